"""The simulated smile and variance of Heston's model are compared with their formulas."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from esg.arrays import Floats
from esg.curve import Curve
from esg.formulas import black, implied_black
from esg.heston.calibration import Surface
from esg.heston.schemes import HestonScheme
from esg.scenarios import Scenarios
from esg.validation.family import Family, yearly_points
from esg.validation.rate_options import with_errors

_EXPIRIES = (1, 2, 5, 7, 10)
_STRIKES = (0.5, 0.8, 1.0, 1.2, 1.5)
_FEWEST_PAYING = 50  # scenarios; an option that fewer reach has no normal mean
STEP_ALLOWANCE = 0.0015  # of implied volatility, for a monthly scheme's own bias


def _smile(scheme: HestonScheme, curve: Curve, horizon: int, surface: Surface | None, count: int) -> Family:
    """Test the smile. The formula ignores stochastic rates, so it is exact for options on the deflated index,
    which are judged. Options on the index itself, which rates make dearer, are only shown."""
    expiries = [year for year in _EXPIRIES if year <= horizon]
    years, strikes = (axis.ravel() for axis in np.meshgrid(expiries, _STRIKES, indexing="ij"))
    model, root, side = scheme.model, np.sqrt(years), np.where(strikes < 1, -1.0, 1.0)
    intrinsic = np.maximum(1 - strikes, 0)
    calls, vols = model.calls(years, strikes), model.implied_vols(years, strikes)
    above = (model.calls(years, strikes - 1e-4) - model.calls(years, strikes + 1e-4)) / 2e-4
    market = np.full(vols.size, np.nan)
    if surface:
        market = np.concatenate([surface.at(year, np.array(_STRIKES)) for year in expiries])
    points = pd.DataFrame(
        {"series": "deflated index", "year": years, "strike": strikes, "target": calls - intrinsic}
    )
    wider = black(1.0, strikes, (vols + STEP_ALLOWANCE) * root)
    points["allowance"] = wider - black(1.0, strikes, vols * root)
    points["judged"] = count * np.where(side > 0, above, 1 - above) >= _FEWEST_PAYING
    points = pd.concat([points, points.assign(series="index", judged=False)], ignore_index=True)
    fixed, levels = strikes[:, None], (strikes / curve.price(years))[:, None]

    def values(block: Scenarios) -> Floats:
        deflator = block.deflator[years]
        index = deflator * block.equity[years]
        return np.vstack([np.maximum(side[:, None] * (index - k), 0) for k in (fixed, levels * deflator)])

    def describe(table: pd.DataFrame) -> pd.DataFrame:
        prices = table["estimate"].to_numpy().reshape(2, -1)
        simulated = np.where(prices > 0, implied_black(1.0, strikes, prices + intrinsic) / root, np.nan)
        return with_errors(table, np.tile(market, 2), np.tile(vols, 2), simulated.ravel())

    return Family("equity_smile", points, values, describe, pooled=False)


def _variance(scheme: HestonScheme, horizon: int) -> Family:
    """Test the moments of the variance. Only the QE scheme has the exact mean at any step, so only it is judged."""
    years = np.arange(1, horizon + 1)
    mean, spread = scheme.model.variance_moments(years)
    targets: dict[str, ArrayLike] = {
        "mean variance": mean,
        "variance of the variance": spread,
        "share at zero": np.nan,
    }
    points = yearly_points(targets, horizon)
    points["judged"] = (points["series"] == "mean variance") & (scheme.method == "qe")

    def values(block: Scenarios) -> Floats:
        assert block.variance is not None
        variance = block.variance[years]
        return np.vstack([variance, (variance - mean[:, None]) ** 2, variance == 0])

    remarks = ("Euler's truncation biases the variance, so its mean is shown and not judged",)
    return Family(
        "equity_variance", points, values, remarks=remarks * (scheme.method == "euler"), pooled=False
    )


def heston_families(
    scheme: HestonScheme, curve: Curve, horizon: int, surface: Surface | None, count: int
) -> Iterator[Family]:
    yield _smile(scheme, curve, horizon, surface, count)
    yield _variance(scheme, horizon)
