"""The best estimate of each row of the policy table."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from alm.assembly.funds import opening_paths
from alm.errors import IdentityError
from alm.projection.identities import TOLERANCE
from alm.projection.outcome import Outcome
from alm.valuation.case import Case
from esg.arrays import Floats
from liabilities.stress import Stress
from model_points.cohorts import Membership, assign_to_cohorts, layer_paths
from model_points.table import ModelPoints
from model_points.weights import LapseShock, Paths, price_paths

UNSHOCKED = LapseShock(1.0)


@dataclass(frozen=True, eq=False)
class RowValues:
    """The values of one fund's rows. `outcome` is that of `case.levels.insurer`, priced under `shocks`, the first of
    which is UNSHOCKED."""

    case: Case
    name: str
    outcome: Outcome
    shocks: tuple[LapseShock, ...] = (UNSHOCKED,)

    @property
    def _points(self) -> ModelPoints:
        return self.case.fund_inputs[self.name].points

    @cached_property
    def _paths(self) -> Paths:
        case = self.case
        return opening_paths(case.funds[self.name], case.fund_inputs[self.name], case.central, self._points)

    @cached_property
    def _members(self) -> Membership:
        keep_last_rate = self.case.funds[self.name].crediting.leavers_share > 0
        return assign_to_cohorts(self._points, self._paths, keep_last_rate)

    def _priced(self, paths: Paths, shock: LapseShock) -> Floats:
        """Return two arrays by row: the value of its direct flows, and its deflated mean euro reserves."""
        points, members, count = self._points, self._members, self.outcome.scenario_count
        sums, place = self.outcome.sums, self.shocks.index(shock)
        prices = sums.prices[self.name][place] / count
        floor_prices = sums.floor_prices[self.name][place] / count
        rows, amounts, partial = layer_paths(points, members.layers, members.keys.cohort, paths)
        by_layer = price_paths(rows, amounts, paths, partial, prices)
        values = np.array(
            [np.bincount(members.layers.row, figure, len(points)) for figure in by_layer], dtype=float
        )
        if groups := members.floor_groups(points):
            claims = groups.claims(points, paths, np.arange(groups.covered.size))
            values[0, groups.covered] += np.einsum("tr,rt->r", claims, floor_prices[groups.group])
        return values

    @cached_property
    def unshocked(self) -> Floats:
        """The value of each row's direct flows, and its deflated mean euro reserves, in the base run."""
        return self._priced(self._paths, UNSHOCKED)

    def _by_product(self, values: Floats) -> Floats:
        totals = self.case.levels.totals("product", values.mean(axis=1))
        return np.array(
            [totals[f"{self.name}: {product}" if self.name else product] for product in self._points.products]
        )

    def _pooled(self) -> Floats:
        """Share each product's pooled flows among its rows by their euro reserves, or equally if it never has any."""
        product, reserves = self._points.product, self.unshocked[1]
        whole, rows = np.bincount(product, reserves)[product], np.bincount(product)[product]
        return self._by_product(self.outcome.products.pooled)[product] * np.divide(
            reserves, whole, out=1 / rows, where=whole > 0
        )

    def table(self) -> pd.DataFrame:
        points, direct, policies = self._points, self.unshocked[0], self.case.fund_inputs[self.name].policies
        gap = np.abs(
            np.bincount(points.product, direct) - self._by_product(self.outcome.products.direct)
        ).max()
        if not gap <= TOLERANCE * self.case.funds[self.name].market_value:
            raise IdentityError(f"the model points miss their product's best estimate by {gap:,.2f}")
        assert policies
        pooled = self._pooled()
        return pd.DataFrame(
            ({"fund": self.name} if self.name else {})
            | {"row": policies.faults.rows}
            | ({} if policies.identifiers is None else {"id": policies.identifiers.to_pandas()})
            | {
                "product": pd.Categorical.from_codes(points.product, points.products),
                "reserve": points.reserve + points.column("unit_linked_reserve"),
                "own": direct,
                "pooled": pooled,
                "best_estimate": direct + pooled,
            }
        )

    def change(self, stress: Stress) -> Floats:
        """Return what `stress` changes in both arrays of `unshocked`, with the credited rates left as they are."""
        return self._priced(stress.on(self._paths), stress.lapses or UNSHOCKED) - self.unshocked


def by_model_point(case: Case, outcome: Outcome) -> pd.DataFrame:
    return pd.concat([RowValues(case, name, outcome).table() for name in case.funds], ignore_index=True)
