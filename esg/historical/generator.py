"""The historical generator draws a risk-neutral generator's model under the historical measure."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from esg.arrays import Floats
from esg.generator import Generator, rate_normals, streams
from esg.historical.premium import Premium
from esg.sampling import Normals, Sampling
from esg.scenarios import Scenarios


class HistoricalGenerator(Generator):
    """This gives the paths of `neutral` their historical probabilities, and a deflator that keeps every flow's
    value.

    `index_premia` are the yearly returns of equity and property for the risks that are not that of rates. Without
    them, both are the single asset 1 / deflator, which is another model; `historical=False` then gives that model
    under the risk-neutral measure.
    """

    def __init__(
        self,
        neutral: Generator,
        premium: Premium,
        index_premia: tuple[float, float | None] | None,
        *,
        historical: bool = True,
    ) -> None:
        if neutral.heston:
            raise ValueError("Heston's equity has no historical form here")
        vars(self).update(
            {name: value for name, value in vars(neutral).items() if not name.endswith("normals")}
        )
        self.premium, self.single, self.historical = premium, index_premia is None, historical
        self.index_prices = self._prices(*(index_premia or (0.0, None)))

    def _prices(self, equity: float, real_estate: float | None) -> Floats:
        """Return the market prices of the two shocks that are independent of rates. If property has no premium,
        it earns what its correlation with equity gives it."""
        loadings = self.volatilities.mean(axis=1)[:, None] * self.correlations.cholesky()[1:, 1:]
        prices = np.zeros(2)
        for place, (name, wanted) in enumerate((("equity", equity), ("property", real_estate))):
            if wanted is not None and abs(left := wanted - loadings[place] @ prices) > 1e-12:
                if loadings[place, place] < 1e-6:
                    raise ValueError(f"{name} has no risk of its own, so it can earn no premium for one")
                prices[place] = left / loadings[place, place]
        return prices

    def for_pricing(self, sampling: Sampling, horizon: int) -> Self:
        other = super().for_pricing(sampling, horizon)
        other.historical = False
        return other

    def is_lognormal(self, index: str) -> bool:
        return not self.single

    @cached_property
    def _normals(self) -> Normals:
        major, minor = streams(self.rates)
        return Normals(
            self.sampling, self.horizon, major, range(minor.start, minor.start + self.premium.minor_factors)
        )

    def _paths(self, normals: Floats, start: int, stop: int, terms: Sequence[int]) -> Scenarios:
        rates, deflator = self.premium.simulate(
            self.curve, rate_normals(normals), terms, historical=self.historical, exact=self.single
        )
        prices = self.index_prices[:, None, None]
        specific = normals[1:3] + prices * self.historical
        scenarios = self._with_indices(rates, specific, start, stop)
        if self.single:
            scenarios = replace(scenarios, equity=1 / deflator, property=1 / deflator)
        if not self.historical:
            return scenarios
        deflator[1:] *= np.exp(np.cumsum((prices**2 / 2 - prices * specific).sum(axis=0), axis=0))
        return replace(scenarios, deflator=deflator)
