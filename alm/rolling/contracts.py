"""What the parts that roll savings and annuities have in common."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from alm.errors import ModelError
from alm.tables import TableOptions
from model_points.table import Integers


def labels(names: Sequence[str], codes: Integers) -> Any:
    """Return a column of text, which is empty where the code is -1."""
    return pd.array(pa.array(list(names), pa.string()).take(pa.array(codes, mask=codes < 0)), dtype="string")


def identifiers(column: pa.Array | None, rows: Integers) -> Any:
    """Return the ids of these rows of a table, which are empty if it has none."""
    chosen = pa.nulls(rows.size, pa.string()) if column is None else column.take(rows)
    return pd.Series(pd.array(chosen, dtype="string")).replace("", pd.NA)


def put_table(section: dict[str, Any], key: str, table: pd.DataFrame | None, year: int) -> None:
    """Put a rolled table, or none, in its section. The keys that said how to read the old file go."""
    for name in (key, *TableOptions.model_fields):
        section.pop(name, None)
    if table is None:
        return
    section[key] = table
    # The readers accept a generation that disagrees with the age only if its column is named.
    for life in ("", "second_"):
        name = f"{life}generation"
        if name in table and (np.abs(year - table[f"{life}age"] - table[name]) > 1).any():
            section.setdefault("columns", {})[name] = name


def check_total(what: str, of_rows: float, projected: float, size: float) -> None:
    """The rolled rows must add up to what the projection holds."""
    if not abs(of_rows - projected) <= 1e-9 * max(size, abs(projected)):
        raise ModelError(
            f"the rolled rows hold {what} of {of_rows:,.2f}, but the projection has {projected:,.2f}"
        )
