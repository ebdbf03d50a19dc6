"""The project's own layout has a row for each scenario and date, and a column for each variable."""

import datetime
from dataclasses import replace

import numpy as np

from alm.inputs.curves.wording import COMPOUNDING
from alm.inputs.scenarios.cube import DRAWN_YEARS, RawCube, zero_coupon_columns
from alm.inputs.scenarios.driver_names import DriverNames
from alm.inputs.scenarios.long_form import by_maturity, by_variable
from alm.inputs.scenarios.time_axis import steps_of_dates
from alm.limits import MAX_HORIZON, MAX_SCENARIO_CELLS, MAX_SCENARIOS
from alm.schema.market import ScenarioSettings
from alm.tables import Field, Table
from alm.tables.idle_keys import flag_unread_options
from alm.tables.names import listing, squash
from alm.tables.opening import Source
from alm.tables.phrases import statement
from alm.tables.years import holds_dates, is_date, read_dates
from esg.arrays import Floats, Integers
from model_points.grouping import repeats

SCENARIO = Field("scenario", "whole", 1, MAX_SCENARIOS, "scénario,trial,simulation")
FIGURE = Field("figure", "rate", wording="a number")
_ZERO_COUPON = Field(
    "zc", "rate", aliases="zcb,zc price,zero coupon,discount factor", required=False, wording="a number"
)
_FIELDS = (
    SCENARIO,
    Field("year", "number", 0, 10_000, "année,step,timestep,period"),
    Field("deflator", "number", aliases="déflateur"),
    Field("equity", "rate", aliases="action,actions", required=False, wording="a number"),
    Field("property", "rate", aliases="immobilier", required=False, wording="a number"),
    _ZERO_COUPON,
    Field("maturity", "years", 0, 300, "maturité,term,tenor", required=False),
    Field("variable", "text", required=False),
    Field("value", "rate", aliases="valeur", required=False, wording="a number"),
)
_MOST_DESCRIPTIONS = 20
_CALENDAR_YEARS = (1900, 2300)
STEP_ROUNDING = 0.02  # of a step: a month may be written 0.083


def check_cells(table: Table, *shape: int) -> None:
    if np.prod(shape, dtype=float) > MAX_SCENARIO_CELLS:
        sizes = "{:,} dates, {:,} variables and {:,} scenarios".format(*shape)
        table.faults.add(f"it spans {sizes}; the limit is {MAX_SCENARIO_CELLS:,} figures")
        table.faults.raise_any()


def read_columns_layout(
    source: Source, settings: ScenarioSettings, further: tuple[str, ...], drivers: DriverNames
) -> RawCube:
    table = source.table([_with_own_name(field, settings) for field in _FIELDS])
    if (
        not table.has("year")
        and len(dated := [i for i in table.free_columns() if holds_dates(table, i)]) == 1
    ):
        table.positions["year"] = dated[0]
    _skip_descriptions(table)
    if table.has("variable") and table.has("value") and not table.has("deflator"):
        return _read_long(table, settings, further, drivers, None)
    places = [at for name in further if (at := _further_column(table, name)) is not None]
    for name in ("deflator", "equity", "property"):
        if (given_name := getattr(settings.variables, name)) is None:
            continue
        if name in settings.columns or name in settings.constants:
            table.fault_in_key(f"variables.{name}", "columns or constants gives it too; expected one of them")
        if (at := table.named(given_name, f"variables.{name}")) is not None:
            table.positions[name] = at
    template = settings.variables.zc or "zc_{term}"
    coupons = zero_coupon_columns(template, table.header.names)
    if not coupons and table.has("maturity") and table.has("zc"):
        return _read_long(table, settings, further, drivers, places)
    if coupons:
        _check_compounding(table, coupons[0][1], settings)
    prices = [table.numbers_at(i, _ZERO_COUPON, blank=True) for _, i in coupons]
    if not coupons or len(dict(coupons)) < len(coupons):
        hint = 'for a row for each trial and variable, set scenarios.layout to "rows"'
        table.faults.add(
            f"expected one column like {template} for each maturity; scenarios.variables.zc renames them, and {hint}"
        )
        if not table.has("year"):
            table.faults.raise_any()
    scenario, (steps, per_year, start) = table.numbers("scenario"), _time(table, settings)
    names, series = _deflator_and_indices(table, places)
    found = drivers.find(table.header.names, table.label, table.reading)
    last = [table.numbers_at(at, FIGURE, blank=True) for at in found]
    drawn_years = _drawn_years(table)

    flag_unread_options(table, _ZERO_COUPON.name)
    table.faults.raise_any()
    column, row = scenario.astype(np.int64) - 1, np.round(steps).astype(np.int64)
    table.flag(repeats(column, row), "year", "expected each scenario and year once")
    shape = (row.max() + 1, len(series) + len(prices) + len(last), column.max() + 1)
    check_cells(table, *shape)
    table.finish()
    values, rows = np.full(shape, np.nan), np.zeros((shape[0], 1, shape[2]), dtype=np.int64)
    values[row, :, column], rows[row, 0, column] = np.transpose([*series, *prices, *last]), table.faults.rows
    names += [table.header.names[i] for _, i in coupons] + [table.header.names[at] for at in found]
    maturities = np.array([maturity for maturity, _ in coupons])
    return RawCube(
        table.label,
        names,
        maturities,
        values,
        rows,
        per_year,
        further=further,
        drawn_years=drawn_years,
        start=start,
    ).ending_with(found.values())


