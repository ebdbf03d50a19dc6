"""The Smith-Wilson method interpolates and extrapolates a curve, in the form that EIOPA publishes."""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats
from esg.curve import Compounding, Curve
from esg.swaps import swap_flows

LOWEST_ALPHA = 0.05
HIGHEST_ALPHA = 3.0
FORWARD_TOLERANCE = 1e-4


def _wilson(t: Floats, u: Floats, alpha: float) -> Floats:
    low, high = np.minimum.outer(t, u), np.maximum.outer(t, u)
    return alpha * low - (np.exp(-alpha * (high - low)) - np.exp(-alpha * (high + low))) / 2


def implied_ufr(dates: Floats, qb: Floats) -> float | None:
    """Return the UFR with which `qb` was fitted to swaps or bonds, or None if it cannot be recovered.

    Between two maturities the same instruments pay the same coupons, so qb (1 + ufr)^t is constant there.
    Three such dates in a row give the same rate twice. A fit to zero rates has no such dates.
    """
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        rates = (qb[:-1] / qb[1:]) ** (1 / np.diff(dates)) - 1
        repeated = rates[1:][(np.abs(np.diff(rates)) < 1e-9) & (rates[1:] > 1e-4) & (rates[1:] < 0.2)]
    return float(np.median(repeated)) if repeated.size else None


@dataclass(frozen=True, eq=False)
class SmithWilson:
    """The zero-coupon price is P(t) = exp(-w t) (1 + sum_j H(t, u_j) qb_j), with w = ln(1 + ufr) and
    H(t, u) = alpha min(t, u) - exp(-alpha max(t, u)) sinh(alpha min(t, u)).

    Without a given `alpha`, the constructors take the smallest one, from 0.05 and to six decimals, that
    brings the forward intensity within 1 bp of w at the convergence point. That point defaults to
    max(last maturity + 40, 60) years.

    Source: EIOPA, Technical documentation of the methodology to derive the risk-free interest rate term structures.

    Args:
        dates: The payment dates u_j of the fitted instruments, in years.
        qb: The calibration vector, which EIOPA publishes as Qb.
        ufr: The ultimate forward rate, annually compounded, as a decimal.
        alpha: The speed of convergence.

    Example:
        >>> fit = esg.SmithWilson.from_zero_rates([1, 10], [0.02, 0.025], compounding="annual", ufr=0.033)
        >>> print(f"{fit.curve().rate(10, compounding='annual'):.2%}")
        2.50%
    """

    dates: Floats
    qb: Floats
    ufr: float
    alpha: float

    def __post_init__(self) -> None:
        if not self.alpha > 0 or not -1 < self.ufr < 1:
            raise ValueError(f"expected alpha > 0 and a decimal UFR, got {self.alpha} and {self.ufr}")

    @classmethod
    def from_zero_rates(
        cls,
        maturities: ArrayLike,
        rates: ArrayLike,
        *,
        compounding: Compounding,
        ufr: float,
        alpha: float | None = None,
        convergence_point: float | None = None,
    ) -> "SmithWilson":
        """Return the fit to spot `rates`, as decimals, at `maturities` in years."""
        curve = Curve.from_rates(maturities, rates, compounding=compounding)
        flows = np.diag(1 / curve.prices)
        return cls._through(curve.maturities, flows, ufr, alpha, convergence_point)

    @classmethod
    def from_swap_rates(
        cls,
        maturities: ArrayLike,
        rates: ArrayLike,
        *,
        ufr: float,
        alpha: float | None = None,
        convergence_point: float | None = None,
    ) -> "SmithWilson":
        """Return the fit to par swap `rates` with an annual fixed leg, net of any credit risk adjustment."""
        return cls._through(*swap_flows(maturities, rates), ufr, alpha, convergence_point)

    @classmethod
    def _through(
        cls, dates: Floats, flows: Floats, ufr: float, alpha: float | None, point: float | None
    ) -> "SmithWilson":
        """Fit the curve on which each row of `flows` is worth 1."""
        if not -1 < ufr < 1 or not (alpha is None or alpha > 0):
            raise ValueError(f"expected alpha > 0 and a decimal UFR, got {alpha} and {ufr}")
        q = flows * (1 + ufr) ** -dates

        def fit(speed: float) -> "SmithWilson":
            b = np.linalg.solve(q @ _wilson(dates, dates, speed) @ q.T, 1 - q.sum(axis=1))
            return cls(dates, q.T @ b, ufr, speed)

        if alpha is not None:
            return fit(alpha)
        if point is None:
            point = max(dates[-1] + 40, 60)
        if point <= dates[-1]:
            raise ValueError(f"the convergence point {point:g} must lie beyond {dates[-1]:g} years")

        def converges(millionths: int) -> bool:
            return fit(millionths / 1e6).forward_gap(point) <= FORWARD_TOLERANCE

        # The gap is not monotonic in alpha: scan upwards for the first crossing, then bisect it.
        scan = range(round(LOWEST_ALPHA * 1e6), round(HIGHEST_ALPHA * 1e6), 5000)
        high = next(filter(converges, scan), None)
        if high is None:
            raise ValueError(
                f"no alpha up to {HIGHEST_ALPHA:g} brings the forward rate within 1 bp of the UFR "
                f"at {point:g} years"
            )
        low = max(high - scan.step, scan.start)
        return fit(bisect_left(range(high), True, lo=low, key=converges) / 1e6)

    def forward_gap(self, t: float) -> float:
        """Return the distance from the forward intensity to its limit, at a date `t` beyond the last one fitted."""
        level = 1 + float(_wilson(np.array([t]), self.dates, self.alpha)[0] @ self.qb)
        decay = np.exp(-self.alpha * (t - self.dates)) - np.exp(-self.alpha * (t + self.dates))
        return abs(float(self.alpha / 2 * decay @ self.qb) / level) if level > 0 else np.inf

    def price(self, maturity: ArrayLike) -> Floats:
        years = np.asarray(maturity, dtype=float)
        return (1 + self.ufr) ** -years * (1 + _wilson(years, self.dates, self.alpha) @ self.qb)

    def curve(self, years: int = 150) -> Curve:
        """Return the `Curve` at every whole year up to `years`, and at the fitted dates."""
        maturities = np.union1d(np.arange(1.0, years + 1), self.dates[self.dates < years])
        prices = self.price(maturities)
        if not np.all(prices > 0):
            raise ValueError(
                f"Smith-Wilson with alpha {self.alpha:g} gives a negative price at "
                f"{maturities[prices <= 0][0]:g} years; a larger alpha avoids it"
            )
        return Curve(maturities, prices)
