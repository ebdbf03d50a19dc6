"""The best estimate of each row of the policy table and of the annuity table."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from alm.assembly.funds import annuity_book, opening_paths
from alm.errors import IdentityError
from alm.projection.identities import TOLERANCE
from alm.projection.outcome import Outcome
from alm.valuation.annuity_rows import value_purchases, value_table
from alm.valuation.case import Case
from esg.arrays import Floats, Integers
from liabilities.annuity_book import AnnuityBook
from liabilities.contracts import Savings
from liabilities.stress import Stress
from model_points.cohorts import Membership, assign_to_cohorts, layer_paths
from model_points.table import ModelPoints
from model_points.weights import LapseShock, Paths, price_paths

UNSHOCKED = LapseShock(1.0)
_TABLES = ["policies", "annuities"]
_COLUMNS = ("fund", "table", "row", "id", "product", "reserve", "own", "pooled", "best_estimate")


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

    @property
    def book(self) -> AnnuityBook | None:
        return annuity_book(self.case.fund_inputs[self.name])

    @property
    def has_savings(self) -> bool:
        """Whether the policy table is the user's, and not the empty row that stands in for it."""
        policies = self.case.fund_inputs[self.name].policies
        return policies is not None and bool(np.any(policies.faults.rows))

    def _priced(self, stress: Stress | None) -> Floats:
        """Return two arrays by row: the value of its direct flows, and its deflated mean euro reserves. Those of a
        saver include the annuity that they will buy."""
        paths = stress.on(self._paths) if stress else self._paths
        shock = stress.lapses if stress and stress.lapses else UNSHOCKED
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
        if book := self.book:
            fund, layers = (
                self.case.funds[self.name],
                replace(members, keys=rows, amounts=amounts, partial=partial),
            )
            values += value_purchases(
                fund, book, Savings(points, paths, layers, fund.products), prices, stress
            )
        return values

    @cached_property
    def unshocked(self) -> Floats:
        """The value of each row's direct flows, and its deflated mean euro reserves, in the base run."""
        return self._priced(None)

    def _annuities(self, stress: Stress | None) -> Floats:
        """Return the same two arrays for the rows of the annuity table."""
        if self.book is None:
            return np.zeros((2, 0))
        prices = self.outcome.sums.prices[self.name][0] / self.outcome.scenario_count
        return value_table(self.case.funds[self.name], self.book, prices, stress)

    @cached_property
    def unshocked_annuities(self) -> Floats:
        return self._annuities(None)

    def change(self, stress: Stress) -> Floats:
        """Return what `stress` changes in both arrays of `unshocked`, with the credited rates left as they are."""
        return self._priced(stress) - self.unshocked

    def annuity_change(self, stress: Stress) -> Floats:
        """Return what a `stress` on deaths changes in the direct flows of each row of the annuity table."""
        return self._annuities(stress)[0] - self.unshocked_annuities[0]

    def _by_product(self, values: Floats) -> Floats:
        totals = self.case.levels.totals("product", values.mean(axis=1))
        products = self.case.fund_inputs[self.name].product_names
        labels = [f"{self.name}: {product}" if self.name else product for product in products]
        return np.array([totals.get(label, 0.0) for label in labels])

    def _pooled(self, product: Integers, reserves: Floats) -> Floats:
        """Share each product's pooled flows among its rows by their euro reserves, or equally if it never has any."""
        whole, rows = np.bincount(product, reserves)[product], np.bincount(product)[product]
        return self._by_product(self.outcome.products.pooled)[product] * np.divide(
            reserves, whole, out=1 / rows, where=whole > 0
        )

    def _tables(self) -> Iterator[pd.DataFrame]:
        """Yield the rows of the policy table, then those of the annuity table, with their direct flows."""
        points, policies, book = self._points, self.case.fund_inputs[self.name].policies, self.book
        assert policies
        if self.has_savings:
            reserve = points.reserve + points.column("unit_linked_reserve")
            columns = policies.faults.rows, points.product, reserve, *self.unshocked
            yield _listed("policies", policies.identifiers, *columns)
        if book and len(book.rows):
            columns = book.row_numbers, book.rows.product, book.reserve, *self.unshocked_annuities
            yield _listed("annuities", book.identifiers, *columns)

    def table(self) -> pd.DataFrame:
        rows, products = (
            pd.concat(self._tables(), ignore_index=True),
            self.case.fund_inputs[self.name].product_names,
        )
        product, direct = rows["product"].to_numpy(), rows["own"].to_numpy()
        gap = np.abs(
            np.bincount(product, direct, len(products)) - self._by_product(self.outcome.products.direct)
        ).max()
        if not gap <= TOLERANCE * self.case.funds[self.name].market_value:
            raise IdentityError(f"the model points miss their product's best estimate by {gap:,.2f}")
        pooled = self._pooled(product, rows.pop("mean_reserves").to_numpy())
        return rows.assign(
            product=pd.Categorical.from_codes(product, products),
            pooled=pooled,
            best_estimate=direct + pooled,
            **({"fund": self.name} if self.name else {}),
        )


def _listed(table: str, identifiers: Any, *columns: Any) -> pd.DataFrame:
    named = dict(zip(("row", "product", "reserve", "own", "mean_reserves"), columns, strict=True))
    named["table"] = pd.Categorical.from_codes(np.full(len(columns[0]), _TABLES.index(table)), _TABLES)
    return pd.DataFrame(named | ({} if identifiers is None else {"id": identifiers.to_pandas()}))


def by_model_point(case: Case, outcome: Outcome) -> pd.DataFrame:
    """List the rows of every fund. The column `table` is there only if some of them are annuities."""
    rows = pd.concat([RowValues(case, name, outcome).table() for name in case.funds], ignore_index=True)
    if (rows["table"] == "policies").all():
        del rows["table"]
    return rows[[name for name in _COLUMNS if name in rows]]
