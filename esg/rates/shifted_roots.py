"""In CIR++ and CIR2++, the short rate is a sum of independent square-root factors and a shift that fits the curve."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats
from esg.curve import Curve
from esg.rates.protocol import RatePaths
from esg.rates.square_root import SquareRoot


def bond_prices(
    roots: Sequence[SquareRoot], curve: Curve, year: float, terms: ArrayLike, states: Sequence[ArrayLike]
) -> Floats:
    """Return zero-coupon prices[term, state] at `year`. The shift enters as a ratio of prices, not a derivative."""
    m = np.atleast_1d(np.asarray(terms, dtype=float))[:, None]
    logs = np.log(curve.price(year + m) / curve.price(year))
    for root, x in zip(roots, states, strict=True):
        shift = root.log_price(year, root.x0) - root.log_price(year + m, root.x0)
        logs = logs + shift + root.log_price(m, x)
    return np.exp(logs)


def simulate(roots: Sequence[SquareRoot], curve: Curve, normals: Floats, terms: Sequence[int]) -> RatePaths:
    """Each year is drawn under the measure of the one-year bond, which then discounts it without bias."""
    _, years, count = normals.shape
    states = [np.full(count, float(root.x0)) for root in roots]
    deflator, innovation, prices = np.ones((years + 1, count)), np.empty((years, count)), []
    for t in range(years):
        bonds = bond_prices(roots, curve, t, np.arange(1, max(terms[t], 1) + 1), states)
        prices.append(bonds[: terms[t]])
        deflator[t + 1] = deflator[t] * bonds[0]
        laws = [root.forward_law(1, x) for root, x in zip(roots, states, strict=True)]
        # The weights are known a year ahead, so the innovation is exactly normal.
        weights = np.array([root.loading(1) * law.deviation for root, law in zip(roots, laws, strict=True)])
        innovation[t] = (weights / np.sqrt((weights**2).sum(axis=0)) * normals[:, t]).sum(axis=0)
        states = [law.quantile(z) for law, z in zip(laws, normals[:, t], strict=True)]
    prices.append(bond_prices(roots, curve, years, np.arange(1, terms[years] + 1), states))
    return RatePaths(deflator, prices, innovation)
