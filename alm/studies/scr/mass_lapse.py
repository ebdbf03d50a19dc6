"""The mass lapse, as a change to the opening position (Delegated Regulation 2015/35, article 142(6))."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from alm.assembly.funds import FundInputs, regrouped
from alm.projection.fund import Fund
from alm.valuation.case import Case, Valued
from alm.valuation.rows import RowValues
from alm.valuation.templates import surrender_values
from esg.arrays import Floats
from esg.scenarios import Scenarios
from liabilities.annuity_book import AnnuityCohorts
from liabilities.contracts import OpeningContracts
from model_points.table import ModelPoints

Rows = Mapping[str, NDArray[np.bool_]]  # by fund, whether each row of its policy table is shocked

# The columns that are totals for a row, and so leave with its policies.
_TOTALS = ("policies", "reserve", "unit_linked_reserve", "death_floor", "premium")
_LEAST_STAYING = 1e-9  # of a row that leaves whole, since its fixed costs still need policies to run off with


class Payment(NamedTuple):
    """What one fund pays at date 0. `unit_linked` is the unit-linked part of the two other amounts."""

    benefits: float
    expenses: float
    unit_linked: float

    @property
    def total(self) -> float:
        return self.benefits + self.expenses


def _by_row(fund: Fund, points: ModelPoints, name: str) -> Floats:
    return np.array([getattr(product, name) for product in fund.products])[points.product]


def _claim_costs(fund: Fund, points: ModelPoints) -> Floats:
    """Return the expenses of surrendering each row whole, as [support, row]. A cost per claim is shared by reserves."""
    reserves = np.array([points.reserve, points.column("unit_linked_reserve")])
    in_units = np.divide(reserves[1], reserves.sum(axis=0), out=np.zeros(len(points)), where=reserves[1] > 0)
    per_claim = _by_row(fund, points, "claim_cost") * points.policies
    return _by_row(fund, points, "claim_rate") * reserves + per_claim * np.array([1 - in_units, in_units])


def _cost_per_policy(fund: Fund, points: ModelPoints) -> Floats:
    return points.unit_cost + _by_row(fund, points, "policy_cost")


def _with_points(parts: FundInputs, points: ModelPoints) -> FundInputs:
    assert parts.policies
    return replace(parts, policies=replace(parts.policies, points=points))


def _with_savers_costs(contracts: OpeningContracts, scale: float) -> OpeningContracts:
    """Multiply the unit costs of the annuities that savers will buy."""
    if not isinstance(contracts, AnnuityCohorts):
        return contracts
    unit_costs = contracts.weights.unit_costs.copy()
    unit_costs[:, contracts.first_tranche :] *= scale
    return replace(contracts, weights=contracts.weights._replace(unit_costs=unit_costs))


@dataclass(frozen=True)
class MassLapse:
    """The `share` of each shocked row's policies surrenders at date 0. The insurer goes on bearing the share
    `fixed_costs` of their costs per policy, for as long as they would have stayed (EIOPA's Q&A 1678).

    Retirement savings leave as transfers, by `group_pension_share` if they are a group pension. Annuities stay.
    """

    share: float
    fixed_costs: float = 0.0
    group_pension_share: float | None = None  # by default, the same as the others

    def _shares(self, fund: Fund, points: ModelPoints) -> Floats:
        of_groups = self.share if self.group_pension_share is None else self.group_pension_share
        is_group = [
            bool(product.retirement and product.retirement.group_pension) for product in fund.products
        ]
        return np.where(is_group, of_groups, self.share)[points.product]

    def on(self, case: Case, rows: Rows | None = None) -> tuple[Case, list[Payment]]:
        """Return the case once the leavers are paid, and what each fund has paid. Without `rows`, all are shocked."""
        funds, parts, payments = {}, {}, []
        for name, fund in case.funds.items():
            shocked = rows[name] if rows else np.ones(len(case.fund_inputs[name].points), dtype=bool)
            shares = self._shares(fund, case.fund_inputs[name].points)
            leaving = np.where(shocked, np.minimum(shares, 1 - _LEAST_STAYING), 0.0)
            funds[name], parts[name], paid = self._surrender(
                fund, case.fund_inputs[name], case.central, leaving
            )
            payments.append(paid)
        return replace(case, funds=funds, fund_inputs=parts), payments

    def _surrender(
        self, fund: Fund, parts: FundInputs, central: Scenarios, leaving: Floats
    ) -> tuple[Fund, FundInputs, Payment]:
        points, staying = parts.points, 1 - leaving
        benefits, expenses = surrender_values(parts) @ leaving, _claim_costs(fund, points) @ leaving
        paid = Payment(float(benefits.sum()), float(expenses.sum()), float(benefits[1] + expenses[1]))
        units_sold = float(points.column("unit_linked_reserve") @ leaving)
        totals = {name: staying * total for name in _TOTALS if (total := getattr(points, name)) is not None}
        left = replace(points, **totals)
        fund = replace(
            fund,
            market_value=fund.market_value - paid.total,
            assets=replace(fund.assets, paid_out=paid.total - units_sold),
            policies=float(left.policies.sum()),
            average_credited_rate=parts.average_credited_rate(left),
        )
        # Those who stay carry the fixed costs. The table bounds a unit cost, so it is scaled down and up again.
        costs = points.unit_cost + self.fixed_costs * leaving / staying * _cost_per_policy(fund, points)
        scale, parts = max(float(costs.max()), 1.0), _with_points(parts, left)
        scaled = regrouped(fund, parts, central, replace(left, unit_cost=costs / scale))
        weights = scaled.cohorts.weights
        cohorts = replace(scaled.cohorts, weights=weights._replace(unit_costs=scale * weights.unit_costs))
        others = {line: _with_savers_costs(each, scale) for line, each in scaled.other_contracts.items()}
        return replace(fund, cohorts=cohorts, other_contracts=others), parts, paid

    def change(self, values: RowValues) -> Floats:
        """Return the change in each row's direct flows and deflated mean euro reserves, at unchanged credited rates."""
        case, name = values.case, values.name
        fund, parts = case.funds[name], case.fund_inputs[name]
        points, (direct, reserves) = parts.points, values.unshocked
        cost = (surrender_values(parts) + _claim_costs(fund, points)).sum(axis=0) - direct

        def direct_flows(unit_cost: float) -> Floats:
            changed = _with_points(parts, replace(points, unit_cost=np.full(len(points), unit_cost)))
            return replace(
                values, case=replace(case, fund_inputs={**case.fund_inputs, name: changed})
            ).unshocked[0]

        if self.fixed_costs:
            annuity = direct_flows(1.0) - direct_flows(0.0)
            cost += self.fixed_costs * _cost_per_policy(fund, points) * annuity
        return self._shares(fund, points) * np.array([cost, -reserves])


def with_payments(run: Valued, payments: Sequence[Payment]) -> Valued:
    """Return the run as seen just before the leavers are paid. What they are owed is then in the assets, and in the
    best estimate as a guaranteed benefit."""
    paid = Payment(*map(sum, zip(*payments, strict=True)))
    paths = replace(
        run.paths,
        market_value=run.paths.market_value + paid.total,
        best_estimate=run.paths.best_estimate + paid.total,
        guaranteed=run.paths.guaranteed + paid.benefits,
        expenses=run.paths.expenses + paid.expenses,
        unit_linked_best_estimate=run.paths.unit_linked_best_estimate + paid.unit_linked,
    )
    return Valued(paths, run.independent_units, run.certainty_equivalent + paid.total)
