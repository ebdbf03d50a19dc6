"""Figures that can be added, subtracted and scaled, and that keep their Monte Carlo errors."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from esg.arrays import Floats, Integers
from esg.estimates import estimate


@dataclass(frozen=True, eq=False)
class Amounts:
    """Named figures, with their deviations from the mean in each scenario. A figure that is not named is 0.

    `deviations` go by figure and by sample, which is known by the bytes of its independent units. Runs on the same
    sample are paired, and the errors of different samples add as if they were independent.
    """

    values: Mapping[str, float] = field(default_factory=dict)
    deviations: Mapping[tuple[str, bytes], Floats] = field(default_factory=dict)

    @classmethod
    def of(cls, paths: Mapping[str, Floats], independent_units: Integers) -> "Amounts":
        sample = independent_units.astype(np.int64).tobytes()
        values = {name: estimate(each, independent_units).value for name, each in paths.items()}
        return cls(values, {(name, sample): each - values[name] for name, each in paths.items()})

    def __getitem__(self, name: str) -> float:
        return self.values.get(name, 0.0)

    def __add__(self, other: "Amounts") -> "Amounts":
        deviations = dict(self.deviations)
        for key, each in other.deviations.items():
            deviations[key] = deviations[key] + each if key in deviations else each
        return Amounts(
            {name: self[name] + other[name] for name in {**self.values, **other.values}}, deviations
        )

    def __mul__(self, factor: float) -> "Amounts":
        return Amounts(
            {name: factor * value for name, value in self.values.items()},
            {key: factor * each for key, each in self.deviations.items()},
        )

    def __sub__(self, other: "Amounts") -> "Amounts":
        return self + other * -1.0

    def standard_error(self, name: str) -> float | None:
        """Return the error of one figure, or None if a sample has a single independent unit."""
        errors = [
            estimate(each, np.frombuffer(sample, dtype=np.int64)).standard_error
            for (figure, sample), each in self.deviations.items()
            if figure == name
        ]
        return None if None in errors else math.hypot(*filter(None, errors))
