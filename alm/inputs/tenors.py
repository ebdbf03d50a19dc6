"""Whole years, elapsed or left, are read from a column of years or from a column of dates."""

import datetime

import numpy as np

from alm.tables import Table
from alm.tables.columns import Dates
from esg.arrays import Floats

_DAYS_IN_YEAR = 365.25


def _agreement(table: Table, years: str) -> str:
    return f'expected to agree with "{table.title(years)}", or one of them to be named in {table.key}.columns'


def years_since(dates: Dates, end: datetime.date, rounding: str | None) -> Floats:
    """Count the anniversaries passed, unless `rounding` is "nearest" or "up". A missing date gives NaN."""
    known = ~np.isnat(dates)
    if known.any() and (span := np.ptp(dates[known]).astype(int) + 1) < dates.size:
        # The calendar is slow, and a long file has more rows than days.
        first = dates[known].min()
        by_day = years_since(first + np.arange(span), end, rounding)
        return np.where(known, by_day[np.where(known, (dates - first).astype(np.int64), 0)], np.nan)
    months = dates.astype("datetime64[M]")
    day = (dates - months) / np.timedelta64(1, "D") + 1
    elapsed = ((np.datetime64(end, "M") - months) / np.timedelta64(1, "M") + (end.day - day) / 31) / 12
    return np.ceil(elapsed) if rounding == "up" else np.floor(elapsed + 0.5 * (rounding == "nearest"))


def years_left(
    table: Table, years: str, until: str, date: datetime.date | None, *, blank: bool = False
) -> Floats:
    """Read the whole years to run, from the column `years` or from the dates in `until`."""
    return whole_and_exact_years_left(table, years, until, date, blank=blank)[0]


def whole_and_exact_years_left(
    table: Table, years: str, until: str, date: datetime.date | None, *, blank: bool = False
) -> tuple[Floats, Floats | None]:
    """Read the whole years to run, and the years to any dates in `until` before they are rounded.

    Dates round to the nearest year, and to at least 1. A table that has both columns must agree with itself.
    """
    # A header such as "maturity" may stand over either.
    if until in table.positions and not table.has(years) and until not in table.options.columns:
        texts = table.cells(table.positions[until]).take(slice(1000)).distinct()[0]
        if any(texts) and all(len(text.split(".")[0].split(",")[0]) <= 3 and len(text) < 8 for text in texts):
            table.positions[years] = table.positions.pop(until)
    chosen, both = table.one_of(years, until), table.has_both(years, until)
    stated = table.numbers(years, blank=blank) if chosen == years else None
    if stated is not None and not both:
        return stated, None
    dates = table.dates(until, blank=blank or both)
    if date is None:
        return np.ones(len(table)), None
    left = (dates - np.datetime64(date)) / np.timedelta64(1, "D") / _DAYS_IN_YEAR
    longest = table.fields[years].high
    if stated is not None:
        table.flag(np.abs(left - stated) > 1.01, until, _agreement(table, years))
    wrong = ((left < 0) | (left > longest)) & (stated is None or np.isnan(stated))
    table.flag(wrong, until, f"expected a date from the valuation date, {date}, to {longest:g} years later")
    dated = np.where(wrong, np.nan, np.maximum(np.floor(left + 0.5), 1))
    return dated if stated is None else np.where(np.isnan(stated), dated, stated), left


def years_elapsed(
    table: Table, years: str, since: str, date: datetime.date | None, *, blank: bool = False
) -> tuple[Floats, Dates | None]:
    """Read the whole years gone by, from the column `years` or from the dates in `since`, and any such dates."""
    chosen, both = table.one_of(years, since), table.has_both(years, since)
    stated = table.numbers(years, blank=blank) if chosen == years else None
    if stated is not None and not both:
        return stated, None
    dates = table.dates(since, blank=blank or both)
    if date is None:
        return np.zeros(len(table)), None
    elapsed, longest = years_since(dates, date, table.options.round_years), table.fields[years].high
    if stated is not None:
        table.flag(np.abs(elapsed - stated) > 1, since, _agreement(table, years))
        return stated, dates
    wrong = (dates > np.datetime64(date)) | (elapsed > longest)
    table.flag(wrong, since, f"expected a date in the {longest:g} years up to the valuation date, {date}")
    return np.where(wrong, np.nan, elapsed), dates
