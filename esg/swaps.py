"""Par swaps are written as cash flows, from which a zero-coupon curve is bootstrapped."""

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats
from esg.curve import Curve, checked_maturities


def swap_flows(maturities: ArrayLike, rates: ArrayLike) -> tuple[Floats, Floats]:
    """Return the payment dates, and the flows[swap, date] of annual fixed legs with their nominal, each worth 1.

    A maturity that is not a whole number of years has a short first period.
    """
    years, par = checked_maturities(maturities), np.asarray(rates, dtype=float)
    if par.shape != years.shape or not np.all(np.isfinite(par) & (par > -1)):
        raise ValueError(f"expected one decimal rate above -1 for each of {years.size} swaps, got {par}")
    schedules = [np.round(np.arange(end, 1e-9, -1.0)[::-1], 9) for end in years]
    dates = np.unique(np.concatenate(schedules))
    flows = np.zeros((years.size, dates.size))
    for row, schedule, rate in zip(flows, schedules, par, strict=True):
        columns = np.searchsorted(dates, schedule)
        row[columns] = rate * np.diff(schedule, prepend=0.0)
        row[columns[-1]] += 1
    return dates, flows


def bootstrap(maturities: ArrayLike, rates: ArrayLike) -> Curve:
    """Return the curve, log-linear between the swaps' maturities, on which every swap is at par."""
    from scipy.optimize import brentq

    dates, flows = swap_flows(maturities, rates)
    knots = np.r_[0.0, checked_maturities(maturities)]
    logs = np.zeros(knots.size)

    def excess(forward: float, k: int) -> float:
        logs[k] = logs[k - 1] - forward * (knots[k] - knots[k - 1])
        return float(flows[k - 1] @ np.exp(np.interp(dates, knots[: k + 1], logs[: k + 1])) - 1)

    for k in range(1, knots.size):
        if not excess(-1.0, k) > 0 > excess(2.0, k):
            raise ValueError(
                f"no positive zero-coupon price puts the {knots[k]:g}-year swap at par, "
                "given the shorter ones"
            )
        excess(brentq(excess, -1.0, 2.0, args=(k,), xtol=1e-16), k)
    return Curve(knots[1:], np.exp(logs[1:]))
