"""Equity, property and cash: as keys of the study, or added up from an inventory."""

import datetime

import numpy as np

from alm.errors import InputError
from alm.inputs.bonds import BOOK_VALUE, MARKET_VALUE
from alm.inputs.reading import Reading
from alm.inputs.sections.assets import Equity, Property
from alm.inputs.tables import Field, TableOptions, TableSource, open_table
from assets.holdings import Holding
from liabilities.ppb import VINTAGES

_YIELDS = {
    "equity": Field("dividend_yield", "rate", 0, 0.2, "div,dividende,taux de dividende", required=False),
    "property": Field("rent_yield", "rate", 0, 0.2, "loyer,tx loyer,taux de loyer", required=False),
}


def read_holding(section: Equity | Property | None, key: str, reading: Reading) -> Holding:
    if section is None:
        return Holding()
    income = _YIELDS[key]
    stated_yield, given = (
        getattr(section, income.name),
        [name for name in ("market_value", "book_value") if getattr(section, name) is not None],
    )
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
        return Holding(section.market_value or 0.0, section.book_value or 0.0, stated_yield or 0.0)
    if given:
        raise InputError(
            reading.about(f"{key}.{name}", f"{key}.file gives it; expected one or the other")
            for name in given
        )

    table = open_table(section.file, section, (MARKET_VALUE, BOOK_VALUE, income), key, reading)
    market, book = table.numbers("market_value"), table.numbers("book_value")
    if stated_yield is None:
        yields = table.numbers(income.name, absent=None if table.has(income.name) else "0")
        stated_yield = float((market * np.nan_to_num(yields)).sum() / (market.sum() or 1))
        table.report.notes.append(f"The lines are held as one, with a yield of {stated_yield:.3%}")
    table.finish()
    return Holding(float(market.sum()), float(book.sum()), stated_yield)


def read_cash(given: float | TableSource, reading: Reading) -> float:
    if not isinstance(given, TableSource):
        return given
    amount = Field(
        "market_value", "amount", -1e13, 1e13, f"{MARKET_VALUE.aliases},amount,montant,solde", additive=True
    )
    table = open_table(given.file, given, (amount,), "balance_sheet.cash", reading, "")
    values = table.numbers("market_value")
    table.finish()
    return float(values.sum())


def ppb_vintages(
    given: list[float] | dict[str, float], date: datetime.date, reading: Reading
) -> tuple[float, ...]:
    """Oldest first. What was allocated for year N is due in year N + 8 (Code des assurances, A132-16)."""
    if isinstance(given, list):
        return tuple(given)
    # The last allocation was made at the latest 31 December.
    last = (date + datetime.timedelta(days=1)).year - 1
    years = [str(year) for year in range(last - VINTAGES + 1, last + 1)]
    if wrong := [year for year in given if year not in years]:
        expected = f"expected an allocation year from {years[0]} to {years[-1]}"
        raise InputError(reading.about("balance_sheet.ppb", expected, year) for year in wrong)
    return tuple(given.get(year, 0.0) for year in years)
