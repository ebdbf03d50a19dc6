"""Given a path of rates the deflated equity index is lognormal, so a call is priced by simulating rates alone."""

import numpy as np

from esg.arrays import Floats
from esg.curve import Curve
from esg.generator import rate_normals, streams
from esg.rates.protocol import RateModel
from esg.sampling import Normals, Sampling


class CallsGivenRates:
    """These are equity calls struck at the forward, on paths of rates that are simulated once."""

    def __init__(
        self, curve: Curve, rates: RateModel, correlation: float, years: int, sampling: Sampling
    ) -> None:
        normals = Normals(sampling, years, *streams(rates)).draw(0, sampling.count)
        paths = rates.simulate(curve, rate_normals(normals), [1] * (years + 1))
        self._strike = paths.deflator / curve.price(np.arange(years + 1))[:, None]
        self._innovation, self._correlation = paths.innovation, correlation

    def black_inputs(self, volatility: Floats, expiry: int) -> tuple[Floats, Floats, float]:
        """Return each path's deflated forward and strike, both of mean 1, and the deviation that rates leave."""
        v, rho = volatility[:expiry], self._correlation
        variance = float(v @ v)
        forward = np.exp(rho * (v @ self._innovation[:expiry]) - rho**2 * variance / 2)
        return forward, self._strike[expiry], np.sqrt((1 - rho**2) * variance)
