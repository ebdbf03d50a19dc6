"""All that a fund carries from one year end to the next."""

from typing import TypeVar, cast

import numpy as np

from alm.projection.fund import Fund
from alm.projection.lines import LINES
from alm.projection.lines.protocol import LineOfBusiness
from alm.projection.references import ReferenceHistory, zero_rate
from alm.projection.rules import FundState
from assets.market import Market
from assets.portfolio import Portfolio
from esg.arrays import Floats
from liabilities.policies import Policies
from liabilities.ppb import PPB
from liabilities.yearly_guarantees import Announcements

Line = TypeVar("Line", bound=LineOfBusiness)


class State:
    """A fund at one `date`, over a block of scenarios. Amounts and rates are arrays by scenario.

    The state holds no scenario: `loop.advance` is given each year's market in turn. A deep copy can therefore be
    carried on along any scenarios that start from its date. `fund` holds the rules, which never change.
    """

    def __init__(self, fund: Fund, market: Market) -> None:
        """Open the fund on the market of date 0."""
        if market.date != 0:
            raise ValueError(f"a fund opens at date 0, but the market is that of date {market.date}")
        self.fund, self.date, count = fund, 0, market.count
        past = fund.brought_forward
        self.portfolio = Portfolio(fund.assets, market)
        self.policies = Policies(fund.cohorts, fund.products, count)
        self.lines = {kind: kind(fund, self.policies) for kind in LINES if kind.is_held(fund)}
        self.ppb = PPB(fund.ppb, count)
        self.debit = np.full(count, past.debit)  # the negative balance of the profit-sharing account
        self.tax_losses = np.full(count, past.tax_losses)
        self.policyholder_share = np.zeros(count)  # theta of the last year, which shares the final gains
        self.average_rate = np.full(count, fund.average_credited_rate)  # last credited, weighted by reserves
        self.price_index = np.ones(count)  # of expenses
        self.references = ReferenceHistory(fund.target_reference)
        self._competitor = ReferenceHistory(fund.lapse_reference)
        self._announcements = Announcements(
            [
                each.yearly_guarantee if fund.crediting.announces_guarantees else None
                for each in fund.products
            ],
            fund.cohorts.crediting_terms.product,
            fund.crediting.guarantee_cap,
            [*(np.full(count, rate) for rate in past.earlier_average_rates), self.average_rate],
        )
        self.policies.announced_rates = self._announcements.for_first_year(
            [past.announced_guarantees.get(name) for name in fund.cohorts.products]
        )
        self._observe(market, past.remembered_rate(fund.average_credited_rate))

    def observe(self, market: Market) -> None:
        """Note the market's rates at a new date, before that year is credited.

        Policyholders expect a blend of the average rate that they last received and of a competitor's rate, which
        is the ten-year rate by default.
        """
        self._observe(market, self.average_rate)

    def _observe(self, market: Market, remembered_rate: Floats | float) -> None:
        memory = self.fund.lapse_memory
        self.ten_year_rate = zero_rate(market.prices)
        self.references.observe(market)
        self._competitor.observe(market)
        self.expected_rate = memory * remembered_rate + (1 - memory) * self._competitor.value()

    def announce_guarantees(self) -> None:
        """Set the yearly guarantees of the coming year, once the last one has been credited."""
        self.policies.announced_rates = self._announcements.for_next_year(
            self.average_rate, self.ten_year_rate
        )

    def line(self, kind: type[Line]) -> Line:
        """Return the fund's line of business of that class."""
        return cast(Line, self.lines[kind])

    @property
    def euro_reserves(self) -> Floats:
        """The reserves that the euro fund backs."""
        return np.asarray(sum(line.euro_reserves for line in self.lines.values()))

    @property
    def reserves(self) -> Floats:
        """The reserves of every line, unit-linked included."""
        return self.euro_reserves + sum(line.separate_reserves for line in self.lines.values())

    @property
    def separate_assets(self) -> Floats | float:
        """The assets held outside the euro fund, such as units."""
        return sum(line.separate_assets for line in self.lines.values())

    @property
    def assets(self) -> Floats:
        """The total of the balance sheet's assets, at book value."""
        return self.portfolio.book_value + self.separate_assets

    @property
    def liabilities(self) -> Floats:
        """The total of the balance sheet's liabilities, capital included."""
        provisions = self.reserves + self.ppb.total + self.portfolio.pre
        return provisions + self.portfolio.capitalisation_reserve + self.fund.capital

    def for_rules(self, market: Market) -> FundState:
        """Return what a user's rule sees during the coming year. It gets copies, so it cannot alter the state."""
        return FundState(
            year=self.fund.brought_forward.years + self.date + 1,
            expected_rate=self.expected_rate.copy(),
            average_rate=self.average_rate.copy(),
            reserves=self.euro_reserves,
            ppb=self.ppb.total,
            market_value=self.portfolio.market_value,
            unrealised_gains=self.portfolio.unrealised,
            _prices=market.prices[: self.fund.maturities[-1]],
        )
