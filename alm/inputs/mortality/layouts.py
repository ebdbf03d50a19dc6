"""The tables that a sheet or a CSV file holds: long, wide by sex, or wide by generation."""

import re
from dataclasses import replace

import numpy as np

from alm.inputs.mortality.series import Series, sex_of
from alm.inputs.policy_columns import PRODUCT, SEX
from alm.inputs.tables import Field, Table
from alm.inputs.tables.names import listing
from esg.arrays import Floats
from model_points.table import SEXES

_FIGURE = Field("figure", "rate", 0, 1e12, required=False, wording="a death rate or a number of survivors")
FIELDS = (
    Field("age", "whole years", 0, 150, "x,âges,ages"),
    replace(SEX, required=False),
    Field("generation", "whole", 1800, 2300, "gen,birth year,année de naissance,cohort", required=False),
    PRODUCT,
    *(replace(_FIGURE, name=name) for name in SEXES),
    replace(_FIGURE, name="qx"),
    replace(_FIGURE, name="lx"),
)
_YEAR = re.compile(r"(?:18|19|20|21|22)\d\d")
_NO_TABLE = {"px", "dx", "ex", "table", "cd_table"}


def is_by_year(table: Table) -> bool:
    return sum(_YEAR.fullmatch(name) is not None for name in table.header.names) > 1


def read_series(table: Table, sheet: str = "") -> list[Series]:
    """One series for each product and sex that the table tells apart."""
    age = table.numbers("age")
    sexes = table.choices("sex") if table.has("sex") else None
    products, product = table.labels("product") if table.has("product") else ([None], np.zeros(len(table)))
    generation: Floats | None = table.numbers("generation") if table.has("generation") else None
    if is_by_year(table):
        places = [i for i, name in enumerate(table.header.names) if _YEAR.fullmatch(name)]
        figures = np.array([table.numbers_at(i, _FIGURE, blank=True) for i in places])
        generation = np.array([float(table.header.names[i]) for i in places])[:, None]
        columns = [(sheet or "by generation", sex_of(sheet), figures)]
    else:
        columns = _figure_columns(table, by_sex=sexes is None)
    table.finish()

    found = []
    for label, column_sex, figures in columns:
        for code, name in enumerate(products):
            for sex in [column_sex] if sexes is None else range(len(SEXES)):
                rows = (product == code) & (True if sexes is None else sexes == sex)
                if rows.any():
                    ages, values, years, numbers = (
                        np.broadcast_to(a, figures.shape)[..., rows].ravel()
                        for a in (
                            age,
                            figures,
                            np.nan if generation is None else generation,
                            table.faults.rows,
                        )
                    )
                    title = " ".join(filter(None, (label, name, sexes is not None and SEXES[sex or 0])))  # type: ignore[arg-type]
                    found.append(
                        Series(
                            table.label,
                            title,
                            sex,
                            ages,
                            values,
                            None if generation is None else years,
                            name,
                            numbers,
                        )
                    )
    return found


def _figure_columns(table: Table, by_sex: bool) -> list[tuple[str, int | None, Floats]]:
    """The columns that the study names; or else the only one, or the only one for each sex."""
    named: list[str] = [name for name in (*SEXES, "qx", "lx") if name in table.options.columns]
    present = [name for name in SEXES if name in table.positions]
    if by_sex and len(set(present + named) & set(SEXES)) == len(SEXES):
        named = list(SEXES)
    if not named:
        named += [name for name in ("qx", "lx") if name in table.positions][:1]
    if named:
        return [(_label(table, name), sex_of(name), table.numbers(name, blank=True)) for name in named]
    places = [*table.free_columns(), *(table.positions[s] for s in SEXES if s in table.positions)]
    places = [i for i in places if table.header.names[i].lower() not in _NO_TABLE and table.is_numeric(i)]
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
        (label, sex, table.numbers_at(i, _FIGURE, blank=True))
        for i, label, sex in zip(places, labels, sexes, strict=True)
    ]


def _label(table: Table, name: str) -> str:
    """The header, with what the study says that it holds."""
    label = table.header.label(table.positions[name]) if name in table.positions else name
    return label if name in SEXES or name in label.lower() else f"{label} ({name})"
