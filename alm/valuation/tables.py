"""Tables of Monte Carlo means, with their standard errors and 95% intervals."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from esg.arrays import Floats, Integers
from esg.estimates import estimate


def figure(paths: Floats | float, independent_units: Integers, name: str = "") -> dict[str, Any]:
    """Return the mean of `paths` and its error, as the cells of a row. A single number is exact.

    The columns are `value`, `standard_error` and `half_width_95`, or else `name` and `name_standard_error`.
    """
    cells: tuple[float | None, ...]
    if np.ndim(paths) == 0:
        cells = (float(paths), 0.0, 0.0)
    else:
        mean = estimate(np.asarray(paths), independent_units)
        cells = (mean.value, mean.standard_error, mean.half_width())
    if name:
        return {name: cells[0], f"{name}_standard_error": cells[1]}
    return dict(zip(("value", "standard_error", "half_width_95"), cells, strict=True))


def table(rows: Mapping[Any, Mapping[str, Any]], *index: str) -> pd.DataFrame:
    """Make a table of `rows`. A missing figure, such as the error of a single unit, is NA and not NaN."""
    labels = pd.MultiIndex.from_tuples(list(rows), names=index) if len(index) > 1 else list(rows)
    frame = pd.DataFrame(list(rows.values()), index=labels).rename_axis(list(index))
    return frame.astype({name: "Float64" for name in frame if frame[name].isna().any()})


def estimates(paths: Mapping[Any, Floats], independent_units: Integers, *index: str) -> pd.DataFrame:
    """Make a table with a row for the mean of each of `paths`."""
    return table({key: figure(values, independent_units) for key, values in paths.items()}, *index)


def nullable_if_one_unit(frame: pd.DataFrame, independent_units: Integers) -> pd.DataFrame:
    """A single independent unit gives no standard error. Every column of the table may then hold NA."""
    return frame.astype("Float64") if independent_units.max() == 0 else frame
