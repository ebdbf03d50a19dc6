"""All the tables of one fund are read: its assets, its PPB, its policies and their decrements."""

import datetime
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from alm.errors import InputError, Problem
from alm.inputs.assets.asset_tables import AssetTables, read_asset_tables
from alm.inputs.assets.holdings import ppb_vintages
from alm.inputs.liabilities.annuity_book import read_annuities
from alm.inputs.liabilities.decrements import no_decrements, read_decrements
from alm.inputs.liabilities.idle_keys import check_fund_without_savings, has_no_savings
from alm.inputs.liabilities.policies import PolicyFile, read_policies
from alm.inputs.liabilities.retirement import with_retirement_terms
from alm.inputs.spellings import with_index_spellings, with_product_spellings
from alm.schema.assets import BalanceSheet
from alm.schema.settings import Settings
from alm.tables.faults import Faults
from alm.tables.names import suggestion
from alm.tables.reading import Reading
from liabilities.contracts import LineInputs
from liabilities.decrements import Decrements
from liabilities.ppb import VINTAGES
from model_points.rounding import Steps, rounded
from model_points.table import ModelPoints

# The lines of business that a study may add to savings: the name of each one's section, and the function that reads
# it. That function is given the savings, if there are any, and returns None if the fund does not have the line.
LineReader = Callable[[Settings, PolicyFile | None, datetime.date, Reading], LineInputs | None]
OTHER_LINES: dict[str, LineReader] = {"annuities": read_annuities}


@dataclass(frozen=True, eq=False)
class FundTables:
    """These are a fund's checked tables. Each is None if it could not be read."""

    assets: AssetTables
    ppb: tuple[float, ...] | None
    policies: PolicyFile | None
    decrements: Decrements | None
    other_lines: Mapping[str, LineInputs]

    @property
    def rows(self) -> int:
        """The number of rows of contracts. The empty row of a fund without savings is numbered 0, and is not one."""
        savings = np.count_nonzero(self.policies.faults.rows) if self.policies else 0
        return int(savings) + sum(len(getattr(line, "rows", ())) for line in self.other_lines.values())


def read_fund_tables(
    settings: Settings, reading: Reading, dates: Mapping[str, datetime.date]
) -> tuple[Settings, FundTables]:
    """Return the settings, with one spelling for each index and structured note, and the fund's tables.

    `dates` are those at which the "assets" and the "policies" stand, if not the valuation date.
    """
    assets = read_asset_tables(_dated(settings, dates.get("assets")), reading)
    settings = with_index_spellings(settings, [sheet.term_sheet.id for sheet in assets.term_sheets or ()])
    attempt, sheet, keys = reading.attempt, settings.balance_sheet, settings.liabilities
    date = dates.get("policies", settings.valuation.date if settings.valuation else None)
    vintages = settings.crediting.ppb_years if settings.crediting else VINTAGES
    ppb = None
    if sheet and date and reading.sound("crediting.ppb_years"):
        ppb = attempt(ppb_vintages, sheet.ppb, _last_allocation(date, sheet, reading), reading, vintages)
    has_savings = not has_no_savings(settings, reading)
    if not has_savings:
        check_fund_without_savings(settings, reading)
    policies = attempt(read_policies, keys, date, reading) if keys and keys.model_points is not None else None
    if policies:
        policies = with_retirement_terms(with_product_spellings(policies, settings), settings, reading)
        policies = attempt(_rounded, policies, keys.rounding, reading)
    decrements = attempt(read_decrements, settings, policies, reading) if has_savings else no_decrements()
    other_lines = {}
    for name, read in OTHER_LINES.items():
        if date and (line := attempt(read, settings, policies, date, reading)):
            other_lines[name] = line
    products = [name for line in other_lines.values() for name in line.products]
    if not has_savings and products:
        nothing = ModelPoints.of_no_policy(products[0])
        policies = PolicyFile(nothing, nothing, Faults("liabilities", np.zeros(1, dtype=np.int64)), None)
    # Where a table could not be read, the fund's products are not all known.
    if policies and (products or not _has_other_lines(settings, reading)):
        tables = "the fund's tables have" if products else "the policy table has"
        reading.problems += _unknown_products(settings, products or policies.points.products, tables, reading)
    return settings, FundTables(assets, ppb, policies, decrements, other_lines)


def _last_allocation(date: datetime.date, sheet: BalanceSheet, reading: Reading) -> datetime.date:
    """Return 31 December of the year that names the newest vintage: the year in which the last financial year ended."""
    if not reading.sound("balance_sheet.financial_year_end"):
        return date
    return datetime.date(sheet.last_year_end(date).year, 12, 31)


def _has_other_lines(settings: Settings, reading: Reading) -> bool:
    return any(getattr(settings, name, None) or not reading.sound(name) for name in OTHER_LINES)


def _unknown_products(
    settings: Settings, products: Sequence[str], tables: str, reading: Reading
) -> Iterator[Problem]:
    for name in settings.products or ():
        if name not in products:
            message = f"{tables} no such product; {suggestion(name, products)}"
            yield reading.about(f"products.{name}", message)


def _dated(settings: Settings, date: datetime.date | None) -> Settings:
    """Return the settings with `date` as their valuation date, if one is given."""
    if date is None or settings.valuation is None:
        return settings
    return settings.model_copy(update={"valuation": settings.valuation.model_copy(update={"date": date})})


def _rounded(policies: PolicyFile, steps: Steps, reading: Reading) -> PolicyFile:
    """Apply liabilities.rounding. It comes first, since the decrement tables must cover the rounded rows."""
    if absent := [name for name in steps if getattr(policies.exact, name) is None]:
        raise InputError(
            reading.about(f"liabilities.rounding.{name}", "the table has no such column") for name in absent
        )
    try:
        return replace(policies, points=rounded(policies.exact, steps))
    except ValueError as error:
        raise InputError(reading.about("liabilities.rounding", f"once rounded, {error}")) from error
