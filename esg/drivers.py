"""Further indices, inflation and credit are added to the scenarios of rates, equity and property."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from esg.arrays import Floats, Integers
from esg.credit.fit import SpreadFit
from esg.credit.model import CreditModel, ForwardCredit, SimulatedCredit
from esg.curve import Curve
from esg.inflation import InflationModel
from esg.sampling import CREDIT_SLOT, INFLATION_SLOT, FurtherNormals, Sampling
from esg.scenarios import Scenarios, ScenarioSource, certainty_equivalent


@dataclass(frozen=True, eq=False)
class Drivers:
    """These are a study's further risk factors. The `indices` are correlated with rates, so the source draws them."""

    indices: tuple[str, ...] = ()
    inflation: InflationModel | None = None
    credit: CreditModel | None = None
    spread_fit: SpreadFit | None = None

    def central(self, curve: Curve, terms: Sequence[int]) -> Scenarios:
        """Return the certainty-equivalent scenario, with these risk factors."""
        plain = certainty_equivalent(curve, terms)
        return replace(
            plain,
            indices=dict.fromkeys(self.indices, plain.equity),
            inflation=self.inflation.central(len(terms) - 1) if self.inflation else None,
            credit=ForwardCredit(self.credit) if self.credit else None,
        )

    def over(self, source: ScenarioSource, sampling: Sampling, horizon: int) -> ScenarioSource:
        """Return `source` with inflation and credit added, which are drawn independently of it."""
        return _Overlaid(self, source, sampling, horizon) if self.inflation or self.credit else source


class _Overlaid:
    def __init__(self, drivers: Drivers, source: ScenarioSource, sampling: Sampling, horizon: int) -> None:
        self._drivers, self._source = drivers, source
        inflation, credit = drivers.inflation, drivers.credit
        moving = {
            INFLATION_SLOT: inflation and inflation.volatility,
            CREDIT_SLOT: credit and credit.premium.sigma,
        }
        self._normals = {slot: FurtherNormals(sampling, horizon, slot) for slot in moving if moving[slot]}

    @property
    def units(self) -> Integers:
        return self._source.units

    def block(self, start: int, stop: int, terms: Sequence[int]) -> Scenarios:
        inflation, credit, years = self._drivers.inflation, self._drivers.credit, len(terms) - 1

        def normals(slot: int) -> Floats:
            if slot not in self._normals:
                return np.zeros((years, stop - start))
            return self._normals[slot].draw(start, stop)[0, :years]

        return replace(
            self._source.block(start, stop, terms),
            inflation=inflation.paths(normals(INFLATION_SLOT)) if inflation else None,
            credit=SimulatedCredit(credit, lambda: normals(CREDIT_SLOT)) if credit else None,
        )
