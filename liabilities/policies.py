"""The policies in force over a block of scenarios."""

import numpy as np

from liabilities.crediting import Crediting, credit
from liabilities.exits import Exits, take_exits
from liabilities.lapses import DynamicLapse
from model_points.cohorts import Cohorts
from model_points.table import Floats


class Policies:
    """The stochastic factors of the cohorts. A reserve is its weight x persistency x growth.

    Guaranteed benefits come from shadow reserves with the same persistency, which grow at the floor.
    """

    def __init__(self, cohorts: Cohorts, count: float, average_rate: float, scenarios: int) -> None:
        self.cohorts = cohorts
        self.persistency = np.ones((len(cohorts), scenarios))
        self.growth = np.ones((len(cohorts.terms), scenarios))
        self.guaranteed_growth = np.ones(len(cohorts.terms))
        self.credited_rates: Floats | None = None
        self.average_rate = np.full(scenarios, average_rate)
        self.count = np.full(scenarios, count)
        self.reserves = np.full(scenarios, cohorts.weights.opening[0].sum())

    def take_exits(self, year: int, law: DynamicLapse, expected_rate: Floats, price_index: float) -> Exits:
        # The first year's reaction is known at date 0, and is in the weights.
        if self.credited_rates is None:
            dynamic = np.zeros_like(self.growth)
        else:
            dynamic = law(self.credited_rates - expected_rate)
        return take_exits(
            self.cohorts, year, self.persistency, self.growth, self.guaranteed_growth, dynamic, price_index
        )

    def credit(
        self, year: int, exits: Exits, above_guarantees: Floats, ceiling: Floats, social_levy: float
    ) -> Crediting:
        crediting = credit(
            self.cohorts,
            year,
            exits,
            above_guarantees,
            ceiling,
            social_levy,
            self.growth,
            self.guaranteed_growth,
        )
        staying = exits.staying.sum(axis=0)
        self.average_rate = np.divide(
            crediting.interest, staying, out=self.average_rate.copy(), where=staying > 0
        )
        self.credited_rates, self.reserves = crediting.rates, crediting.reserves.sum(axis=0)
        self.count = exits.closing_policies
        return crediting
