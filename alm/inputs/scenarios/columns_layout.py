"""The project's own layout: a row for each scenario and date, a column for each variable."""

import numpy as np

from alm.inputs.idle_keys import flag_unread_options
from alm.inputs.limits import MAX_HORIZON, MAX_SCENARIO_CELLS, MAX_SCENARIOS
from alm.inputs.scenarios.cube import DRAWN_YEARS, RawCube, unread_drivers, zero_coupon_columns
from alm.inputs.sections.market import ScenarioSettings
from alm.inputs.tables import Field, Table
from alm.inputs.tables.names import squash
from alm.inputs.tables.opening import Source
from esg.arrays import Floats
from model_points.grouping import repeats

SCENARIO = Field("scenario", "whole", 1, MAX_SCENARIOS, "scénario,trial,simulation")
FIGURE = Field("figure", "rate", wording="a number")
_ZERO_COUPON = Field("zc", "rate", required=False, wording="a number")
_FIELDS = (
    SCENARIO,
    Field("year", "number", 0, 10_000, "année,step,timestep,period"),
    Field("deflator", "number", aliases="déflateur"),
    Field("equity", "rate", aliases="action,actions", required=False, wording="a number"),
    Field("property", "rate", aliases="immobilier", required=False, wording="a number"),
    _ZERO_COUPON,
)
STEP_ROUNDING = 0.02  # of a step: a month may be written 0.083


def check_cells(table: Table, *shape: int) -> None:
    if np.prod(shape, dtype=float) > MAX_SCENARIO_CELLS:
        sizes = "{:,} dates, {:,} variables and {:,} scenarios".format(*shape)
        table.faults.add(f"it spans {sizes}; the limit is {MAX_SCENARIO_CELLS:,} figures")
        table.faults.raise_any()


def read_columns_layout(source: Source, settings: ScenarioSettings, further: tuple[str, ...]) -> RawCube:
    table = source.table(_FIELDS)
    source.reading.warnings += unread_drivers(table.label, table.header.names)
    places = [at for name in further if (at := _further_column(table, name)) is not None]
    for name in ("deflator", "equity", "property"):
        if (own := getattr(settings.variables, name)) is None:
            continue
        if name in settings.columns or name in settings.constants:
            table.fault_in_key(f"variables.{name}", "columns or constants gives it too; expected one of them")
        if (at := table.named(own, f"variables.{name}")) is not None:
            table.positions[name] = at
    template = settings.variables.zc or "zc_{term}"
    coupons = zero_coupon_columns(template, table.header.names)
    prices = [table.numbers_at(i, _ZERO_COUPON, blank=True) for _, i in coupons]
    if not coupons or len(dict(coupons)) < len(coupons):
        hint = 'for a row for each trial and variable, set scenarios.layout to "rows"'
        table.faults.add(
            f"expected one column like {template} for each maturity; scenarios.variables.zc renames them, and {hint}"
        )
        if not table.has("year"):
            table.faults.raise_any()
    scenario, date = table.numbers("scenario"), table.numbers("year")
    present = ["deflator", *(name if table.has(name) else None for name in ("equity", "property"))]
    series = [table.numbers(name, blank=True) if name else np.full(len(table), np.nan) for name in present]
    series += [table.numbers_at(at, FIGURE, blank=True) for at in places]
    drawn_years = _drawn_years(table)

    per_year, steps = settings.steps_per_year or 1, _steps(table, date, settings.steps_per_year)
    flag_unread_options(table, _ZERO_COUPON.name)
    table.faults.raise_any()
    column, row = scenario.astype(np.int64) - 1, np.round(steps).astype(np.int64)
    table.flag(repeats(column, row), "year", "expected each scenario and year once")
    shape = (row.max() + 1, len(series) + len(prices), column.max() + 1)
    check_cells(table, *shape)
    table.finish()
    values, rows = np.full(shape, np.nan), np.zeros((shape[0], 1, shape[2]), dtype=np.int64)
    values[row, :, column], rows[row, 0, column] = np.transpose([*series, *prices]), table.faults.rows
    names = [name and table.title(name) for name in present]
    names += [table.header.names[i] for i in (*places, *(i for _, i in coupons))]
    maturities = np.array([maturity for maturity, _ in coupons])
    return RawCube(
        table.label, names, maturities, values, rows, per_year, further=further, drawn_years=drawn_years
    )


def _drawn_years(table: Table) -> int | None:
    if DRAWN_YEARS not in table.header.names:
        return None
    years = table.numbers_at(
        table.header.names.index(DRAWN_YEARS), Field(DRAWN_YEARS, "whole", 1, MAX_HORIZON)
    )
    found = np.unique(years[np.isfinite(years)])
    if found.size > 1:
        table.faults.add(f"its column {DRAWN_YEARS} holds {found[0]:g} and {found[1]:g}; expected one value")
    return int(found[0]) if found.size else None


def _further_column(table: Table, name: str) -> int | None:
    found = table.header.matching(name)
    if len(found) == 1:
        # Its name may be a usual one for equity or property, which it then is not.
        for field in ("equity", "property"):
            if table.positions.get(field) == found[0] and field not in table.options.columns:
                del table.positions[field]
        return found[0]
    message = f"expected one column of that name in {table.label}, which has {len(found)}"
    table.faults.problems.append(table.reading.about(f"indices.{name}", message))
    return None


def _steps(table: Table, date: Floats, per_year: int | None) -> Floats:
    """The column counts years if it has fractions, and steps otherwise, provided that its name agrees."""
    if (date % 1 > 0).any():
        steps = date * (per_year or 1)
        between = np.abs(steps - np.round(steps)) > STEP_ROUNDING
        table.flag(between, "year", "expected whole years, or scenarios.steps_per_year")
        return steps
    title = table.title("year")
    if per_year is None and squash(title) in ("step", "timestep", "month", "mois"):
        table.fault_in_key("steps_per_year", f'it is missing; column "{title}" does not count years')
    if (per_year or 1) > 1 and table.has("year") and squash(title) in ("year", "annee"):
        message = f'column "{title}" holds whole years; expected no such key, or a column named "step"'
        table.fault_in_key("steps_per_year", message, per_year)
    return date
