"""The losses under the shocks, scenario by scenario, and the Monte Carlo error of what is computed from them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alm.studies.scr.aggregation import Requirement, aggregate
from alm.studies.scr.rules import Formula
from alm.valuation.figures import Figures
from esg.arrays import Floats, Integers

Changes = Mapping[str, Figures]  # what each shock changes in the figures
_Means = Mapping[tuple[str, str], float]  # by side, gross or net, and shock


@dataclass(frozen=True, eq=False)
class Losses:
    """The loss of own funds under each shock. `discretionary` is the amount of future discretionary benefits (FDB)
    that may absorb them, and `market_value` gives the scale of the amounts."""

    changes: Changes
    independent_units: Integers
    discretionary: float
    rules: Formula
    market_value: float

    @cached_property
    def paths(self) -> dict[tuple[str, str], Floats]:
        """The losses by side, gross or net, and by shock. A gross loss holds the FDB at their base value."""
        net = {("net", name): -change.net_assets for name, change in self.changes.items()}
        return net | {
            ("gross", name): -change.net_assets - change.discretionary
            for name, change in self.changes.items()
        }

    @cached_property
    def means(self) -> dict[tuple[str, str], float]:
        return {key: float(values.mean()) for key, values in self.paths.items()}

    def _at(self, means: _Means, retained: Mapping[str, str] | None) -> Requirement:
        gross, net = ({name: means[side, name] for name in self.changes} for side in ("gross", "net"))
        return aggregate(gross, net, self.discretionary, self.rules, retained)

    def requirement(self, retained: Mapping[str, str] | None = None) -> Requirement:
        return self._at(self.means, retained)

    def linearised(
        self, figures: Callable[[Requirement], Mapping[str, float]], retained: Mapping[str, str]
    ) -> dict[str, Floats]:
        """Linearise each of the requirement's `figures` in the losses. The array by scenario has the figure as its
        mean and, to first order, its Monte Carlo error."""
        centre, step = figures(self.requirement(retained)), 1e-8 * self.market_value
        paths = {name: np.full(self.independent_units.size, float(value)) for name, value in centre.items()}
        for key, values in self.paths.items():
            moved = self._at(self.means | {key: self.means[key] + step}, retained)
            for name, value in figures(moved).items():
                paths[name] += (value - centre[name]) / step * (values - self.means[key])
        return paths
