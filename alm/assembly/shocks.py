"""Shocks: each returns a case with one thing changed at date 0, and every other as it was.

A market shock is described once, as a `Shock`, and each class of assets responds to it in its own way.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np

from alm.assembly.case import CaseInputs
from alm.assembly.funds import FundInputs, regrouped
from alm.assembly.moved_scenarios import Rebased
from alm.assembly.note_shocks import NoteShock
from alm.assembly.study import Study
from alm.errors import InputError, Problem
from alm.projection.fund import Fund
from alm.projection.references import REFERENCE_TERM
from assets.asset_class import Shock
from assets.market import Market
from assets.notes.split import Split
from assets.portfolio import Portfolio
from esg.arrays import Floats
from esg.curve import Curve
from esg.drivers import Drivers
from esg.scenarios import Scenarios
from liabilities.annuity_book import AnnuityBook
from liabilities.stress import Stress

AnyCase = TypeVar("AnyCase", bound=CaseInputs)
# From a fund's name, the fund and its inputs, to the shock on its assets and its inputs after that shock.
_FundShock = Callable[[str, Fund, FundInputs], tuple[Shock, FundInputs]]


def _shocked(case: AnyCase, fund_shock: _FundShock) -> AnyCase:
    """Shock each fund's assets, then bring its market value and its first year's lapses into line."""
    market, funds, shocked = Market.at(case.central, 0), {}, {}
    for name, fund in case.funds.items():
        shock, shocked[name] = fund_shock(name, fund, case.fund_inputs[name])
        assets = fund.assets.shocked(shock)
        unit_linked = shocked[name].points.column("unit_linked_reserve").sum()
        value = float(Portfolio(assets, market).market_value[0] + unit_linked)
        if not value > 0:
            raise InputError(Problem("shock", f"it leaves assets worth {value:,.0f}; expected more than 0"))
        funds[name] = regrouped(replace(fund, assets=assets, market_value=value), shocked[name], case.central)
    return replace(case, funds=funds, fund_inputs=shocked)


def _unit_linked_after(fund: Fund, inputs: FundInputs, changes: Mapping[str, float]) -> FundInputs:
    """Return the inputs with their unit-linked reserves moved by the relative `changes` of what they hold.

    Shocks happen at one instant, so the mix is not rebalanced between them: each acts on what the earlier ones have
    left of its own holding. The projection then starts from the stated mix.
    """
    before = inputs.growth
    after = {name: before.get(name, 1.0) * (1 + changes.get(name, 0.0)) for name in {*before, *changes}}
    inputs = replace(inputs, growth=after)
    points = inputs.points
    if points.unit_linked_reserve is None:
        return inputs
    assert inputs.policies

    def value(mix: Mapping[str, float], growth: Mapping[str, float]) -> float:
        return 1 + sum(weight * (growth.get(name, 1.0) - 1) for name, weight in mix.items())

    mixes = [product.unit_linked.mix for product in fund.products]
    ratios = np.array([value(mix, after) / value(mix, before) for mix in mixes])
    points = replace(points, unit_linked_reserve=points.unit_linked_reserve * ratios[points.product])
    return replace(inputs, policies=replace(inputs.policies, points=points))


def _market_move(
    fund: Fund, inputs: FundInputs, changes: Mapping[str, float], on_notes: NoteShock, reprice: bool = True
) -> tuple[Shock, FundInputs]:
    """Return the shock that moves indices by `changes` and revalues the structured notes, and the inputs after it.

    Unless it may `reprice` them, the notes move by their beta and duration.
    """
    book, growth = inputs.assets.notes if reprice else None, inputs.growth
    notes = {split.name: on_notes.of(split, book, growth.get(split.name, 1.0)) for split in fund.assets.notes}
    after = _unit_linked_after(fund, inputs, {**changes, **{name: note.full for name, note in notes.items()}})
    if reprice:
        after = replace(after, assets=replace(after.assets, notes=on_notes.on(book)))
    return Shock(changes, repriced_notes={name: note.split for name, note in notes.items()}), after


def _scaled_on(central: Scenarios, inputs: FundInputs, kept: Floats | float = 1.0) -> Shock:
    """Return the shock that scales flows to their stated value on `central`, of which the bonds keep `kept`."""
    market, bonds = Market.at(central, 0), inputs.assets.bonds
    lines = bonds.groups(market.credit.ratings if market.credit else (), kept) if bonds else []
    return Shock(scaling_market=market, bond_lines=lines)


def _unit_linked_bond_change(old: Curve, new: Curve) -> dict[str, float]:
    return {"bonds": float(new.price(REFERENCE_TERM) / old.price(REFERENCE_TERM)) - 1}


def _on_curve(case: AnyCase, curve: Curve) -> AnyCase:
    return replace(case, curve=curve, source=Rebased(case.source, case.curve, curve))


def with_rates(case: AnyCase, curve: Curve) -> AnyCase:
    """Move the market's rates: the same bond flows are priced on `curve`."""
    changes, on_notes = _unit_linked_bond_change(case.curve, curve), NoteShock(curves=(case.curve, curve))
    return _shocked(
        _on_curve(case, curve), lambda _, fund, inputs: _market_move(fund, inputs, changes, on_notes)
    )


