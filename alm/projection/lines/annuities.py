"""Annuities, in payment or deferred, and the retirement savings that join them. See docs/annuities.md."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, cast

import numpy as np

from alm.projection.account_line import AccountLine
from alm.projection.cash_flows import Flow, guaranteed_part, named_flows
from alm.projection.fund import Fund
from alm.projection.lines.protocol import Credited, LineOfBusiness, LineYear, Outgo, Place
from alm.projection.lines.savings import all_products
from alm.projection.references import zero_rate
from assets.market import MarketYear
from esg.arrays import Floats, Integers
from liabilities.annuity_book import WITH_PROFITS, WITHOUT_PROFITS, AnnuityCohorts
from liabilities.annuity_year import AnnuityFactors, AnnuityYear, annuity_year
from liabilities.policies import Policies
from liabilities.sharing_part import SharingPart


def _rows(prefix: str, suffix: str = "") -> dict[Place, list[AccountLine[Any]]]:
    """Return the rows of the accounts that every kind of annuity has."""
    return {
        "reserves": [
            AccountLine(f"{prefix}_reserves", f"Annuity reserves{suffix}", lambda line: line.euro_reserves)
        ],
        "benefits": [
            AccountLine(f"{prefix}_instalments", f"Annuities{suffix}", lambda line: line.instalments, sign=-1)
        ],
        "expenses": [
            AccountLine(
                f"{prefix}_expenses", f"Expenses of annuities{suffix}", lambda line: line.expenses, sign=-1
            )
        ],
    }


class _Annuities(LineOfBusiness):
    """What annuities have in common, whether or not they share in profits."""

    name: ClassVar[str]  # of its contracts in the fund
    flow_labels: ClassVar[Mapping[str, str]] = {"annuities": "Annuities"}
    # The details of the last year projected.
    year: AnnuityYear
    administration: Floats  # [product, scenario]
    technical_result: Floats  # N

    def __init__(self, fund: Fund, policies: Policies) -> None:
        super().__init__(fund, policies)
        self.cohorts, scenarios = (
            cast(AnnuityCohorts, fund.other_contracts[self.name]),
            policies.growth.shape[1],
        )
        self.factors = AnnuityFactors.opening(self.cohorts, scenarios)
        self.reserves = np.repeat(self.cohorts.reserves[:, None], scenarios, axis=1)  # V, by cohort
        self.technical_rate = self.cohorts.guaranteed_rate[:, None]
        self._policy_cost, self._claim_rate, self._reserve_rate = np.array(
            [[product.policy_cost, product.claim_rate, product.reserve_rate] for product in fund.products]
        ).T[:, :, None]

    @classmethod
    def is_held(cls, fund: Fund) -> bool:
        return cls.name in fund.other_contracts

    @property
    def euro_reserves(self) -> Floats:
        return self.reserves.sum(axis=0)

    @property
    def instalments(self) -> Floats:
        return all_products(self.year.start + self.year.end)

    @property
    def expenses(self) -> Floats:
        return all_products(self.administration + self.year.commissions)

    def _open(self, number: int, price_index: Floats) -> None:
        """Work out the year's instalments and expenses, and N = V + i B - start - end - (1 + i) S."""
        self.year = year = annuity_year(self.cohorts, number, self.factors, len(self.fund.products))
        self.administration = (
            price_index * (year.unit_costs + self._policy_cost * year.policies)
            + self._claim_rate * (year.start + year.end)
            + self._reserve_rate * year.product_reserves
        )
        i = self.technical_rate
        released = self.reserves + i * year.mean_reserve - (1 + i) * year.staying
        self.technical_result = released.sum(axis=0) - self.instalments

    def _flows(self, kind: str) -> list[Flow]:
        year = self.year
        return [
            *named_flows(self.column, "start", kind, annuities=year.start),
            *named_flows(self.column, "end", kind, annuities=year.end),
            *named_flows(
                self.column,
                "middle",
                "expenses",
                administration=self.administration,
                commissions=year.commissions,
            ),
        ]

    def _by_product(self, amounts: Floats, cohort: Integers | slice = slice(None)) -> Floats:
        """Add up amounts[row, scenario] by the product of each row's `cohort`."""
        totals = np.zeros((len(self.fund.products), amounts.shape[1]))
        for product, amount in zip(self.cohorts.product[cohort], amounts, strict=True):
            totals[product] += amount
        return totals


