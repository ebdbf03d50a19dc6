"""Means and their errors, as the studies tabulate them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from esg.arrays import Floats, Integers
from esg.estimates import estimate


def figure(paths: Floats | float, units: Integers, name: str = "") -> dict[str, Any]:
    """A mean and its error, as columns. A lone number is exact."""
    if np.ndim(paths) == 0:
        value, error, width = float(paths), 0.0, 0.0
        cells: tuple[float | None, ...] = (value, error, width)
    else:
        mean = estimate(np.asarray(paths), units)
        cells = (mean.value, mean.standard_error, mean.half_width())
    if name:
        return {name: cells[0], f"{name}_standard_error": cells[1]}
    return dict(zip(("value", "standard_error", "half_width_95"), cells, strict=True))


def table(rows: Mapping[Any, Mapping[str, Any]], *index: str) -> pd.DataFrame:
    """A missing figure, such as the error of a single unit, is NA and not NaN."""
    labels = pd.MultiIndex.from_tuples(list(rows), names=index) if len(index) > 1 else list(rows)
    frame = pd.DataFrame(list(rows.values()), index=labels).rename_axis(list(index))
    return frame.astype({name: "Float64" for name in frame if frame[name].isna().any()})
