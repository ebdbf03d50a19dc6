"""A rate model offers these methods to the generator and to the calibration."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, Self

from esg.arrays import Floats
from esg.curve import Curve
from esg.swaptions import Swaptions


class ExplosionError(ArithmeticError):
    """Simulated rates have left the range of floating-point numbers. They are never capped."""


@dataclass(frozen=True, eq=False)
class RatePaths:
    """These are simulated rates: `deflator[year, scenario]` and `prices[year][term - 1, scenario]`, from year 0.

    `innovation[year - 1, scenario]` is the year's shock to the one-year rate, standard normal given the
    past. Equity and property correlate with it. `state[factor, year, scenario]` holds what a model needs, beside
    the curve, to start again from a later date.
    """

    deflator: Floats
    prices: Sequence[Floats]
    innovation: Floats
    state: Floats | None = None


class Search(NamedTuple):
    """This is the range in which calibration looks for a coordinate. Its scale is logarithmic if `low` is positive."""

    low: float
    high: float
    typical: float


class Contained(NamedTuple):
    """This is a simpler model inside a richer one, with the parameters that stay `fixed` in its own fit.

    `start` turns that fit into coordinates from which to search the richer model. Where the containment is
    exact, `same` gives the richer model's parameters for the same prices, and `idle` names the one that then
    switches its further factor off.
    """

    kind: "type[RateModel]"
    fixed: Mapping[str, float]
    start: Callable[[Any], Mapping[str, float]]
    same: Callable[[Any], Mapping[str, float]] | None = None
    idle: str = ""


class RateModel(ABC):
    """A rate model is a frozen dataclass whose fields are its parameters.

    `bounds` gives every parameter's valid range. `search` gives the coordinates that calibration fits; any
    other parameter keeps its default unless the user fixes it. A model may also offer `swaption_slopes`, as
    G2++ does, to spare the calibration its finite differences.
    """

    bounds: ClassVar[Mapping[str, tuple[float, float]]]
    search: ClassVar[Mapping[str, Search]]
    family: ClassVar[str]
    volatilities: ClassVar[tuple[str, ...]]  # the parameters to which the diffusion is proportional
    # Normals used each year. The first `factors` are quasi-random under Sobol; the others only fill in
    # the path between two year ends, and are pseudo-random.
    factors: ClassVar[int]
    minor_factors: ClassVar[int] = 0
    # How far `swaption_prices` may lie from the model's true prices, as a share of the normal volatility.
    approximation: ClassVar[float] = 0.0
    starts: ClassVar[int] = 6
    # A descent ends when a step gains less than `tolerance` times the sum of the squared error and of the squared
    # `resolution`, in bp. Without the second, a fit that is already very close can crawl on for long.
    tolerance: ClassVar[float] = 1e-7
    resolution: ClassVar[float] = 0.0

    def __post_init__(self) -> None:
        for name, (low, high) in self.bounds.items():
            if not low <= (value := getattr(self, name)) <= high:
                raise ValueError(f"{name} must lie between {low:g} and {high:g}, got {value}")

    @classmethod
    def search_space(cls, fixed: Mapping[str, float], options: Swaptions) -> Mapping[str, Search]:
        """Return the coordinates left to fit to `options`, given the `fixed` parameters."""
        return {name: search for name, search in cls.search.items() if name not in fixed}

    @classmethod
    def from_search(cls, values: Mapping[str, Any]) -> Self:
        """Build the model from searched coordinates and fixed parameters. Override it to make a constraint a bound."""
        return cls(**values)

    @classmethod
    def contains(cls, fixed: Mapping[str, float]) -> Contained | None:
        """Return the simpler model from whose fit the calibration also starts, if there is one."""
        return None

    @classmethod
    def restrained(cls, fixed: Mapping[str, float]) -> bool:
        """Tell whether calibration may draw loosely determined parameters towards their typical values."""
        return True

    def scaled(self, factor: float) -> Self:
        """Return the model with every volatility times `factor`. Raises ValueError if one leaves its bounds."""
        return replace(self, **{name: factor * getattr(self, name) for name in self.volatilities})  # type: ignore[type-var]

    def restarted(self, years: int, state: Floats | None = None) -> Self:
        """Return the model that carries on from date `years`, once it is given the curve of that date.

        `state` is that of one path at that date, as in `RatePaths`; by default, its expected value. Gaussian
        models and the plain LIBOR market model are the same from any date. Raises ValueError if a parameter leaves
        its bounds.
        """
        return self

    def cautions(self) -> list[str]:
        """Return warnings about these parameters, such as a Feller condition that fails."""
        return []

    @abstractmethod
    def swaption_prices(self, options: Swaptions) -> Floats:
        """Return the prices at date 0. Raises ValueError if the model cannot start from the options' curve."""

    @abstractmethod
    def simulate(self, curve: Curve, normals: Floats, terms: Sequence[int]) -> RatePaths:
        """Simulate paths from `normals[factor, year - 1, scenario]`, with `terms[t]` zero-coupon prices in year t.

        A path depends neither on the other scenarios nor on the terms asked for.
        """
