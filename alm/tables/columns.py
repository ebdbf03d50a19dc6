"""The cells of one column are turned into checked values."""

import datetime
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from alm.tables import dates
from alm.tables.dialect import Dialect
from alm.tables.fields import Field
from alm.tables.grid import ERROR_CELL, Cells, Mask
from alm.tables.labels import label_key
from alm.tables.names import listing, squash
from alm.tables.numbers import NumberText
from alm.tables.options import TableOptions, Unit
from alm.tables.tenor_labels import tenors_as_years
from esg.arrays import Floats, Integers

Dates = NDArray[np.datetime64]

_SCALES: dict[str, dict[Unit, float]] = {
    "rate": {"decimal": 1, "percent": 1e-2, "bp": 1e-4},
    "amount": {"euros": 1, "thousands": 1e3, "millions": 1e6},
    "number": {"decimal": 1, "thousands": 1e3, "millions": 1e6},
    "years": {"years": 1, "months": 1 / 12},
    "whole years": {"years": 1, "months": 1 / 12},
}
_NAMED = ("product", "index")  # the fields whose cells are names, which have one spelling each
_EPOCH, _NAT = datetime.date(1970, 1, 1).toordinal(), np.iinfo(np.int64).min
_ROUNDINGS: dict[str, Callable[[Floats], Floats]] = {
    "nearest": lambda years: np.floor(years + 0.5),
    "down": np.floor,
    "up": np.ceil,
}


