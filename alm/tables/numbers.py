"""Numbers are read as people type them, with either decimal mark, grouped thousands, signs and units."""

import copy
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from alm.tables.grid import Cells, Mask, matches, to_mask
from alm.tables.shapes import Shapes, end_to_end, shapes_of
from esg.arrays import Floats, Integers

Mark = Literal[".", ","]

_SPACE = r"[ \x{a0}\x{2009}\x{202f}]"
_EURO = r"(?:€|EUR|eur|[Ee]uros?)"
_PLAIN = r"^-?\d+(?:[.,]\d+)?$"
_MISSING = pa.array(["", "-", "NA", "NaN", "nan", "NULL", "null", "None"])
_SAMPLE = 2000


def _pattern(mark: str, group: str) -> str:
    grouped = rf"[1-9]\d{{0,2}}(?:(?:[{group}]\d{{3}})+|(?: \d{{3}})+)"
    return rf"^[+-]?(?:(?:\d+|{grouped})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d{{1,3}})?$"


_PATTERNS: dict[Mark, str] = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def _replaced(text: pa.Array, changes: dict[str, str]) -> pa.Array:
    present = end_to_end(text)[0] if len(text) else b""
    for old, new in changes.items():
        if old.encode() in present:
            text = pc.replace_substring(text, old, new)
    return text


@dataclass(frozen=True, eq=False)
class Numbers:
    """These are a column's values, NaN where a cell is missing or no number, with the unit written in each cell."""

    values: Floats
    missing: Mask
    percent: Mask
    basis_points: Mask
    euro: Mask


class NumberText:
    """This is a column's text, taken apart once, from which numbers can be read under either decimal mark."""

    def __init__(self, cells: Cells) -> None:
        self._native = cells.numbers
        text = pa.array([""]) if cells.only_numbers else cells.text
        if cells.numbers is not None and not cells.only_numbers:
            text = pc.if_else(pa.array(np.isnan(cells.numbers)), text, "")
        # Most columns repeat a few values: work on those alone.
        self._index = np.zeros(len(cells), dtype=np.intp) if cells.only_numbers else None
        self._shapes: Shapes | None = None
        self._taken: list[Integers | slice] = []
        if len(text) > _SAMPLE and len(text[:_SAMPLE].unique()) < _SAMPLE // 2:
            coded = text.dictionary_encode()
            text, self._index = coded.dictionary, coded.indices.to_numpy().astype(np.intp)
        elif len(text) > _SAMPLE and (shapes := shapes_of(text)):
            text, self._index, self._shapes = shapes.distinct, shapes.index, shapes
        self._missing = to_mask(pc.is_in(text, _MISSING))
        self._signs = np.zeros((3, len(text)), dtype=bool)
        decorated = ~matches(text, _PLAIN) & ~self._missing
        self._text = self._without_units(text, decorated) if decorated.any() else text
        self._valid = {mark: matches(self._text, pattern) for mark, pattern in _PATTERNS.items()}
        self._parsed: dict[Mark, Floats] = {}

    @classmethod
    def of(cls, cells: Cells) -> "NumberText":
        if not isinstance(cells.taken_apart, NumberText):
            cells.taken_apart = cls(cells)
        return cells.taken_apart

    def take(self, rows: Integers | slice) -> "NumberText":
        taken = copy.copy(self)
        taken._index = (np.arange(len(self._text)) if self._index is None else self._index)[rows]
        taken._native = None if self._native is None else self._native[rows]
        taken._taken = [*self._taken, rows]
        return taken

    def _without_units(self, text: pa.Array, decorated: Mask) -> pa.Array:
        """Take the units off, and bring spaces and minus signs to one form."""
        part = _replaced(text.filter(decorated), dict.fromkeys("\xa0\u2009\u202f'’", " "))
        for signs, ends in zip(self._signs, (["%"], ["bp", "bps"], ["€"]), strict=True):
            for end in ends:
                found = pc.ends_with(part, end)
                if pc.any(found).as_py():
                    signs[decorated] |= to_mask(found)
                    bare = pc.binary_slice(part.view(pa.binary()), 0, -len(end.encode()))
                    part = pc.if_else(found, bare, part.view(pa.binary())).view(pa.string())
                    part = pc.ascii_rtrim(part, " ")
        if matches(part, r"[^\d .,eE+-]|-$|^- ").any():
            self._signs[2, decorated] |= matches(part, _EURO)
            for pattern, replacement in (
                (r"^[−–]", "-"),
                (rf"^([-(]?){_EURO}{_SPACE}*|{_SPACE}*{_EURO}(\)?)$", r"\1\2"),
                (r"^\((\d[^()]*)\)$", r"-\1"),
                (r"^(\d.*)-$", r"-\1"),
                (r"^- +", "-"),
            ):
                part = pc.replace_substring_regex(part, pattern, replacement)
            # Excel's accounting format shows zero as a dash.
            part = pc.if_else(pc.and_(pc.equal(part, "-"), pa.array(self._signs[2, decorated])), "0", part)
        return pc.replace_with_mask(text, pa.array(decorated), part)

    def _by_row(self, values: np.ndarray) -> np.ndarray:
        if self._index is None:
            return values
        if values.dtype == bool and values.size and (values.all() or not values.any()):
            return np.full(self._index.size, values[0])
        return values[self._index]

    @property
    def is_numeric(self) -> bool:
        return bool(self._by_row(self._valid["."] | self._valid[","] | self._missing).all())

    @property
    def mark(self) -> Mark | None:
        """Return the decimal mark that more cells need than the other, if there is one."""
        point, comma = self._valid["."], self._valid[","]
        lead = int(self._by_row(point & ~comma).sum()) - int(self._by_row(comma & ~point).sum())
        if lead == 0:
            return "." if self._by_row(point & ~comma).any() else None
        return "." if lead > 0 else ","

    @property
    def ambiguous(self) -> Mask:
        """Find the cells such as 1,234, whose value depends on the decimal mark."""
        return self._by_row(self._valid["."] & self._valid[","] & matches(self._text, "[.,]"))

    def valid_with(self, mark: Mark) -> Mask:
        return self._by_row(self._valid[mark])

    def parse(self, mark: Mark) -> Numbers:
        if mark not in self._parsed:
            text = pc.if_else(pa.array(self._valid[mark]), self._text, "nan")
            changes = {" ": "", ",": ""} if mark == "." else {" ": "", ".": "", ",": "."}
            values = _replaced(text, changes).cast(pa.float64()).to_numpy()
            self._parsed[mark] = self._shapes.values(values, mark) if self._shapes else values
        values = self._parsed[mark] if self._shapes else self._by_row(self._parsed[mark])
        for rows in self._taken if self._shapes else ():
            values = values[rows]
        missing = self._by_row(self._missing)
        if self._native is not None:
            stored = ~np.isnan(self._native)
            values, missing = np.where(stored, self._native, values), missing & ~stored
        percent, basis_points, euro = (self._by_row(signs) for signs in self._signs)
        return Numbers(values, missing, percent, basis_points, euro)