def _read_long(
    table: Table,
    settings: ScenarioSettings,
    further: tuple[str, ...],
    drivers: DriverNames,
    places: list[int] | None,
) -> RawCube:
    """Read a long form. `places` are the further indices' columns, or None if every variable has its own rows."""
    scenario, (steps, per_year, start) = table.numbers("scenario"), _time(table, settings)
    series: dict[int, Floats] = {}  # the variables that have their own columns, by their place in the cube
    if places is None:
        labels = table.labels("variable")
        found = drivers.find(labels[0], table.label, table.reading)
        stacked = by_variable(table, labels, settings, further, list(found))
        last = [labels[0][at] for at in found]
    else:
        titles, indices = _deflator_and_indices(table, places)
        stacked = by_maturity(table, titles)
        found = drivers.find(table.header.names, table.label, table.reading)
        last = [table.header.names[at] for at in found]
        series |= enumerate(indices)
        for rank, at in enumerate(found, len(titles) + stacked.maturities.size):
            series[rank] = table.numbers_at(at, FIGURE, blank=True)
        if "zc" in table.positions:
            _check_compounding(table, table.positions["zc"], settings)
    drawn_years = _drawn_years(table)
    flag_unread_options(table)
    table.faults.raise_any()
    column, row, read = scenario.astype(np.int64) - 1, np.round(steps).astype(np.int64), stacked.place >= 0
    expected = "expected each scenario, year and variable or maturity once"
    table.flag(repeats(column, row, stacked.place) & read, "year", expected)
    names = [*stacked.names, *(f"zc_{maturity:g}" for maturity in stacked.maturities), *last]
    shape = (row.max() + 1, len(names), column.max() + 1)
    check_cells(table, *shape)
    values, rows = np.full(shape, np.nan), np.zeros(shape, dtype=np.int64)

    def put(kept: np.ndarray, place: Integers | int, figures: Floats) -> None:
        at = (row[kept], place, column[kept])
        values[at], rows[at] = figures[kept], table.faults.rows[kept]

    put(read, stacked.place[read], stacked.figure)
    for rank, figures in series.items():
        put(given := ~np.isnan(figures), rank, figures)
        expected = "expected the same figure on every row of a scenario and year"
        table.faults.flag(
            given & (values[row, rank, column] != figures), str(names[rank]), figures.item, expected
        )
    table.finish()
    return RawCube(
        table.label,
        names,
        stacked.maturities,
        values,
        rows,
        per_year,
        further=further,
        drawn_years=drawn_years,
        start=start,
    ).ending_with(found.values())


def _deflator_and_indices(table: Table, places: list[int]) -> tuple[list[str | None], list[Floats]]:
    """Read the headers and figures of the deflator, equity, property and the further indices at `places`."""
    present = ["deflator", *(name if table.has(name) else None for name in ("equity", "property"))]
    series = [table.numbers(name, blank=True) if name else np.full(len(table), np.nan) for name in present]
    series += [table.numbers_at(at, FIGURE, blank=True) for at in places]
    titles = [name and table.title(name) for name in present]
    return [*titles, *(table.header.names[at] for at in places)], series


def _with_own_name(field: Field, settings: ScenarioSettings) -> Field:
    """Add the study's name to a field, so that the header is told from a row of descriptions."""
    given_name = getattr(settings.variables, field.name, None) if field.name != "zc" else None
    return replace(field, aliases=f"{field.aliases},{given_name}") if given_name else field


def _skip_descriptions(table: Table) -> None:
    """Skip the rows under the header that have no time. Were one of them data, its scenario would lack a year."""
    if "year" not in table.positions:
        return
    cells = table.cells(table.positions["year"])
    texts = (cells[i] for i in range(min(len(table), _MOST_DESCRIPTIONS)))
    count = next(
        (
            i
            for i, text in enumerate(texts)
            if text[:1].isdigit() or text[:1] in tuple("+-.,") or is_date(text)
        ),
        0,
    )
    if count:
        table.report.remarks.append(f"Skipped as descriptions: row {listing(table.grid.rows[:count])}")
        table.keep(np.arange(len(table)) >= count)


def _check_compounding(table: Table, position: int, settings: ScenarioSettings) -> None:
    stated = statement(table, position, COMPOUNDING)
    if stated and settings.zero_coupons not in ("prices", f"{stated.meaning}-rates"):
        table.warn(f'it says "{stated.text}", but scenarios.zero_coupons is "{settings.zero_coupons}"')


def _time(table: Table, settings: ScenarioSettings) -> tuple[Floats, int, datetime.date | int | None]:
    """Return each row's step, the number of steps in a year, and the first date or calendar year if any."""
    if "year" in table.positions and holds_dates(table, table.positions["year"]):
        dates = read_dates(table, "year")
        table.faults.raise_any()
        return steps_of_dates(table, dates, settings.steps_per_year)
    time, start = table.numbers("year"), None
    if _CALENDAR_YEARS[0] <= time.min() <= _CALENDAR_YEARS[1]:
        time, start = time - time.min(), int(time.min())
    return _steps(table, time, settings.steps_per_year), settings.steps_per_year or 1, start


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
    """Return each row's step. A column with fractions counts years, and any other steps, if its name agrees."""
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
