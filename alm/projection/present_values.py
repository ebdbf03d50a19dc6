"""The deflated flows of a projection, added up along each scenario."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from functools import reduce
from itertools import product

import numpy as np

from alm.projection.cash_flows import COLUMNS, KINDS, TIMINGS, Flow
from alm.projection.fund import Fund
from alm.projection.lines import LINES
from alm.projection.year import Payout, Year
from assets.market import MarketYear
from esg.arrays import Floats
from model_points.compiled import kernel

# The rows of the best estimate's breakdown, by the name of their flows.
FLOW_LABELS = {
    "deaths": "Deaths",
    "surrenders": "Surrenders",
    "partial_surrenders": "Partial surrenders",
    "maturities": "Maturities",
    "excess_profit_sharing": "Excess profit sharing",
    "social_levies": "Social levies",
    "death_floors": "Death floors",
    "premiums": "Premiums",
    "administration": "Administration",
    "commissions": "Commissions",
    "investment_fees": "Investment fees",
    "fund_charges": "Charges of investment funds",
    "fund_fees": "Fees of unit-linked funds",
    "final_reserves": "Reserves at the horizon",
    "final_ppb": "PPB at the horizon",
    "final_gains": "Share of gains at the horizon",
    "surplus_funds": "Less surplus funds",
}
EXPENSE_FLOWS = ("administration", "commissions", "investment_fees", "fund_charges", "fund_fees")


def flow_labels() -> dict[str, str]:
    """Return the label of every flow: those that a line of business brings, then the usual ones."""
    return {name: label for line in LINES for name, label in line.flow_labels.items()} | FLOW_LABELS


def _check_name(name: str, kind: str) -> None:
    """The tables of results go by these names, so a flow that they do not know would be lost or misplaced."""
    if name not in flow_labels():
        raise ValueError(f"the flow {name} has no label; expected one in its line's flow_labels")
    if (kind == "expenses") != (name in EXPENSE_FLOWS):
        raise ValueError(
            f"the flow {name} is of kind {kind}; expenses, and only they, are named {EXPENSE_FLOWS}"
        )


_Cell = tuple[str, str, str]  # a column, a kind and a timing


@kernel
def _add_deflated(amounts: Floats, deflator: Floats, by_product: Floats, total: Floats) -> None:
    """Deflate `amounts[product, scenario]`, and add them to the total and to each product that is recorded."""
    for p in range(len(amounts)):
        for s in range(total.size):
            total[s] += deflator[s] * amounts[p, s]
    for p in range(len(by_product)):
        for s in range(total.size):
            by_product[p, s] += deflator[s] * amounts[p, s]


class PresentValues:
    """The values at date 0 of the years projected so far. Arrays are by scenario, unless stated.

    The best estimate is cut in three ways:

    - `flows` has it by the name of the flow.
    - `direct` and `pooled`, as [product, scenario], have it by product. A flow that belongs to no one product is
      pooled: it is shared by the products' mean reserves in its year, or in the last year that had any.
    - `cash_flows[column, kind, timing, year - 1, scenario]` has it as the regulator's templates ask. Inflows are
      positive there, and surplus funds, which are no flow, are left out. Unless `flows_by_scenario`, the last axis
      has one place, for the sum over the scenarios.

    If the fund records no breakdowns, there is no product and `cash_flows` is None.
    """

    def __init__(self, fund: Fund, count: int, flows_by_scenario: bool = False) -> None:
        self._fund, names = fund, fund.cohorts.products if fund.records_breakdowns else ()
        # Until there are reserves, products share equally. A product that levels.py has split counts as one.
        copies = Counter(names)
        self._product_shares = np.outer([1 / len(copies) / copies[name] for name in names], np.ones(count))
        self.flows: dict[str, Floats] = defaultdict(lambda: np.zeros(count))
        self.direct, self.pooled, self.surplus_funds = np.zeros((3, len(names), count))
        shape = len(COLUMNS), len(KINDS), len(TIMINGS), fund.years, count if flows_by_scenario else 1
        self.cash_flows = np.zeros(shape) if fund.records_breakdowns else None
        cells = list(product(COLUMNS, KINDS, TIMINGS))
        self._cells = dict(zip(cells, np.zeros((len(cells), count)), strict=True))  # over all years
        self._yearly: dict[_Cell, Floats] = {}
        if self.cash_flows is not None:
            self._yearly = dict(zip(cells, self.cash_flows.reshape(-1, *shape[-2:]), strict=True))
        self.column_separate_result = {column: np.zeros(count) for column in COLUMNS}
        self.gains: dict[str, Floats] = defaultdict(lambda: np.zeros(count))  # by asset class
        self.shareholders, self.own_funds_fees, self.tax, self.tax_on_own_funds = np.zeros((4, count))

    @property
    def best_estimate(self) -> Floats:
        return np.sum(list(self.flows.values()), axis=0)

    @property
    def leakage(self) -> Floats:
        """The part of the opening market value that has gone to nobody."""
        return self._fund.market_value - self.best_estimate - self.shareholders - self._fund.surplus_funds

    @property
    def deflated_gains(self) -> Floats:
        return np.sum(list(self.gains.values()), axis=0)

    @property
    def guaranteed(self) -> Floats:
        """The guaranteed benefits, net of premiums and other inflows."""
        return self.part(COLUMNS, ("guaranteed", "premiums", "other_inflows"))

    def part(self, columns: Collection[str], kinds: Collection[str] = KINDS) -> Floats:
        """Return the part of the best estimate that these columns and kinds of flow make up, before surplus funds."""
        cells = product(columns, kinds, TIMINGS)
        return np.asarray(
            sum(KINDS[kind] * self._cells[column, kind, timing] for column, kind, timing in cells)
        )

    def add_year(self, year: Year, market: MarketYear) -> None:
        fund, middle, end = self._fund, market.mid_year_deflator, market.closing.deflator
        if fund.records_breakdowns:
            reserves = year.product_reserves.sum(axis=0)
            np.divide(year.product_reserves, reserves, out=self._product_shares, where=reserves > 0)
        if market.number == 1:
            self.surplus_funds = self._product_shares * fund.surplus_funds
        self._add_flows(year.flows, market)
        self.own_funds_fees += middle * year.own_funds_fees
        self.shareholders += end * year.result + middle * year.own_funds_fees
        self.tax += end * year.tax
        self.tax_on_own_funds += end * fund.corporate_tax * (fund.own_funds * market.one_year_rate)
        for column, result in year.separate_results:
            self.column_separate_result[column] += end * result
        for name, gain in year.deflated_gains.items():
            self.gains[name] += gain

    def add_payout(self, payout: Payout, last_year: MarketYear) -> None:
        self._add_flows(payout.flows, last_year)
        self.shareholders += last_year.closing.deflator * payout.shareholders

    def _add_flows(self, flows: Sequence[Flow], market: MarketYear) -> None:
        deflators = {
            "start": market.opening.deflator,
            "middle": market.mid_year_deflator,
            "end": market.closing.deflator,
        }
        by_product: dict[_Cell, Floats] = {}
        by_scenario: dict[_Cell, list[Floats]] = defaultdict(list)
        for column, timing, kind, amount, name in flows:
            cell: _Cell = column, kind, timing
            if amount.ndim == 2:
                by_product[cell] = by_product[cell] + amount if cell in by_product else amount
            else:
                by_scenario[cell].append(amount)
            if name:
                if name not in self.flows:
                    _check_name(name, kind)
                self._add_named(name, amount, deflators[timing] if KINDS[kind] > 0 else -deflators[timing])
        for cell, amount in by_product.items():
            by_scenario[cell].insert(0, amount.sum(axis=0))
        # A cell is added up before it is deflated, so that wholly guaranteed benefits leave exactly 0 as discretionary.
        for cell, amounts in by_scenario.items():
            value = reduce(np.add, amounts) * deflators[cell[2]]
            self._cells[cell] += value
            if self._yearly:
                this_year = self._yearly[cell][market.number - 1]
                this_year += value if this_year.size > 1 else value.sum()

    def _add_named(self, name: str, amount: Floats, deflator: Floats) -> None:
        """The `deflator` is negative for an inflow."""
        if amount.ndim == 2:
            _add_deflated(amount, deflator, self.direct, self.flows[name])
        else:
            value = deflator * amount
            self.pooled += self._product_shares * value
            self.flows[name] += value

    def deduct_surplus_funds(self) -> None:
        """Take the surplus funds off the best estimate, as a row of their own that belongs to no year."""
        if self._fund.surplus_funds:
            self.pooled -= self.surplus_funds
            self.flows["surplus_funds"] -= self._fund.surplus_funds
