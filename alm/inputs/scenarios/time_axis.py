"""The calendar dates of a scenario table are counted as steps from the first of them."""

import datetime

import numpy as np

from alm.tables import Table
from esg.arrays import Floats

_DAYS_IN_MONTH = 365.25 / 12
_SLACK = 0.2  # of a month: a date may have been moved to a business day


def steps_of_dates(
    table: Table, dates: np.ndarray, per_year: int | None
) -> tuple[Floats, int, datetime.date]:
    """Return each date's step, the number of steps in a year, and the first date."""
    start = dates.min()
    exact = (dates - start) / np.timedelta64(1, "D") / _DAYS_IN_MONTH
    months = np.round(exact).astype(np.int64)
    shown = 12 // int(np.gcd.reduce(np.append(months, 12)))
    if (between := np.abs(exact - months) > _SLACK).any():
        table.faults.add(f"expected dates a whole number of months after {start}; found {dates[between][0]}")
    elif per_year not in (None, shown):
        table.fault_in_key("steps_per_year", f"the dates of {table.label} show {shown}", per_year)
    table.faults.raise_any()
    return months * shown / 12, shown, start.item()
