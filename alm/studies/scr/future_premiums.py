"""The expected profit in future premiums, and in future fees on units (Delegated Regulation 2015/35, article 260).

Each is the best estimate without those receipts, less the best estimate with them. Own funds already hold both, so
they are only reported.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from alm.assembly.funds import regrouped
from alm.running.workers import Workers
from alm.studies.scr.rules import Formula
from alm.studies.scr.rules.adjustment import ExpectedProfitRules
from alm.valuation.case import Case, Valued
from alm.valuation.figures import Figures
from alm.valuation.tables import figure, table

_FEES = ("unit_linked_loading", "retrocession")


@dataclass(frozen=True, eq=False)
class ExpectedProfit:
    """The expected profit in future premiums under one set of rules.

    Attributes:
        by_product: The profit of each product that has premiums, with its error. A loss is negative.
        total: What is reported, once the rules have said which losses count.
        by_support: The same total, split between "euro" and "unit_linked".
        future_fees: The profit in future fees on units, or None if the rules do not ask for it. It is no part of
            `total`.
        table: All but `by_support` with their errors, indexed by figure and product.
    """

    by_product: pd.DataFrame
    total: float
    by_support: Mapping[str, float]
    future_fees: float | None
    table: pd.DataFrame


class _Group(NamedTuple):
    """A homogeneous risk group, which is one product of one fund."""

    fund: str
    product: int


def counted_groups(profits: Mapping[str, float], rules: ExpectedProfitRules) -> list[str]:
    """Return the groups whose profits add up to the total. Unless groups offset each other, a loss counts as nil."""
    return [name for name, profit in profits.items() if rules.groups_offset or profit > 0]


def _groups_with_premiums(case: Case) -> dict[str, _Group]:
    groups = {}
    for fund, inputs in case.fund_inputs.items():
        points = inputs.points
        pays = points.column("premium") * points.column("premium_years") > 0
        for product in np.unique(points.product[pays]).tolist():
            name = points.products[product]
            groups[f"{fund}: {name}" if fund else name] = _Group(fund, product)
    return groups


def _paid_up(case: Case, group: _Group) -> Case:
    """Return the case in which the group's contracts stay in force, with no further premium and no penalty."""
    inputs = case.fund_inputs[group.fund]
    points = inputs.points
    points = replace(points, premium=np.where(points.product == group.product, 0.0, points.column("premium")))
    fund = regrouped(case.funds[group.fund], inputs, case.central, points)
    return replace(case, funds={**case.funds, group.fund: fund})


def _funds_with_fees(case: Case) -> list[str]:
    return [
        name
        for name, inputs in case.fund_inputs.items()
        if any(inputs.points.column(fee).any() for fee in _FEES)
    ]


def _without_fees(case: Case) -> Case:
    """Return the case in which units bear no loading and pay no retrocession. Expenses and commissions go on."""
    funds = dict(case.funds)
    for name in _funds_with_fees(case):
        inputs = case.fund_inputs[name]
        nil = np.zeros(len(inputs.points))
        points = replace(inputs.points, unit_linked_loading=nil, retrocession=nil)
        funds[name] = regrouped(funds[name], inputs, case.central, points)
    return replace(case, funds=funds)


def expected_profit(case: Case, base: Valued, rules: Formula, workers: Workers) -> ExpectedProfit:
    """Value `case` again for each product that has premiums, and once for all fees. `base` is its own run.

    Products share one fund's profits, so one's premiums move the others' best estimates. Stopping them one product
    at a time gives that effect to the product that causes it.
    """
    groups, units = _groups_with_premiums(case), base.independent_units

    def change(group: _Group | None) -> Figures:
        changed = _without_fees(case) if group is None else _paid_up(case, group)
        return changed.value(workers).change_from(base)

    values_fees = rules.expected_profit.future_fees and bool(_funds_with_fees(case))
    runs: list[_Group | None] = [*groups.values(), *([None] if values_fees else [])]
    found = list(workers.runs(change, runs, case.load())) if runs else []
    fees = found.pop().best_estimate if values_fees else 0.0
    changes = dict(zip(groups, found, strict=True))
    profits = {name: float(each.best_estimate.mean()) for name, each in changes.items()}
    counted = [changes[name] for name in counted_groups(profits, rules.expected_profit)]
    total = figure(sum((each.best_estimate for each in counted), 0.0), units)
    on_units = float(sum(each.unit_linked_best_estimate.mean() for each in counted))

    rows = {("premiums", name): figure(each.best_estimate, units) for name, each in changes.items()}
    rows["total", ""] = total
    if rules.expected_profit.future_fees:
        rows["future_fees", ""] = figure(fees, units)
    whole = table(rows, "figure", "product")
    return ExpectedProfit(
        by_product=whole.iloc[: len(changes)].droplevel("figure"),
        total=total["value"],
        by_support={"euro": total["value"] - on_units, "unit_linked": on_units},
        future_fees=float(np.mean(fees)) if rules.expected_profit.future_fees else None,
        table=whole,
    )
