"""A market model with a volatility for each year and forward rate, in which one swaption's volatility moves alone.

A short-rate model has too few parameters for that: refitted to one changed quote, it moves the whole surface.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats
from esg.curve import Curve
from esg.quotes import Quotes
from esg.rates.protocol import RateModel, RatePaths
from esg.swaptions import Swaptions

EXPIRIES, TENORS = (2, 5, 10, 20, 30), (1, 5, 10, 20)  # the usual grid, in years
BUMP = 0.25e-4  # of normal volatility
_FOLLOWING_TENORS = (1, 2, 3, 4, 5, 7, 10, 12, 15, 20, 25, 30)
_SPEEDS = np.linspace(0, 0.3, 61)  # of mean reversion, among which the fit's starting shape is chosen
_LEAST_VOLATILITY = 1e-4
_FIT_STEPS, _LARGEST_MISS = 6, 1e-4
# Swaptions off the grid follow it only approximately, since an exact fit makes the loadings jagged and the vegas noisy.
_SMOOTHING = 0.02


def tents(knots: Sequence[float], at: ArrayLike) -> Floats:
    """Return the weight of each knot in a linear interpolation that is flat beyond the ends, as [knot, point]."""
    return np.array([np.interp(np.asarray(at, dtype=float), knots, row) for row in np.eye(len(knots))])


def _swap_weights(curve: Curve, expiry: np.ndarray, tenor: np.ndarray, forwards: int) -> Floats:
    """Return the derivative of each swap rate in each continuous one-year forward, as [swap, forward]."""
    prices, k = curve.price(np.arange(forwards + 1)), np.arange(forwards)
    summed, end = np.cumsum(prices), expiry + tenor
    annuity = summed[end] - summed[expiry]
    rate = (prices[expiry] - prices[end]) / annuity
    weights = (prices[end, None] + rate[:, None] * (summed[end, None] - summed[k])) / annuity[:, None]
    return weights * ((k >= expiry[:, None]) & (k < end[:, None]))


def _swap_loadings(weights: Floats, expiry: np.ndarray, loadings: Floats) -> Floats:
    """Return each swap rate's volatility in each year before its expiry, as [swap, year]."""
    return (weights @ loadings.T) * (np.arange(len(loadings)) < expiry[:, None])


def _normal_vols(weights: Floats, expiry: np.ndarray, loadings: Floats) -> Floats:
    return np.sqrt((_swap_loadings(weights, expiry, loadings) ** 2).sum(axis=1) / expiry)


@dataclass(frozen=True, eq=False)
class GaussianMarketModel(RateModel):
    """Over the year from t, the continuous forward from k to k + 1 moves by `loadings[t, k]` times one standard
    normal, plus the drift that keeps deflated bonds martingales. The deflator rolls one-year bonds.

    Source: Heath, Jarrow and Morton (1990), Bond Pricing and the Term Structure of Interest Rates: A Discrete
    Time Approximation.
    """

    loadings: Floats

    bounds: ClassVar[dict[str, tuple[float, float]]] = {}
    factors: ClassVar[int] = 1

    def swaption_prices(self, options: Swaptions) -> Floats:
        """Price yearly swaptions by Bachelier's formula, with the swap's weights frozen at date 0."""
        years, forwards = self.loadings.shape
        if not options.is_yearly.all() or options.expiry.max() > years or options.times.max() > forwards:
            raise ValueError(f"expected yearly swaptions that expire by year {years} and end by {forwards}")
        expiry = np.round(options.expiry).astype(int)
        weights = _swap_weights(options.curve.with_flat_forward(forwards), expiry, options.payments, forwards)
        quotes = Quotes.swaptions(options.curve, expiry, options.payments, options.strike)
        return quotes.with_normal_vols(_normal_vols(weights, expiry, self.loadings)).price

    def simulate(self, curve: Curve, normals: Floats, terms: Sequence[int]) -> RatePaths:
        _, years, count = normals.shape
        last = max(year + terms[year] for year in range(years + 1))
        logs = np.repeat(
            np.log(curve.price(np.arange(last + 1)))[:, None], count, axis=1
        )  # of deflated bonds
        prices = []
        for t in range(years + 1):
            prices.append(np.exp(logs[t + 1 : t + 1 + terms[t]] - logs[t]))
            if t < years:
                deviation = np.cumsum(self.loadings[t, t + 1 : last])[:, None]
                logs[t + 2 :] -= deviation * (normals[0, t] + deviation / 2)
        return RatePaths(np.exp(logs[: years + 1]), prices, normals[0])


