"""The tests of scenarios are grouped in families, such as deflators or swaptions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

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
    """

    name: str
    points: pd.DataFrame
    values: Callable[[Scenarios], Floats]
    describe: Callable[[pd.DataFrame], pd.DataFrame] | None = None
    advice: str = ""
    remarks: tuple[str, ...] = ()


def yearly_points(targets: Mapping[str, ArrayLike], horizon: int) -> pd.DataFrame:
    """Return a point for each series and each year from 1. A target is one number, or one for each year."""
    series, years = np.repeat(list(targets), horizon), np.tile(np.arange(1, horizon + 1), len(targets))
    target = np.concatenate([np.broadcast_to(values, horizon) for values in targets.values()])
    return pd.DataFrame({"series": series, "year": years, "target": target})
