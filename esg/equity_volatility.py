"""The equity volatility is fitted so that at-the-money calls keep their prices under stochastic rates."""

from dataclasses import dataclass

import numpy as np

from esg.arrays import Floats, Integers
from esg.curve import Curve
from esg.equity_calls import CallsGivenRates
from esg.formulas import black, implied_black
from esg.rates.protocol import RateModel
from esg.sampling import Sampling

_PATHS = Sampling(8192, 0)  # its own, so that the fit does not move with the study's seed
_HIGHEST = 1.0


@dataclass(frozen=True, eq=False)
class EquityFit:
    """This holds the fitted `volatility[year - 1]`, whose last value applies to all later years, and the market's
    and the model's implied volatilities at whole-year expiries."""

    volatility: Floats
    expiry: Integers
    market_vol: Floats
    model_vol: Floats

    @property
    def rmse(self) -> float:
        return float(np.sqrt(np.mean((self.model_vol - self.market_vol) ** 2)))


def whole_year_vols(expiry: Floats, vols: Floats) -> tuple[Integers, Floats]:
    """Return the whole years nearest to the expiries, and their volatilities. These are interpolated linearly in
    total variance, and are flat outside the quotes."""
    years = np.unique(np.maximum(np.round(expiry), 1)).astype(np.int64)
    inside = np.clip(years, expiry[0], expiry[-1])
    return years, np.sqrt(np.interp(inside, expiry, vols**2 * expiry) / inside)


def _implied_vol(calls: CallsGivenRates, volatility: Floats, expiry: int) -> float:
    forward, strike, deviation = calls.black_inputs(volatility, expiry)
    # Both have a mean of 1, which is imposed to take most of the noise out.
    price = black(forward / forward.mean(), strike / strike.mean(), deviation).mean()
    return float(implied_black(1.0, 1.0, price)) / np.sqrt(expiry)


def fit_equity(
    curve: Curve, rates: RateModel, correlation: float, expiry: Floats, vols: Floats, *, by_term: bool
) -> EquityFit:
    """Fit one volatility by least squares or, with `by_term`, one for each expiry in turn.

    Where rates alone make a call dearer than its quote, the volatility ends on a bound and the error shows.
    """
    from scipy.optimize import least_squares

    years, market = whole_year_vols(expiry, vols)
    calls = CallsGivenRates(curve, rates, correlation, int(years[-1]), _PATHS)
    volatility = np.zeros(years[-1])

    def fit(start: int, chosen: slice) -> None:
        def errors(level: Floats) -> Floats:
            volatility[start:] = level[0]
            return (
                np.array([_implied_vol(calls, volatility, year) for year in years[chosen]]) - market[chosen]
            )

        guess = min(float(market[chosen].mean()), 0.9 * _HIGHEST)
        errors(least_squares(errors, [guess], bounds=(0, _HIGHEST), diff_step=1e-6, gtol=1e-14).x)

    for i, start in enumerate([0, *years[:-1]] if by_term else [0]):
        fit(start, slice(i, i + 1) if by_term else slice(None))
    model = np.array([_implied_vol(calls, volatility, year) for year in years])
    return EquityFit(volatility if by_term else volatility[:1], years, market, model)
