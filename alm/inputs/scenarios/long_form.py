"""A database gives scenario tables in long form, with a row for each maturity or for each variable."""

from dataclasses import dataclass

import numpy as np

from alm.inputs.scenarios.cube import zero_coupon_columns
from alm.schema.market import ScenarioSettings
from alm.tables import Table
from alm.tables.names import listing, squash
from alm.tables.years import read_years
from esg.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class Stacked:
    """This is each row's figure, with its place among the cube's variables, or -1 if it is not read.

    `names` are those of the variables before the zero-coupons.
    """

    place: Integers
    figure: Floats
    maturities: Floats
    names: list[str | None]


def by_maturity(table: Table, names: list[str | None]) -> Stacked:
    """Read the zero-coupons of a table whose other variables, `names`, have their own columns."""
    maturity, figure = read_years(table, "maturity"), table.numbers("zc", blank=True)
    table.faults.raise_any()
    return _with_maturities(table, np.full(len(table), -1), maturity, figure, names)


def by_variable(
    table: Table,
    variables: tuple[list[str], Integers],
    settings: ScenarioSettings,
    further: tuple[str, ...],
    last: list[int],
) -> Stacked:
    """Read a table with a row for each variable. A zero-coupon's maturity is in its name, or in a column.

    `variables` are the distinct names, and each row's place among them. Those at `last` go after the zero-coupons.
    """
    (labels, index), figure = variables, table.numbers("value", blank=True)
    table.faults.raise_any()

    def find(spellings: list[str], key: str, needed: bool) -> int | None:
        found = [i for i, label in enumerate(labels) if squash(label) in map(squash, spellings)]
        if len(found) > 1 or (needed and not found):
            message = f"expected the name of one variable of {table.label}, among {listing(labels, 20)}"
            table.faults.problems.append(table.reading.about(key, message))
        return found[0] if found else None

    chosen = []
    for name in ("deflator", "equity", "property"):
        given_name = getattr(settings.variables, name)
        spellings = [given_name] if given_name else table.fields[name].headers
        chosen.append(find(spellings, f"scenarios.variables.{name}", bool(given_name) or name == "deflator"))
    chosen += [find([name], f"indices.{name}", True) for name in further]
    place, maturity = np.full(len(table), -1), np.full(len(table), np.nan)
    for rank, at in enumerate(chosen):
        place[index == at] = rank
    template = settings.variables.zc or "zc_{term}"
    if coupons := zero_coupon_columns(template, labels):
        for years, at in coupons:
            maturity[index == at] = years
    elif table.has("maturity"):
        spellings = [template.replace("{term}", "")] if settings.variables.zc else table.fields["zc"].headers
        quoted = index == find(spellings, "scenarios.variables.zc", True)
        maturity = np.where(quoted, read_years(table, "maturity", blank=True), np.nan)
    table.faults.raise_any()
    stacked = _with_maturities(
        table, place, maturity, figure, [None if at is None else labels[at] for at in chosen]
    )
    for rank, at in enumerate(last, len(chosen) + stacked.maturities.size):
        stacked.place[index == at] = rank
    if unused := [labels[at] for at in np.setdiff1d(index, index[stacked.place >= 0])]:
        table.report.remarks.append(f"Variables not used: {listing(unused)}")
    return stacked


def _with_maturities(
    table: Table, place: Integers, maturity: Floats, figure: Floats, names: list[str | None]
) -> Stacked:
    maturities = np.unique(maturity[maturity > 0])
    if not maturities.size:
        table.faults.add("expected zero-coupons with a maturity above 0; scenarios.variables.zc names them")
        table.faults.raise_any()
    place = np.where(maturity > 0, len(names) + np.searchsorted(maturities, maturity), place)
    return Stacked(place, figure, maturities, names)
