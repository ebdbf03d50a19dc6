"""EIOPA's monthly workbooks are read as published: Term_Structures, and Smith-Wilson's vectors in Qb_SW."""

import datetime
import re
from dataclasses import dataclass, replace
from itertools import pairwise

from alm.errors import InputError, Problem
from alm.inputs.curves.countries import country_code
from alm.inputs.curves.quotes import Quotes, warn_of_date
from alm.schema.market import CurveSettings
from alm.tables import Field, Table, TableOptions
from alm.tables.dates import parse_date
from alm.tables.grid import Grid, cell_text
from alm.tables.header import is_number
from alm.tables.idle_keys import refuse_keys
from alm.tables.names import squash, suggestion
from alm.tables.opening import Source
from alm.tables.years import is_date
from esg.arrays import Floats
from esg.extrapolation import SmithWilsonTail

SPOT_SHEETS = {False: "RFR_spot_no_VA", True: "RFR_spot_with_VA"}
QB_SHEETS = {False: "SW_Qb_no_VA", True: "SW_Qb_with_VA"}

_MATURITY = Field("maturity", "years", 0, 200, positive=True)
_CURVE_ID = re.compile(r"([A-Z]{2,3})_(\d{1,2})_(\d{1,2})_(\d{4})_.*")
_PLAIN_NUMBER = re.compile(r"-?\d+(\.\d+)?")
_HEAD = 20


def has_sheets(source: Source, sheets: dict[bool, str]) -> bool:
    """Say whether the workbook is EIOPA's. Another may have the same sheets, but has no row of countries."""
    if (book := source.workbook) is None:
        return False
    euro = "eur" if sheets is QB_SHEETS else "euro"
    for name in filter(None, map(book.find, sheets.values())):
        head = [[cell_text(cell) for cell in row[1:]] for row in book.rows(name, _HEAD)]
        # A history may have the currency above each of its dates.
        if any(euro in map(squash, row) and not any(map(is_date, below)) for row, below in pairwise(head)):
            return True
    return False


def _grid(source: Source, settings: CurveSettings, sheets: dict[bool, str]) -> Grid:
    assert source.workbook is not None
    wanted = sheets[settings.volatility_adjustment]
    if settings.sheet is not None and squash(settings.sheet) != squash(wanted):
        message = (
            f"expected no sheet: volatility_adjustment picks it ({wanted}). EIOPA's shock sheets are never "
            "read, since their stored values can be stale"
        )
        raise InputError(source.reading.about("curve.sheet", message, settings.sheet))
    idle = [name for name in TableOptions.model_fields if name != "sheet"]
    refuse_keys(settings, idle, "curve", "EIOPA's workbook is read as published", source.reading)
    if (sheet := source.workbook.find(wanted)) is None:
        raise InputError(Problem(source.label, f"no sheet {wanted}; expected EIOPA's workbook as published"))
    return source.workbook.grid(sheet)


def _countries_row(grid: Grid, euro: str) -> int:
    found = next((i for i, row in enumerate(grid.head(_HEAD)[:-1]) if euro in map(squash, row)), None)
    if found is None:
        raise InputError(Problem(grid.label, "no row of countries; expected EIOPA's workbook as published"))
    return found


def _country_column(source: Source, wanted: str | None, names: list[str]) -> int:
    """The countries start with the euro, which is the default."""
    codes = list(map(country_code, names))
    first, code = codes.index("eur"), country_code(wanted or "Euro")
    if not code or code not in codes[first:]:
        message = f"{source.label} has no such country; {suggestion(wanted or '', names[first:])}"
        raise InputError(source.reading.about("curve.column", message, wanted))
    return codes.index(code, first)


def _two_columns(
    source: Source, grid: Grid, start: int, places: tuple[int, int], field: Field, title: str
) -> tuple[Table, Floats, Floats]:
    body = grid.take(slice(start, None))
    body = replace(body, columns=[body.columns[i] for i in places], headers=["maturity", title])
    table = Table(body, (_MATURITY, field), source.options, "curve", source.reading)
    table.positions[field.name] = 1
    maturities, values = table.numbers("maturity"), table.numbers(field.name)
    table.finish()
    return table, maturities, values


def read_term_structure(
    source: Source, settings: CurveSettings, date: datetime.date | None
) -> tuple[Quotes, SmithWilsonTail | None, float | None]:
    """Read a country's rates, with the extrapolation and the volatility adjustment that stand above them."""
    grid = _grid(source, settings, SPOT_SHEETS)
    head, names_at = grid.head(_HEAD), _countries_row(grid, "euro")
    names = head[names_at]
    first, at = _country_column(source, None, names), _country_column(source, settings.column, names)
    start = next((i for i in range(names_at, len(head)) if is_number(head[i][first - 1])), len(head))
    table, maturities, rates = _two_columns(
        source, grid, start, (first - 1, at), Field("rate", "rate", -0.1, 1), names[at]
    )
    if found := _CURVE_ID.fullmatch(head[names_at + 1][at]):
        table.report.remarks.append(f"EIOPA curve {found[0]}")
        if published := parse_date(f"{found[4]}-{found[3]}-{found[2]}", "day-first"):
            warn_of_date(table, published, date)
    stated = {squash(row[first - 1]): float(row[at]) for row in head if _PLAIN_NUMBER.fullmatch(row[at])}
    return Quotes("rate", maturities, rates), *_parameters(stated)


def _parameters(stated: dict[str, float]) -> tuple[SmithWilsonTail | None, float | None]:
    adjustment = stated["va"] / 1e4 if "va" in stated else None
    if not {"llp", "convergence", "ufr"} <= stated.keys():
        return None, adjustment
    point = stated["llp"]
    return SmithWilsonTail(point, stated["ufr"] / 100, None, point + stated["convergence"]), adjustment


@dataclass(frozen=True, eq=False)
class Vectors:
    """This is one country's column of a Qb_SW workbook, which holds neither the UFR nor alpha.

    `date` is the workbook's, if it shows one.
    """

    label: str
    country: str
    date: datetime.date | None
    dates: Floats
    qb: Floats


def read_vectors(source: Source, settings: CurveSettings, date: datetime.date | None) -> Vectors:
    grid = _grid(source, settings, QB_SHEETS)
    head, codes_at = grid.head(_HEAD), _countries_row(grid, "eur")
    at = _country_column(source, settings.column, head[codes_at])
    country = head[codes_at][at]
    table, dates, qb = _two_columns(source, grid, codes_at + 1, (at - 1, at), Field("qb", "number"), country)
    cells = (cell for row in head[:codes_at] for cell in row if not is_number(cell))
    published = [day for cell in cells if (day := parse_date(cell, "day-first"))]
    for day in published:
        warn_of_date(table, day, date)
    return Vectors(grid.label, country, published[0] if published else None, dates, qb)