class AnnuitiesWithoutProfits(_Annuities):
    """Annuities that are credited their technical rate alone. Their result is the shareholders'."""

    name, column = WITHOUT_PROFITS, "other_life"
    accounts: ClassVar[Mapping[Place, Sequence[AccountLine[Any]]]] = _rows(
        "other_annuity", ", without profits"
    )

    def open_year(self, market: MarketYear, price_index: Floats) -> Outgo:
        self._open(market.number, price_index)
        return Outgo(
            opening_outflow=all_products(self.year.start),
            mid_year_outflow=self.expenses,
            set_aside=all_products(self.year.end),
        )

    def close_year(self, market: MarketYear, expected_rate: Floats) -> LineYear:
        """The result, O = N - i B - expenses, leaves the euro fund's cash, as its margin does."""
        year, i = self.year, self.technical_rate
        self.reserves = (1 + i) * year.staying
        result = self.technical_result - (i * year.mean_reserve).sum(axis=0) - self.expenses
        return LineYear(self._flows("guaranteed"), all_products(year.end) + result, separate_result=result)

    def payout(self) -> list[Flow]:
        return named_flows(self.column, "end", "guaranteed", final_reserves=self._by_product(self.reserves))


class _Retiring(NamedTuple):
    """The tranches that retire at the end of the year, and for each, by scenario, the share of it that converts."""

    tranches: Integers
    savings_terms: Integers
    converting: Floats  # that share x the persistency of its savings cohort
    weight: Floats  # that x the tranche's reserve


