"""The policy table and the annuity table are rolled forward, with the keys of their products."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from alm.assembly.funds import FundInputs, _first_dynamic_lapses
from alm.inputs.liabilities.idle_keys import OF_ANNUITIES, OF_SAVINGS
from alm.projection.fund import Fund
from alm.projection.rules import FundState
from alm.projection.state import State
from alm.projection.year import Year
from alm.rolling.annuity_rows import annuity_table
from alm.rolling.contracts import check_total, identifiers, labels, put_table
from alm.rolling.part import Part
from alm.rolling.policy_rows import amounts_now
from alm.schema.settings import Settings
from assets.market import Market, MarketYear
from liabilities.contracts import Savings
from liabilities.decrements import decrement_paths, last_year_of_rows
from model_points.cohorts import assign_to_cohorts
from model_points.rounding import LAPSE_COLUMNS, for_lapses
from model_points.table import SEXES, WHOLE_LIFE, Integers

_UNCHANGED = (
    "profit_share",
    "loading",
    "commission",
    "bonus_rate",
    "unit_linked_loading",
    "retrocession",
    "unit_linked_commission",
    "premium_loading",
)
# The projection has worked from these columns as rounded, and must not round what it has made of them.
_NOT_ROUNDED_AGAIN = (*LAPSE_COLUMNS, "last_credited_rate", "premium_unit_linked_share")


class Contracts(Part):
    """The savings and the annuities. They are one part, since savers retire from one table into the other."""

    savings: Savings

    def __init__(self, settings: Settings, inputs: FundInputs, fund: Fund, state: State) -> None:
        super().__init__(settings, inputs, fund, state)
        portfolio, first_year = state.portfolio, fund.brought_forward.years + 1
        amounts = [state.expected_rate, state.average_rate, state.euro_reserves, state.ppb.total]
        amounts += [portfolio.market_value, portfolio.unrealised]
        # What the first year's lapses were worked out from. The curve comes with that year.
        self._opening = FundState(first_year, *map(np.copy, amounts), _prices=np.empty((0, 1)))  # type: ignore[misc]

    def after_year(self, state: State, year: Year, market: MarketYear) -> None:
        """Find each row's cohorts and weights again, since the fund keeps only their sums."""
        if market.number == 1:
            points, fund = self.inputs.points, self.fund
            assert self.inputs.decrements
            opening = replace(self._opening, _prices=market.opening.prices[: fund.maturities[-1]])
            first_lapses = _first_dynamic_lapses(points, fund.products, fund.rules, opening)
            paths = decrement_paths(points, self.inputs.decrements, fund.years, first_lapses)
            members = assign_to_cohorts(points, paths, fund.crediting.leavers_share > 0)
            self.savings = Savings(points, paths, members, fund.products)

    def restate(self, state: State, market: Market, keys: dict[str, Any]) -> None:
        year = self.settings.valuation.date.year + state.date
        assert self.inputs.decrements
        last_years = last_year_of_rows(self.savings.points, self.inputs.decrements.mortality, self.fund.years)
        if last_years.max() < self.fund.years:  # An annuity sets the last year, and it may have ended early.
            keys.setdefault("balance_sheet", {})["years_to_wind_up"] = self.fund.years - state.date
        policies = self._policy_table(state, last_years)
        tolerance = self.settings.annuities.tolerance if self.settings.annuities else 0.0
        annuities = annuity_table(self.inputs, self.savings, state, tolerance)
        if policies is None:
            for section in ("liabilities", "lapses", "unit_linked"):
                keys.pop(section, None)
        else:
            put_table(keys["liabilities"], "model_points", policies, year)
            keys["liabilities"]["rolled"] = True
            for name in _NOT_ROUNDED_AGAIN:
                keys["liabilities"].get("rounding", {}).pop(name, None)
        with_savers, with_annuities = (
            set() if table is None else set(table["product"].unique()) for table in (policies, annuities)
        )
        _restate_products(keys, with_savers, with_annuities, float(state.price_index[0]))
        if annuities is not None:
            put_table(keys["annuities"], "file", annuities, year)
            keys["annuities"]["rolled"] = True
        elif any(product.get("retirement") for product in keys.get("products", {}).values()):
            put_table(keys["annuities"], "file", None, year)
            for name in ("reconcile", "tolerance", "rolled"):
                keys["annuities"].pop(name, None)
        else:
            keys.pop("annuities", None)

    def _policy_table(self, state: State, last_years: Integers) -> pd.DataFrame | None:
        """Return the rows that are still in force, if there are any."""
        assert self.inputs.policies
        assert self.inputs.decrements
        date, points, exact = state.date, self.savings.points, self.inputs.policies.exact
        row, amounts = amounts_now(self.savings, state.policies, date, last_years)
        for name, what, projected in (
            ("reserve", "euro reserves", state.policies.euro_reserves),
            ("unit_linked_reserve", "unit-linked reserves", state.policies.unit_linked_reserves),
        ):
            check_total(what, np.sum(amounts.get(name, 0.0)), projected.sum(), self.fund.market_value)
        if not row.size:
            return None
        columns: dict[str, Any] = {}
        is_second_row = amounts.pop("is_second_row")
        if (ids := self.inputs.policies.identifiers) is not None:
            own = identifiers(ids, row)
            columns["id"] = own.mask(is_second_row, own + " (premiums)")
        columns |= {
            "product": labels(points.products, points.product[row]),
            "sex": labels(SEXES, points.sex[row]),
            "age": points.age[row] + date,
            "generation": points.generation[row],
            "seniority": points.seniority[row] + date,
            "term": np.where(points.term[row] == WHOLE_LIFE, np.nan, points.term[row] - date),
            **amounts,
            "net_guaranteed_rate": exact.guaranteed_rate[row],
            "temporary_rate": exact.temporary_rate[row] * (points.temporary_years[row] > date),
            "temporary_years": np.maximum(points.temporary_years[row] - date, 0),
            "unit_cost": points.unit_cost[row] * state.price_index[0],
        }
        columns |= {name: column[row] for name in _UNCHANGED if (column := getattr(exact, name)) is not None}
        if "premium" in columns:
            years_left = np.maximum(points.column("premium_years")[row] - date, 0)
            columns["premium_years"] = years_left * (columns["premium"] > 0)
        for name in ("retirement_age", "annuity_per_euro"):
            if (stated := points.column(name)[row]).any():
                columns[name] = np.where(stated > 0, stated, np.nan)
        for_lookup = for_lapses(points, self.inputs.decrements.lapse_steps)
        for name in LAPSE_COLUMNS:
            if ((looked_up := getattr(for_lookup, name)[row] + date) != columns[name]).any():
                columns[f"lapse_{name}"] = looked_up
        return pd.DataFrame(columns, copy=False)


def _restate_products(
    keys: dict[str, Any], with_savers: set[str], with_annuities: set[str], price_index: float
) -> None:
    """Inflate the products' costs, and take out the keys of the contracts that have all ended."""
    products = keys.get("products", {})
    for name in products.keys() - with_savers - with_annuities:
        del products[name]
    for name, product in products.items():
        for cost in product.keys() & {"policy_cost", "claim_cost"}:
            product[cost] = product[cost] * price_index
        idle = [] if name in with_savers else [*OF_SAVINGS]
        if name not in with_annuities and not product.get("retirement"):
            idle += OF_ANNUITIES
        for key in idle:
            product.pop(key, None)


PARTS = (Contracts,)
