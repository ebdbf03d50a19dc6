"""A case with one thing shocked, and every other as it was."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace

import numpy as np

from alm.assembly.funds import Parts, regrouped
from alm.assembly.moved_scenarios import Rebased
from alm.assembly.note_shocks import NoteShock
from alm.assembly.opening_assets import neutralised_again
from alm.errors import InputError, Problem
from alm.projection.fund import Fund
from alm.projection.references import REFERENCE_TERM
from alm.valuation.case import Case
from assets.holdings import Holding
from assets.notes.split import Split
from assets.portfolio import OpeningAssets, Portfolio
from esg.arrays import Floats
from esg.curve import Curve
from esg.drivers import Drivers
from liabilities.stress import Stress

_Change = Callable[[str, Fund, Parts], tuple[OpeningAssets, Parts]]


def _revalued(case: Case, change: _Change | None = None) -> Case:
    """Market values and the first year's lapses, brought into line with the case's curve and holdings."""
    funds, parts = {}, {}
    for name, fund in case.funds.items():
        assets, own = change(name, fund, case.parts[name]) if change else (fund.assets, case.parts[name])
        value = (
            Portfolio(assets, case.central).market_value[0] + own.points.column("unit_linked_reserve").sum()
        )
        if not value > 0:
            raise InputError(Problem("shock", f"it leaves assets worth {value:,.0f}; expected more than 0"))
        funds[name] = regrouped(replace(fund, assets=assets, market_value=float(value)), own, case.central)
        parts[name] = own
    return replace(case, funds=funds, parts=parts)


@dataclass(frozen=True, eq=False)
class _ShockedParts(Parts):
    """`growth` is the factor by which earlier shocks have moved each index, each note and the units' bonds."""

    growth: Mapping[str, float] = field(default_factory=dict)


def _growth(parts: Parts) -> Mapping[str, float]:
    return parts.growth if isinstance(parts, _ShockedParts) else {}


def _units(fund: Fund, parts: Parts, changes: Mapping[str, float]) -> Parts:
    """Shocks happen at one instant, so the units are not rebalanced between them: each acts on what the
    earlier ones have left of its own holding. The projection then starts from the stated mix."""
    before = _growth(parts)
    after = {name: before.get(name, 1.0) * (1 + changes.get(name, 0.0)) for name in {*before, *changes}}
    parts = _ShockedParts(**{key.name: getattr(parts, key.name) for key in fields(Parts)}, growth=after)
    points = parts.points
    if points.unit_linked_reserve is None:
        return parts
    assert parts.policies

    def value(mix: Mapping[str, float], growth: Mapping[str, float]) -> float:
        return 1 + sum(weight * (growth.get(name, 1.0) - 1) for name, weight in mix.items())

    ratios = np.array([value(own.units.mix, after) / value(own.units.mix, before) for own in fund.products])
    points = replace(points, unit_linked_reserve=points.unit_linked_reserve * ratios[points.product])
    return replace(parts, policies=replace(parts.policies, points=points))


def _moved(
    assets: OpeningAssets,
    fund: Fund,
    parts: Parts,
    changes: Mapping[str, float],
    shock: NoteShock,
    reprice: bool = True,
) -> tuple[OpeningAssets, Parts]:
    """With the notes and the units revalued."""
    book, growth = parts.assets.notes if reprice else None, _growth(parts)
    notes = [shock.of(split, book, growth.get(split.name, 1.0)) for split in assets.notes]
    units = _units(fund, parts, {**changes, **{note.split.name: note.full for note in notes}})
    if reprice:
        units = replace(units, assets=replace(units.assets, notes=shock.on(units.assets.notes)))
    return replace(assets, notes=tuple(note.split for note in notes)), units


def _unit_bonds(old: Curve, new: Curve) -> dict[str, float]:
    return {"bonds": float(new.price(REFERENCE_TERM) / old.price(REFERENCE_TERM)) - 1}


def _on(case: Case, curve: Curve) -> Case:
    return replace(case, curve=curve, source=Rebased(case.source, case.curve, curve))


def with_rates(case: Case, curve: Curve) -> Case:
    """The market moves: the same bond flows are priced on `curve`."""
    changes, notes = _unit_bonds(case.curve, curve), NoteShock(curves=(case.curve, curve))
    return _revalued(
        _on(case, curve), lambda _, fund, parts: _moved(fund.assets, fund, parts, changes, notes)
    )


def with_discounting(case: Case, curve: Curve) -> Case:
    """The regulatory curve moves and the market does not, so bonds are scaled to the same values anew."""
    moved = _on(case, curve)
    return _revalued(
        moved, lambda _, fund, parts: (neutralised_again(fund.assets, parts.assets, moved.central), parts)
    )


def with_bonds_of(case: Case, curve: Curve, drivers: Drivers, *, units: bool) -> Case:
    """`case` was read on a new market, and its bonds' stated values are those of the old one, given here."""
    ratings = [own.credit and own.credit.migration.ratings for own in (drivers, case.drivers)]
    if ratings[0] != ratings[1]:
        drivers = replace(drivers, credit=case.drivers.credit)
    drivers = replace(drivers, inflation=drivers.inflation or case.drivers.inflation)

    def change(_: str, fund: Fund, parts: Parts) -> tuple[OpeningAssets, Parts]:
        old = drivers.central(curve, [max(parts.assets.longest_bond, 1)])
        assets, notes = (
            neutralised_again(fund.assets, parts.assets, old),
            NoteShock(curves=(curve, case.curve)),
        )
        assets, moved = _moved(assets, fund, parts, _unit_bonds(curve, case.curve), notes, reprice=False)
        return assets, moved if units else parts

    return _revalued(case, change)


