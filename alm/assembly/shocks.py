"""Market shocks: each returns a case with one thing changed at date 0, and every other as it was.

A market shock is described once, as a `Shock`, and each class of assets responds to it in its own way. One that
tells lines apart is a `LineChanges`, which `with_line_changes` applies to every line that `risk_lines` lists.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np

from alm.assembly import hedge_prices
from alm.assembly.bond_lines import in_rate_shock
from alm.assembly.case import CaseInputs
from alm.assembly.funds import FundInputs, regrouped
from alm.assembly.held_lines import bond_lines, cash_lines, index_lines, mix_lines, unit_linked_holdings
from alm.assembly.held_lines import risk_lines as risk_lines
from alm.assembly.line_changes import PriceChanges, followed_indices
from alm.assembly.moved_scenarios import Rebased
from alm.assembly.note_shocks import NoteShock
from alm.assembly.study import Study
from alm.assembly.unit_funds import shocked_unit_funds
from alm.assembly.unit_mixes import longest_term_in_funds
from alm.errors import InputError, Problem
from alm.projection.fund import Fund
from alm.projection.references import REFERENCE_TERM
from assets.asset_class import Regime, Shock
from assets.market import Market
from assets.notes.split import Split
from assets.portfolio import Portfolio
from assets.risk_lines import LineChanges
from esg.arrays import Floats
from esg.curve import Curve
from esg.drivers import Drivers
from esg.scenarios import Scenarios

AnyCase = TypeVar("AnyCase", bound=CaseInputs)
# From a fund's name, the fund and its inputs, to the shock on its assets and its inputs after that shock.
_FundShock = Callable[[str, Fund, FundInputs], tuple[Shock, FundInputs]]
# A bond that loses all its value keeps this share, since its book value still needs flows to amortise on.
_LEAST_KEPT = 1e-6


def _shocked(
    case: AnyCase,
    fund_shock: _FundShock,
    old_curve: Curve | None = None,
    *,
    unit_linked_moves: bool = True,
    behind_units: LineChanges | None = None,
) -> AnyCase:
    """Shock each fund's assets, then bring its market value and its first year's lapses into line.

    `old_curve` is the market's curve before the shock, if the shock moves it. `behind_units` replaces the
    shock's changes by line in the investment funds that units hold.
    """
    market, funds, shocked = Market.at(case.central, 0), {}, {}
    for name, fund in case.funds.items():
        shock, shocked[name] = fund_shock(name, fund, case.fund_inputs[name])
        assets = fund.assets.shocked(shock)
        if old_curve:
            assets = replace(assets, bonds=in_rate_shock(assets.bonds, old_curve, case.curve))
        if shock.line_changes:
            cash_change = float(shock.line_changes(cash_lines(fund, shocked[name])).sum())
            assets = replace(assets, cash=assets.cash + cash_change)
            shocked[name] = _with_cash_moved(shocked[name], shock.line_changes)
        on_units = replace(shock, line_changes=behind_units) if behind_units else shock
        fund, fund_changes = shocked_unit_funds(fund, on_units, market)
        if fund_changes and unit_linked_moves:
            shocked[name] = _unit_linked_after(fund, shocked[name], fund_changes)
        unit_linked = shocked[name].points.column("unit_linked_reserve").sum()
        value = float(Portfolio(assets, market).market_value[0] + unit_linked)
        if not value > 0:
            raise InputError(Problem("shock", f"it leaves assets worth {value:,.0f}; expected more than 0"))
        funds[name] = regrouped(replace(fund, assets=assets, market_value=value), shocked[name], case.central)
    return replace(case, funds=funds, fund_inputs=shocked)


def _with_cash_moved(inputs: FundInputs, changes: LineChanges) -> FundInputs:
    """Return the inputs with the inventory's cash after `changes`, from which a further shock starts."""
    if (inventory := inputs.assets.inventory) is None:
        return inputs
    inventory = replace(inventory, cash=inventory.cash.moved(changes(inventory.cash)))
    return replace(inputs, assets=replace(inputs.assets, inventory=inventory))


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

    mixes = [product.unit_linked.holdings for product in fund.products]
    ratios = np.array([value(mix, after) / value(mix, before) for mix in mixes])
    points = replace(points, unit_linked_reserve=points.unit_linked_reserve * ratios[points.product])
    return replace(inputs, policies=replace(inputs.policies, points=points))


