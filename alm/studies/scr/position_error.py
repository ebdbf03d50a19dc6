"""The Monte Carlo error of a position, in which the provisions, the taxes, the tiers and the SCR all vary together.

Each figure is a function of some Monte Carlo means. It is linearised in them, which gives it a value in each scenario.
The error of that value's mean then counts every covariance, such as that of the best estimate with a shock's loss.
"""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd

from alm.valuation.tables import table
from esg.arrays import Floats, Integers
from esg.estimates import Estimate, estimate

Name = TypeVar("Name", bound=Hashable)


@dataclass(frozen=True, eq=False)
class Linearised:
    """Figures by scenario of the closing. Their means are the figures, and an undefined figure is None.

    `degrees_of_freedom` are those of the smallest sample that they depend on.
    """

    paths: Mapping[str, Floats | None]
    independent_units: Integers
    degrees_of_freedom: int
    values: Mapping[str, float | None]

    def table(self) -> pd.DataFrame:
        """Tabulate each figure with its standard error and the half-width of its 95% Student interval."""
        rows = {}
        for name, paths in self.paths.items():
            error = half_width = None
            if paths is not None and np.ptp(paths) == 0 and self.degrees_of_freedom:
                error = half_width = 0.0
            elif paths is not None and self.degrees_of_freedom:
                error = estimate(paths, self.independent_units).standard_error
                half_width = Estimate(0.0, error, self.degrees_of_freedom).half_width()
            rows[name] = {"value": self.values[name], "standard_error": error, "half_width_95": half_width}
        return table(rows, "figure")


def linearised(
    figures: Callable[[Mapping[Name, float]], Mapping[str, float | None]],
    samples: Mapping[Name, Floats],
    independent_units: Integers,
    step: float,
) -> Linearised:
    """Linearise the figures in the means of the `samples`, by finite differences of size `step`.

    `figures` takes the amounts to add to some of those means. A sample holds all the scenarios, or the first ones.
    """
    centre, count = figures({}), independent_units.size
    paths = {name: None if value is None else np.full(count, float(value)) for name, value in centre.items()}
    all_units = fewest_units = int(independent_units.max()) + 1
    for key, values in samples.items():
        units = int(independent_units[: values.size].max()) + 1
        fewest_units = min(fewest_units, units)
        if units < 2 or np.ptp(values) == 0:
            continue
        # A scenario weighs more in a smaller sample, whose variance also needs its own Bessel correction.
        weight = count / values.size * np.sqrt(units / (units - 1) * (all_units - 1) / all_units)
        deviations = weight * (values - values.mean())
        for name, moved in figures({key: step}).items():
            by_scenario, value = paths[name], centre[name]
            if by_scenario is not None and moved is not None and value is not None:
                by_scenario[: values.size] += (moved - value) / step * deviations
    return Linearised(paths, independent_units, fewest_units - 1, centre)
