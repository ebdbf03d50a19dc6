"""All the tables of a study's market are read: the curve, credit, option quotes and scenarios."""

from collections.abc import Mapping
from dataclasses import dataclass

from alm.inputs.curves.curve_file import CurveFile, read_curve_file
from alm.inputs.market.credit import CreditTables, read_credit
from alm.inputs.market.equity_quotes import EquityQuotes, read_equity_quotes
from alm.inputs.market.quote_tables import QuoteTable, read_quote_tables
from alm.inputs.scenarios.cube import RawCube
from alm.inputs.scenarios.driver_names import DriverNames
from alm.inputs.scenarios.imported import read_cube
from alm.schema.driver_checks import index_problems, table_key_problems
from alm.schema.rate_checks import compare_problems
from alm.schema.scenario_checks import check_generator_keys, heston_problems
from alm.schema.settings import Settings
from alm.tables.reading import Reading


@dataclass(frozen=True, eq=False)
class MarketTables:
    """These are the market's checked tables. One that the study lacks, or that is faulty, is None or absent.

    The quotes of [compare] are no input of a closing, so their findings are kept apart in `compare_reading`.
    """

    curve: CurveFile | None
    credit: CreditTables | None
    rate_quotes: Mapping[str, QuoteTable]
    equity_quotes: EquityQuotes | None
    compare_quotes: Mapping[str, QuoteTable]
    compare_reading: Reading
    scenarios: RawCube | None


def read_market_tables(settings: Settings, reading: Reading) -> MarketTables:
    """Read each file on its own, leaving the problems in `reading`. A section that is None has been reported."""
    date, attempt = settings.valuation.date if settings.valuation else None, reading.attempt
    curve = attempt(read_curve_file, settings.curve, date, reading) if settings.curve else None
    reading.problems += index_problems(settings, reading)
    reading.problems += table_key_problems(settings, reading)
    credit = (
        attempt(read_credit, settings.credit, reading)
        if settings.credit and reading.sound("credit")
        else None
    )
    rate_quotes = read_quote_tables(settings, "rates", reading)
    equity_quotes = attempt(_read_equity_quotes, settings, reading)
    if settings.compare:
        reading.problems += compare_problems(settings.compare, reading)
    compare_reading = reading.aside()
    compare_quotes = read_quote_tables(settings, "compare", compare_reading)
    reading.problems += heston_problems(settings, reading)
    scenarios = None
    if settings.scenarios and settings.scenarios.file is None:
        attempt(check_generator_keys, settings, reading)
    elif reading.sound("scenarios"):
        further, drivers = tuple(settings.indices or ()), DriverNames.of(settings)
        scenarios = attempt(read_cube, settings.scenarios, reading, further, drivers)
    return MarketTables(curve, credit, rate_quotes, equity_quotes, compare_quotes, compare_reading, scenarios)


def _read_equity_quotes(settings: Settings, reading: Reading) -> EquityQuotes | None:
    keys = settings.equity
    if not keys or not keys.implied_volatilities:
        return None
    compared = (settings.compare and settings.compare.equity_models) or ()
    lognormal, heston = keys.model != "heston", "heston" in (keys.model, *compared)
    return read_equity_quotes(keys.implied_volatilities, reading, lognormal, heston)