class _Surface:
    """These are the at-the-money swaptions of every yearly expiry, on the tenors that follow the grid."""

    def __init__(
        self, curve: Curve, expiries: Sequence[int], tenors: Sequence[int], years: int, forwards: int
    ) -> None:
        lengths = np.union1d(tenors, _FOLLOWING_TENORS)
        self.expiry, self.tenor = (a.ravel() for a in np.meshgrid(np.arange(1, years + 1), lengths))
        self.shape = (years, max(forwards, years + int(lengths[-1])))
        self.curve = curve.with_flat_forward(self.shape[1])
        self._weights = _swap_weights(self.curve, self.expiry, self.tenor, self.shape[1])
        self.on_grid = np.isin(self.expiry, expiries) & np.isin(self.tenor, tenors)

    def vols(self, loadings: Floats) -> Floats:
        return _normal_vols(self._weights, self.expiry, loadings)

    def steps(self, loadings: Floats, moves: Floats) -> tuple[Floats, Floats]:
        """Return the smallest changes of the loadings that give `moves[move, swaption]` of the volatilities, to
        first order, and the moves that they do give. These are exact on the grid."""
        # The Jacobian of swaption q in loadings[t, k] is by_year[q, t] * weights[q, k].
        by_year = _swap_loadings(self._weights, self.expiry, loadings)
        by_year /= (self.expiry * self.vols(loadings))[:, None]
        gram = (by_year @ by_year.T) * (self._weights @ self._weights.T)
        slack = np.diag(_SMOOTHING * gram.diagonal() * ~self.on_grid)
        multipliers = np.linalg.solve(gram + slack, moves.T).T
        return np.array([(by_year.T * row) @ self._weights for row in multipliers]), multipliers @ gram

    def fitted(self, vols: Floats) -> Floats:
        """Return loadings that give `vols`, starting from the nearest that decay as Hull-White's do."""
        ahead = np.arange(self.shape[1]) - np.arange(self.shape[0])[:, None]

        def decaying(speed: float) -> Floats:
            shape = np.exp(-speed * np.abs(ahead)) * (ahead > 0)
            unit = self.vols(shape)
            return shape * (unit @ vols) / (unit @ unit)

        loadings = min(map(decaying, _SPEEDS), key=lambda tried: np.square(self.vols(tried) - vols).sum())
        for _ in range(_FIT_STEPS):
            loadings = loadings + self.steps(loadings, (vols - self.vols(loadings))[None])[0][0]
        return loadings


@dataclass(frozen=True, eq=False)
class VolatilityBumps:
    """These are a market model and its bumped copies, from which vegas are taken on common draws.

    In `by_swaption[expiry, tenor]`, that swaption's normal volatility is `BUMP` higher, the others of the grid
    stay, and those in between follow by linear interpolation. In `parallel`, all are `BUMP` higher. `vols` are
    those of `base` on the grid.
    """

    base: GaussianMarketModel
    by_swaption: dict[tuple[int, int], GaussianMarketModel]
    parallel: GaussianMarketModel
    vols: dict[tuple[int, int], float]

    @classmethod
    def around(
        cls,
        model: RateModel,
        curve: Curve,
        terms: Sequence[int],
        expiries: Sequence[int] = EXPIRIES,
        tenors: Sequence[int] = TENORS,
    ) -> Self:
        """Fit the market model to the at-the-money volatilities of `model`, for scenarios with `terms[t]` prices in
        year t. Of the expiries at or after their horizon only the first is kept, since the others move nothing.

        Raises ValueError if rates have no volatility, or if one factor cannot give their volatilities.
        """
        horizon = len(terms) - 1
        expiries = list(expiries[: bisect_left(expiries, horizon) + 1])
        years, forwards = max(horizon, expiries[-1]), max(t + count for t, count in enumerate(terms))
        surface = _Surface(curve, expiries, tenors, years, forwards)
        quotes = Quotes.swaptions(surface.curve, surface.expiry, surface.tenor)
        wanted = quotes.normal_vols(model.swaption_prices(quotes.options))
        if not np.all(wanted >= _LEAST_VOLATILITY):
            raise ValueError("the rate model gives some swaptions less than 1 bp of volatility")
        base = surface.fitted(wanted)
        vols = surface.vols(base)
        if not (miss := np.abs(vols - wanted)[surface.on_grid].max()) <= _LARGEST_MISS:
            raise ValueError(f"the market model misses the rate model's volatilities by {miss * 1e4:.1f} bp")

        shares = tents(expiries, surface.expiry)[:, None] * tents(tenors, surface.tenor)
        moves = BUMP * np.vstack([shares.reshape(-1, vols.size), np.ones(vols.size)])
        steps, first_order = surface.steps(base, moves)
        # A second step takes out the curvature, which would otherwise add to every vega.
        curvature = np.array([surface.vols(base + step) for step in steps]) - vols - first_order
        *bumped, parallel = map(GaussianMarketModel, base + steps - surface.steps(base, curvature)[0])
        cells = [(expiry, tenor) for expiry in expiries for tenor in tenors]
        by_cell = dict(zip(zip(surface.expiry, surface.tenor, strict=True), vols.tolist(), strict=True))
        return cls(
            GaussianMarketModel(base),
            dict(zip(cells, bumped, strict=True)),
            parallel,
            {cell: by_cell[cell] for cell in cells},
        )
