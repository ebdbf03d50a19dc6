"""Further indices, inflation and credit are added to the scenarios of rates, equity and property."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from esg.arrays import Floats, Integers
from esg.credit.fit import SpreadFit
from esg.credit.model import CreditModel, ForwardCredit, SimulatedCredit
from esg.curve import Curve
from esg.inflation import InflationModel
from esg.sampling import CREDIT_SLOT, INFLATION_SLOT, FurtherNormals, Sampling
from esg.scenarios import CreditPaths, Scenarios, ScenarioSource, certainty_equivalent


@dataclass(frozen=True, eq=False)
class Drivers:
    """These are a study's further risk factors. The `indices` are correlated with rates, so the source draws them.

    `central_credit` replaces the model's in the certainty-equivalent scenario, where a table has its own spreads.
    """

    indices: tuple[str, ...] = ()
    inflation: InflationModel | None = None
    credit: CreditModel | None = None
    spread_fit: SpreadFit | None = None
    central_credit: CreditPaths | None = None

    def central(self, curve: Curve, terms: Sequence[int]) -> Scenarios:
        """Return the certainty-equivalent scenario, with these risk factors."""
        plain = certainty_equivalent(curve, terms)
        return replace(
            plain,
            indices=dict.fromkeys(self.indices, plain.equity),
            inflation=self.inflation.central(len(terms) - 1) if self.inflation else None,
            credit=self.central_credit or (ForwardCredit(self.credit) if self.credit else None),
        )

    def over(self, source: ScenarioSource, sampling: Sampling, horizon: int) -> ScenarioSource:
        """Return `source` with the inflation and credit that it lacks, which are drawn independently of it."""
        return _Overlaid(self, source, sampling, horizon) if self.inflation or self.credit else source


class _Overlaid:
    def __init__(self, drivers: Drivers, source: ScenarioSource, sampling: Sampling, horizon: int) -> None:
        self._drivers, self.source, self._sampling, self._horizon = drivers, source, sampling, horizon

    @property
    def units(self) -> Integers:
        return self.source.units

    def block(self, start: int, stop: int, terms: Sequence[int]) -> Scenarios:
        inflation, credit = self._drivers.inflation, self._drivers.credit
        draws = _Draws(self._sampling, self._horizon, start, stop, len(terms) - 1)
        block = self.source.block(start, stop, terms)
        if inflation and not block.inflation:
            normals = draws.normals(INFLATION_SLOT, inflation.volatility)
            block = replace(block, inflation=inflation.paths(normals))
        if credit and not block.credit:
            block = replace(block, credit=_simulated_credit(credit, draws))
        return block


@dataclass(frozen=True)
class _Draws:
    """These are the further draws of the scenarios of index `start` to `stop - 1`, over their first `years`."""

    sampling: Sampling
    horizon: int
    start: int
    stop: int
    years: int

    def normals(self, slot: int, volatility: float) -> Floats:
        """Return the normals[year, scenario] of one risk factor. None is drawn if it has no `volatility`."""
        if not volatility:
            return np.zeros((self.years, self.stop - self.start))
        return FurtherNormals(self.sampling, self.horizon, slot).draw(self.start, self.stop)[0, : self.years]


# Credit does not depend on the rate model, so the last blocks serve the next one. Three hold the 1,024 scenarios of a
# comparison, which are valued in one block and validated in two.
@lru_cache(maxsize=3)
def _simulated_credit(model: CreditModel, draws: _Draws) -> SimulatedCredit:
    return SimulatedCredit(model, lambda: draws.normals(CREDIT_SLOT, model.premium.sigma))
