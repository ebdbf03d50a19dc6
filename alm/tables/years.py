"""A table may give a length of time in years, as a label such as 6Mo, in days, or by a date."""

import calendar
import datetime
import re
from dataclasses import replace

import numpy as np

from alm.tables.dates import parse_in_either_order
from alm.tables.fields import Field
from alm.tables.header import is_number
from alm.tables.names import fold, words
from alm.tables.table import Table
from alm.tables.tenor_labels import parse_tenor, tenors_as_years
from esg.arrays import Floats

_DAYS = re.compile(r"\b(?:days|dys|jours)\b")
_LEAST_SERIAL = 20_000  # a spreadsheet's count of days in 1954; no length of time is so large
_SAMPLE = 200


def years_in(label: str) -> float:
    """Return the years in a header such as 10, 0,5 or 18Mo, and NaN for anything else."""
    return float(label.replace(",", ".")) if re.fullmatch(r"\d+(?:[.,]\d+)?", label) else parse_tenor(label)


def years_between(start: datetime.date, end: datetime.date) -> float:
    """Count years as actual/actual: anniversaries are whole, and a part is its share of that year's days."""

    def anniversary(years: int) -> datetime.date:
        year = min(max(start.year + years, datetime.MINYEAR), datetime.MAXYEAR)
        return datetime.date(year, start.month, min(start.day, calendar.monthrange(year, start.month)[1]))

    whole = end.year - start.year - (end < anniversary(end.year - start.year))
    last, following = anniversary(whole), anniversary(whole + 1)
    return whole + (end - last).days / max((following - last).days, 1)


def is_date(text: str) -> bool:
    if is_number(text) and not (text.isdecimal() and int(text) >= _LEAST_SERIAL):
        return False
    return parse_in_either_order(text) is not None


def sample(table: Table, position: int) -> list[str]:
    """Return the different texts at the top of a column."""
    return [text for text in table.cells(position).take(slice(_SAMPLE)).distinct()[0] if text]


def holds_dates(table: Table, position: int) -> bool:
    texts = sample(table, position)
    return 2 * sum(map(is_date, texts)) > len(texts)


def holds_tenors(table: Table, position: int) -> bool:
    texts = sample(table, position)
    return 2 * sum(parse_tenor(text) > 0 for text in texts) > len(texts)


def counts_days(table: Table, position: int) -> bool:
    return bool(_DAYS.search(words(fold(table.header.names[position])))) and table.is_numeric(position)


def read_dates(table: Table, name: str) -> np.ndarray:
    """Read the dates in a column whose field is a number."""
    field = table.fields[name]
    table.fields[name] = Field(name, "date")
    dates = table.dates(name)
    table.fields[name] = field
    return dates


def read_years(table: Table, name: str, start: datetime.date | None = None, *, blank: bool = False) -> Floats:
    """Read the field `name` in years. Dates and days are read only if there is a `start` to count them from."""
    at = table.positions.get(name)
    if at is None:
        return table.numbers(name, blank=blank)
    if start and name not in table.options.units and (counts_days(table, at) or holds_dates(table, at)):
        return _from_calendar(table, name, start)
    columns = list(table.grid.columns)
    columns[at] = tenors_as_years(columns[at])
    table.grid = replace(table.grid, columns=columns)
    return table.numbers(name, blank=blank)


def _from_calendar(table: Table, name: str, start: datetime.date) -> Floats:
    field = table.fields[name]
    if counts_days(table, table.positions[name]):
        table.fields[name] = Field(name, "whole", 0, 366 * field.high)
        ends = [None if np.isnan(days) else start + datetime.timedelta(days) for days in table.numbers(name)]
        table.fields[name] = field
    else:
        ends = read_dates(table, name).tolist()
    years = np.array([years_between(start, end) if end else np.nan for end in ends])
    wrong = field.out_of_range(years)
    table.flag(wrong, name, f"expected a date after {start}, by at most {field.high:g} years")
    table.report.remarks.append(f'"{table.title(name)}" is read as years from {start}, actual/actual')
    return np.where(wrong, np.nan, years)