@dataclass
class Column:
    """A column is read as one field.

    `key` is the study's section for this table, and `how` is filled in with the way that the cells were read.
    """

    field: Field
    cells: Cells
    header_unit: Unit | None
    options: TableOptions
    key: str
    dialect: Dialect
    flag: Callable[[Mask, str], None]
    how: str = ""

    def numbers(self, blank: bool) -> Floats:
        """Return the numbers, with NaN where a cell is wrong or empty. An empty cell is a fault unless `blank`."""
        field = self.field
        text = NumberText.of(tenors_as_years(self.cells) if field.kind == "years" else self.cells)
        mark = self.options.decimal or text.mark
        if mark is None and (ambiguous := text.ambiguous).any():
            mark = self.dialect.decimal_mark or self._mark_of_per_cent(ambiguous)
            if mark is None:
                remedy = f'set {self.key}.decimal to "," or "."'
                self.flag(_first(ambiguous), f"the mark could be decimal or group thousands; {remedy}")
                return np.full(len(self.cells), np.nan)
        read = text.parse(mark or ".")
        self.how = "decimal comma" if mark == "," else ""

        other_mark = text.valid_with("," if mark != "," else ".") & np.isnan(read.values)
        self.flag(other_mark, f'expected the decimal mark "{mark}", as in the rest of the column')
        signed = read.percent | read.basis_points
        wrong_sign = (signed & (field.kind != "rate")) | (read.euro & (field.kind != "amount"))
        unreadable = ~np.isfinite(read.values) & ~other_mark & ~(read.missing & blank)
        self.flag(unreadable | wrong_sign, field.expected)

        if self.header_unit in ("thousands", "millions") and field.name not in self.options.units:
            remedy = f"set {self.key}.units.{field.name} to confirm that such cells are in euros"
            self.flag(
                _first(read.euro), f"the header says {self.header_unit}, but the cell says euros; {remedy}"
            )

        values = np.where(unreadable | wrong_sign, np.nan, read.values)
        values = _scaled(values, read.percent, 1e-2)
        values = _scaled(values, read.basis_points, 1e-4)
        bare = ~signed & ~read.euro & ~np.isnan(values)
        values = _scaled(values, bare, self._scale(values[bare], bare))
        if signed.any():
            self.how += ", per cent signs" if read.percent.any() else ", bp"
        return self._checked(values, bare)

    def _mark_of_per_cent(self, ambiguous: Mask) -> Literal[",", "."] | None:
        """No rate is 2,076%, so the mark in such a cell is the decimal one."""
        texts, index = self.cells.distinct()
        cells = [texts[at] for at in np.unique(index[ambiguous])]
        commas = {"," in cell for cell in cells}
        per_cent = self.header_unit == "percent" or all("%" in cell for cell in cells)
        if self.field.kind != "rate" or not per_cent or len(commas) > 1:
            return None
        return "," if commas.pop() else "."

    def _scale(self, bare_values: Floats, bare: Mask) -> float:
        """Return the factor that applies to the numbers that carry no unit of their own."""
        field, declared = self.field, self.options.units.get(self.field.name)
        unit, scales = declared or self.header_unit, _SCALES.get(field.kind, {})
        if field.kind == "amount" and unit in ("percent", "bp") and not declared:
            remedy = f'name another column, or set {self.key}.units.{field.name} to "euros"'
            self.flag(_first(bare), f"the header says {unit}, but an amount is expected; {remedy}")
        if unit is None or not bare.any() or (unit not in scales and not declared):
            return 1
        if unit not in scales:
            known = " or ".join(scales) or "no unit"
            self.flag(_first(bare), f'{self.key}.units gives "{unit}" for this column; expected {known}')
            return 1
        # A spreadsheet stores 2.5% as 0.025, under a header that still says per cent.
        plausible = (bare_values >= field.low) & (bare_values <= field.high)
        if not declared and unit == "percent" and bare_values.any() and plausible.all():
            remedy = f'set {self.key}.units.{field.name} to "percent" or "decimal"'
            self.flag(_first(bare), f"the header says per cent, but the values could be decimals; {remedy}")
        self.how += f", in {unit}" * (scales[unit] != 1)
        return scales[unit]

    def _checked(self, values: Floats, bare: Mask) -> Floats:
        field = self.field
        if field.kind in ("whole", "whole years"):
            values = np.round(values, 9) if np.nanmax(np.abs(values), initial=0) < 1e15 else values
            broken = (values != np.floor(values)) & ~np.isnan(values)
            if field.kind == "whole years" and self.options.round_years and broken.any():
                values = _ROUNDINGS[self.options.round_years](values)
                self.how += f", rounded {self.options.round_years}"
            else:
                remedy = f'; or set {self.key}.round_years to "nearest", "down" or "up"'
                self.flag(broken, field.expected + remedy * (field.kind == "whole years"))
                values = np.where(broken, np.nan, values)
        outside = field.out_of_range(values)
        as_percent = outside & bare & (values >= field.low * 100) & (values <= field.high * 100)
        as_percent &= field.kind == "rate" and not field.wording and field.name not in self.options.units
        remedy = f'; if the column is in per cent, set {self.key}.units.{field.name} to "percent"'
        self.flag(as_percent, field.expected + remedy)
        self.flag(outside & ~as_percent, field.expected)
        return np.where(outside, np.nan, values)

    def dates(self, blank: bool) -> Dates:
        """Return the dates, with NaT where a cell is wrong or empty. An empty cell is a fault unless `blank`."""
        texts, index = self.cells.distinct()
        order = self.options.date_order or dates.order_shown(texts)
        parsed = [dates.parse_date(text, order or "day-first", self.dialect.from_1904) for text in texts]
        if order is None:
            other = [dates.parse_date(text, "month-first", self.dialect.from_1904) for text in texts]
            ambiguous = np.array([a != b for a, b in zip(parsed, other, strict=True)])
            if ambiguous.any() and (order := self.dialect.date_order) is None:
                remedy = f'set {self.key}.date_order to "day-first" or "month-first"'
                self.flag(_first(ambiguous[index]), f"the day could come first or second; {remedy}")
                return np.full(index.size, "NaT", dtype="datetime64[D]")
            parsed = other if order == "month-first" else parsed
        self.how = order or ""
        days = np.array([date.toordinal() - _EPOCH if date else _NAT for date in parsed])
        values = days[index].view("datetime64[D]")
        short = np.isnat(values) & self.cells.where(dates.SHORT_YEAR.fullmatch)
        self.flag(short, "the century is not given; expected a year of four digits")
        expected = self.field.expected + (f", {order} like the others" if order else "")
        self.flag(np.isnat(values) & ~short & ~(self.cells.empty & blank), expected)
        return values

    def labels(self) -> tuple[list[str], Integers]:
        """Return the different labels in order, and each row's place among them."""
        texts, index = self.cells.distinct()
        self.flag(self.cells.empty, self.field.expected)
        self.flag(self.cells.where(ERROR_CELL.fullmatch), self.field.expected)
        cleaned = [" ".join(unicodedata.normalize("NFC", text).split()) for text in texts]
        if self.field.name in _NAMED:
            cleaned = self._one_spelling(cleaned, index)
        place = {label: i for i, label in enumerate(sorted(set(cleaned)))}
        return list(place), np.array([place[label] for label in cleaned], dtype=np.int64)[index]

    def _one_spelling(self, texts: list[str], index: Integers) -> list[str]:
        """Spell each text as most rows spell it."""
        keys = [label_key(text) for text in texts]
        if len(set(keys)) == len(set(texts)):
            return texts
        counts = np.bincount(index, minlength=len(texts))
        usual: dict[str, str] = {}
        for at in sorted(range(len(texts)), key=lambda at: (-counts[at], texts[at])):
            usual.setdefault(keys[at], texts[at])
        spelt = [usual[key] for key in keys]
        self.how = listing(sorted({f"{a} = {b}" for a, b in zip(texts, spelt, strict=True) if a != b}), 4)
        return spelt

    def choices(self, blank: bool = False) -> Integers:
        """Return each row's place among the field's choices, or -1 where the cell is wrong or, if `blank`, empty."""
        texts, index = self.cells.distinct()
        known = {
            squash(spelling): place
            for place, (choice, spellings) in enumerate(self.field.choices.items())
            for spelling in (choice, *spellings.split(","))
        }
        # Only a closing point or a spreadsheet's .0 is dropped: -1 and 1.2 are no codes.
        plain = [text.removesuffix(".0").rstrip(".") for text in texts]
        codes = [known.get(squash(t), -1) if t[:1].isalpha() or t.isdigit() else -1 for t in plain]
        values = np.array(codes, dtype=np.int64)[index]
        wrong = (values < 0) & ~(self.cells.empty & blank)
        self.flag(wrong, f"{self.field.expected}; other codes go in {self.key}.values.{self.field.name}")
        names = list(self.field.choices)
        self.how = ", ".join(
            f"{t} = {names[c]}" for t, c in zip(texts, codes, strict=True) if c >= 0 and t != names[c]
        )
        return values


def _first(mask: Mask) -> Mask:
    return mask & (np.arange(mask.size) == mask.argmax())


def _scaled(values: Floats, chosen: Mask, scale: float) -> Floats:
    """Scale the numbers and round them to 15 digits, so that 2.6% is the very number that 0.026 is."""
    if scale == 1 or not chosen.any():
        return values
    scaled = np.clip(values, -1e200, 1e200) * scale
    return np.where(chosen, np.round(scaled, 15 if scale < 1 else 6), values)
