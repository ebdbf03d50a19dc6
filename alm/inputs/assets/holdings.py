"""Equity, property and cash are read from the keys of the study, or from an inventory."""

import datetime
from dataclasses import replace

import numpy as np

from alm.errors import InputError
from alm.inputs.assets.bonds import BOOK_VALUE, MARKET_VALUE, QUANTITY, with_blanks
from alm.inputs.assets.inventory.cic import EQUITY_RISK_CLASSES
from alm.inputs.assets.risk_columns import BLANKS, RATING, described_lines, risk_fields
from alm.schema.assets import Equity, Property
from alm.schema.settings import Settings
from alm.tables import Field, Table, TableOptions, TableSource, open_table
from alm.tables.fields import Clue
from alm.tables.labels import spelt_as
from alm.tables.names import suggestion
from alm.tables.reading import Reading
from alm.tables.reuse import read_once, reading_keys
from assets.holdings import Holding, Lines
from assets.risk_lines import RiskLines
from esg.arrays import Floats, Integers
from liabilities.ppb import VINTAGES

_YIELDS = {
    "equity": Field("dividend_yield", "rate", 0, 0.2, "div,dividende,taux de dividende", required=False),
    "property": Field("rent_yield", "rate", 0, 0.2, "loyer,tx loyer,taux de loyer", required=False),
}
_INDEX = Field("index", "text", aliases="indice", required=False)
_BETA = Field("beta", "rate", -2, 3, "bêta", required=False)
_PURCHASE_SHARE = Field("purchase_share", "number", 0, 1, required=False)
_IMPAIRMENT = Field(
    "impairment",
    "amount",
    0,
    1e13,
    "pdd,dépréciation durable",
    False,
    additive=True,
    clue=Clue(words=r"\b(?:deprec\w*|impair\w*|pdd)\b", without="no line has been impaired"),
)


def known_indices(settings: Settings) -> tuple[str, ...]:
    """Return the indices that a section of the study describes."""
    return (*(name for name in _YIELDS if getattr(settings, name)), *(settings.indices or ()))


def read_holding(settings: Settings, key: str, reading: Reading) -> Holding:
    section: Equity | Property | None = getattr(settings, key)
    if section is None:
        return Holding()
    stated_yield = getattr(section, _YIELDS[key].name)
    given = [name for name in ("market_value", "book_value") if getattr(section, name) is not None]
    if settings.inventory and section.file is None and not given:  # the inventory has no such line
        given = ["market_value", "book_value"]
    if section.file is None:
        missing = [
            name
            for name in ("market_value", "book_value")
            if name not in given and reading.sound(f"{key}.{name}")
        ]
        problems = [reading.about(f"{key}.{name}", f"it is missing; or give {key}.file") for name in missing]
        idle = [name for name in TableOptions.model_fields if getattr(section, name)]
        if problems := problems + [reading.about(f"{key}.{name}", f"it needs {key}.file") for name in idle]:
            raise InputError(problems)
        market, book, impaired, yields = (
            np.array([value or 0.0])
            for value in (section.market_value, section.book_value, 0.0, stated_yield)
        )
        return holding_of_lines(
            Lines(market, book, impaired, yields, np.zeros(1, dtype=np.int64), (key,)), key, settings, None
        )
    if given:
        raise InputError(
            reading.about(f"{key}.{name}", f"{key}.file gives it; expected one or the other")
            for name in given
        )

    date = settings.valuation.date if settings.valuation else None
    known = known_indices(settings)
    lines, betas, described = _read_lines(
        reading_keys(section), key, known, stated_yield is not None, section.beta is not None, date, reading
    )
    if stated_yield is not None:
        lines = replace(lines, income_yield=np.full(lines.index.size, stated_yield))
    return replace(holding_of_lines(lines, key, settings, betas), described=described)


