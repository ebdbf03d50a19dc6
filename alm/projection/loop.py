"""The yearly loop. It follows docs/projection.md step by step."""

import numpy as np

from alm.projection.fund import Fund
from alm.projection.references import zero_rate
from alm.projection.rules import CohortState, FundState
from alm.projection.unit_linked import UnitLinkedAccount
from alm.projection.year import Payout, Year
from assets.portfolio import Portfolio
from esg.arrays import Floats
from esg.scenarios import Scenarios
from liabilities.policies import Policies
from liabilities.ppb import PPB
from liabilities.profit_sharing import SharingAccount


class Projection:
    """The state of a fund over a block of scenarios."""

    def __init__(self, fund: Fund, scenarios: Scenarios) -> None:
        count = scenarios.numbers.size
        self.fund, self.scenarios = fund, scenarios
        self.portfolio = Portfolio(fund.assets, scenarios)
        self.policies = Policies(
            fund.cohorts, fund.products, fund.policies, fund.average_credited_rate, count
        )
        self.unit_linked = UnitLinkedAccount(fund, self.policies, scenarios) if fund.has_units else None
        self.ppb = PPB(fund.ppb, count)
        self.debit = np.zeros(count)
        self.tax_losses = np.zeros(count)
        self._observe_market(0)

    @property
    def assets(self) -> Floats:
        """At book value, units included."""
        return self.portfolio.book_value + (self.unit_linked.assets.sum(axis=0) if self.unit_linked else 0)

    @property
    def liabilities(self) -> Floats:
        """At book value, capital included."""
        reserves = self.policies.reserves + self.policies.unit_reserves.sum(axis=0)
        return (
            reserves
            + self.ppb.total
            + self.portfolio.pre
            + self.portfolio.capitalisation_reserve
            + self.fund.capital
        )

    def advance(self, year: int) -> Year:
        """Project from date `year - 1` to date `year`."""
        fund, portfolio, policies, linked = self.fund, self.portfolio, self.policies, self.unit_linked
        opening_book_value, opening_reserves = portfolio.book_value, policies.reserves
        opening_capitalisation = portfolio.capitalisation_reserve

        # 1. Exits and expenses, at mid-year
        dynamic, price_index = self._dynamic_lapses(year), self._price_index(year)
        unit_exits = linked.take_exits(year, dynamic, price_index) if linked else None
        exits = policies.take_exits(year, dynamic, price_index, fund.crediting.leavers_share)
        fees = fund.investment_fee * np.maximum(portfolio.market_value, 0)
        mid_year_outflow = exits.benefits + exits.expenses + fees
        premiums = policies.premiums(year, exits, unit_linked=False)

        # 2. Income
        income = portfolio.age(year, mid_year_outflow)
        self._observe_market(year)

        # 3. Rebalancing, at year end
        weights = (
            fund.rules.weights(self._state(year, year), fund.undescribed) if fund.rules.allocation else None
        )
        trades = portfolio.rebalance(year, fund.strategy, exits.maturing, fund.corporate_tax, weights)

        # 4. PRE
        pre_charge = portfolio.update_pre()
        financial_income = income.total - fees + trades.income - pre_charge

        # 5. Profit sharing
        target_rate = self._target_rate(year)
        account = SharingAccount(
            fund.crediting,
            fund.cohorts.terms,
            year,
            exits,
            ppb=self.ppb,
            capitalisation_reserve=opening_capitalisation,
            debit=self.debit,
            mean_book_assets=opening_book_value - mid_year_outflow / 2,
            last_average=policies.average_rate,
            target_rate=target_rate,
            spread=policies.spread,
            premium_loadings=premiums.loadings.sum(axis=0),
        )
        waived = account.early_waiver(financial_income)  # if crediting.levers puts it before gains
        gains = portfolio.realise(account.gain_wanted(financial_income, waived))
        financial_income = financial_income + gains
        allocation = account.allocate(financial_income, waived)
        self.debit = allocation.debit
        self.ppb.roll(allocation.new_vintage, allocation.ppb_left, fund.crediting.ppb_order)

        # 6. Crediting, then switches and premiums
        ceiling = np.maximum(self.market_rate, 0) + fund.crediting.max_excess
        crediting = policies.credit(
            year, exits, allocation.above_guarantees, ceiling, fund.social_levy, allocation.adjustment
        )
        units = linked.close_year(year, *unit_exits, self.expected_rate) if linked and unit_exits else None
        policies.invest(year, premiums, unit_linked=False)
        paid = (
            crediting.social_levies
            + crediting.maturities
            - premiums.gross
            + (units.switches.net if units else 0)
        )
        portfolio.pay(paid.sum(axis=0) + crediting.excess_profit_sharing)

        # 7. Result
        euro_margin = financial_income + account.other_income - exits.expenses - allocation.allocated
        tax_offset = fund.corporate_tax * trades.absorbed
        portfolio.pay(euro_margin + tax_offset)
        margin = euro_margin + (units.result if units else 0)

        return Year(
            number=year,
            dynamic_lapses=dynamic,
            price_index=price_index,
            exits=exits,
            investment_fees=fees,
            own_funds_fees=fees * self._own_funds_share(opening_capitalisation, opening_book_value),
            premiums=premiums,
            income=income,
            trades=trades,
            pre_charge=pre_charge,
            target_rate=target_rate,
            account=account,
            gains_for_crediting=gains,
            financial_income=financial_income,
            allocation=allocation,
            crediting=crediting,
            unit_linked=units,
            reserves_change=policies.reserves - opening_reserves,
            result=margin + tax_offset,
            tax=self._tax(margin + trades.absorbed),
        )

    def wind_up(self, last: Year) -> Payout:
        """Share the assets at the horizon."""
        policy, portfolio, policies = self.fund.crediting, self.portfolio, self.policies
        bond_losses = np.maximum(portfolio.bonds.book - portfolio.bonds.market, 0) * policy.net_bond_losses
        share = policy.terminal_gain_share * last.account.policyholder_share
        gains = share * np.maximum(portfolio.unrealised - bond_losses, 0)
        return Payout(
            reserves=policies.product_reserves,
            unit_linked_reserves=policies.unit_reserves,
            guaranteed_reserves=policies.guaranteed_reserves(last.exits),
            ppb=self.ppb.total,
            gains=gains,
            shareholders=portfolio.market_value - policies.reserves - self.ppb.total - gains,
        )

    def _observe_market(self, date: int) -> None:
        memory, self.market_rate = self.fund.lapse_memory, zero_rate(self.scenarios.prices[date])
        self.expected_rate = memory * self.policies.average_rate + (1 - memory) * self.market_rate

    def _price_index(self, year: int) -> Floats:
        """At the start of `year`."""
        rate, extra = self.fund.expense_inflation, self.fund.extra_inflation
        if rate is not None:
            return np.full(self.debit.size, (1 + rate + extra) ** (year - 1))
        assert self.scenarios.inflation is not None
        index = self.scenarios.inflation.index[:year]
        return np.prod(index[1:] / index[:-1] + extra, axis=0) if extra else np.ascontiguousarray(index[-1])

    def _dynamic_lapses(self, year: int) -> Floats:
        policies, cohorts = self.policies, self.fund.cohorts
        if year == 1:  # known at date 0, and so in the cohorts' weights
            return np.zeros_like(policies.growth)
        if self.fund.rules.lapse_law:
            terms = cohorts.terms
            columns = (np.array(cohorts.products)[terms.product], terms.guaranteed_rate, terms.loading)
            state = CohortState(
                *(column[:, None] for column in columns), credited_rate=policies.credited_rates.copy()
            )  # type: ignore[misc]
            extra = self.fund.rules.lapses(self._state(year, year - 1), state)
        else:
            extra = policies.dynamic_lapses(self.expected_rate)
        return extra * cohorts.terms.reacts[:, None] if self.fund.has_units else extra

    def _target_rate(self, year: int) -> Floats:
        fund, average = self.fund, self.policies.average_rate
        if fund.rules.target_rate:
            return fund.rules.target(self._state(year, year))
        reference = fund.target_reference.value(self.scenarios, year)
        return fund.crediting.target_rate(average, reference)

    def _state(self, year: int, date: int) -> FundState:
        """Of copies, so that a rule cannot alter the projection."""
        policies, portfolio = self.policies, self.portfolio
        rates = (self.expected_rate.copy(), policies.average_rate.copy())
        amounts = (policies.reserves, self.ppb.total, portfolio.market_value, portfolio.unrealised)
        return FundState(year, *rates, *amounts, self.scenarios.prices[date][: self.fund.terms[-1]])

    def _own_funds_share(self, capitalisation_reserve: Floats, book_value: Floats) -> Floats:
        """Of the fees that are left out of the best estimate."""
        own_funds, share = self.fund.capital + capitalisation_reserve, np.zeros_like(book_value)
        if not self.fund.own_funds_fees_in_be:
            np.divide(own_funds, book_value, out=share, where=book_value > 0)
        return np.clip(share, 0, 1)

    def _tax(self, profit: Floats) -> Floats:
        taxable = profit - self.tax_losses
        self.tax_losses = np.maximum(-taxable, 0)
        return self.fund.corporate_tax * np.maximum(taxable, 0)
