"""Heston's model is simulated on a generator's draws, and read at year ends."""

from dataclasses import replace

import numpy as np

from esg.arrays import Floats
from esg.bridge import bridged
from esg.heston.schemes import HestonScheme
from esg.sampling import VARIANCE_SLOT, FurtherNormals, Normals, Sampling

_FILLING_STREAM = 2000


class YearlyHeston:
    """A year's two shocks are drawn like any other, so they carry the correlations and the benefit of Sobol's
    points. A Brownian bridge fills in the steps, on pseudo-random draws."""

    def __init__(self, scheme: HestonScheme, sampling: Sampling, horizon: int) -> None:
        self._scheme, self._horizon = scheme, horizon
        self._other = FurtherNormals(sampling, horizon, VARIANCE_SLOT)
        plain = replace(sampling, method="random") if sampling.method == "sobol" else sampling
        self._filling = Normals(
            plain, horizon * scheme.steps_per_year * scheme.normals_per_step, [_FILLING_STREAM]
        )

    def paths(self, shocks: Floats, start: int, stop: int) -> tuple[Floats, Floats]:
        """Return the log of the deflated index and its variance as [year, scenario], from the index's yearly shocks."""
        scheme, count = self._scheme, stop - start
        each, other = scheme.steps_per_year, self._other.draw(start, stop)[0]
        filling = self._filling.draw(start, stop).reshape(self._horizon, -1, count)
        steps = np.full(each, 1 / each)
        states = np.empty((len(shocks) + 1, 2, count))
        states[0] = scheme.start(count)
        for year, (shock, noise) in enumerate(zip(shocks, filling, strict=False)):
            states[year + 1] = states[year]
            index_normals = bridged(shock, noise[:each], steps)
            other_normals = bridged(other[year], noise[each : 2 * each], steps)
            scheme.advance(states[year + 1], steps, index_normals, other_normals, noise[2 * each :])
        return states[:, 0], np.maximum(states[:, 1], 0)
