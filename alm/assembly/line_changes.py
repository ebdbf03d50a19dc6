"""The usual shocks by line. Each is a `LineChanges`: it gives the change in each line's value, in euros."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from assets.risk_lines import RiskLines
from esg.arrays import Floats


def followed_indices(lines: RiskLines) -> np.ndarray:
    """Return the index that each line follows. Equity and property follow their own unless they name one."""
    is_priced = (lines.risk == "equity") | (lines.risk == "property")
    return np.where(is_priced & (lines.index == ""), lines.risk, lines.index)


def _looked_up(names: np.ndarray, values: Mapping[str, float]) -> Floats:
    found = np.zeros(names.size)
    for name, value in values.items():
        found[names == name] = value
    return found


@dataclass(frozen=True)
class PriceChanges:
    """Relative changes of equity and property: by the line's class if `by_class` has it, and otherwise by its index."""

    by_index: Mapping[str, float]
    by_class: Mapping[str, float] = field(default_factory=dict)

    def __call__(self, lines: RiskLines) -> Floats:
        is_classed = (lines.risk == "equity") & np.isin(lines.risk_class, list(self.by_class))
        by_class, by_index = (
            _looked_up(lines.risk_class, self.by_class),
            _looked_up(followed_indices(lines), self.by_index),
        )
        return np.asarray(lines.exposure * np.where(is_classed, by_class, by_index))


@dataclass(frozen=True)
class SpreadWidening:
    """A rise in the yield of every bond, and a further one for those that are not a state's, by spread duration."""

    every_bond: float
    corporate: float = 0.0

    def __call__(self, lines: RiskLines) -> Floats:
        is_corporate = ~np.isin(lines.risk_class, ["government", "other_state"])
        widening = (lines.risk == "bond") * (self.every_bond + is_corporate * self.corporate)
        return np.asarray(lines.exposure * np.expm1(-lines.spread_duration * widening))
