"""What the generator asks of a rate model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Protocol

from esg.arrays import Floats
from esg.curve import Curve


@dataclass(frozen=True, eq=False)
class RatePaths:
    """`deflator[year, scenario]` and `prices[year][term - 1, scenario]`, from year 0.

    `innovation[year - 1, scenario]` is the year's shock to the one-year rate, standard normal given the
    past. Equity and property correlate with it.
    """

    deflator: Floats
    prices: Sequence[Floats]
    innovation: Floats


class RateModel(Protocol):
    """A frozen dataclass whose fields are the model's parameters."""

    bounds: ClassVar[Mapping[str, tuple[float, float]]]

    @property
    def factors(self) -> int:
        """Standard normals used in each year."""

    def simulate(self, curve: Curve, normals: Floats, terms: Sequence[int]) -> RatePaths:
        """Paths from `normals[factor, year - 1, scenario]`, with `terms[t]` prices in year t."""


def check_bounds(model: RateModel) -> None:
    for name, (low, high) in model.bounds.items():
        value = getattr(model, name)
        if not low <= value <= high:
            raise ValueError(f"{name} must lie between {low:g} and {high:g}, got {value}")
