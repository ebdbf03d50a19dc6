"""From the study's keys and inventories to the assets at date 0, and their strategy."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from alm.assembly.note_book import NoteBook, read_notes
from alm.errors import InputError, Problem
from alm.inputs.bonds import BondFile, read_bonds
from alm.inputs.holdings import read_cash, read_holding
from alm.schema.assets import Corridors
from alm.schema.ratings import NOT_RATED, rating_class
from alm.schema.settings import Settings
from alm.tables.labels import collisions
from alm.tables.reading import Reading
from assets.bond_book import OpeningBonds, Purchase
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
    """Each is None if it could not be read, and `bonds` also if the fund has none."""

    bonds: BondFile | None
    equity: Holding | None
    real_estate: Holding | None
    cash: float | None
    longest_purchase: int
    notes: NoteBook | None = None

    @property
    def longest_bond(self) -> int:
        return self.bonds.longest_term if self.bonds else 0

    @property
    def yields(self) -> tuple[float, float]:
        """Of equity and property."""
        equity, real_estate = (held.income_yield if held else 0.0 for held in (self.equity, self.real_estate))
        return equity, real_estate


def read_assets(settings: Settings, date: datetime.date | None, reading: Reading) -> AssetInputs:
    attempt, sheet = reading.attempt, settings.balance_sheet
    bonds = attempt(read_bonds, settings, date, reading) if settings.bonds else None
    equity = attempt(read_holding, settings, "equity", reading)
    real_estate = attempt(read_holding, settings, "property", reading)
    cash = attempt(read_cash, sheet.cash, reading, date) if sheet else None
    notes = attempt(read_notes, settings.notes, settings, date, reading) if settings.notes and date else None
    if settings.notes and notes is None:
        reading.faulty.add("notes")
    taken = {"bonds", "cash", "equity", "property", *(settings.indices or ())}
    for own in notes.sheets if notes else ():
        if own.terms.id in taken:
            reading.problems.append(
                own.blame("id", "unit-linked mixes use this name; expected another", own.terms.id)
            )
    by_name = {own.terms.id: own for own in notes.sheets} if notes else {}
    reading.problems += [by_name[name].blame("id", message, name) for name, message in collisions(by_name)]
    _check_allocation(settings, reading)
    reading.problems += _idle_keys(settings, reading)
    if bonds and reading.sound("strategy.bond_sales") and settings.strategy.bond_sales != "pro-rata":
        _check_lines(int(bonds.held.sum()), "strategy.bond_sales", reading)
    for name, held in (("equity", equity), ("property", real_estate)):
        if held and held.lines:
            _check_lines(held.lines.index.size, f"{name}.file", reading)
    term = 1
    if reading.sound("strategy.reinvestment_term", "strategy.reinvestment"):
        reading.problems += _reinvestment_problems(settings, reading)
        mix = settings.strategy.reinvestment or ()
        term = max((bought.term for bought in mix), default=settings.strategy.reinvestment_term or 1)
    return AssetInputs(bonds, equity, real_estate, cash, term, notes)


def build_assets(
    settings: Settings, central: Scenarios, inputs: AssetInputs, reading: Reading
) -> tuple[OpeningAssets, Strategy, float]:
    """With their market value."""
    equity, real_estate, sheet = inputs.equity, inputs.real_estate, settings.balance_sheet
    assert equity and real_estate and inputs.cash is not None
    market = Market.at(central, 0)
    ratings = market.credit.ratings if market.credit else ()
    groups = inputs.bonds.groups(ratings) if inputs.bonds else []
    bonds = OpeningBonds.of(
        _neutralised(groups, market, reading),
        _purchases(settings, ratings, reading),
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
    )
    values = {
        "bonds": float(sum(group.market_value.sum() for group in groups)),
        "equity": equity.market_value,
        "property": real_estate.market_value,
    }
    market_value = sum(values.values()) + assets.cash
    if market_value <= 0:
        message = f"the assets, cash included, are worth {market_value:,.0f}; expected more than 0"
        raise InputError(reading.about("balance_sheet.cash", message, f"{assets.cash:g}"))
    _check_book_values(assets, reading)
    return (
        assets,
        _strategy(settings, {name: value / market_value for name, value in values.items()}, reading),
        market_value + sum(note.market_value for note in assets.notes),
    )


def _splits(settings: Settings, book: NoteBook | None, reading: Reading) -> tuple[Split, ...]:
    if book is None:
        return ()
    mixes = [settings.unit_linked, *(product.unit_linked for product in settings.products.values())]
    splits = {split.name: split for split in book.splits({name for own in mixes if own for name in own.mix})}
    for sheet, note in zip(book.sheets, book.notes, strict=True):
        if (split := splits.get(sheet.terms.id)) is None:
            reading.warnings.append(
                f"note {sheet.terms.id} has no market_value and is in no mix, so it is not projected"
            )
            continue
        reading.notes.append(
            f"Note {split.name}: beta {split.beta:.1%}, duration {split.duration:.2f}, redeemed in year {split.term}"
        )
        reading.warnings += book.cautions(sheet, note) if sheet.terms.beta is None else ()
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


def _rating(label: str, settings: Settings) -> str | None:
    rating = rating_class(label)
    return settings.credit.not_rated if rating == NOT_RATED and settings.credit else rating


def _purchases(settings: Settings, ratings: tuple[str, ...], reading: Reading) -> list[Purchase]:
    strategy = settings.strategy
    if strategy.reinvestment is None:
        assert strategy.reinvestment_term
        return [Purchase(strategy.reinvestment_term)]
    purchases, total = [], sum(bought.weight for bought in strategy.reinvestment)
    for number, bought in enumerate(strategy.reinvestment, 1):
        rating = None if bought.rating is None else _rating(bought.rating, settings)
        if rating is not None and rating not in ratings:
            expected = f"expected a rating of the transition matrix: {', '.join(ratings)}"
            raise InputError(
                reading.about(f"strategy.reinvestment[{number}].rating", expected, bought.rating)
            )
        if bought.weight:
            purchases.append(
                Purchase(bought.term, ratings.index(rating) if rating else None, bought.weight / total)
            )
    return purchases


def _reinvestment_problems(settings: Settings, reading: Reading) -> Iterator[Problem]:
    mix, term = settings.strategy.reinvestment, settings.strategy.reinvestment_term
    if mix is None:
        return
    if term is not None and "reinvestment_term" in settings.strategy.model_fields_set:
        message = "strategy.reinvestment gives the terms; expected one or the other"
        yield reading.about("strategy.reinvestment_term", message, term)
    if abs((total := sum(bought.weight for bought in mix)) - 1) > 1e-9:
        yield reading.about("strategy.reinvestment", f"the weights add up to {total:.10g}; expected 1")
    for number, bought in enumerate(mix, 1):
        key = f"strategy.reinvestment[{number}].rating"
        if bought.rating is None or not reading.sound("credit"):
            continue
        if settings.credit is None:
            yield reading.about(key, "it needs a section [credit]", bought.rating)
        elif rating_class(bought.rating) is None:
            yield reading.about(
                key, "expected an agency's letters, or a credit quality step from 0 to 6", bought.rating
            )
        elif _rating(bought.rating, settings) is None:
            yield reading.about(key, "it needs credit.not_rated", bought.rating)


def _idle_keys(settings: Settings, reading: Reading) -> Iterator[Problem]:
    strategy = settings.strategy
    if reading.sound("strategy") and strategy.corridor is None and strategy.rebalance_to is not None:
        yield reading.about("strategy.rebalance_to", "it needs strategy.corridor", strategy.rebalance_to)


def _check_allocation(settings: Settings, reading: Reading) -> None:
    """A class that is held needs a weight, and one that has a weight needs a description."""
    for name, weight in (settings.strategy and settings.strategy.allocation) or ():
        key, section = f"strategy.allocation.{name}", getattr(settings, name)
        if weight is None and section and getattr(section, "market_value", None) != 0:
            reading.problems.append(
                reading.about(key, f"it is missing, but the fund holds {name}; 0 sells it all")
            )
        if np.any(weight) and name != "bonds" and section is None and reading.sound(name):
            reading.problems.append(
                reading.about(key, f"expected 0, or a section [{name}] to describe it", weight)
            )


def _strategy(settings: Settings, opening: dict[str, float], reading: Reading) -> Strategy:
    strategy, corridor = settings.strategy, settings.strategy.corridor
    weights: dict[str, tuple[float, ...]] = {name: (weight,) for name, weight in opening.items()}
    if strategy.allocation is None:
        shown = ", ".join(f"{name} {weight:.1%}" for name, weight in opening.items())
        reading.notes.append(f"The target allocation is the opening one: {shown}")
    else:
        weights = strategy.allocation.by_year()
    widths = dict(corridor) if isinstance(corridor, Corridors) else dict.fromkeys(weights, corridor or 0.0)
    return Strategy(weights, strategy.turnover, widths, strategy.rebalance_to == "edge")


def _check_book_values(assets: OpeningAssets, reading: Reading) -> None:
    for name, holding in (("equity", assets.equity), ("property", assets.property)):
        low, high = sorted((holding.market_value, holding.book_value))
        if high > 10 * low:
            reading.warnings.append(
                f"{name} has a market value of {holding.market_value:,.0f} for a book value of "
                f"{holding.book_value:,.0f}; check the units"
            )
