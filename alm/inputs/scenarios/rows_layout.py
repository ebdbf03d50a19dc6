"""A vendor's layout: a row for each trial and variable, a column for each step."""

import numpy as np

from alm.errors import InputError
from alm.inputs.scenarios.columns_layout import FIGURE, SCENARIO, check_cells
from alm.inputs.scenarios.cube import RawCube, zero_coupon_columns
from alm.inputs.settings import ScenarioSettings
from alm.inputs.tables import Field, Table
from alm.inputs.tables.names import listing
from alm.inputs.tables.opening import Source
from model_points.grouping import repeats

_FIELDS = (SCENARIO, Field("variable", "text", aliases="parameter,paramètre"))
_ZERO_COUPONS = "ZCBP(Govt; {term}; 3)"  # Barrie & Hibbert's name


def read_rows_layout(source: Source, settings: ScenarioSettings) -> RawCube:
    table = source.table(_FIELDS)
    if settings.steps_per_year is None:
        table.fault_in_key("steps_per_year", "it is missing; this layout does not say how long a step is")
    scenario, (labels, variable) = table.numbers("scenario"), table.labels("variable")
    steps = sorted((int(name), i) for i, name in enumerate(table.header.names) if name.isdecimal())
    if not steps or [step for step, _ in steps] != list(range(len(steps))):
        table.faults.add("expected a column for each step, headed 0, 1, 2 and so on")
    if not table.has("variable"):
        table.faults.raise_any()

    keys, template = settings.variables, settings.variables.zc or _ZERO_COUPONS
    wanted = {"deflator": keys.deflator or "Deflator", "equity": keys.equity, "property": keys.property}
    coupons = zero_coupon_columns(template, labels)
    others = [label for i, label in enumerate(labels) if i not in {at for _, at in coupons}]
    places = [name and _find(table, labels, key, name, others) for key, name in wanted.items()]
    if not coupons or len(dict(coupons)) < len(coupons):
        table.fault_in_key(
            "variables.zc", f"expected it to fit one variable of {table.label} for each maturity", template
        )
    places += [(at,) for _, at in coupons]
    code = np.full(len(labels), -1)
    for rank, place in enumerate(places):
        code[list(place or ())] = rank
    used = code[variable] >= 0
    table.keep(used)
    if table.faults.problems:
        raise InputError(table.faults.hand_over())

    figures = np.array([table.numbers_at(i, FIGURE, blank=True) for _, i in steps])
    column, index = scenario[used].astype(np.int64) - 1, code[variable[used]]
    table.flag(repeats(column, index), "variable", "expected each trial and variable once")
    shape = (len(steps), len(places), int(scenario.max()))
    check_cells(table, *shape)
    table.finish()
    values, rows = np.full(shape, np.nan), np.zeros((1, *shape[1:]), dtype=np.int64)
    values[:, index, column], rows[0, index, column] = figures, table.faults.rows
    names = [labels[place[0]] if place else None for place in places]
    table.report.notes.append(
        f"Variables not used: {listing(label for label in others if label not in names)}"
    )
    return RawCube(
        table.label, names, np.array([m for m, _ in coupons]), values, rows, settings.steps_per_year or 1
    )


def _find(table: Table, labels: list[str], key: str, name: str, others: list[str]) -> tuple[int, ...]:
    """The variable of that name, or whose dotted name ends so."""
    found = tuple(i for i, label in enumerate(labels) if f".{label}".lower().endswith(f".{name}".lower()))
    if len(found) != 1:
        table.fault_in_key(f"variables.{key}", f"expected one of {listing(others, 20)}", name)
    return found
