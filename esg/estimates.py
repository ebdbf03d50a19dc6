"""A Monte Carlo mean has a standard error that depends on how its scenarios were sampled."""

from dataclasses import dataclass

import numpy as np

from esg.arrays import Floats, Integers


@dataclass(frozen=True)
class Estimate:
    """This is a mean over scenarios. Its standard error is None if they form a single independent unit."""

    value: float
    standard_error: float | None
    degrees_of_freedom: int

    def half_width(self, level: float = 0.95) -> float | None:
        """Return half the width of the Student confidence interval."""
        from scipy.special import stdtrit

        if self.standard_error is None:
            return None
        return float(stdtrit(self.degrees_of_freedom, (1 + level) / 2)) * self.standard_error


def estimate(values: Floats, independent_units: Integers) -> Estimate:
    """Return the mean of `values` with its standard error. The independent units are numbered from 0."""
    mean, count = float(values.mean()), int(independent_units.max()) + 1
    if count < 2:
        return Estimate(mean, None, 0)
    # Summed deviations weigh each unit by its size, so units need not be equal.
    deviations = np.bincount(independent_units, values - mean)
    error = np.sqrt(count / (count - 1) * (deviations**2).sum()) / values.size
    return Estimate(mean, float(error), count - 1)