def with_opening_weights(case: Case, before: Mapping[str, Fund]) -> Case:
    """These funds aim at their opening allocation, which a shock must not move."""
    funds = {
        name: replace(
            case.funds[name], strategy=replace(case.funds[name].strategy, weights=old.strategy.weights)
        )
        for name, old in before.items()
    }
    return replace(case, funds={**case.funds, **funds})


def with_bond_losses(case: Case, kept: Mapping[str, Floats]) -> Case:
    """By fund, the share of its value that each row of the bond table keeps. Its flows fall in proportion."""

    def change(name: str, fund: Fund, parts: Parts) -> tuple[OpeningAssets, Parts]:
        return neutralised_again(fund.assets, parts.assets, case.central, kept.get(name, 1.0)), parts

    return _revalued(case, change)


def with_prices(case: Case, changes: Mapping[str, float], notes: float = 0.0) -> Case:
    """Relative changes, by index. A line of equity or property follows its own index; `notes` is the move
    of theirs."""

    def held(holding: Holding, name: str) -> Holding:
        if (lines := holding.lines) is None:
            return replace(holding, market_value=holding.market_value * (1 + changes.get(name, 0.0)))
        values = (
            lines.market_value * (1 + np.array([changes.get(own, 0.0) for own in lines.indices]))[lines.index]
        )
        return replace(holding, market_value=float(values.sum()), lines=replace(lines, market_value=values))

    def change(_: str, fund: Fund, parts: Parts) -> tuple[OpeningAssets, Parts]:
        equity, real_estate = held(fund.assets.equity, "equity"), held(fund.assets.property, "property")
        return _moved(
            replace(fund.assets, equity=equity, property=real_estate), fund, parts, changes, NoteShock(notes)
        )

    return _revalued(case, change)


def exposures(case: Case) -> dict[str, float]:
    """The market value that follows each index, in the euro funds and in the units."""
    found: dict[str, float] = {}
    for name, fund in case.funds.items():
        amounts: list[tuple[str, float]] = []
        for index, holding in (("equity", fund.assets.equity), ("property", fund.assets.property)):
            if lines := holding.lines:
                amounts += zip(lines.indices, np.bincount(lines.index, lines.market_value), strict=False)
            else:
                amounts.append((index, holding.market_value))
        points = case.parts[name].points
        units = np.bincount(points.product, points.column("unit_linked_reserve"))
        for product, reserve in zip(fund.products, units, strict=True):
            amounts += [(index, weight * reserve) for index, weight in product.units.mix.items()]
        notes = {note.name for note in fund.assets.notes}
        for index, amount in (own for own in amounts if own[0] not in notes):
            found[index] = found.get(index, 0.0) + float(amount)
    return {index: amount for index, amount in found.items() if amount and index not in ("bonds", "cash")}


def note_holdings(case: Case) -> Iterator[tuple[str, Split, float]]:
    """Each fund's notes, with their value in its units."""
    for name, fund in case.funds.items():
        points = case.parts[name].points
        units = np.bincount(points.product, points.column("unit_linked_reserve"))
        for note in fund.assets.notes:
            yield (
                name,
                note,
                float(units @ [product.units.mix.get(note.name, 0.0) for product in fund.products]),
            )


def has_notes(case: Case) -> bool:
    return any(fund.assets.notes for fund in case.funds.values())


def with_stress(case: Case, stresses: Mapping[str, Stress]) -> Case:
    """By fund. It comes after any market shock, which groups the policies anew."""
    funds = {
        name: regrouped(case.funds[name], case.parts[name], case.central, stress=stress)
        for name, stress in stresses.items()
    }
    return replace(case, funds={**case.funds, **funds})


def with_expenses(case: Case, factor: float, inflation: float = 0.0, commissions: bool = False) -> Case:
    """It comes last, since it scales the cohorts' weights."""

    def dearer(fund: Fund) -> Fund:
        weights, terms, paid = fund.cohorts.weights, fund.cohorts.terms, factor if commissions else 1.0
        weights = weights._replace(
            unit_costs=factor * weights.unit_costs,
            opening_commission=paid * weights.opening_commission,
            staying_commission=paid * weights.staying_commission,
        )
        terms = replace(terms, unit_linked_commission=paid * terms.unit_linked_commission)
        costs = ("policy_cost", "claim_cost", "claim_rate", "reserve_rate")
        return replace(
            fund,
            cohorts=replace(fund.cohorts, weights=weights, terms=terms),
            products=tuple(
                replace(own, **{key: factor * getattr(own, key) for key in costs}) for own in fund.products
            ),
            investment_fee=factor * fund.investment_fee,
            extra_inflation=fund.extra_inflation + inflation,
        )

    return replace(case, funds={name: dearer(fund) for name, fund in case.funds.items()})
