"""S.02.01, the balance sheet at Solvency II values (C0010) and at book values (C0020)."""

from collections import defaultdict

from alm.studies.scr.position import Position
from alm.studies.scr.templates.cells import Cells, in_column

# Each subtotal with its parts. A subtotal comes after those that it contains.
SUBTOTALS = {
    "R0100": ("R0110", "R0120"),
    "R0130": ("R0140", "R0150", "R0160", "R0170"),
    "R0070": ("R0080", "R0090", "R0100", "R0130", "R0180", "R0190", "R0200", "R0210"),
    "R0230": ("R0240", "R0250", "R0260"),
    "R0650": ("R0670", "R0680"),
    "R0600": ("R0650",),
    "R0690": ("R0710", "R0720"),
    "R0850": ("R0860", "R0870"),
}
ASSETS = (
    *("R0010", "R0020", "R0030", "R0040", "R0060", "R0070", "R0220", "R0230", "R0270"),
    *("R0360", "R0370", "R0380", "R0410", "R0420"),
)
LIABILITIES = (
    *("R0600", "R0690", "R0730", "R0750", "R0760", "R0770", "R0780"),
    *("R0790", "R0800", "R0810", "R0820", "R0830", "R0840", "R0850", "R0880"),
)
_ROWS = {*ASSETS, *LIABILITIES, *(part for parts in SUBTOTALS.values() for part in parts)}
_CLOSED = {"C0010": {"R0010", "R0020", "R0730"}, "C0020": {"R0670", "R0680", "R0710", "R0720"}}


def balance_sheet(position: Position) -> Cells:
    """The totals are those of the position's two sides, so that the checks find a row that the subtotals miss."""
    cells: Cells = {}
    items = position.balance_sheet
    for column, basis in (("C0010", "solvency"), ("C0020", "book")):
        values = defaultdict(float, items[basis].dropna().to_dict())
        for row, parts in SUBTOTALS.items():
            values[row] += sum(values[part] for part in parts)
        assets, liabilities = (items[basis][items["side"] == side].sum() for side in ("asset", "liability"))
        cells |= {(row, column): values[row] for row in _ROWS - _CLOSED[column]}
        cells |= in_column(column, R0500=assets, R0900=liabilities, R1000=assets - liabilities)
    return cells
