"""The regulation has two methods to extrapolate liquid rates towards the ultimate forward rate (UFR).

Each extends the liquid part of a basic curve. `shift` moves the market's annual rates, and `adjustment` is a
volatility adjustment.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from esg.curve import Curve
from esg.smith_wilson import SmithWilson

CONVERGENCE_SPEED = 0.11  # Delegated Regulation 2015/35, article 46, from 30 January 2027
FIRST_SMOOTHING_POINT = 20  # for the euro
EURO_LLFR_START = 15  # the euro's last liquid maturity before that point


def shifted(curve: Curve, shift: float, last: float | None = None) -> Curve:
    """Return the curve with `shift` added to its annual spot rates, at whole years and its maturities up to `last`."""
    last = last or curve.last_maturity
    years = np.union1d(np.r_[np.arange(1.0, last), last], curve.maturities[curve.maturities < last])
    return Curve.from_rates(years, curve.rate(years, compounding="annual") + shift, compounding="annual")


def _forward(curve: Curve, start: float, end: float) -> float:
    return float(np.log(curve.price(start) / curve.price(end)) / (end - start))


def last_liquid_forward(
    curve: Curve, point: int, weights: Mapping[int, float], start: int | None = None
) -> float:
    """Return the last liquid forward rate (LLFR): the weighted mean of the continuous forwards from `start` to
    `point`, and from `point` to each later maturity. By default, `start` is one year before `point`."""
    first = point - 1 if start is None else start
    return sum(
        weight * _forward(curve, first if maturity == point else point, maturity)
        for maturity, weight in weights.items()
    )


def usual_llfr_start(point: int) -> int:
    """Return the last liquid maturity before `point`, for a curve that does not show which maturities are liquid."""
    return EURO_LLFR_START if point == FIRST_SMOOTHING_POINT else point - 1


@dataclass(frozen=True)
class SmithWilsonTail:
    """This extrapolates by Smith-Wilson. If `alpha` is not given, EIOPA's convergence rule finds it."""

    point: float  # the last liquid one
    ufr: float
    alpha: float | None = None
    convergence_point: float | None = None

    def extend(self, basic: Curve, years: int, shift: float = 0.0, adjustment: float = 0.0) -> Curve:
        dates = np.r_[np.arange(1.0, self.point), self.point]
        return SmithWilson.from_zero_rates(
            dates,
            basic.rate(dates, compounding="annual") + shift + adjustment,
            compounding="annual",
            ufr=self.ufr,
            alpha=self.alpha,
            convergence_point=self.convergence_point,
        ).curve(years)


@dataclass(frozen=True)
class AlternativeTail:
    """The continuous forward over h years from `point` is u + (llfr - u)(1 - exp(-a h)) / (a h), with
    u = ln(1 + ufr) and a the `speed`. Source: Delegated Regulation (EU) 2026/269, articles 43a and 46."""

    point: int  # the first smoothing point
    ufr: float
    llfr: float  # of the basic curve
    weights: Mapping[int, float]
    speed: float = CONVERGENCE_SPEED
    compounded: bool = False  # an adjusted rate is (1 + r)(1 + VA) - 1, as EIOPA has it, rather than r + VA
    # Only a shock reads these two: the market's own curve, which goes on past `point`, and the last liquid
    # maturity before `point`.
    market: Curve | None = field(default=None, compare=False, repr=False)
    llfr_start: int | None = field(default=None, compare=False)

    def _liquid(self, basic: Curve, shift: float, adjustment: float) -> Curve:
        if not self.compounded:
            return shifted(basic, shift + adjustment, self.point)
        market = shifted(basic, shift, self.point)
        return Curve(market.maturities, market.prices * (1 + adjustment) ** -market.maturities)

    def moved_llfr(self, basic: Curve, shift: float = 0.0, adjustment: float = 0.0) -> float:
        """Return the LLFR after a shift and a volatility adjustment. Only the forward to `point` is adjusted."""
        curves = (basic, self._liquid(basic, shift, 0.0), self._liquid(basic, shift, adjustment))
        before, moved, adjusted = (_forward(curve, self.point - 1, self.point) for curve in curves)
        return self.llfr + moved - before + self.weights.get(self.point, 0.0) * (adjusted - moved)

    def extend(self, basic: Curve, years: int, shift: float = 0.0, adjustment: float = 0.0) -> Curve:
        point = self.point
        liquid, llfr = self._liquid(basic, shift, adjustment), self.moved_llfr(basic, shift, adjustment)
        ahead, limit = np.arange(1.0, years - point + 1), np.log1p(self.ufr)
        integral = limit * ahead - (llfr - limit) * np.expm1(-self.speed * ahead) / self.speed
        return Curve(
            np.r_[liquid.maturities, point + ahead],
            np.r_[liquid.prices, liquid.prices[-1] * np.exp(-integral)],
        )


Tail = SmithWilsonTail | AlternativeTail
