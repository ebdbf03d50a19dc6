"""The tests of scenarios are grouped in families, such as deflators or swaptions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from esg.arrays import Floats
from esg.scenarios import Scenarios


@dataclass(frozen=True, eq=False)
class Family:
    """A family is a set of statistics whose means are known. `values(block)` gives them as [point, scenario].

    `points` has a row for each, with its `series` (a label), its `target`, and where they apply its `year`
    and `term`. It may also have:
    - `allowance`: how far the true mean may lie from an approximate target;
    - `target_error`: the standard error of a target that was itself simulated, on Sobol points;
    - `judged`: False for a point that is shown and kept out of the verdict.

    `describe` adds columns to the table of results. With `advice`, a point that is not judged and leaves
    the band gives a warning that ends with those words.

    The other fields choose the band, for the whole family or for each point:
    - `pooled`: True for a mean that is judged on its own standard error. Under Sobol each such point widens the band
      of all the others, so a family of many points sets it to False;
    - `widest`: the standard deviation over the mean beyond which a point has too heavy a tail to be judged;
    - `follows_deflator`: True if the points are not judged from the year in which the deflator has a heavy tail;
    - `rounding`: how many times a point magnifies the rounding of a table.
    """

    name: str
    points: pd.DataFrame
    values: Callable[[Scenarios], Floats]
    describe: Callable[[pd.DataFrame], pd.DataFrame] | None = None
    advice: str = ""
    remarks: tuple[str, ...] = ()
    pooled: bool | np.ndarray = True
    widest: float | Floats = np.inf
    follows_deflator: bool = False
    rounding: Floats | None = None
    is_only_shown: bool = False

    def only_shown(self) -> "Family":
        """Return the same family, kept out of the verdict."""
        return replace(self, points=self.points.assign(judged=False), pooled=False, is_only_shown=True)


def yearly_points(targets: Mapping[str, ArrayLike], horizon: int) -> pd.DataFrame:
    """Return a point for each series and each year from 1. A target is one number, or one for each year."""
    series, years = np.repeat(list(targets), horizon), np.tile(np.arange(1, horizon + 1), len(targets))
    target = np.concatenate([np.broadcast_to(values, horizon) for values in targets.values()])
    return pd.DataFrame({"series": series, "year": years, "target": target})
