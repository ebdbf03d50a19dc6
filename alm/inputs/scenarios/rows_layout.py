"""A vendor's layout has a row for each trial and variable, and a column for each step."""

import datetime
import re

import numpy as np

from alm.inputs.scenarios.columns_layout import FIGURE, SCENARIO, STEP_ROUNDING, check_cells
from alm.inputs.scenarios.cube import RawCube, zero_coupon_columns
from alm.inputs.scenarios.driver_names import DriverNames
from alm.inputs.scenarios.time_axis import steps_of_dates
from alm.schema.market import ScenarioSettings
from alm.tables import Field, Table
from alm.tables.dates import order_shown, parse_date
from alm.tables.idle_keys import flag_unread_options
from alm.tables.labels import label_key
from alm.tables.names import listing
from alm.tables.opening import Source
from alm.tables.years import is_date
from model_points.grouping import repeats

_FIELDS = (SCENARIO, Field("variable", "text", aliases="parameter,paramètre"))
_TIME = re.compile(r"\d+(?:[.,]\d+)?")
_ZERO_COUPONS = "ZCBP(Govt; {term}; 3)"  # Barrie & Hibbert's name


def read_rows_layout(
    source: Source, settings: ScenarioSettings, further: tuple[str, ...], drivers: DriverNames
) -> RawCube:
    table = source.table(_FIELDS)
    dated = _date_columns(table, settings.steps_per_year)
    if settings.steps_per_year is None and not dated:
        table.fault_in_key("steps_per_year", "it is missing; this layout does not say how long a step is")
    scenario, (labels, variable) = table.numbers("scenario"), table.labels("variable")
    steps, per_year, start = dated or (
        _step_columns(table, settings.steps_per_year),
        settings.steps_per_year or 1,
        None,
    )
    if not table.has("variable"):
        table.faults.raise_any()

    keys, template = settings.variables, settings.variables.zc or _ZERO_COUPONS
    wanted = {"deflator": keys.deflator or "Deflator", "equity": keys.equity, "property": keys.property}
    coupons = zero_coupon_columns(template, labels)
    others = [label for i, label in enumerate(labels) if i not in {at for _, at in coupons}]
    places = [
        _find(table, labels, f"scenarios.variables.{key}", name, others) if name else None
        for key, name in wanted.items()
    ]
    places += [_find(table, labels, f"indices.{name}", name, others) for name in further]
    if not coupons or len(dict(coupons)) < len(coupons):
        table.fault_in_key(
            "variables.zc", f"expected it to fit one variable of {table.label} for each maturity", template
        )
    found = drivers.find(labels, table.label, table.reading)
    places += [*(at for _, at in coupons), *found]
    used = np.isin(variable, [place for place in places if place is not None])
    table.keep(used)
    flag_unread_options(table)
    table.faults.raise_any()

    figures = np.array([table.numbers_at(i, FIGURE, blank=True) for i in steps])
    column, variable = scenario[used].astype(np.int64) - 1, variable[used]
    table.flag(repeats(column, variable), "variable", "expected each trial and variable once")
    shape = (len(steps), len(places), int(scenario.max()))
    check_cells(table, *shape)
    table.finish()
    values, rows = np.full(shape, np.nan), np.zeros((1, *shape[1:]), dtype=np.int64)
    for rank, place in enumerate(places):
        if place is not None:
            of_variable = variable == place
            values[:, rank, column[of_variable]] = figures[:, of_variable]
            rows[0, rank, column[of_variable]] = table.faults.rows[of_variable]
    names = [None if place is None else labels[place] for place in places]
    table.report.remarks.append(
        f"Variables not used: {listing(label for label in others if label not in names)}"
    )
    return RawCube(
        table.label,
        names,
        np.array([m for m, _ in coupons]),
        values,
        rows,
        per_year,
        further=further,
        start=start,
    ).ending_with(found.values())


def _date_columns(table: Table, per_year: int | None) -> tuple[list[int], int, datetime.date] | None:
    """If dates head the steps, return their columns in order of time, the steps in a year, and the first date."""
    names = table.header.names
    order = table.options.date_order or order_shown(names) or "day-first"
    found = sorted(
        (day, i) for i, name in enumerate(names) if is_date(name) and (day := parse_date(name, order))
    )
    if len(found) < 2 or "0" in names:
        return None
    steps, per_year, start = steps_of_dates(
        table, np.array([day for day, _ in found], "datetime64[D]"), per_year
    )
    if (steps != np.arange(steps.size)).any():
        table.faults.add("expected one column for each date, evenly spaced")
    return [i for _, i in found], per_year, start


def _step_columns(table: Table, per_year: int | None) -> list[int]:
    """Return the steps' columns in order of time. Headers count years if they have fractions, and else steps."""
    names = enumerate(table.header.names)
    found = sorted((float(name.replace(",", ".")), i) for i, name in names if _TIME.fullmatch(name))
    steps = np.array([time for time, _ in found])
    expected = "expected a column for each step, headed 0, 1, 2 and so on"
    if (steps % 1).any():
        steps *= per_year or 1
        expected += ", or by years that agree with scenarios.steps_per_year"
    if not found or np.abs(steps - np.arange(steps.size)).max() > STEP_ROUNDING:
        table.faults.add(expected)
    return [i for _, i in found]


def _find(table: Table, labels: list[str], key: str, name: str, others: list[str]) -> int | None:
    """Find the variable of that name, or else the only one whose dotted name ends so."""
    found = [i for i, label in enumerate(labels) if label == name] or [
        i for i, label in enumerate(labels) if label_key(f".{label}").endswith(label_key(f".{name}"))
    ]
    if len(found) != 1:
        table.faults.problems.append(table.reading.about(key, f"expected one of {listing(others, 20)}", name))
        return None
    return found[0]
