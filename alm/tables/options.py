"""These keys say how to read a table."""

import datetime
from typing import Annotated, Any, Literal

import pandas as pd
from pydantic import AfterValidator, Field, PlainSerializer, PlainValidator

from alm.tables.section import Section

Unit = Literal["decimal", "percent", "bp", "euros", "thousands", "millions", "years", "months"]


def _file_or_frame(value: Any) -> Any:
    if isinstance(value, pd.DataFrame) or (isinstance(value, str) and value.strip()):
        return value
    raise ValueError("expected a file name in quotes")


def _cell(value: Any) -> str | float:
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError("expected a number, a date or text")
    return value


def _cell_or_switch(value: Any) -> str | float:
    return str(value).lower() if isinstance(value, bool) else _cell(value)


def _cells(value: Any) -> list[str | float]:
    return [_cell(item) for item in (value if isinstance(value, list) else [value])]


def _known_encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise ValueError('expected the name of an encoding, such as "utf-8" or "cp1252"') from None
    return name


File = Annotated[
    Any, PlainValidator(_file_or_frame), PlainSerializer(lambda f: f if isinstance(f, str) else "<DataFrame>")
]
Cell = Annotated[Any, PlainValidator(_cell_or_switch)]
Name = Annotated[Any, PlainValidator(lambda value: str(_cell(value)))]


class TableOptions(Section):
    sheet: Name | None = None
    """The workbook's sheet, where several could be meant."""
    columns: dict[str, Name] = Field(default_factory=dict)
    """The file's own name for a column."""
    constants: dict[str, Cell] = Field(default_factory=dict)
    """A value shared by every row, in place of a column."""
    units: dict[str, Unit] = Field(default_factory=dict)
    """The unit of a column's bare numbers."""
    values: dict[str, dict[str, Cell]] = Field(default_factory=dict)
    """By column, what the file's own codes stand for."""
    where: dict[str, Annotated[Any, PlainValidator(_cells)]] = Field(default_factory=dict)
    """Keep the rows in which each named column has this value, or one of these."""
    multiply: dict[str, Name] = Field(default_factory=dict)
    """For an amount given per policy or per unit, the column that counts them; 1 if it is of the whole row."""
    unused: Annotated[Any, PlainValidator(lambda names: [str(name) for name in _cells(names)])] = None
    """Columns that are rightly not used: they are not read, and get no warning."""
    already_in_euros: bool | None = None
    """The amounts have been converted to euros, whatever currency a column or a header names."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where the file leaves it open."""
    date_order: Literal["day-first", "month-first"] | None = None
    """How to read 03/04/2030, where the file leaves it open."""
    round_years: Literal["nearest", "down", "up"] | None = None
    """How to round an age, a seniority or a term that is not whole."""
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    """For text that is not UTF-8, UTF-16 or Windows-1252."""
    separator: Literal[",", ";", "\t", "|"] | None = None
    """Between the cells of a text file."""
    header_row: Annotated[int, Field(ge=1)] | None = None
    """The row of the column names, from 1."""


class TableSource(TableOptions):
    file: File
    """The table's file, relative to the study; in Python, a DataFrame too."""
