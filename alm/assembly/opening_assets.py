"""The study's keys and the checked inventories become the assets at date 0."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from alm.assembly.note_book import NoteBook, build_note_book
from alm.assembly.strategy import (
    build_strategy,
    describe_target_duration,
    purchases,
    strategy_problems,
    target_duration,
)
from alm.errors import InputError
from alm.inputs.assets.asset_tables import AssetTables
from alm.schema.settings import Settings
from alm.tables.reading import Reading
from assets.asset_class import OtherClass, Shock
from assets.bond_book import OpeningBonds
from assets.bonds import Bonds, ScaledBonds, neutralised
from assets.holdings import EQUITY, PROPERTY
from assets.market import Market
from assets.notes.split import Split
from assets.opening import OpeningAssets
from assets.provisions import Provisions
from assets.strategy import Strategy
from esg.scenarios import Scenarios

_USUAL_SCALING = (0.4, 1.5)  # of a bond's flows, in its risk-neutralisation
_MOST_LINES = 20_000  # projected one by one: each array of a block then takes 80 MB


@dataclass(frozen=True, eq=False)
class AssetInputs(AssetTables):
    """These are a fund's checked assets, with the structured notes that its term sheets describe."""

    notes: NoteBook | None
    price_on_scenarios: Callable[[OtherClass, Reading], OtherClass] | None = field(default=None, kw_only=True)
    """Returns a class with its model values, if it needs the study's scenarios to find them, as hedges do."""


def assemble_asset_inputs(settings: Settings, tables: AssetTables, reading: Reading) -> AssetInputs:
    """Build the structured notes and check the strategy, leaving the problems in `reading`."""
    notes = None
    if tables.term_sheets is not None and tables.date:
        notes = reading.attempt(build_note_book, tables.term_sheets, settings, tables.date, reading)
    if settings.notes and notes is None:
        reading.faulty.add("notes")
    reading.problems += strategy_problems(settings, reading)
    if tables.bonds and reading.sound("strategy.bond_sales") and settings.strategy.bond_sales != "pro-rata":
        _check_lines(int(tables.bonds.held.sum()), "strategy.bond_sales", reading)
    for name, held in (("equity", tables.equity), ("property", tables.real_estate)):
        if held and held.lines:
            _check_lines(held.lines.index.size, f"{name}.file", reading)
    return AssetInputs(**vars(tables), notes=notes)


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
        target_duration(settings.strategy),
    )
    if bonds.target_duration:
        reading.remarks.append(describe_target_duration(settings.strategy, bonds, market))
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
        _other_classes(inputs, market, reading),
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


def _other_classes(inputs: AssetInputs, market: Market, reading: Reading) -> tuple[OtherClass, ...]:
    """Return the further classes, each priced and then scaled to its stated market value."""
    price = inputs.price_on_scenarios
    priced = (price(held, reading) if price else held for held in inputs.other_classes)
    return tuple(held.shocked(Shock(scaling_market=market)) for held in priced)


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
