"""The actual returns of equity and property, on which the step `markets` revalues the expected assets."""

from collections.abc import Mapping
from dataclasses import replace

from alm.assembly import shocks
from alm.assembly.funds import regrouped
from alm.assembly.study import Study
from alm.errors import InputError, Problem
from alm.studies.movement.keys import MovementKeys
from alm.valuation.case import Case
from assets.market import Market

_ROUNDING = 1e-12


def unexpected_changes(old: Study, new: Study, years: int) -> dict[str, float]:
    """Return by how much each index whose return `new` states is above the level that `old` expected after `years`."""
    start, end = (Market.at(old.central, date).indices for date in (0, years))
    changes = {}
    for index, actual in (new.settings.of(MovementKeys).actual.index_returns or {}).items():
        if index not in start:
            message = f"the old study has no such index; expected one of {', '.join(start)}"
            raise InputError(Problem(new.path.name, message, key=f"movement.actual.index_returns.{index}"))
        changes[index] = (1 + actual) * float(start[index][0] / end[index][0]) - 1
    return {index: change for index, change in changes.items() if abs(change) > _ROUNDING}


def with_euro_assets_moved(case: Case, changes: Mapping[str, float]) -> Case:
    """Move the indices in the euro funds alone, since the unit-linked reserves are already the actual ones."""
    moved = shocks.with_prices(case, changes, notes=changes.get("equity", 0.0))
    funds, inputs = {}, {}
    for name, fund in moved.funds.items():
        before, after = case.fund_inputs[name], moved.fund_inputs[name]
        of_notes = {note.name: after.growth.get(note.name, 1.0) for note in fund.assets.notes}
        inputs[name] = replace(after, policies=before.policies, growth={**before.growth, **of_notes})
        was, now = (float(each.points.column("unit_linked_reserve").sum()) for each in (before, after))
        fund = replace(
            fund, unit_funds=case.funds[name].unit_funds, market_value=fund.market_value - now + was
        )
        funds[name] = regrouped(fund, inputs[name], moved.central)
    return replace(moved, funds=funds, fund_inputs=inputs)
