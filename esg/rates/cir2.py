"""CIR2++ is a short-rate model with two square-root factors, shifted to fit the curve."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from numpy.typing import ArrayLike

from esg.arrays import Floats
from esg.curve import Curve
from esg.rates import cir2_swaptions, feller
from esg.rates.cir import CIR
from esg.rates.protocol import Contained, Search
from esg.rates.shifted_roots import ShiftedRoots
from esg.rates.square_root import SquareRoot
from esg.swaptions import Swaptions


@dataclass(frozen=True)
class CIR2(ShiftedRoots):
    """The short rate is r = x + y + phi(t), with phi fitted to the curve and two independent factors:

        dx = k1 (theta1 - x) dt + sigma1 sqrt(x) dW1, x(0) = x0
        dy = k2 (theta2 - y) dt + sigma2 sqrt(y) dW2, y(0) = y0

    Each year is one exact draw under the measure of the one-year bond.
    Source: Brigo and Mercurio (2006), Interest Rate Models.
    """

    k1: float
    theta1: float
    sigma1: float
    k2: float
    theta2: float
    sigma2: float
    x0: float = 0.005
    y0: float = 0.005

    volatilities: ClassVar[tuple[str, ...]] = ("sigma1", "sigma2")
    bounds: ClassVar[Mapping[str, tuple[float, float]]] = {
        name + suffix: limits for suffix in "12" for name, limits in feller.BOUNDS.items()
    } | dict.fromkeys(("x0", "y0"), feller.START_BOUNDS)
    factors: ClassVar[int] = 2
    search: ClassVar[Mapping[str, Search]] = {
        "k1": Search(1e-4, 2.0, 0.01),
        "theta1": Search(1e-3, 2.0, 0.1),
        "drift1": Search(1e-5, 0.3, 0.002),
        "feller1": Search(0.005, 1.0, 0.6),
        "k2": Search(1e-4, 2.0, 0.3),
        "theta2": Search(1e-3, 2.0, 0.03),
        "drift2": Search(1e-5, 0.3, 0.01),
        "feller2": Search(0.005, 1.0, 0.4),
        "x0": Search(1e-3, 2.0, 0.1),
        "y0": Search(1e-3, 2.0, 0.02),
    }
    approximation: ClassVar[float] = 0.001  # the quadrature, with both factors on the Feller bound
    starts: ClassVar[int] = 4
    tolerance: ClassVar[float] = 1e-4
    resolution: ClassVar[float] = 1.0
    _suffixes: ClassVar[tuple[str, ...]] = ("1", "2")
    _starting_values: ClassVar[tuple[str, ...]] = ("x0", "y0")

    @classmethod
    def contains(cls, fixed: Mapping[str, float]) -> Contained:
        """CIR++ is the first factor, beside a second that has no volatility."""
        names = {"k": "k1", "theta": "theta1", "sigma": "sigma1", "x0": "x0"}

        def same(fit: CIR) -> dict[str, float]:
            still = {"k2": 0.3, "theta2": cls.y0, "sigma2": cls.bounds["sigma2"][0]}
            return {own: getattr(fit, name) for name, own in names.items()} | still

        def start(fit: CIR) -> dict[str, float]:
            return feller.coordinates_of(cls.search, fit.root, "1") | {"x0": fit.x0}

        held = {name: fixed[own] for name, own in names.items() if own in fixed}
        return Contained(CIR, held, start, same, "sigma2")

    @property
    def roots(self) -> tuple[SquareRoot, SquareRoot]:
        return (
            SquareRoot(self.k1, self.theta1, self.sigma1, self.x0),
            SquareRoot(self.k2, self.theta2, self.sigma2, self.y0),
        )

    def swaption_prices(self, options: Swaptions) -> Floats:
        return cir2_swaptions.prices(*self.roots, options)

    def bond_prices(self, curve: Curve, year: float, terms: ArrayLike, x: ArrayLike, y: ArrayLike) -> Floats:
        """Return zero-coupon prices[term, state] at `year`, for each state (`x`, `y`) of the factors."""
        return self._bond_prices(curve, year, terms, [x, y])