def _market_move(
    fund: Fund,
    inputs: FundInputs,
    changes: Mapping[str, float],
    on_notes: NoteShock,
    reprice: bool = True,
    in_units: Mapping[str, float] | None = None,
) -> tuple[Shock, FundInputs]:
    """Return the shock that moves indices by `changes` and revalues the structured notes, and the inputs after it.

    Unless it may `reprice` them, the notes move by their beta and duration. A note that `changes` names moves by
    that much more. `in_units` replaces `changes` for the unit-linked reserves.
    """
    book, growth = inputs.assets.notes if reprice else None, inputs.growth
    notes = {split.name: on_notes.of(split, book, growth.get(split.name, 1.0)) for split in fund.assets.notes}
    in_units = changes if in_units is None else in_units
    of_notes = {name: note.full + (1 + note.full) * in_units.get(name, 0.0) for name, note in notes.items()}
    for name, note in notes.items():
        if further := changes.get(name):
            split = replace(note.split, market_value=note.split.market_value * (1 + further))
            notes[name] = note._replace(split=split)
    after = _unit_linked_after(fund, inputs, {**in_units, **of_notes})
    if reprice:
        after = replace(after, assets=replace(after.assets, notes=on_notes.on(book)))
    return Shock(changes, repriced_notes={name: note.split for name, note in notes.items()}), after


def _scaled_on(central: Scenarios, inputs: FundInputs) -> Shock:
    """Return the shock that scales flows to their stated value on `central`."""
    market, bonds = Market.at(central, 0), inputs.assets.bonds
    lines = bonds.groups(market.credit.ratings if market.credit else ()) if bonds else []
    return Shock(scaling_market=market, bond_lines=lines)


def _unit_linked_bond_change(old: Curve, new: Curve) -> dict[str, float]:
    return {"bonds": float(new.price(REFERENCE_TERM) / old.price(REFERENCE_TERM)) - 1}


def _on_curve(case: AnyCase, curve: Curve) -> AnyCase:
    return replace(case, curve=curve, source=Rebased(case.source, case.curve, curve))


def with_rates(case: AnyCase, curve: Curve) -> AnyCase:
    """Move the market's rates: the same bond flows are priced on `curve`."""
    changes, on_notes = _unit_linked_bond_change(case.curve, curve), NoteShock(curves=(case.curve, curve))

    def fund_shock(_: str, fund: Fund, inputs: FundInputs) -> tuple[Shock, FundInputs]:
        return _market_move(fund, inputs, changes, on_notes)

    return hedge_prices.repriced(_shocked(_on_curve(case, curve), fund_shock, case.curve))


def with_discounting(case: AnyCase, curve: Curve) -> AnyCase:
    """Move the regulatory curve but not the market, so that bonds are scaled anew to the same market values."""
    moved = _on_curve(case, curve)
    scaled = _shocked(moved, lambda _, __, inputs: (_scaled_on(moved.central, inputs), inputs))
    return hedge_prices.priced_anew(scaled)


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
        longest = max(longest, longest_term_in_funds(inputs.assets))
        scaling = _scaled_on(drivers.central(curve, [longest]), inputs)
        move, after = _market_move(fund, inputs, changes, on_notes, reprice=False)
        return replace(scaling, repriced_notes=move.repriced_notes), after if unit_linked else inputs

    return hedge_prices.stated_on(_shocked(case, fund_shock, curve, unit_linked_moves=unit_linked), curve)


def with_opening_weights(case: AnyCase, study: Study, before: Callable[[str], Fund]) -> AnyCase:
    """A fund whose `study` states no allocation, or none for its investment funds, aims at opening weights, which a
    shock must not move.

    Give each such fund the target weights of the one that `before` returns for its name.
    """
    funds = dict(case.funds)
    for name, fund in case.funds.items():
        allocation = study.fund_settings[name].strategy.allocation
        if allocation is None or (allocation.funds is None and "funds" in fund.strategy.weights):
            strategy = replace(fund.strategy, weights=before(name).strategy.weights)
            funds[name] = replace(fund, strategy=strategy)
    return replace(case, funds=funds)


def _with_bonds_kept(inputs: FundInputs, kept: Floats | float) -> FundInputs:
    """Return the inputs with the share `kept` of each bond's stated value, from which a further shock starts."""
    if (bonds := inputs.assets.bonds) is None:
        return inputs
    nominal, coupon, term, market, book = bonds.amounts
    bonds = replace(bonds, amounts=(nominal, coupon, term, market * kept, book))
    return replace(inputs, assets=replace(inputs.assets, bonds=bonds))


def with_bond_losses(
    case: AnyCase, kept: Mapping[str, Floats], in_funds: LineChanges | None = None
) -> AnyCase:
    """Cut each row of a fund's bond table to the share `kept[fund]` of its value. Its flows fall in proportion.

    `in_funds` is the same shock for the lines of investment funds.
    """

    def fund_shock(name: str, _: Fund, inputs: FundInputs) -> tuple[Shock, FundInputs]:
        after = _with_bonds_kept(inputs, kept.get(name, 1.0))
        return replace(_scaled_on(case.central, after), line_changes=in_funds), after

    return _shocked(case, fund_shock)


def with_prices(case: AnyCase, changes: Mapping[str, float], notes: float = 0.0) -> AnyCase:
    """Move each index by its relative change. `notes` is the change of the index that structured notes follow."""
    return _with_lines_moved(case, PriceChanges(changes), changes, notes, bonds=False)


