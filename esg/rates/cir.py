"""CIR++ is a square-root short-rate model, shifted to fit the curve."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats
from esg.curve import Curve
from esg.rates import feller
from esg.rates.jamshidian import critical_state
from esg.rates.protocol import Search
from esg.rates.shifted_roots import ShiftedRoots
from esg.rates.square_root import SquareRoot
from esg.swaptions import Swaptions


@dataclass(frozen=True)
class CIR(ShiftedRoots):
    """The short rate is r = x + phi(t), with dx = k (theta - x) dt + sigma sqrt(x) dW, x(0) = x0, and phi fitted to
    the curve.

    Each year is one exact draw under the measure of the one-year bond.
    Source: Brigo and Mercurio (2006), Interest Rate Models.
    """

    k: float
    theta: float
    sigma: float
    x0: float = 0.01

    volatilities: ClassVar[tuple[str, ...]] = ("sigma",)
    bounds: ClassVar[Mapping[str, tuple[float, float]]] = feller.BOUNDS | {"x0": feller.START_BOUNDS}
    factors: ClassVar[int] = 1
    search: ClassVar[Mapping[str, Search]] = {
        "k": Search(1e-4, 2.0, 0.03),
        "theta": Search(1e-3, 2.0, 0.1),
        "drift": Search(1e-5, 0.3, 0.003),
        "feller": Search(0.005, 1.0, 0.5),
        "x0": Search(1e-3, 2.0, 0.1),
    }
    starts: ClassVar[int] = 3
    _suffixes: ClassVar[tuple[str, ...]] = ("",)
    _starting_values: ClassVar[tuple[str, ...]] = ("x0",)

    @property
    def root(self) -> SquareRoot:
        return SquareRoot(self.k, self.theta, self.sigma, self.x0)

    @property
    def roots(self) -> tuple[SquareRoot]:
        return (self.root,)

    def swaption_prices(self, options: Swaptions) -> Floats:
        """Price by Jamshidian's sum: each flow times the probability of exercise under the measure of its bond."""
        root, expiry, start = self.root, options.expiry[:, None], options.expiry_discount
        maturities, values = options.times - expiry, options.flows * options.discounts
        law, loadings = root.forward_law(options.expiry, self.x0), root.loading(maturities)
        # The search starts from the factor's mean, which can lie far from 0.
        shift = root.log_price(expiry, self.x0) - root.log_price(options.times, self.x0)
        at_mean = values / start[:, None] * np.exp(shift + root.log_price(maturities, law.mean[:, None]))
        # A swaption that is exercised even at x = 0 always is, and its equation may have no root.
        exercise = np.zeros(len(options))
        unsure = (at_mean * np.exp(loadings * law.mean[:, None])).sum(axis=1) > 1
        if unsure.any():
            exercise[unsure] = law.mean[unsure] + critical_state(at_mean[unsure], loadings[unsure])
        row, column = np.nonzero(values)
        chances = root.forward_law(options.expiry[row], self.x0, loadings[row, column]).survival(
            exercise[row]
        )
        return start * law.survival(exercise) - np.bincount(row, values[row, column] * chances, len(options))

    def bond_prices(self, curve: Curve, year: float, terms: ArrayLike, x: ArrayLike) -> Floats:
        """Return zero-coupon prices[term, state] at `year`, for each state `x` of the factor."""
        return self._bond_prices(curve, year, terms, [x])
