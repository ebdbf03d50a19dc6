"""All the tables of one fund are read: its assets, its PPB, its policies and their decrements."""

import datetime
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from alm.errors import InputError
from alm.inputs.assets.asset_tables import AssetTables, read_asset_tables
from alm.inputs.assets.holdings import ppb_vintages
from alm.inputs.liabilities.decrements import read_decrements
from alm.inputs.liabilities.policies import PolicyFile, read_policies
from alm.inputs.spellings import with_index_spellings, with_product_spellings
from alm.projection.fund import OpeningContracts
from alm.schema.settings import Settings
from alm.tables.reading import Reading
from liabilities.decrements import Decrements
from model_points.rounding import Steps, rounded

# The lines of business that a study may add to savings: the name of each one, and the function that reads its
# contracts. That function returns None if the fund has none.
OTHER_LINES: dict[str, Callable[[Settings, Reading], OpeningContracts | None]] = {}


@dataclass(frozen=True, eq=False)
class FundTables:
    """These are a fund's checked tables. Each is None if it could not be read."""

    assets: AssetTables
    ppb: tuple[float, ...] | None
    policies: PolicyFile | None
    decrements: Decrements | None
    other_contracts: Mapping[str, OpeningContracts]  # by line of business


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
    ppb = attempt(ppb_vintages, sheet.ppb, date, reading) if sheet and date else None
    policies = attempt(read_policies, keys, date, reading) if keys and keys.model_points is not None else None
    if policies:
        policies = attempt(_rounded, with_product_spellings(policies, settings), keys.rounding, reading)
    decrements = attempt(read_decrements, settings, policies, reading)
    other_contracts = {
        line: contracts
        for line, read in OTHER_LINES.items()
        if (contracts := attempt(read, settings, reading))
    }
    return settings, FundTables(assets, ppb, policies, decrements, other_contracts)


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
