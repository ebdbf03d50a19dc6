"""The savings policies in force over a block of scenarios."""

from collections.abc import Sequence

import numpy as np

from liabilities.exits import Charges, Exits
from liabilities.movements import Premiums, premium_shares, premiums_due
from liabilities.products import Product
from liabilities.rows import add_to_rows, empty_rows, full_rows, reduce_rows
from model_points.cohorts import Cohorts
from model_points.layers import EURO, UNIT_LINKED
from model_points.table import Floats, Integers


class Policies:
    """What the euro and the unit-linked side of the savings contracts have in common.

    A policy's reserve on a support is the product of three numbers. Its *weight* is known at date 0, and holds
    its deaths, partial surrenders and term. The other two depend on the scenario, and are kept here:

    - `persistency[cohort, scenario]` is the share of the policies that have not lapsed since year 1, whose
      lapses are in the weight. It serves both supports; units that dynamic lapses spare have cohorts of their own.
    - `growth[crediting terms, scenario]` is what a weight of 1 has become in the euro fund, through interest,
      switches and premiums. `unit_growth` is the same on the unit-linked support, and `guaranteed_growth` is what
      `growth` would be if only the floor had ever been credited.
    """

    exits: Exits  # of the last year projected; the next year overwrites its arrays by crediting terms

    def __init__(self, cohorts: Cohorts, products: Sequence[Product], scenarios: int) -> None:
        crediting_terms = cohorts.crediting_terms
        self.cohorts, self.products = cohorts, products

        def in_each_scenario(values: np.ndarray) -> Floats:
            return full_rows(values[:, None], values.size, scenarios)

        # The arrays that last are cut from one piece of memory, which the system takes back whole afterwards.
        self.persistency, by_terms = np.split(
            empty_rows(len(cohorts) + 7 * len(crediting_terms), scenarios), [len(cohorts)]
        )
        by_terms = by_terms.reshape(7, len(crediting_terms), scenarios)
        self.growth, self.guaranteed_growth, self.unit_growth = by_terms[:3]
        self.exit_space = by_terms[3:]
        self.persistency[:] = 1
        self.growth[:] = self.guaranteed_growth[:] = crediting_terms.origin[:, None] == EURO
        self.unit_growth[:] = crediting_terms.origin[:, None] == UNIT_LINKED
        # [crediting terms, scenario]: the last rates credited, and the extra lapse rates that they cause
        self.credited_rates = in_each_scenario(crediting_terms.last_rate)
        self.dynamic_lapses = np.zeros_like(self.growth)
        self.announced_rates: Floats | None = None  # the coming year's guarantees, if any product has them
        # [product, scenario]
        self.euro_reserves = in_each_scenario(cohorts.opening_reserves(EURO))
        self.unit_linked_reserves = in_each_scenario(cohorts.opening_reserves(UNIT_LINKED))
        self.social_levy = self.by_crediting_terms([product.social_levy for product in products])
        is_retirement = self.by_crediting_terms([product.retirement is not None for product in products])
        self._retirement_terms = np.flatnonzero(is_retirement)
        self.note_units_at_term()

    def by_crediting_terms(self, by_product: Sequence[float]) -> Floats:
        """Give each set of crediting terms the value of its product."""
        return np.array(by_product, dtype=float)[self.cohorts.crediting_terms.product]

    def charges(self, support: int) -> Charges:
        """Return the expenses that fall on a support.

        Costs per policy and per claim fall on the support where the reserve began, so that each is counted once.
        """
        crediting_terms, products = self.cohorts.crediting_terms, self.products
        began_here = (crediting_terms.origin == support).astype(float)
        is_euro = np.full(len(crediting_terms), float(support == EURO))
        return Charges(
            unit_costs=began_here,
            policy_cost=began_here * self.by_crediting_terms([product.policy_cost for product in products]),
            claim_cost=began_here * self.by_crediting_terms([product.claim_cost for product in products]),
            claim_rate=self.by_crediting_terms([product.claim_rate for product in products]),
            commission=is_euro,
            commission_rate=(1 - is_euro) * crediting_terms.unit_linked_commission,
            reserve_rate=self.by_crediting_terms([product.reserve_rate for product in products]),
            partial_penalty=self.by_crediting_terms([product.retirement is None for product in products]),
        )

    def note_units_at_term(self) -> None:
        """Keep what the units of retirement savings have become, before switches and premiums change their growth."""
        self._units_at_term = self.unit_growth[self._retirement_terms]

    def units_at_term(self, terms: Integers) -> Floats:
        """Return that growth for these crediting terms of retirement savings, as [terms, scenario]."""
        return self._units_at_term[np.searchsorted(self._retirement_terms, terms)]

    def leaver_rate(self, year: int, leavers_share: float) -> Floats:
        """Return the annual rate paid on the euro reserves that leave in `year`: the largest of the floor, any
        yearly guarantee, and `leavers_share` of the last credited rate. It is [crediting terms, scenario], or one
        column if it is the floor."""
        floor = self.cohorts.crediting_terms.floor(year)[:, None]
        if self.announced_rates is not None:
            floor = np.maximum(floor, self.announced_rates)
        return np.maximum(floor, leavers_share * self.credited_rates) if leavers_share else floor

    def take_withdrawals(self, year: int) -> None:
        """Take the year's partial surrenders from what premiums have built up. Other reserves have them in their
        weights."""
        if (withdrawals := self.cohorts.crediting_terms.withdrawals[year - 1]).any():
            for growth in (self.growth, self.guaranteed_growth, self.unit_growth):
                reduce_rows(growth, withdrawals)

    def premiums(self, year: int, staying_weight: Floats, maturing_weight: Floats, support: int) -> Premiums:
        """Return the premiums that the policies still in force pay to a support at the end of `year`."""
        shares = premium_shares(self.cohorts.crediting_terms, year, support == UNIT_LINKED)
        return premiums_due(
            self.cohorts.crediting_terms, len(self.products), shares, staying_weight, maturing_weight
        )

    def invest(self, year: int, premiums: Premiums, support: int) -> None:
        """Add the year's premiums, net of their loading, to the reserves of a support."""
        crediting_terms = self.cohorts.crediting_terms
        shares = premium_shares(crediting_terms, year, support == UNIT_LINKED)
        invested = shares * (1 - crediting_terms.premium_loading)
        if not invested.any():
            return
        if support == UNIT_LINKED:
            add_to_rows(self.unit_growth, invested)
            self.unit_linked_reserves = self.unit_linked_reserves + premiums.net
        else:
            add_to_rows(self.growth, invested)
            add_to_rows(self.guaranteed_growth, invested)
            self.euro_reserves = self.euro_reserves + premiums.net
