"""Dates are read as people type them."""

import datetime
import re
from typing import Literal

Order = Literal["day-first", "month-first"]

_TIME = r"(?:[ T]\d{1,2}:\d{2}(?::\d{2}(?:\.\d+)?)?(?: ?[AP]M|Z|[+-]\d{2}:?\d{2})?)?"
_ISO = re.compile(rf"(\d{{4}})[-/.](\d{{1,2}})[-/.](\d{{1,2}}){_TIME}")
_COMPACT = re.compile(r"(\d{4})(\d{2})(\d{2})")
_LOCAL = re.compile(rf"(\d{{1,2}})[-/.](\d{{1,2}})[-/.](\d{{4}}){_TIME}")
_NAMED = re.compile(r"(\d{1,2})(?:er)?[-/\s]*([^\W\d]+)\.?[-/,\s]*(\d{4})")
_NAMED_FIRST = re.compile(r"([^\W\d]+)\.?\s+(\d{1,2}),?\s+(\d{4})")
_SERIAL = re.compile(r"(\d{3,5})(?:[.,]\d+)?")
SHORT_YEAR = re.compile(r"\d{1,2}[-/. ](?:\d{1,2}|[^\W\d]+\.?)[-/. ]\d{2}")

_MONTHS = [
    "janvier january",
    "fevrier february",
    "mars march",
    "avril april",
    "mai may",
    "juin june",
    "juillet july",
    "aout august",
    "septembre september",
    "octobre october",
    "novembre november",
    "decembre december",
]
_EXCEL_EPOCH = datetime.date(1899, 12, 30)


def _month(name: str) -> int:
    start = name.casefold().strip("_").replace("é", "e").replace("û", "u")
    found = [i for i, names in enumerate(_MONTHS, 1) if any(n.startswith(start) for n in names.split())]
    return found[0] if len(found) == 1 and len(start) >= 3 else 0


def parse_date(text: str, order: Order, from_1904: bool = False) -> datetime.date | None:
    if found := _ISO.fullmatch(text) or _COMPACT.fullmatch(text):
        year, month, day = map(int, found.groups())
    elif found := _LOCAL.fullmatch(text):
        day, month, year = map(int, found.groups())
        if order == "month-first":
            day, month = month, day
    elif found := _NAMED.fullmatch(text):
        day, month, year = int(found[1]), _month(found[2]), int(found[3])
    elif found := _NAMED_FIRST.fullmatch(text):
        day, month, year = int(found[2]), _month(found[1]), int(found[3])
    elif (found := _SERIAL.fullmatch(text)) and not 1850 <= int(found[1]) <= 2250:
        # Excel's count of days. The excluded ones are far likelier to be years.
        return _EXCEL_EPOCH + datetime.timedelta(days=int(found[1]) + 1462 * from_1904)
    else:
        return None
    try:
        return datetime.date(year, month, day)
    except ValueError:
        return None


def parse_in_either_order(text: str) -> datetime.date | None:
    return parse_date(text, "day-first") or parse_date(text, "month-first")


def order_shown(texts: list[str]) -> Order | None:
    """Return the order of day and month that some of these dates need, if any does."""
    pairs = [(int(found[1]), int(found[2])) for text in texts if (found := _LOCAL.fullmatch(text))]
    lead = sum(a > 12 >= b for a, b in pairs) - sum(b > 12 >= a for a, b in pairs)
    return None if lead == 0 else "day-first" if lead > 0 else "month-first"