class Annuities(_Annuities):
    """Annuities that share in profits. What is credited above their technical rate revalues them for good."""

    name, column = WITH_PROFITS, "euro"
    accounts: ClassVar[Mapping[Place, Sequence[AccountLine[Any]]]] = {
        **_rows("annuity"),
        "income": [
            AccountLine(
                "conversions",
                "Maturities converted into annuities",
                lambda line: line.converted,
                sign=1,
                applies_to=lambda fund: any(product.retirement for product in fund.products),
            )
        ],
        "crediting": [
            AccountLine(
                "instalment_loadings", "Instalment loadings", lambda line: line.year.instalment_loadings
            ),
            AccountLine(
                "mortality_result", "Annuities' mortality result", lambda line: line.year.mortality_result
            ),
            AccountLine(
                "conversion_result", "Conversion and reconciliation", lambda line: line.conversion_result
            ),
        ],
    }
    retiring: _Retiring
    converted: Floats
    credited_rates: Floats  # [cohort, scenario]
    guaranteed_reserves: Floats

    @property
    def conversion_result(self) -> Floats:
        """The rest of N: the cost of guaranteed tables, and the release of booked less computed reserves."""
        return self.technical_result - self.year.instalment_loadings - self.year.mortality_result

    def open_year(self, market: MarketYear, price_index: Floats) -> Outgo:
        self._open(market.number, price_index)
        year, cohorts = self.year, self.cohorts
        self.retiring = retiring = self._retiring(market)
        # The savings set aside all that matures, but what converts stays in the fund.
        staying_in_fund = (retiring.weight * self.policies.growth[retiring.savings_terms]).sum(axis=0)
        sharing = SharingPart(
            guaranteed_rate=cohorts.guaranteed_rate,
            floor=cohorts.guaranteed_rate,
            has_temporary_rate=np.zeros(cohorts.product.size, dtype=bool),
            temporary_rate=np.zeros(cohorts.product.size),
            loading=cohorts.loading,
            profit_share=cohorts.profit_share,
            spread=np.array([product.spread for product in self.fund.products])[cohorts.product],
            mean_reserve=year.mean_reserve,
            staying=year.staying,
            expenses=self.expenses,
            other_income=self.technical_result,
            interest_above_floor=np.zeros_like(price_index),
            direct_clause=np.array([each.direct_clause for each in self.fund.products])[cohorts.product],
        )
        return Outgo(
            opening_outflow=all_products(year.start),
            mid_year_outflow=self.expenses,
            set_aside=all_products(year.end) - staying_in_fund,
            sharing=sharing,
            product_reserves=year.product_reserves,
        )

    def _retiring(self, market: MarketYear) -> _Retiring:
        """Savers choose at the year's end, on that date's ten-year rate. A lapse shock moves the share in capital."""
        tranches, savings = self.cohorts.tranches, self.fund.cohorts.crediting_terms
        now = np.flatnonzero(tranches.date == market.number)
        terms, ten_year_rate = tranches.savings_terms[now], zero_rate(market.closing.prices)
        shares = np.zeros((len(self.fund.products), ten_year_rate.size))
        for number, product in enumerate(self.fund.products):
            if product.retirement:
                shares[number] = product.retirement.share(ten_year_rate)
        in_capital = 1 - shares[savings.product[terms]]
        in_capital = np.clip(
            savings.lapse_factor[terms, None] * in_capital,
            in_capital - savings.largest_lapse_fall[terms, None],
            1,
        )
        converting = (1 - in_capital) * self.policies.persistency[tranches.cohort[now]]
        return _Retiring(now, terms, converting, converting * tranches.reserve[now, None])

    def credit(self, year: int, rates: Floats, to_credit: Floats) -> Credited:
        """V becomes S (1 + c), and A grows by (1 + c) / (1 + i)."""
        staying, i = self.year.staying, self.technical_rate
        self.reserves, self.credited_rates = staying * (1 + rates), rates
        self.factors.revaluation[:] *= (1 + rates) / (1 + i)
        # The savings have just been credited, and their switches and premiums are still to come.
        terms = self.retiring.savings_terms
        self._euros, self._shadow = self.policies.growth[terms], self.policies.guaranteed_growth[terms]
        return Credited((staying * rates).sum(axis=0), to_credit - (staying * (rates - i)).sum(axis=0))

    def close_year(self, market: MarketYear, expected_rate: Floats) -> LineYear:
        year = self.year
        flows = [
            *self._flows("discretionary"),
            *guaranteed_part(self.column, "start", year.guaranteed_start),
            *guaranteed_part(self.column, "end", year.guaranteed_end),
            *self._convert(),
        ]
        return LineYear(flows, all_products(year.end) - self.converted)

    def _convert(self) -> list[Flow]:
        """Turn the converting share of the year's maturities into annuities.

        The savings have paid those maturities whole, so these flows take that share back. Units come as a switch.
        """
        retiring, factors = self.retiring, self.factors
        self.converted, self.guaranteed_reserves = (
            np.zeros_like(self.technical_result),
            self.year.guaranteed_reserves,
        )
        if not retiring.tranches.size:
            return []
        source = self.cohorts.first_tranche + retiring.tranches
        cohort, units = self.cohorts.cohort[source], self.policies.units_at_term(retiring.savings_terms)
        factors.amounts[source] = retiring.converting * (self._euros + units) / factors.revaluation[cohort]
        factors.guaranteed[source] = retiring.converting * (self._shadow + units)
        factors.policies[source] = retiring.converting
        np.add.at(self.reserves, cohort, retiring.weight * (self._euros + units))

        from_euros = self._by_product(retiring.weight * self._euros, cohort)
        from_units = self._by_product(retiring.weight * units, cohort)
        from_shadow = (retiring.weight * self._shadow).sum(axis=0)
        self.converted = all_products(from_euros + from_units)
        self.guaranteed_reserves = self.guaranteed_reserves + from_shadow + all_products(from_units)
        return [
            *named_flows(self.column, "end", "discretionary", maturities=-from_euros),
            *named_flows(self.column, "end", "other_inflows", maturities=from_units),
            *guaranteed_part(self.column, "end", -from_shadow),
        ]

    def payout(self) -> list[Flow]:
        return [
            *named_flows(self.column, "end", "discretionary", final_reserves=self._by_product(self.reserves)),
            *guaranteed_part(self.column, "end", self.guaranteed_reserves),
        ]
