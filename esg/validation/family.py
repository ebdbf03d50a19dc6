"""The tests of scenarios are grouped in families, such as deflators or swaptions."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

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
    notes: tuple[str, ...] = ()
