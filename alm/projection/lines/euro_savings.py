"""Euro savings: reserves that the euro fund backs, with a guaranteed rate and a share in its profits."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from alm.projection.account_line import AccountLine
from alm.projection.cash_flows import Flow, guaranteed_part, named_flows
from alm.projection.fund import Fund
from alm.projection.lines.protocol import Credited, LineOfBusiness, LineYear, Outgo, Place
from alm.projection.lines.savings import all_products, savings_flows, unit_leaver_rate
from alm.projection.rules import CohortState
from assets.market import Market, MarketYear
from esg.arrays import Floats
from liabilities.crediting import Crediting, credit
from liabilities.exits import Exits, Support, take_exits
from liabilities.lapses import dynamic_lapses
from liabilities.movements import Premiums
from liabilities.policies import Policies
from liabilities.sharing_part import SharingPart
from model_points.layers import EURO, UNIT_LINKED

if TYPE_CHECKING:
    from alm.projection.state import State


class EuroSavings(LineOfBusiness):
    """The euro side of the savings contracts."""

    column = "euro"
    accounts: ClassVar[Mapping[Place, Sequence[AccountLine["EuroSavings"]]]] = {
        "reserves": [AccountLine("reserves", "Policy reserves", lambda line: line.euro_reserves)],
        "state": [AccountLine("policies", "Policies in force", lambda line: line.policy_count, "policies")],
        "income": [
            AccountLine(
                "premiums",
                "Premiums",
                lambda line: all_products(line.premiums.gross),
                sign=1,
                applies_to=lambda fund: fund.cohorts.has_premiums,
            )
        ],
        "benefits": [
            AccountLine(
                "deaths", "Deaths", lambda line: all_products(line.policies.exits.euro.deaths), sign=-1
            ),
            AccountLine(
                "surrenders",
                "Surrenders",
                lambda line: all_products(line.policies.exits.euro.surrenders),
                sign=-1,
            ),
            AccountLine(
                "partial_surrenders",
                "Partial surrenders",
                lambda line: all_products(line.policies.exits.euro.partial_surrenders),
                sign=-1,
            ),
            AccountLine(
                "maturities", "Maturities", lambda line: all_products(line.crediting.maturities), sign=-1
            ),
        ],
        "levies": [
            AccountLine(
                "social_levies",
                "Social levies",
                lambda line: all_products(line.crediting.social_levies),
                sign=-1,
            ),
        ],
        "expenses": [
            AccountLine(
                "administration",
                "Administration",
                lambda line: all_products(line.policies.exits.euro.administration),
                sign=-1,
            ),
            AccountLine(
                "commissions",
                "Commissions",
                lambda line: all_products(line.policies.exits.euro.commissions),
                sign=-1,
            ),
        ],
        "crediting": [AccountLine("lapse_rate", "Lapse rate", lambda line: line.lapse_rate, "rate")],
    }
    # The details of the last year projected.
    premiums: Premiums
    crediting: Crediting

    def __init__(self, fund: Fund, policies: Policies) -> None:
        super().__init__(fund, policies)
        self.charges = policies.charges(EURO)
        self._unit_charges = policies.charges(UNIT_LINKED)
        self.policy_count: Floats | float = fund.policies
        spread = policies.by_crediting_terms([product.spread for product in fund.products])
        self._spread = spread - fund.cohorts.crediting_terms.bonus_rate
        self._direct_clause = policies.by_crediting_terms([each.direct_clause for each in fund.products]) > 0

    @classmethod
    def is_held(cls, fund: Fund) -> bool:
        """Every fund has the line, even with no euro reserve: units may be switched to it."""
        return True

    @property
    def exits(self) -> Exits:
        """A copy of the last year's exits, which later years leave as it is."""
        return deepcopy(self.policies.exits)

    @property
    def euro_reserves(self) -> Floats:
        return all_products(self.policies.euro_reserves)

    @property
    def lapse_rate(self) -> Floats:
        """The share of the reserves left after deaths that was surrendered in the last year."""
        surviving = self.policies.exits.surviving
        return np.divide(
            self.policies.exits.surrendered, surviving, out=np.zeros_like(surviving), where=surviving > 0
        )

    def react(self, state: "State", market: Market) -> None:
        """Set the year's extra lapse rates of both supports, by the user's law or by each product's."""
        fund, policies, crediting_terms = self.fund, self.policies, self.fund.cohorts.crediting_terms
        if state.date == 0:
            return  # the first year's are known at date 0, so they are in the cohorts' weights already
        if fund.rules.lapse_law:
            cohorts = CohortState(
                product=np.array(fund.cohorts.products)[crediting_terms.product, None],
                guaranteed_rate=crediting_terms.guaranteed_rate[:, None],
                loading=crediting_terms.loading[:, None],
                credited_rate=policies.credited_rates.copy(),
            )
            follows = np.array([product.follows_own_lapse_law for product in fund.products])
            rates = (
                fund.rules.lapses(state.for_rules(market), cohorts) * follows[crediting_terms.product, None]
            )
        else:
            laws = [product.dynamic for product in fund.products]
            rates = dynamic_lapses(
                laws, crediting_terms.product, policies.credited_rates, state.expected_rate
            )
        rates[crediting_terms.has_dynamic_lapses == 0] = 0
        policies.dynamic_lapses = rates

    def open_year(self, market: MarketYear, price_index: Floats) -> Outgo:
        """Take the exits of both supports, which share their policies, and return those of the euro fund."""
        year, policies, crediting_terms = market.number, self.policies, self.fund.cohorts.crediting_terms
        units = Support(self._unit_charges, policies.unit_growth, unit_leaver_rate(market)[None])
        policies.exits = exits = take_exits(
            policies.cohorts,
            year,
            Support(
                self.charges, policies.growth, policies.leaver_rate(year, self.fund.crediting.leavers_share)
            ),
            units if self.fund.has_unit_linked else None,
            price_index,
            policies.persistency,
            dynamic=policies.dynamic_lapses,
            guaranteed_growth=policies.guaranteed_growth,
            space=policies.exit_space,
        )
        policies.take_withdrawals(year)
        self.policy_count = exits.closing_policies
        self.premiums = policies.premiums(year, exits.staying_weight, exits.maturing_weight, EURO)
        sharing = SharingPart(
            guaranteed_rate=crediting_terms.guaranteed_rate,
            floor=crediting_terms.floor(year),
            has_temporary_rate=year <= crediting_terms.temporary_years,
            temporary_rate=crediting_terms.temporary_rate,
            loading=crediting_terms.loading,
            profit_share=crediting_terms.profit_share,
            spread=self._spread,
            mean_reserve=exits.mean_reserve,
            staying=exits.staying,
            expenses=exits.euro.expenses,
            other_income=exits.euro.penalties + all_products(self.premiums.loadings),
            interest_above_floor=exits.interest_above_floor,
            direct_clause=self._direct_clause,
            announced_rate=policies.announced_rates,
        )
        return Outgo(
            mid_year_outflow=exits.euro.benefits + exits.euro.expenses,
            set_aside=exits.maturing,
            sharing=sharing,
            product_reserves=exits.euro.mean_reserve,
        )

    def credit(self, year: int, rates: Floats, to_credit: Floats) -> Credited:
        policies = self.policies
        self.crediting = credit(
            policies.cohorts,
            year,
            self.policies.exits,
            rates,
            to_credit,
            policies.social_levy,
            policies.growth,
            policies.guaranteed_growth,
        )
        policies.credited_rates, policies.euro_reserves = rates, self.crediting.reserves
        return Credited(self.crediting.interest, self.crediting.excess_profit_sharing)

    def close_year(self, market: MarketYear, expected_rate: Floats) -> LineYear:
        maturities, levies = self.crediting.maturities, self.crediting.social_levies
        self.policies.invest(market.number, self.premiums, EURO)
        flows = [
            *savings_flows(self.fund, self.column, "discretionary", self.policies.exits.euro, self.premiums),
            *named_flows(self.column, "end", "discretionary", maturities=maturities, social_levies=levies),
            *guaranteed_part(self.column, "middle", self.policies.exits.guaranteed_benefits),
            *guaranteed_part(self.column, "end", self.crediting.guaranteed_payments),
        ]
        return LineYear(flows, year_end_outflow=all_products(levies + maturities - self.premiums.gross))

    def payout(self) -> list[Flow]:
        in_force = self.policies.exits.staying_weight - self.policies.exits.maturing_weight
        guaranteed_reserves = np.einsum("ks,ks->s", self.policies.guaranteed_growth, in_force)
        return [
            *named_flows(self.column, "end", "discretionary", final_reserves=self.policies.euro_reserves),
            *guaranteed_part(self.column, "end", guaranteed_reserves),
        ]
