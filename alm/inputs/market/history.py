"""The table of history is read and checked: dates, the one-year rate, and the levels of equity and property."""

import datetime
import re
from dataclasses import dataclass, replace

import numpy as np

from alm.errors import InputError, Problem
from alm.schema.history import History
from alm.tables import Field, Table, open_table
from alm.tables.columns import Dates
from alm.tables.names import listing
from alm.tables.reading import Reading
from esg.arrays import Floats, Integers
from model_points.grouping import repeats

INDICES = ("equity", "property")
FEWEST_DATES = 8  # below it, no standard error means anything
MONTHS = {"month": 1, "quarter": 3, "year": 12}

_DAYS_IN_MONTH = 365.25 / 12
_LEVEL = "the level of an index, above 0, and not its return"
_FIELDS = (
    Field("date", "date", aliases="year,month,quarter,period,année,mois,trimestre,période"),
    Field("rate", "rate", -0.05, 0.25, "one-year rate,rate 1y,1y,interest rate,taux,taux 1 an"),
    Field("equity", "number", 0, 1e15, "equities,equity index,action,actions", False, True, wording=_LEVEL),
    Field(
        "property", "number", 0, 1e15, "real estate,property index,immobilier", False, True, wording=_LEVEL
    ),
)
_YEAR = r"(?P<year>(?:18|19|20|21)\d\d)"
_PERIODS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"{_YEAR}(?:\.0)?",
        rf"{_YEAR}[-/ ]?[QT](?P<quarter>[1-4])",
        rf"[QT](?P<quarter>[1-4])[-/ ]?{_YEAR}",
        rf"{_YEAR}(?:[-/]|-?M|(?=\d\d$))(?P<month>0?[1-9]|1[0-2])",
        rf"(?P<month>0?[1-9]|1[0-2])[-/]{_YEAR}",
    )
]


@dataclass(frozen=True, eq=False)
class HistoryTable:
    """These are the series by increasing date, one `step` apart. A series is NaN before it starts and after it ends.

    `rate` is compounded annually, and `levels` holds the indices that the table has.
    """

    label: str
    step: str
    dates: Dates
    rate: Floats
    levels: dict[str, Floats]

    @property
    def periods_per_year(self) -> int:
        return 12 // MONTHS[self.step]


def read_history(keys: History, valuation_date: datetime.date, reading: Reading) -> HistoryTable:
    """Read the rows from `first_date` to `last_date`, which may stand in any order."""
    table = open_table(keys.file, keys, _FIELDS, "history", reading)
    dates = _read_dates(table)
    _raise_each_fault_once(table)
    first, last = keys.first_date, keys.last_date or valuation_date
    if first and first >= last:
        raise InputError(reading.about("history.first_date", f"expected a date before {last}", first))
    within = (dates >= np.datetime64(first or datetime.date.min)) & (dates <= np.datetime64(last))
    if within.sum() < FEWEST_DATES:
        window = f"from {first} to {last}" if first else f"up to {last}"
        table.faults.add(f"it has {within.sum()} rows {window}; expected at least {FEWEST_DATES}")
        table.faults.raise_any()
    table.keep(within)
    dates = dates[within]
    step, rows = _rows_by_step(table, dates, keys.step)
    series = {name: table.numbers(name, blank=True) for name in ("rate", *filter(table.has, INDICES))}
    if len(series) == 1:
        table.faults.add(
            'no column equity or property; expected at least one. Name it in history.columns, as { equity = "..." }',
            row=table.header.row,
        )
    if keys.unsmooth_property and "property" not in series:
        table.fault_in_key("unsmooth_property", f"{table.label} has no column property")
    _raise_each_fault_once(table)
    for name, values in series.items():
        _check_series(table, name, values, rows, series["rate"])
        table.faults.raise_any()
    _warn_of_missing_index(table)
    table.finish()
    rate = series.pop("rate")[rows]
    return HistoryTable(table.label, step, dates[rows], rate, {name: s[rows] for name, s in series.items()})


def _raise_each_fault_once(table: Table) -> None:
    """A column in the wrong unit is one fault, however many rows it has."""
    kinds: dict[tuple[str | None, str], list[Problem]] = {}
    for problem in table.faults.hand_over():
        if "more rows have the same fault" not in problem.message:
            kinds.setdefault((problem.column, problem.message), []).append(problem)
    for first, *others in kinds.values():
        rows = f". Other rows have the same fault, such as row {listing([each.row for each in others[:3]])}"
        table.faults.problems.append(replace(first, message=first.message + rows) if others else first)
    table.faults.raise_any()


