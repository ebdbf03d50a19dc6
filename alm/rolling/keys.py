"""Operations on a study's keys that every part of a roll needs."""

import datetime
from collections.abc import Mapping
from typing import Any


def copied(keys: Any) -> Any:
    """Copy the sections and lists, and share the values, since a DataFrame among them may be large."""
    if isinstance(keys, Mapping):
        return {key: copied(value) for key, value in keys.items()}
    return [copied(value) for value in keys] if isinstance(keys, list) else keys


def shortened(by_year: Any, years: int) -> Any:
    """Drop the first `years` values of a list by year. Its last value runs on, and a single figure is kept."""
    return list(by_year[min(years, len(by_year) - 1) :]) if isinstance(by_year, list | tuple) else by_year


def years_later(date: datetime.date, years: int) -> datetime.date:
    """Return the same day of a later year. The end of February stays the end of February."""
    if (date + datetime.timedelta(days=1)).timetuple()[1:3] == (3, 1):
        return datetime.date(date.year + years, 3, 1) - datetime.timedelta(days=1)
    return date.replace(year=date.year + years)
