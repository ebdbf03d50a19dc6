"""Heston's parameters are calibrated by weighted least squares on implied volatilities."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from esg.arrays import Floats
from esg.heston.fourier import implied_deviations, time_values
from esg.heston.model import BOUNDS, Heston

FELLER_RATIOS = {"none": 0.0, "partial": 0.5, "full": 1.0}
_STEP = 1e-6  # of the finite differences, relative
_LARGEST_RHO = 0.999
_STOPPING = {"ftol": 1e-10, "xtol": 1e-10, "gtol": 1e-12, "max_nfev": 150}
_KAPPA, _THETA, _XI, _RHO = map(list(BOUNDS).index, ("kappa", "theta", "xi", "rho"))


class Surface(NamedTuple):
    """These are quoted Black volatilities, at strikes that are shares of each expiry's forward."""

    expiry: Floats
    strike: Floats
    volatility: Floats
    weight: Floats

    def at(self, years: float, strikes: Floats) -> Floats:
        """Interpolate the volatilities linearly in strike, then in total variance. They are NaN outside the quotes."""
        expiries, variances = np.unique(self.expiry), []
        for expiry in expiries:
            rows = np.flatnonzero(self.expiry == expiry)
            rows = rows[np.argsort(self.strike[rows])]
            variances.append(
                expiry * np.interp(strikes, self.strike[rows], self.volatility[rows], np.nan, np.nan) ** 2
            )
        total = [
            np.interp(years, expiries, by_expiry, np.nan, np.nan) for by_expiry in np.transpose(variances)
        ]
        return np.sqrt(np.array(total) / years)


@dataclass(frozen=True, eq=False)
class HestonFit:
    """This is a fitted model, with its volatility at every quote, weighted or not. `on_bound` holds "feller" if
    the constraint on the Feller ratio binds."""

    model: Heston
    surface: Surface
    model_vol: Floats
    converged: bool
    on_bound: dict[str, float]

    @property
    def rmse(self) -> float:
        return float(
            np.sqrt(np.average((self.model_vol - self.surface.volatility) ** 2, weights=self.surface.weight))
        )


def fit_heston(surface: Surface, least_ratio: float = 0.0) -> HestonFit:
    """Fit the model with a Feller ratio of at least `least_ratio`. xi is then searched as a share of the most
    that this allows, which makes the constraint a bound. Raises ValueError if no start gives prices."""
    from scipy.optimize import least_squares

    expiry, strike, market, weight = (column[surface.weight > 0] for column in surface)
    root, scale = np.sqrt(expiry), np.sqrt(weight / weight.sum())
    low, high = np.array(list(BOUNDS.values())).T
    low[_RHO], high[_RHO] = -_LARGEST_RHO, _LARGEST_RHO
    high[_XI] = 1.0 if least_ratio else high[_XI]

    def parameters(x: Floats) -> Floats:
        sets = np.array(x, ndmin=2)
        if least_ratio:
            largest_xi = np.sqrt(2 * sets[:, _KAPPA] * sets[:, _THETA] / least_ratio)
            sets[:, _XI] = np.clip(sets[:, _XI] * largest_xi, 1e-9, BOUNDS["xi"][1])
        return sets

    def vols(x: Floats) -> Floats:
        by_set = time_values(parameters(x), expiry, strike)
        return np.array([implied_deviations(strike, values) / root for values in by_set])

    def errors(x: Floats) -> Floats:
        try:
            return scale * (vols(x)[0] - market)
        except ValueError:
            return np.full(market.size, np.inf)

    def slopes(x: Floats) -> Floats:
        steps = _STEP * np.maximum(np.abs(x), 0.01) * np.where(x > (low + high) / 2, -1, 1)
        moved = vols(np.vstack([x, x + np.diag(steps)]))
        return (scale * (moved[1:] - moved[0]) / steps[:, None]).T

    near = np.abs(np.log(strike)) / root
    short, long = (
        market[at][near[at].argmin()] ** 2 for at in (expiry == expiry.min(), expiry == expiry.max())
    )
    fits = []
    for kappa, xi in ((0.4, 0.4), (2.0, 0.8), (6.0, 0.95)):
        start = np.clip([kappa, 1.2 * long, xi, -0.7, short], low + 1e-6, high - 1e-6)
        fits.append(least_squares(errors, start, slopes, (low, high), x_scale="jac", **_STOPPING))
    best = min(fits, key=lambda fit: fit.cost)
    found = parameters(best.x)[0]
    model = Heston(*map(float, np.maximum(found, [bound for bound, _ in BOUNDS.values()])))
    edges = {
        name: float(bound)
        for name, value, bounds in zip(BOUNDS, best.x, zip(low, high, strict=True), strict=True)
        for bound in bounds
        if abs(value - bound) <= 1e-4 * abs(bound)
    }
    if least_ratio and edges.get("xi") == 1:
        del edges["xi"]
        edges["feller"] = least_ratio
    return HestonFit(
        model, surface, model.implied_vols(surface.expiry, surface.strike), best.status > 0, edges
    )
