"""All the tables of a fund's assets are read: bonds, equity, property, cash, term sheets and any other class."""

import datetime
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from alm.errors import Problem
from alm.inputs.assets.bonds import BondFile, read_bonds
from alm.inputs.assets.holdings import read_cash, read_holding
from alm.inputs.assets.inventory.held import Inventory
from alm.inputs.assets.term_sheets import Sheet, read_sheets
from alm.schema.settings import Settings
from alm.tables.labels import collisions
from alm.tables.reading import Reading
from assets.asset_class import OtherClass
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
    inventory: Inventory | None

    @property
    def longest_bond(self) -> int:
        return self.bonds.longest_term if self.bonds else 0


def read_asset_tables(settings: Settings, reading: Reading) -> AssetTables:
    """Read each file on its own, leaving the problems in `reading`."""
    attempt, sheet = reading.attempt, settings.balance_sheet
    date = settings.valuation.date if settings.valuation else None
    bonds = attempt(read_bonds, settings, date, reading) if settings.bonds else None
    equity = attempt(read_holding, settings, "equity", reading)
    real_estate = attempt(read_holding, settings, "property", reading)
    cash = attempt(read_cash, sheet.cash, reading, date) if sheet else None
    term_sheets = None
    if settings.notes and date:
        term_sheets = attempt(read_sheets, settings.notes, "notes", reading, date)
    reading.problems += _note_name_problems(term_sheets or (), settings)
    other_classes = tuple(_read_other_classes(settings, reading))
    return AssetTables(date, bonds, equity, real_estate, cash, term_sheets, other_classes, None)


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
