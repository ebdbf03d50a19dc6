"""A file's cells, before anything is made of them."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from esg.arrays import Floats, Integers

Mask = NDArray[np.bool_]

_PADDING = " \t\r\n\x00\xa0\u2009\u202f\u200b\ufeff"


def to_mask(array: pa.Array) -> Mask:
    return np.asarray(array.to_numpy(zero_copy_only=False), dtype=bool)


def cell_text(value: Any) -> str:
    if isinstance(value, datetime.datetime):
        return value.date().isoformat()
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    return "" if value is None else str(value)


class Cells:
    """One column. `numbers` holds the cells that the file stores as numbers, and NaN for the others: those
    need no decimal mark."""

    def __init__(self, text: pa.Array | None = None, numbers: Floats | None = None) -> None:
        self._text, self.numbers = text, numbers

    @classmethod
    def from_text(cls, text: pa.Array) -> Self:
        return cls(pc.utf8_trim(text, _PADDING))

    @classmethod
    def from_values(cls, values: Sequence[Any]) -> Self:
        numbers = np.array([v if type(v) in (int, float) else np.nan for v in values], dtype=float)
        text = pc.utf8_trim(pa.array([cell_text(v) for v in values], pa.string()), _PADDING)
        return cls(text, None if np.isnan(numbers).all() else numbers)

    def __len__(self) -> int:
        return len(self.numbers if self.numbers is not None else self.text)

    @property
    def only_numbers(self) -> bool:
        return self._text is None

    @cached_property
    def text(self) -> pa.Array:
        if self._text is not None:
            return self._text
        return pa.array(self.numbers, from_pandas=True).cast(pa.string()).fill_null("")

    @cached_property
    def empty(self) -> Mask:
        if self._text is None:
            assert self.numbers is not None
            return np.isnan(self.numbers)
        return pc.binary_length(self._text).to_numpy() == 0

    def __getitem__(self, row: int) -> str:
        if self._text is None and self.numbers is not None:
            return cell_text(float(self.numbers[row]))
        return str(self.text[int(row)].as_py())

    def take(self, rows: Integers | slice) -> "Cells":
        text = self._text
        if text is not None:
            text = text[rows] if isinstance(rows, slice) else text.take(rows)
        return Cells(text, None if self.numbers is None else self.numbers[rows])

    def first_repeat(self) -> int | None:
        """The first cell, not empty, that equals an earlier one."""
        if self.only_numbers:
            assert self.numbers is not None
            if np.all(np.diff(self.numbers) > 0):
                return None
        elif self._ascending():
            return None
        index = (
            (pa.array(self.numbers) if self.only_numbers else self.text)
            .dictionary_encode()
            .indices.to_numpy()
        )
        again = np.r_[False, index[1:] <= np.maximum.accumulate(index)[:-1]] & ~self.empty
        return int(again.argmax()) if again.any() else None

    def _ascending(self) -> bool:
        """Extracts are mostly sorted, which is far quicker to see than to hash. Shorter comes first."""
        longer = np.diff(pc.binary_length(self.text).to_numpy())
        return bool(
            np.all((longer > 0) | ((longer == 0) & to_mask(pc.greater(self.text[1:], self.text[:-1]))))
        )

    def distinct(self) -> tuple[list[str], Integers]:
        """The different texts, and each cell's place among them."""
        coded = self.text.dictionary_encode()
        return coded.dictionary.to_pylist(), coded.indices.to_numpy().astype(np.int64)


@dataclass(frozen=True, eq=False)
class Grid:
    """`rows` are the row numbers that the user sees. `headers` is set where the format stores them apart;
    `separator` where the file is text."""

    label: str
    form: str
    columns: list[Cells]
    rows: Integers
    headers: list[str] | None = None
    separator: str | None = None

    def head(self, count: int) -> list[list[str]]:
        texts = [column.take(slice(count)).text.to_pylist() for column in self.columns]
        return [list(row) for row in zip(*texts, strict=True)]

    def take(self, rows: Integers | slice) -> "Grid":
        columns = [column.take(rows) for column in self.columns]
        return Grid(self.label, self.form, columns, self.rows[rows], self.headers, self.separator)


def grid_from_rows(
    label: str, form: str, rows: Sequence[Sequence[Any]], numbers: Integers | None = None
) -> Grid:
    width = max(map(len, rows), default=0)
    columns = [Cells.from_values([row[i] if i < len(row) else "" for row in rows]) for i in range(width)]
    return Grid(label, form, columns, np.arange(len(rows)) + 1 if numbers is None else numbers)