def with_line_changes(
    case: AnyCase, changes: LineChanges, *, bonds: bool = True, behind_units: LineChanges | None = None
) -> AnyCase:
    """Apply `changes` to every line, wherever it is held. Book values do not move.

    Structured notes and options are priced again for the change in their index. Apply a shock that moves bonds
    before any move of the market's rates. For one that cannot move them, `bonds=False` spares finding their yields.
    `behind_units` replaces `changes` for the lines that units hold.
    """
    return _with_lines_moved(
        case, changes, *underlying_changes(case, changes), bonds=bonds, behind_units=behind_units
    )


def underlying_changes(case: CaseInputs, changes: LineChanges) -> tuple[dict[str, float], float]:
    """Return the relative change of each index on which options may be written, and that of the notes' index.

    The equity index of an option or a note is listed, so it is of type 1 whatever equity the fund holds.
    """
    lines = index_lines(dict.fromkeys(("equity", "property", *case.drivers.indices), 1.0))
    lines = replace(lines, risk_class=np.where(lines.index == "equity", "type_1", ""))
    by_index = dict(zip(lines.index.tolist(), changes(lines).tolist(), strict=True))
    return by_index, by_index["equity"]


def _with_lines_moved(
    case: AnyCase,
    changes: LineChanges,
    by_index: Mapping[str, float],
    notes: float,
    *,
    bonds: bool,
    behind_units: LineChanges | None = None,
) -> AnyCase:
    """Apply `changes` to the lines, `by_index` to the classes that have none, and `notes` to the notes' index."""

    def fund_shock(_: str, fund: Fund, inputs: FundInputs) -> tuple[Shock, FundInputs]:
        names = [*unit_linked_holdings(fund, inputs), *(note.name for note in fund.assets.notes)]
        per_euro = mix_lines(dict.fromkeys(names, 1.0), fund, inputs)
        relative, in_units = (
            dict(zip(per_euro.id.tolist(), each(per_euro).tolist(), strict=True))
            for each in (changes, behind_units or changes)
        )
        move, after = _market_move(fund, inputs, relative, NoteShock(notes), in_units=in_units)
        shock = replace(move, index_changes=by_index, line_changes=changes)
        kept = _bonds_kept(inputs, changes, case.curve if bonds else None)
        if kept is None:
            return shock, after
        _check_stated_values(fund, inputs, case.central)
        after = _with_bonds_kept(after, kept)
        scaling = _scaled_on(case.central, after)
        return replace(shock, scaling_market=scaling.scaling_market, bond_lines=scaling.bond_lines), after

    moved = _shocked(case, fund_shock, behind_units=behind_units)
    return hedge_prices.repriced(moved) if any(map(by_index.get, option_indices(case))) else moved


def _bonds_kept(inputs: FundInputs, changes: LineChanges, curve: Curve | None) -> Floats | None:
    """Return the share of its value that each row of the bond table keeps, or None if no row moves."""
    lines, rows = bond_lines(inputs, curve)
    if inputs.assets.bonds is None or not (moves := changes(lines)).any():
        return None
    _, _, _, values, _ = inputs.assets.bonds.amounts
    return np.maximum(1 + np.bincount(rows, moves / values[rows], values.size), _LEAST_KEPT)


def _check_stated_values(fund: Fund, inputs: FundInputs, central: Scenarios) -> None:
    """Bonds are scaled anew from their stated values, which would undo an earlier move of the market."""
    bonds = inputs.assets.bonds
    assert bonds
    _, _, _, values, _ = bonds.amounts
    worth = fund.assets.bonds.position(Market.at(central, 0)).market_value[0]
    if not np.isclose(worth, values[bonds.held].sum(), rtol=1e-9):
        message = "it moves bonds or convertible bonds, so it cannot go with keys of [curve], [credit] or [inflation]"
        raise InputError(Problem("shock", message))


def option_indices(case: CaseInputs) -> set[str]:
    """Return the indices on which the funds' hedges are written."""
    classes = (held for fund in case.funds.values() for held in fund.assets.other_classes)
    return {index for held in classes if held.kind.regime is Regime.DERIVATIVE for index in held.exposures}


def exposures(case: CaseInputs) -> dict[str, float]:
    """Return the market value that follows each index, in the euro funds and in the unit-linked reserves."""
    lines = risk_lines(case, bonds=False).lines
    indices = followed_indices(lines)
    found = {name: float(lines.exposure[indices == name].sum()) for name in dict.fromkeys(indices.tolist())}
    return {index: value for index, value in found.items() if index and value}


def note_holdings(case: CaseInputs) -> Iterator[tuple[str, Split, float]]:
    """Yield each fund's name with each of its structured notes, and that note's value in its unit-linked reserves."""
    for name, fund in case.funds.items():
        unit_linked = unit_linked_holdings(fund, case.fund_inputs[name])
        for note in fund.assets.notes:
            yield name, note, float(unit_linked[note.name])


def has_notes(case: CaseInputs) -> bool:
    """Return whether any fund knows a structured note."""
    return any(fund.assets.notes for fund in case.funds.values())
