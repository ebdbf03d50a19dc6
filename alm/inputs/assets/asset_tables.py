"""All the tables of a fund's assets are read: bonds, equity, property, cash, term sheets and any other class."""

import datetime
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from alm.errors import Problem
from alm.inputs.assets.bond_file import BondFile
from alm.inputs.assets.bonds import read_bonds
from alm.inputs.assets.hedges import read_hedges
from alm.inputs.assets.holdings import read_cash, read_holding
from alm.inputs.assets.inventory.fund_inventory import FundInventory
from alm.inputs.assets.inventory.fund_lines import investment_funds, unit_assets
from alm.inputs.assets.inventory.held import Inventory
from alm.inputs.assets.term_sheets import Sheet, read_sheets
from alm.inputs.assets.tpt import LookThrough
from alm.schema.settings import Settings
from alm.tables.labels import collisions
from alm.tables.reading import Reading
from assets.asset_class import OtherClass
from assets.funds import InvestmentFunds
from assets.holdings import Holding

# The classes that a study may add to bonds, equity, property and structured notes: the name of each one's section,
# and the function that reads the class from that section's keys.
OTHER_CLASSES: dict[str, Callable[[Any, Reading], OtherClass]] = {}


@dataclass(frozen=True, eq=False)
class AssetTables:
    """These are a fund's checked assets, as they stand at `date`.

    Each is None if it could not be read, and `bonds`, `term_sheets` and `inventory` also if the fund has none.
    """

    date: datetime.date | None
    bonds: BondFile | None
    equity: Holding | None
    real_estate: Holding | None
    cash: float | None
    term_sheets: Sequence[Sheet] | None
    other_classes: tuple[OtherClass, ...]
    inventory: Inventory | None = field(default=None, kw_only=True)
    unit_assets: InvestmentFunds | None = field(default=None, kw_only=True)
    """What the inventory holds behind units."""
    look_through: Mapping[str, LookThrough] = field(default_factory=dict, kw_only=True)

    @property
    def longest_bond(self) -> int:
        return self.bonds.longest_term if self.bonds else 0


def read_asset_tables(settings: Settings, reading: Reading) -> AssetTables:
    """Read each file on its own, leaving the problems in `reading`."""
    attempt, sheet = reading.attempt, settings.balance_sheet
    date = settings.valuation.date if settings.valuation else None
    term_sheets = None
    if settings.notes and date:
        term_sheets = attempt(read_sheets, settings.notes, "notes", reading, date)
    reading.problems += _note_name_problems(term_sheets or (), settings)
    notes = {
        each.term_sheet.id: each.term_sheet.market_value
        for each in term_sheets or ()
        if each.term_sheet.market_value
    }
    listed = None
    if settings.inventory and date and reading.sound("inventory"):
        listed = attempt(FundInventory.read, settings, date, notes, reading)

    def holding(key: Literal["equity", "property"]) -> Holding | None:
        if listed and listed.has(key):
            return attempt(listed.holding, key)
        return attempt(read_holding, settings, key, reading)

    if listed and listed.has_bonds:
        bonds = attempt(listed.bonds)
    else:
        bonds = attempt(read_bonds, settings, date, reading) if settings.bonds else None
    equity, real_estate = holding("equity"), holding("property")
    cash = attempt(read_cash, sheet.cash, reading, date) if sheet else None
    hedges = attempt(read_hedges, settings, equity, reading) if settings.hedges else None
    other_classes = (*_read_other_classes(settings, reading), *([hedges] if hedges else []))
    tables = AssetTables(date, bonds, equity, real_estate, cash, term_sheets, other_classes)
    if listed is None:
        return tables
    listed.compare_values("notes", notes)
    return _with_inventory(tables, listed.with_hedges(hedges.contracts) if hedges else listed, reading)


def _with_inventory(tables: AssetTables, listed: FundInventory, reading: Reading) -> AssetTables:
    """Add the inventory's cash, its investment funds and its lines behind units."""
    cash = reading.attempt(listed.cash, tables.cash or 0.0)
    if (look_through := reading.attempt(listed.look_through)) is None:
        return replace(tables, cash=cash)
    funds = reading.attempt(investment_funds, listed.held_as("funds"), look_through)
    return replace(
        tables,
        cash=cash,
        other_classes=(*([funds] if funds else []), *tables.other_classes),
        inventory=listed.described(look_through),
        unit_assets=reading.attempt(unit_assets, listed.held_as("units"), look_through, listed.date),
        look_through=look_through,
    )


def _note_name_problems(term_sheets: Sequence[Sheet], settings: Settings) -> Iterator[Problem]:
    """A unit-linked mix names a structured note by its id, which must therefore name nothing else."""
    taken = {"bonds", "cash", "equity", "property", *(settings.indices or ())}
    by_name = {sheet.term_sheet.id: sheet for sheet in term_sheets}
    for name, sheet in by_name.items():
        if name in taken:
            yield sheet.blame("id", "unit-linked mixes use this name; expected another", name)
    for name, message in collisions(by_name):
        yield by_name[name].blame("id", message, name)


def _read_other_classes(settings: Settings, reading: Reading) -> Iterator[OtherClass]:
    described = [
        *(name for name in ("equity", "property") if getattr(settings, name)),
        *(settings.indices or ()),
    ]
    for section, read in OTHER_CLASSES.items():
        if (keys := getattr(settings, section)) and (held := reading.attempt(read, keys, reading)):
            for index in held.exposures:
                if index not in described and reading.sound("indices", "equity", "property"):
                    needed = index if index in ("equity", "property") else f"indices.{index}"
                    message = f"it follows the index {index}, which needs a section [{needed}]"
                    reading.problems.append(reading.about(section, message))
            yield held
