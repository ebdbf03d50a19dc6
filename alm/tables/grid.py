"""A grid holds a file's cells, before any meaning is given to them."""

import datetime
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from alm.tables.shapes import end_to_end
from esg.arrays import Floats, Integers

Mask = NDArray[np.bool_]

ERROR_CELL = re.compile(r"#(?:N/A|[A-Z/0]+[!?]|ERROR|formula .*)|Err ?:\d{3}")
_PADDING = " \t\r\n\x00\xa0\u2009\u202f\u200b\ufeff"


def to_mask(array: pa.Array) -> Mask:
    return np.asarray(array.to_numpy(zero_copy_only=False), dtype=bool)


def matches(text: pa.Array, pattern: str) -> Mask:
    return to_mask(pc.match_substring_regex(text, pattern))


def cell_text(value: Any) -> str:
    if isinstance(value, datetime.datetime):
        return value.date().isoformat()
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    return "" if value is None else str(value)


class ByRow(Protocol):
    """This is work that has been done on each cell of a column, and that follows the rows that are taken from it."""

    def take(self, rows: Integers | slice) -> "ByRow": ...


class Cells:
    """These are the cells of one column.

    `numbers` holds the cells that the file stores as numbers, which need no decimal mark, and NaN for the others.
    """

    def __init__(self, text: pa.Array | None = None, numbers: Floats | None = None) -> None:
        self._text, self.numbers = text, numbers
        self.taken_apart: ByRow | None = None  # by the reader of numbers, whose slowest step it is
        self._distinct: tuple[list[str], Integers] | None = None

    @classmethod
    def from_text(cls, text: pa.Array) -> Self:
        return cls(pc.utf8_trim(text, _PADDING))

    @classmethod
    def from_values(cls, values: Sequence[Any]) -> Self:
        stored = [v if type(v) is float or (type(v) is int and abs(v) < 1e300) else np.nan for v in values]
        numbers = np.array(stored, dtype=float)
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
        taken = Cells(text, None if self.numbers is None else self.numbers[rows])
        taken.taken_apart = self.taken_apart and self.taken_apart.take(rows)
        return taken

    @cached_property
    def first_repeat(self) -> int | None:
        """Find the first filled cell that equals an earlier one."""
        if self.only_numbers:
            assert self.numbers is not None
            if np.all(np.diff(self.numbers) > 0):
                return None
        elif self._ascending() or self._all_different():
            return None
        values = pa.array(self.numbers) if self.only_numbers else self.text
        index = values.dictionary_encode().indices.to_numpy()
        again = np.r_[False, index[1:] <= np.maximum.accumulate(index)[:-1]] & ~self.empty
        return int(again.argmax()) if again.any() else None

    def _ascending(self) -> bool:
        """Say whether the cells are sorted, shortest first.

        Most extracts are, and that is quicker to see than to hash.
        """
        longer = np.diff(pc.binary_length(self.text).to_numpy())
        return bool(
            np.all((longer > 0) | ((longer == 0) & to_mask(pc.greater(self.text[1:], self.text[:-1]))))
        )

    def _all_different(self) -> bool:
        """Compare a checksum of each cell, which is quicker than hashing. False may be a coincidence."""
        data, ends = end_to_end(self.text)
        width = int(ends[1])
        if not 0 < width <= 64 or (np.diff(ends) != width).any():
            return False
        checksum = np.zeros(len(self), dtype=np.uint64)
        for byte in np.frombuffer(data, dtype=np.uint8).reshape(-1, width).T:
            checksum *= np.uint64(1_099_511_628_211)
            checksum += byte
        return bool(np.diff(np.sort(checksum)).all())

    def distinct(self) -> tuple[list[str], Integers]:
        """Return the different texts, and each cell's place among them."""
        if self._distinct is None:
            coded = self.text.dictionary_encode()
            self._distinct = coded.dictionary.to_pylist(), coded.indices.to_numpy().astype(np.int64)
            self._distinct[1].flags.writeable = False
        return list(self._distinct[0]), self._distinct[1]

    def where(self, test: Callable[[str], object]) -> Mask:
        """Find the cells that pass the test, which is made once for each different text."""
        texts, index = self.distinct()
        return np.array([bool(test(text)) for text in texts], dtype=bool)[index]


@dataclass(frozen=True, eq=False)
class Grid:
    """A grid is the columns of one file or sheet.

    `rows` are the row numbers that the user sees. `headers` is set where the format stores them apart, and
    `separator` where the file is text. `uneven` gives the surplus of cells of each row of an unusual length.
    """

    label: str
    form: str
    columns: list[Cells]
    rows: Integers
    headers: list[str] | None = None
    separator: str | None = None
    uneven: dict[int, int] = field(default_factory=dict)
    from_1904: bool = False  # the workbook counts its dates from 1904, and not from 1900

    def head(self, count: int) -> list[list[str]]:
        texts = [column.take(slice(count)).text.to_pylist() for column in self.columns]
        return [list(row) for row in zip(*texts, strict=True)]

    def take(self, rows: Integers | slice) -> "Grid":
        columns = [column.take(rows) for column in self.columns]
        return replace(self, columns=columns, rows=self.rows[rows])


def grid_from_rows(label: str, form: str, rows: Sequence[Sequence[Any]]) -> Grid:
    width = max(map(len, rows), default=0)
    columns = [Cells.from_values([row[i] if i < len(row) else "" for row in rows]) for i in range(width)]
    return Grid(label, form, columns, np.arange(len(rows)) + 1)
