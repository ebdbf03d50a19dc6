"""Each format shows a value in one way on a page and in the terminal, and in another in a workbook."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from alm.reporting.pages.document import Format, Table
from alm.reporting.pages.language import ENGLISH, Language


@dataclass(frozen=True)
class NumberFormat:
    scale: float
    digits: str
    excel: str
    suffix: str = ""


NUMBER_FORMATS: dict[Format, NumberFormat] = {
    "integer": NumberFormat(1, ".0f", "0"),  # no separator, since years and identifiers use it
    "count": NumberFormat(1, ",.0f", "#,##0"),
    "number": NumberFormat(1, ",.2f", "#,##0.00"),
    "precise": NumberFormat(1, ".6g", "General"),
    "euros": NumberFormat(1, ",.0f", "#,##0"),
    "millions": NumberFormat(1e-6, ",.2f", "#,##0"),
    "percent": NumberFormat(100, ",.2f", "0.00%", "%"),
    "bp": NumberFormat(1e4, ",.1f", "#,##0.0"),
    "ratio": NumberFormat(100, ",.1f", "0.0%", "%"),
    "points": NumberFormat(100, ",.1f", "0.0%"),
}


def readable(text: str) -> str:
    """Python holds the bytes of a file name that is not UTF-8 as lone surrogates. They are shown as Latin-1."""
    return (
        text if text.isascii() else re.sub("[\udc80-\udcff]", lambda found: chr(ord(found[0]) - 0xDC00), text)
    )


def plain(value: Any, format: Format) -> str | float | None:
    """Return a finite number if the format is for numbers, None for a missing value, and text otherwise."""
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return None
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if format != "text" and isinstance(value, int | float | np.number) and math.isfinite(value):
        return float(value)
    return readable(str(value))


def rows(table: Table) -> list[list[str | float | None]]:
    columns = [[plain(v, format) for v in table.frame[name]] for name, (_, format) in table.columns.items()]
    return [list(row) for row in zip(*columns, strict=True)]


def in_full(number: float, digits: int) -> str:
    """Write a number to so many significant digits, with no exponent."""
    return np.format_float_positional(number + 0.0, digits, fractional=False, trim="-")


def shown(value: Any, format: Format, language: Language = ENGLISH) -> str:
    cell = plain(value, format)
    if not isinstance(cell, float):
        return cell or ""
    if format == "precise":  # beyond ten decimals, there is only the noise of rounding
        return language.digits(in_full(round(cell, 10), 6) if abs(cell) < 1e6 else f"{cell:,.0f}")
    style = NUMBER_FORMATS[format]
    return language.digits(f"{cell * style.scale:z{style.digits}}{style.suffix}")
