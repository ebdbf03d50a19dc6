"""From the study's keys and inventories to the assets at date 0."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from alm.assembly.asset_classes import OTHER_CLASSES
from alm.assembly.note_book import NoteBook, read_notes
from alm.assembly.strategy import build_strategy, purchases, reinvestment_problems, strategy_problems
from alm.errors import InputError
from alm.inputs.assets.bonds import BondFile, read_bonds
from alm.inputs.assets.holdings import read_cash, read_holding
from alm.schema.settings import Settings
from alm.tables.labels import collisions
from alm.tables.reading import Reading
from assets.asset_class import OtherClass, Shock
from assets.bond_book import OpeningBonds
from assets.bonds import Bonds, ScaledBonds, neutralised
from assets.holdings import EQUITY, PROPERTY, Holding
from assets.market import Market
from assets.notes.split import Split
from assets.opening import OpeningAssets
from assets.provisions import Provisions
from assets.strategy import Strategy
from esg.scenarios import Scenarios

_USUAL_SCALING = (0.4, 1.5)  # of a bond's flows, in its risk-neutralisation
_MOST_LINES = 20_000  # projected one by one: each array of a block then takes 80 MB


@dataclass(frozen=True, eq=False)
class AssetInputs:
    """A fund's assets as they have been read. Each is None if it could not be, and `bonds` also if there are none.

    `maturities` is how many zero-coupon prices the assets need at every date.
    """

    bonds: BondFile | None
    equity: Holding | None
    real_estate: Holding | None
    cash: float | None
    maturities: int
    notes: NoteBook | None = None
    other_classes: tuple[OtherClass, ...] = ()

    @property
    def longest_bond(self) -> int:
        return self.bonds.longest_term if self.bonds else 0

    @property
    def yields(self) -> tuple[float, float]:
        """The dividend yield of equity and the rent yield of property."""
        equity, real_estate = (held.income_yield if held else 0.0 for held in (self.equity, self.real_estate))
        return equity, real_estate


def read_assets(settings: Settings, date: datetime.date | None, reading: Reading) -> AssetInputs:
    """Read every class of assets, and add each fault that is found to `reading`."""
    attempt, sheet = reading.attempt, settings.balance_sheet
    bonds = attempt(read_bonds, settings, date, reading) if settings.bonds else None
    equity = attempt(read_holding, settings, "equity", reading)
    real_estate = attempt(read_holding, settings, "property", reading)
    cash = attempt(read_cash, sheet.cash, reading, date) if sheet else None
    notes = attempt(read_notes, settings.notes, settings, date, reading) if settings.notes and date else None
    if settings.notes and notes is None:
        reading.faulty.add("notes")
    taken = {"bonds", "cash", "equity", "property", *(settings.indices or ())}
    for note in notes.term_sheets if notes else ():
        if note.term_sheet.id in taken:
            reading.problems.append(
                note.blame("id", "unit-linked mixes use this name; expected another", note.term_sheet.id)
            )
    by_name = {note.term_sheet.id: note for note in notes.term_sheets} if notes else {}
    reading.problems += [by_name[name].blame("id", message, name) for name, message in collisions(by_name)]
    reading.problems += strategy_problems(settings, reading)
    if bonds and reading.sound("strategy.bond_sales") and settings.strategy.bond_sales != "pro-rata":
        _check_lines(int(bonds.held.sum()), "strategy.bond_sales", reading)
    for name, held in (("equity", equity), ("property", real_estate)):
        if held and held.lines:
            _check_lines(held.lines.index.size, f"{name}.file", reading)
    term = 1
    if reading.sound("strategy.reinvestment_term", "strategy.reinvestment"):
        reading.problems += reinvestment_problems(settings, reading)
        mix = settings.strategy.reinvestment or ()
        term = max((bought.term for bought in mix), default=settings.strategy.reinvestment_term or 1)
    others = tuple(_read_other_classes(settings, reading))
    term = max([term, *(held.maturities for held in others)])
    return AssetInputs(bonds, equity, real_estate, cash, term, notes, others)


def _read_other_classes(settings: Settings, reading: Reading) -> Iterator[OtherClass]:
    for section, read in OTHER_CLASSES.items():
        if (keys := getattr(settings, section)) and (held := reading.attempt(read, keys, reading)):
            yield held


def build_assets(
    settings: Settings, central: Scenarios, inputs: AssetInputs, reading: Reading
) -> tuple[OpeningAssets, Strategy, float]:
    """Return the assets at date 0, their strategy and their market value."""
    equity, real_estate, sheet = inputs.equity, inputs.real_estate, settings.balance_sheet
    assert equity and real_estate and inputs.cash is not None
    market = Market.at(central, 0)
    ratings = market.credit.ratings if market.credit else ()
    groups = inputs.bonds.groups(ratings) if inputs.bonds else []
    bonds = OpeningBonds.of(
        _neutralised(groups, market, reading),
        purchases(settings, ratings, reading),
        settings.strategy.bond_sales,
    )
    provisions = Provisions(settings.provisions.impairment_threshold, settings.provisions.pre_years)
    assets = OpeningAssets(
        bonds,
        replace(equity, kind=EQUITY),
        replace(real_estate, kind=PROPERTY),
        inputs.cash,
        sheet.capitalisation_reserve,
        sheet.pre,
        provisions,
        _splits(settings, inputs.notes, reading),
        tuple(held.shocked(Shock(scaling_market=market)) for held in inputs.other_classes),
    )
    values = {held.kind.name: held.market_value for held in assets.classes if held.kind.in_allocation}
    market_value = sum(values.values()) + assets.cash
    if market_value <= 0:
        message = f"the assets, cash included, are worth {market_value:,.0f}; expected more than 0"
        raise InputError(reading.about("balance_sheet.cash", message, f"{assets.cash:g}"))
    _check_book_values(assets, reading)
    strategy = build_strategy(
        settings, {name: value / market_value for name, value in values.items()}, reading
    )
    held_to_term = sum(held.market_value for held in assets.classes if not held.kind.in_allocation)
    return assets, strategy, market_value + held_to_term


def _splits(settings: Settings, book: NoteBook | None, reading: Reading) -> tuple[Split, ...]:
    """Return the structured notes that the euro fund holds or that a unit-linked mix follows."""
    if book is None:
        return ()
    mixes = [settings.unit_linked, *(product.unit_linked for product in settings.products.values())]
    splits = {
        split.name: split for split in book.splits({name for keys in mixes if keys for name in keys.mix})
    }
    for sheet, note in zip(book.term_sheets, book.notes, strict=True):
        if (split := splits.get(sheet.term_sheet.id)) is None:
            reading.warnings.append(
                f"note {sheet.term_sheet.id} has no market_value and is in no mix, so it is not projected"
            )
            continue
        reading.remarks.append(
            f"Note {split.name}: beta {split.beta:.1%}, duration {split.duration:.2f}, redeemed in year {split.term}"
        )
        reading.warnings += book.cautions(sheet, note) if sheet.term_sheet.beta is None else ()
    return tuple(splits.values())


def _check_lines(count: int, key: str, reading: Reading) -> None:
    if count > _MOST_LINES:
        message = (
            f"it would project {count:,} lines one by one; the limit is {_MOST_LINES:,}. Group like lines"
        )
        reading.problems.append(reading.about(key, message))


def _neutralised(groups: list[Bonds], market: Market, reading: Reading) -> list[ScaledBonds]:
    try:
        scaled = neutralised(groups, market)
    except ValueError as error:
        raise InputError(reading.about("bonds.file", str(error))) from error
    scaling = np.concatenate([np.zeros(0), *(group.nominal / group.lines.nominal for group in scaled)])
    if (odd := (scaling < _USUAL_SCALING[0]) | (scaling > _USUAL_SCALING[1])).any():
        basis = "model" if any(group.rating is not None for group in groups) else "risk-free"
        reading.warnings.append(
            f"{int(odd.sum()):,} bond lines have a market value far from the {basis} value of their flows "
            f"({scaling[odd].min():.3g} to {scaling[odd].max():.3g} times it); check their nominal and value"
        )
    return scaled


def _check_book_values(assets: OpeningAssets, reading: Reading) -> None:
    for name, holding in (("equity", assets.equity), ("property", assets.property)):
        low, high = sorted((holding.market_value, holding.book_value))
        if high > 10 * low:
            reading.warnings.append(
                f"{name} has a market value of {holding.market_value:,.0f} for a book value of "
                f"{holding.book_value:,.0f}; check the units"
            )
