"""Input beyond these sizes is refused at once. They all lie well above real use."""

MAX_HORIZON = 140
MAX_TERM = 150
MAX_SCENARIOS = 250_000
MAX_SCENARIO_YEARS = 13_000_000  # the accounts take about 600 bytes for each
MAX_ROWS = 20_000_000
MAX_BONDS = 500_000
MAX_COLUMNS = 5_000
MAX_PRODUCTS = 1_000
MAX_STUDY_BYTES = 2**20
MAX_FILE_BYTES = 2 * 2**30 - 1  # Arrow's text columns end there
MAX_WORKBOOK_BYTES = 800 * 2**20  # unpacked
MAX_WORKBOOK_CELLS = 50_000_000
MAX_EMPTY_CELLS = 2_000_000  # in a table that is nearly all empty, because of a stray cell
MAX_UNPACKED_PARQUET_BYTES = 8 * 2**30
MAX_SCENARIO_CELLS = 500_000_000
MAX_XML_BYTES = 50 * 2**20
PROBLEMS_PER_CHECK = 20  # rows listed for one fault of one column; the rest are counted
MAX_NOTES = 2_000
MAX_NOTE_YEARS = 30