@read_once
def _read_lines(
    keys: Equity | Property,
    key: str,
    known: tuple[str, ...],
    yield_is_stated: bool,
    beta_is_stated: bool,
    date: datetime.date | None,
    reading: Reading,
) -> tuple[Lines, Floats | None, RiskLines | None]:
    """Read an inventory's lines, their betas and their risks. A yield or a beta that the study states is not read."""
    income = _YIELDS[key]
    fields = (MARKET_VALUE, BOOK_VALUE, income, _INDEX, _IMPAIRMENT, _BETA, _PURCHASE_SHARE)
    on_risks = (*risk_fields(EQUITY_RISK_CLASSES), RATING) if key == "equity" else risk_fields(())
    blanks = BLANKS | ({"rating": "NR"} if key == "equity" else {})
    table = open_table(
        keys.file, with_blanks(keys, index=key, **blanks), (*fields, *on_risks), key, reading, date=date
    )
    market, book = table.numbers("market_value"), table.numbers("book_value")
    if not yield_is_stated:
        yields = np.nan_to_num(table.numbers(income.name, absent=None if table.has(income.name) else "0"))
    else:
        yields = np.zeros(len(table))
        table.dismiss(income.name)
        if table.has(income.name):
            table.warn(f"column {table.title(income.name)} is not used, since {key}.{income.name} is given")
    impaired = np.zeros(len(table))
    if table.has("impairment"):
        impaired = np.nan_to_num(table.numbers("impairment", absent="0"))
    indices, index = _indices(table, key, known)
    shares = np.zeros(len(table))
    if table.has("purchase_share"):
        shares = np.nan_to_num(table.numbers("purchase_share", blank=True))
    if not market.any() and not shares.any() and (np.ptp(yields) > 0 or len(indices) > 1):
        table.faults.add("its lines are all worth 0, so nothing says how purchases are shared among them")
    betas = table.numbers("beta", blank=True) if table.has("beta") and not beta_is_stated else None
    table.warn_of_amounts_per_unit(QUANTITY)
    if beta_is_stated:
        table.dismiss("beta")
    described = described_lines(table, market, "equity" if key == "equity" else "property")
    table.finish()
    return (
        Lines(market, book, impaired, yields, index, tuple(indices), purchase_shares=shares),
        betas,
        described,
    )


def _indices(table: Table, key: str, known: tuple[str, ...]) -> tuple[list[str], Integers]:
    if not table.has("index"):
        return [key], np.zeros(len(table), dtype=np.int64)
    names, index = table.labels("index")
    names = [spelt_as(name, known) for name in names]
    for place, name in enumerate(names):
        if name not in known and table.reading.sound("indices", *_YIELDS):
            table.flag(index == place, "index", f"no section describes this index; {suggestion(name, known)}")
    return names, index


def holding_of_lines(lines: Lines, key: str, settings: Settings, betas: Floats | None) -> Holding:
    """Return the holding with as few lines as give the same figures."""
    stated = getattr(settings, key).beta
    beta = float(key == "equity") if stated is None else stated
    if betas is not None and lines.market_value.any():
        beta = float(np.average(np.nan_to_num(betas, nan=beta), weights=lines.market_value))
    market, book = float(lines.market_value.sum()), float(lines.book_value.sum())
    tested = settings.provisions is not None and settings.provisions.impairment_threshold is not None
    if not tested and not lines.impairment.any():
        lines = lines.merged()
        if lines.index.size == 1 and lines.indices == (key,):
            return Holding(market, book, float(lines.income_yield[0]), beta=beta)
    mean_yield = np.average(lines.income_yield, weights=lines.market_value if market else None)
    return Holding(market, book, float(mean_yield), lines, beta)


@read_once
def read_cash(given: float | TableSource, reading: Reading, date: datetime.date | None = None) -> float:
    if not isinstance(given, TableSource):
        return given
    amount = Field(
        "market_value", "amount", -1e13, 1e13, f"{MARKET_VALUE.aliases},amount,montant,solde", additive=True
    )
    table = open_table(given.file, given, (amount,), "balance_sheet.cash", reading, "", date=date)
    values = table.numbers("market_value")
    table.finish()
    return float(values.sum())


def ppb_vintages(
    given: list[float] | dict[str, float], date: datetime.date, reading: Reading, vintages: int = VINTAGES
) -> tuple[float, ...]:
    """Return the PPB by vintage, oldest first. That of year N is due in year N + `vintages`."""
    if isinstance(given, list):
        if len(given) != vintages and any(given):
            expected = (
                f"expected a list of {vintages} amounts, as crediting.ppb_years says; it has {len(given)}"
            )
            raise InputError(reading.about("balance_sheet.ppb", expected))
        return tuple(given) if any(given) else (0.0,) * vintages
    # The last allocation was made at the latest 31 December.
    last = (date + datetime.timedelta(days=1)).year - 1
    years = [str(year) for year in range(last - vintages + 1, last + 1)]
    if wrong := [year for year in given if year not in years]:
        expected = f"expected an allocation year from {years[0]} to {years[-1]}"
        raise InputError(reading.about("balance_sheet.ppb", expected, year) for year in wrong)
    return tuple(given.get(year, 0.0) for year in years)
