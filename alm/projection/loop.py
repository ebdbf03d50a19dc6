"""The yearly loop. It follows docs/projection.md step by step."""

import numpy as np

from alm.projection.fund import Fund, reference_rate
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
        self.policies = Policies(fund.cohorts, fund.policies, fund.average_credited_rate, count)
        self.ppb = PPB(fund.ppb, count)
        self.debit = np.zeros(count)
        self.tax_losses = np.zeros(count)
        self.market_rate = reference_rate(scenarios.prices[0])

    @property
    def liabilities(self) -> Floats:
        """At book value, capital included."""
        provisions = self.policies.reserves + self.ppb.total + self.portfolio.pre
        return provisions + self.portfolio.capitalisation_reserve + self.fund.capital

    def advance(self, year: int) -> Year:
        """Project from date `year - 1` to date `year`."""
        fund, portfolio, policies = self.fund, self.portfolio, self.policies
        expected_rate, self.market_rate = self.market_rate, reference_rate(self.scenarios.prices[year])
        opening_book_value, opening_reserve = portfolio.book_value, portfolio.capitalisation_reserve

        # 1. Exits and expenses, at mid-year
        price_index = (1 + fund.expense_inflation) ** (year - 1)
        exits = policies.take_exits(year, fund.dynamic_lapse, expected_rate, price_index)
        fees = fund.investment_fee * np.maximum(portfolio.market_value, 0)
        mid_year_outflow = exits.benefits + exits.expenses + fees

        # 2. Assets age
        income = portfolio.age(year, mid_year_outflow)

        # 3. Rebalancing, at year end
        trades = portfolio.rebalance(year, fund.strategy, exits.maturing.sum(axis=0), fund.corporate_tax)

        # 4. PRE
        pre_charge = portfolio.update_pre()
        financial_income = income.total - fees + trades.income - pre_charge

        # 5. Profit sharing
        target_rate = fund.crediting.target_rate(policies.average_rate, self.market_rate)
        account = SharingAccount(
            fund.crediting,
            fund.cohorts.terms,
            year,
            exits,
            ppb=self.ppb,
            capitalisation_reserve=opening_reserve,
            debit=self.debit,
            mean_book_assets=opening_book_value - mid_year_outflow / 2,
            last_average=policies.average_rate,
            target_rate=target_rate,
        )
        gains = portfolio.realise(account.gain_wanted(financial_income))
        financial_income = financial_income + gains
        allocation = account.allocate(financial_income)
        self.debit = allocation.debit
        self.ppb.roll(allocation.new_vintage, allocation.ppb_left, fund.crediting.ppb_order)

        # 6. Crediting
        ceiling = np.maximum(self.market_rate, 0) + fund.crediting.max_excess
        crediting = policies.credit(year, exits, allocation.above_guarantees, ceiling, fund.social_levy)
        portfolio.pay((crediting.social_levies + crediting.maturities).sum(axis=0))
        portfolio.pay(crediting.excess_profit_sharing)

        # 7. Result
        margin = financial_income - exits.expenses - allocation.allocated
        result = margin + fund.corporate_tax * trades.absorbed
        portfolio.pay(result)
        tax = self._tax(margin + trades.absorbed)

        return Year(
            number=year,
            exits=exits,
            investment_fees=fees,
            income=income,
            trades=trades,
            pre_charge=pre_charge,
            target_rate=target_rate,
            account=account,
            gains_for_crediting=gains,
            financial_income=financial_income,
            allocation=allocation,
            crediting=crediting,
            result=result,
            tax=tax,
        )

    def _tax(self, profit: Floats) -> Floats:
        taxable = profit - self.tax_losses
        self.tax_losses = np.maximum(-taxable, 0)
        return self.fund.corporate_tax * np.maximum(taxable, 0)

    def wind_up(self, last: Year) -> Payout:
        """Share the assets at the horizon."""
        share = self.fund.crediting.terminal_gain_share * last.account.policyholder_share
        gains = share * np.maximum(self.portfolio.unrealised, 0)
        return Payout(
            reserves=last.crediting.reserves,
            guaranteed_reserves=last.crediting.guaranteed_reserves,
            ppb=self.ppb.total,
            gains=gains,
            shareholders=self.portfolio.market_value - self.policies.reserves - self.ppb.total - gains,
        )