def with_discounting(case: AnyCase, curve: Curve) -> AnyCase:
    """Move the regulatory curve but not the market, so that bonds are scaled anew to the same market values."""
    moved = _on_curve(case, curve)
    return _shocked(moved, lambda _, __, inputs: (_scaled_on(moved.central, inputs), inputs))


def with_bonds_of(case: AnyCase, curve: Curve, drivers: Drivers, *, unit_linked: bool) -> AnyCase:
    """Revalue a case that was read on a new market, but whose stated values are those of `curve` and `drivers`.

    The unit-linked reserves move too if `unit_linked` is true.
    """
    old_ratings, new_ratings = (d.credit and d.credit.migration.ratings for d in (drivers, case.drivers))
    if old_ratings != new_ratings:
        drivers = replace(drivers, credit=case.drivers.credit, central_credit=case.drivers.central_credit)
    drivers = replace(drivers, inflation=drivers.inflation or case.drivers.inflation)
    changes, on_notes = _unit_linked_bond_change(curve, case.curve), NoteShock(curves=(curve, case.curve))

    def fund_shock(_: str, fund: Fund, inputs: FundInputs) -> tuple[Shock, FundInputs]:
        longest = max(inputs.assets.longest_bond, 1, *(held.maturities for held in fund.assets.other_classes))
        scaling = _scaled_on(drivers.central(curve, [longest]), inputs)
        move, after = _market_move(fund, inputs, changes, on_notes, reprice=False)
        return replace(scaling, repriced_notes=move.repriced_notes), after if unit_linked else inputs

    return _shocked(case, fund_shock)


def with_opening_weights(case: AnyCase, study: Study, before: Callable[[str], Fund]) -> AnyCase:
    """A fund whose `study` states no allocation aims at its opening weights, which a shock must not move.

    Give each such fund the target weights of the one that `before` returns for its name.
    """
    funds = dict(case.funds)
    for name, fund in case.funds.items():
        if study.fund_settings[name].strategy.allocation is None:
            strategy = replace(fund.strategy, weights=before(name).strategy.weights)
            funds[name] = replace(fund, strategy=strategy)
    return replace(case, funds=funds)


def with_bond_losses(case: AnyCase, kept: Mapping[str, Floats]) -> AnyCase:
    """Cut each row of a fund's bond table to the share `kept[fund]` of its value. Its flows fall in proportion."""
    return _shocked(
        case, lambda name, _, inputs: (_scaled_on(case.central, inputs, kept.get(name, 1.0)), inputs)
    )


def with_prices(case: AnyCase, changes: Mapping[str, float], notes: float = 0.0) -> AnyCase:
    """Move each index by its relative change. `notes` is the change of the index that structured notes follow."""
    return _shocked(case, lambda _, fund, inputs: _market_move(fund, inputs, changes, NoteShock(notes)))


def _unit_linked_holdings(fund: Fund, inputs: FundInputs) -> Counter[str]:
    """Return the value of each index, note, bonds or cash that the fund's unit-linked reserves hold."""
    held: Counter[str] = Counter()
    reserves = np.bincount(
        inputs.points.product, inputs.points.column("unit_linked_reserve"), len(fund.products)
    )
    for product, reserve in zip(fund.products, reserves.tolist(), strict=True):
        held.update({name: weight * reserve for name, weight in product.unit_linked.mix.items()})
    return held


