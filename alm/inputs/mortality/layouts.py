"""A sheet or a CSV file may hold mortality tables in long form, wide by sex, or wide by generation."""

import re
from dataclasses import replace
from itertools import product as pairs
from typing import NamedTuple

import numpy as np

from alm.inputs.liabilities.policy_columns import PRODUCT, SEX
from alm.inputs.mortality.series import Series, sex_of
from alm.tables import Field, Table
from alm.tables.grid import Mask
from alm.tables.idle_keys import flag_unread_options
from alm.tables.names import listing
from alm.tables.phrases import is_label
from esg.arrays import Floats
from model_points.table import SEXES

_FIGURE = Field("qx", "rate", 0, 1e12, required=False, wording="a death rate or a number of survivors")
FIELDS = (
    Field("age", "whole years", 0, 150, "x,âges,ages"),
    replace(SEX, required=False),
    Field("generation", "whole", 1800, 2300, "gen,birth year,année de naissance,cohort", required=False),
    PRODUCT,
    *(replace(_FIGURE, name=name) for name in SEXES),
    _FIGURE,
    replace(_FIGURE, name="lx"),
)
_YEAR = re.compile(r"(?:18|19|20|21|22)\d\d")
_NO_TABLE = {"px", "dx", "ex", "table", "cd_table"}


class _Figures(NamedTuple):
    """The figures are values[column, row], with one column in all or one for each generation."""

    label: str
    sex: int | None
    values: Floats


def is_by_year(table: Table) -> bool:
    return sum(_YEAR.fullmatch(name) is not None for name in table.header.names) > 1


def read_series(table: Table, sheet: str = "", holds: str | None = None) -> list[Series]:
    """Read one series for each product and sex that the table tells apart."""
    age = table.numbers("age")
    sexes = table.choices("sex") if table.has("sex") else None
    products, product = table.labels("product") if table.has("product") else ([None], np.zeros(len(table)))
    generation: Floats | None
    if is_by_year(table):
        places = [i for i, name in enumerate(table.header.names) if _YEAR.fullmatch(name)]
        values = np.array([table.numbers_at(i, _FIGURE, blank=True) for i in places])
        generation = np.array([float(table.header.names[i]) for i in places])[:, None]
        columns = [_Figures(sheet or "by generation", sex_of(sheet), values)]
    else:
        generation = table.numbers("generation") if table.has("generation") else None
        columns = _figure_columns(table, sexes is None, holds)
    by_name = {column.name for column in table.report.columns} & {*SEXES, "qx", "lx"}
    flag_unread_options(table, None if by_name else _FIGURE.name)
    table.finish()

    def series(column: _Figures, label: str, sex: int | None, name: str | None, rows: Mask) -> Series:
        def cells(values: np.ndarray) -> np.ndarray:
            return np.broadcast_to(values, column.values.shape)[..., rows].ravel()

        years = None if generation is None else cells(generation)
        return Series(
            table.label, label, sex, cells(age), cells(column.values), years, name, cells(table.faults.rows)
        )

    found = []
    for column, (code, name) in pairs(columns, enumerate(products)):
        label, rows = f"{column.label} {name or ''}".strip(), product == code
        if sexes is None:
            found.append(series(column, label, column.sex, name, rows))
            continue
        for sex in np.unique(sexes[rows]).tolist():
            found.append(series(column, f"{label} {SEXES[sex]}", sex, name, rows & (sexes == sex)))
    return found


def _figure_columns(table: Table, by_sex: bool, holds: str | None) -> list[_Figures]:
    """Choose the columns that the study names, or else the only one, or the only one for each sex."""
    if named := _named_fields(table, by_sex, holds):
        for name in set(named) & set(SEXES):
            if sex_of(label := _label(table, name)) not in (None, sex_of(name)):
                table.warn(f'{table.key}.columns.{name} is "{label}", which is of the other sex')
        return [
            _Figures(_label(table, name), sex_of(name), table.numbers(name, blank=True)) for name in named
        ]
    places = [*table.free_columns(), *(table.positions[s] for s in SEXES if s in table.positions)]
    places = [i for i in places if table.header.names[i].lower() not in _NO_TABLE and table.is_numeric(i)]
    places = [
        i for i in places if not is_label(table.header.names[i]) or sex_of(table.header.label(i)) is not None
    ] or places
    labels = [table.header.label(i) for i in places]
    sexes = [sex_of(label) if by_sex else None for label in labels]
    if len(places) != 1 and (len(places) != len(SEXES) or set(sexes) != {0, 1}):
        quoted = listing('"' + label + '"' for label in labels)
        held = f"it holds {quoted}" if labels else "it has no column of figures"
        table.faults.add(
            f'{held}; choose with {table.key}.columns = {{ M = "...", F = "..." }}, or {{ qx = "..." }}'
        )
        return []
    return [
        _Figures(label, sex, table.numbers_at(i, _FIGURE, blank=True))
        for i, label, sex in zip(places, labels, sexes, strict=True)
    ]


def _named_fields(table: Table, by_sex: bool, holds: str | None) -> list[str]:
    """Return the fields among M, F, qx and lx that the study names, or else that the header does."""
    options = table.options
    named = [name for name in (*SEXES, "qx", "lx") if name in options.columns or name in options.constants]
    if by_sex and set(named) <= set(SEXES) <= {*named, *table.positions}:
        return list(SEXES)
    if len(named) > 1:
        expected = "M and F, or one column" if by_sex else "one column, since the rows give the sex"
        table.fault_in_key("columns", f"it names {' and '.join(named)}; expected {expected}")
    usual = ("lx", "qx") if holds == "lx" else ("qx", "lx")
    return named or [name for name in usual if name in table.positions][:1]


def _label(table: Table, name: str) -> str:
    """Return the header, with what the study says that it holds."""
    label = table.header.label(table.positions[name]) if name in table.positions else name
    return label if name in SEXES or name in label.lower() else f"{label} ({name})"