def _warn_of_missing_index(table: Table) -> None:
    """An index is often headed by its own name, which no list of usual headers can foresee."""
    unused = [table.header.names[at] for at in table.unexplained_columns() if table.is_numeric(at)]
    for name in INDICES:
        if unused and not table.has(name):
            table.dismiss(name)
            table.warn(
                f"there is no column {name}, so its estimates are left out. If it is one of {listing(unused)}, "
                f'say so in history.columns, as {{ {name} = "{unused[0]}" }}; otherwise list them in history.unused'
            )


def _end_of_period(text: str) -> np.datetime64 | None:
    """Return the last day of a period that is written as 2020, 2020-Q1 or 2020-03."""
    found = next(filter(None, (pattern.fullmatch(text) for pattern in _PERIODS)), None)
    if found is None:
        return None
    parts = found.groupdict()
    month = int(parts.get("month") or 3 * int(parts.get("quarter") or 4))
    return (np.datetime64(parts["year"], "M") + month).astype("datetime64[D]") - 1


def _read_dates(table: Table) -> Dates:
    if "date" in table.positions:
        texts, index = table.cells(table.positions["date"]).distinct()
        ends = [_end_of_period(text) for text in texts]
        if 2 * sum(end is not None for end in ends) > len(ends):
            dates = np.array(ends, dtype="datetime64[D]")[index]
            table.carry("date", "label only")
            table.flag(
                np.isnat(dates), "date", "expected a period like the others, such as 2020, 2020-Q1 or 2020-03"
            )
            return dates
    return table.dates("date")


def _rows_by_step(table: Table, dates: Dates, wanted: str | None) -> tuple[str, Integers]:
    """Check that the dates are evenly spaced. Return the step, and the rows that it takes by increasing date."""
    days = dates.astype(np.int64)
    table.flag(repeats(days), "date", "this date comes twice; expected one row for each date")
    table.faults.raise_any()
    order = np.argsort(days)
    apart = np.diff(days[order])
    months = np.rint(apart / _DAYS_IN_MONTH).astype(np.int64)
    usual = int(np.bincount(months).argmax())
    own = next((name for name, length in MONTHS.items() if length == usual), None)
    if own is None:
        table.faults.add(
            f"the dates are about {np.median(apart):.0f} days apart; expected one row a month, a quarter or a year",
            table.title("date"),
        )
    elif (uneven := np.flatnonzero(months != usual)).size:
        at, others = uneven[0], f" There are {uneven.size - 1} more such places." * (uneven.size > 1)
        table.flag(
            np.arange(len(table)) == order[at + 1],
            "date",
            f"the date before it is {dates[order[at]]}; expected one row a {own}, with no gap.{others} "
            "history.first_date and history.last_date can leave a part of the table out",
        )
    elif wanted and MONTHS[wanted] < usual:
        table.fault_in_key("step", f"{table.label} has only one row a {own}", wanted)
    table.faults.raise_any()
    step = wanted or own
    assert step
    return step, order[:: -(MONTHS[step] // usual)][::-1]


def _check_series(table: Table, name: str, values: Floats, rows: Integers, rate: Floats) -> None:
    """A series may start late or end early, but it has no gap, and it moves."""
    known = ~np.isnan(values[rows])
    inside = np.logical_or.accumulate(known) & np.logical_or.accumulate(known[::-1])[::-1]
    usable = values[rows][known & ~np.isnan(rate[rows])]
    if (gaps := rows[inside & ~known]).size:
        table.flag(
            np.arange(len(table)) == gaps[0],
            name,
            f"the series has a gap here{f', and {gaps.size - 1} more' * (gaps.size > 1)}; expected a value at every "
            'date from its first to its last. For a sparser series, set history.step to "quarter" or "year"',
        )
    elif usable.size < FEWEST_DATES:
        beside = " that also have a rate" * (name != "rate")
        message = (
            f"it has values at {usable.size} of the dates used{beside}; expected at least {FEWEST_DATES}"
        )
        if len(rows) < len(table):
            message += ". history.step counts back from the last row, which history.last_date chooses"
        table.faults.add(message, table.title(name))
    elif np.ptp(np.diff(usable if name == "rate" else np.log(usable))) < 1e-9:
        message = "it is constant, or moves by the same amount at every date; expected a market's history"
        table.faults.add(message, table.title(name))