def exposures(case: CaseInputs) -> dict[str, float]:
    """Return the market value that follows each index, in the euro funds and in the unit-linked reserves."""
    found: Counter[str] = Counter()
    for name, fund in case.funds.items():
        for held in fund.assets.classes:
            found.update(held.exposures)
        not_indices = {"bonds", "cash", *(note.name for note in fund.assets.notes)}
        unit_linked = _unit_linked_holdings(fund, case.fund_inputs[name])
        found.update({index: value for index, value in unit_linked.items() if index not in not_indices})
    return {index: value for index, value in found.items() if value}


def note_holdings(case: CaseInputs) -> Iterator[tuple[str, Split, float]]:
    """Yield each fund's name with each of its structured notes, and that note's value in its unit-linked reserves."""
    for name, fund in case.funds.items():
        unit_linked = _unit_linked_holdings(fund, case.fund_inputs[name])
        for note in fund.assets.notes:
            yield name, note, float(unit_linked[note.name])


def has_notes(case: CaseInputs) -> bool:
    """Return whether any fund knows a structured note."""
    return any(fund.assets.notes for fund in case.funds.values())


def has_savings(inputs: FundInputs) -> bool:
    """Return whether the fund has a policy table. One that has none holds an empty row in its place."""
    return not inputs.other_lines or bool(inputs.points.in_force.any())


def with_death_rates(case: AnyCase, savings: float, annuities: float) -> AnyCase:
    """Multiply the best-estimate death rates of savers by one factor, and those of annuitants by another. A saver
    becomes an annuitant at retirement. Follow it with `with_stress`, which groups the policies anew."""

    def changed(inputs: FundInputs) -> FundInputs:
        assert inputs.decrements
        mortality, lines = inputs.decrements.mortality, dict(inputs.other_lines)
        decrements = replace(
            inputs.decrements, mortality=replace(mortality, factor=savings * mortality.factor)
        )
        for name, line in lines.items():
            if isinstance(line, AnnuityBook):
                table = replace(
                    line.tables.best_estimate, factor=annuities * line.tables.best_estimate.factor
                )
                lines[name] = replace(line, tables=replace(line.tables, best_estimate=table))
        return replace(inputs, decrements=decrements, other_lines=lines)

    return replace(case, fund_inputs={name: changed(inputs) for name, inputs in case.fund_inputs.items()})


def with_stress(case: AnyCase, stresses: Mapping[str, Stress]) -> AnyCase:
    """Stress each fund's deaths and lapses. Apply it after any market shock, which groups the policies anew."""
    funds = {
        name: regrouped(case.funds[name], case.fund_inputs[name], case.central, stress=stress)
        for name, stress in stresses.items()
    }
    return replace(case, funds={**case.funds, **funds})


def with_expenses(case: AnyCase, factor: float, inflation: float = 0.0, commissions: bool = False) -> AnyCase:
    """Multiply expenses by `factor`, and add to their `inflation`. Apply it last: it scales the cohorts' weights."""
    commission_factor = factor if commissions else 1.0

    def dearer(fund: Fund) -> Fund:
        weights, crediting_terms = fund.cohorts.weights, fund.cohorts.crediting_terms
        weights = weights._replace(
            unit_costs=factor * weights.unit_costs,
            opening_commission=commission_factor * weights.opening_commission,
            staying_commission=commission_factor * weights.staying_commission,
        )
        crediting_terms = replace(
            crediting_terms, unit_linked_commission=commission_factor * crediting_terms.unit_linked_commission
        )
        costs = ("policy_cost", "claim_cost", "claim_rate", "reserve_rate")
        return replace(
            fund,
            cohorts=replace(fund.cohorts, weights=weights, crediting_terms=crediting_terms),
            products=tuple(
                replace(product, **{key: factor * getattr(product, key) for key in costs})
                for product in fund.products
            ),
            other_contracts={
                line: contracts.with_expenses(factor, commission_factor)
                for line, contracts in fund.other_contracts.items()
            },
            investment_fee=factor * fund.investment_fee,
            extra_inflation=fund.extra_inflation + inflation,
        )

    return replace(case, funds={name: dearer(fund) for name, fund in case.funds.items()})
