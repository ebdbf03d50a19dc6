"""The project's own layout: a row for each scenario and year, a column for each variable."""

import re

import numpy as np

from alm.inputs.limits import PROBLEMS_PER_CHECK
from alm.inputs.scenarios.cube import Cube
from alm.inputs.tables import Field
from alm.inputs.tables.names import listing
from alm.inputs.tables.opening import Source
from model_points.grouping import repeats

_FIELDS = (
    Field("scenario", "whole", 1, 1e7, "scénario,trial,simulation"),
    Field("year", "whole", 0, 1000, "année"),
    Field("deflator", "number", 0, aliases="déflateur", positive=True),
    Field("equity", "number", 0, aliases="action,actions", positive=True),
    Field("property", "number", 0, aliases="immobilier", positive=True),
)
_PRICE = Field("zc", "number", 0, positive=True)


def read_columns_layout(source: Source) -> Cube:
    table = source.table(_FIELDS)
    scenario, year, *variables = (table.numbers(field.name) for field in _FIELDS)
    found = (
        (re.fullmatch(r"zc[ _]?(\d+)", name, re.IGNORECASE), i) for i, name in enumerate(table.header.names)
    )
    maturities = sorted((int(match[1]), i) for match, i in found if match and int(match[1]) > 0)
    if not maturities or len(dict(maturities)) < len(maturities):
        table.faults.add("expected zero-coupon prices in columns zc_1, zc_2 and so on, each once")
    prices = [table.numbers_at(i, _PRICE) for _, i in maturities]
    table.faults.raise_any()

    column, row = scenario.astype(np.int64) - 1, year.astype(np.int64)
    table.flag(repeats(column, row), "year", "expected each scenario and year once")
    table.faults.raise_any()
    count, dates = column.max() + 1, row.max() + 1
    short = np.flatnonzero(np.bincount(column) < dates)
    for index in short[:PROBLEMS_PER_CHECK]:
        absent = listing(np.setdiff1d(np.arange(dates), row[column == index]))
        table.faults.add(
            f"scenario {index + 1} lacks year {absent}; expected scenarios 1 to {count}, years 0 to {dates - 1}"
        )
    if short.size > PROBLEMS_PER_CHECK:
        table.faults.add(f"{short.size - PROBLEMS_PER_CHECK:,} more scenarios lack some year")
    table.finish()
    table.report.notes.append(
        f"{count:,} scenarios over {dates - 1} years; maturities {listing(dict(maturities), 40)}"
    )
    cube = np.empty((dates, len(variables) + len(prices), count))
    cube[row, :, column] = np.transpose([*variables, *prices])
    years = np.array([maturity for maturity, _ in maturities], dtype=float)
    return Cube(table.label, cube[:, 0], cube[:, 1], cube[:, 2], years, cube[:, 3:])
