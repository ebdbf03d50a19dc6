"""This module reads the tables whose columns are typed: Parquet files and DataFrames."""

import hashlib
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from alm.errors import InputError, Problem
from alm.limits import MAX_COLUMNS, MAX_FILE_BYTES, MAX_ROWS, MAX_UNPACKED_PARQUET_BYTES
from alm.running.resources import require_memory
from alm.tables.grid import Cells, Grid, cell_text

_CELL_BYTES = 28  # at the peak of reading a long table and grouping its rows
FEWER_CELLS = "leave out the columns that are not used, or group rows"


def is_parquet(content: bytes) -> bool:
    return content.startswith(b"PAR1")


def _check_size(label: str, rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS:
        limits = f"the limits are {MAX_ROWS:,} and {MAX_COLUMNS:,}"
        raise InputError(Problem(label, f"it has {rows:,} rows and {columns:,} columns; {limits}"))
    require_memory(_CELL_BYTES * rows * columns, label, f"reading {rows:,} rows", FEWER_CELLS)


def _cells(array: pa.Array | pa.ChunkedArray) -> Cells:
    if isinstance(array, pa.ChunkedArray):
        array = array.combine_chunks()
    if pa.types.is_dictionary(array.type):
        array = array.dictionary_decode()
    kind = array.type
    if isinstance(kind, pa.BaseExtensionType):
        # What pandas stores for a period is a count from 1970, which would pass for an Excel date.
        values = array.to_pandas()
        return Cells.from_values([None if value is pd.NaT else value for value in values])
    if pa.types.is_float32(kind) or pa.types.is_decimal(kind):
        # Through its shortest text, a single-precision 0.026 stays 0.026.
        array = array.cast(pa.string()).cast(pa.float64())
    if pa.types.is_floating(array.type) or pa.types.is_integer(kind):
        return Cells(numbers=array.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))
    if pa.types.is_timestamp(kind):
        array = (pc.local_timestamp(array) if kind.tz else array).cast(pa.date32(), safe=False)
    try:
        return Cells.from_text(array.cast(pa.string()).fill_null(""))
    except pa.ArrowException:
        return Cells.from_values(array.to_pylist())


def _grid(label: str, form: str, names: list[str], columns: list[Cells], rows: int) -> Grid:
    return Grid(label, form, columns, np.arange(rows) + 1, [name.strip() for name in names])


def _check_unpacked_size(content: bytes, about: Any, label: str) -> None:
    from alm.tables.parquet_size import column_sizes  # it imports pyarrow.parquet, which is slow to load

    total, limit = 0, MAX_UNPACKED_PARQUET_BYTES
    for name, size in column_sizes(content, about, limit):
        if (total := total + size) > limit:
            message = f"it unpacks beyond the limit of {limit:,} bytes; {FEWER_CELLS}"
            raise InputError(Problem(label, message))
        if size > MAX_FILE_BYTES:
            message = f"it unpacks to {size:,} bytes, and the limit for one column is {MAX_FILE_BYTES:,}"
            raise InputError(Problem(label, message, column=name))
    require_memory(total, label, "unpacking it", FEWER_CELLS)


def read_parquet(content: bytes, label: str) -> Grid:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(content))
        about = file.metadata
        _check_size(label, about.num_rows, about.num_columns)
        _check_unpacked_size(content, about, label)
        names = [name for name in file.schema_arrow.names if not name.startswith("__index_level_")]
        # A column at a time, so that the file is never held twice.
        columns = [_cells(file.read([name]).column(0)) for name in names]
    except MemoryError as error:
        raise InputError(Problem(label, f"it does not fit in memory; {FEWER_CELLS}")) from error
    except (pa.ArrowException, OSError) as error:
        raise InputError(
            Problem(label, f"expected a whole Parquet file; it cannot be read ({error})")
        ) from error
    return _grid(label, "Parquet", names, columns, about.num_rows)


def read_frame(frame: pd.DataFrame, label: str) -> Grid:
    """Take the cells of a DataFrame. A named index counts as a column, and rows are numbered from 1."""
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame
    _check_size(label, *frame.shape)
    columns = []
    for _, series in frame.items():
        try:
            columns.append(_cells(pa.array(series, from_pandas=True)))
        except (pa.ArrowException, OverflowError):
            values = series.astype(object).where(series.notna(), None)
            columns.append(Cells.from_values([v.item() if isinstance(v, np.generic) else v for v in values]))
    return _grid(label, "DataFrame", [cell_text(name) for name in frame.columns], columns, len(frame))


def fingerprint(grid: Grid) -> str:
    """Return a SHA-256 of the names and the cells."""
    digest = hashlib.sha256(repr(grid.headers).encode())
    for cells in grid.columns:
        if cells.only_numbers and cells.numbers is not None:
            digest.update(np.nan_to_num(cells.numbers, nan=np.inf).tobytes())
        else:
            texts, index = cells.distinct()
            digest.update(repr(texts).encode() + index.tobytes())
    return digest.hexdigest()
