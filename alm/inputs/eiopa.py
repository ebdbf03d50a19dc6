"""EIOPA's monthly workbook of risk-free term structures, as published."""

import datetime
import re
from dataclasses import replace

import numpy as np

from alm.errors import InputError, Problem
from alm.inputs.settings import CurveSettings
from alm.inputs.tables import Field, Table
from alm.inputs.tables.grid import cell_text
from alm.inputs.tables.header import is_number
from alm.inputs.tables.names import squash, suggestion
from alm.inputs.tables.opening import Source
from esg.arrays import Floats

_SHEETS = {False: "RFR_spot_no_VA", True: "RFR_spot_with_VA"}
_FIELDS = (Field("maturity", "years", 0, 200, positive=True), Field("rate", "rate", -0.1, 1))
_CURVE_ID = re.compile(r"([A-Z]{2,3})_(\d{1,2})_(\d{1,2})_(\d{4})_.*")


def is_term_structures(source: Source) -> bool:
    return source.workbook is not None and any(map(source.workbook.find, _SHEETS.values()))


def _sheet(source: Source, settings: CurveSettings) -> str:
    assert source.workbook is not None
    wanted = _SHEETS[settings.volatility_adjustment]
    if settings.sheet is not None and squash(settings.sheet) != squash(wanted):
        message = (
            f"expected no sheet: volatility_adjustment picks it ({wanted}). EIOPA's shock sheets are never "
            "read, since their stored values can be stale"
        )
        raise InputError(source.reading.about("curve.sheet", message, settings.sheet))
    if (sheet := source.workbook.find(wanted)) is None:
        raise InputError(Problem(source.label, f"no sheet {wanted}; expected EIOPA's workbook as published"))
    return sheet


def read_term_structure(
    source: Source, settings: CurveSettings, date: datetime.date | None
) -> tuple[Floats, Floats]:
    """Maturities and annual spot rates of the country that `settings.column` names."""
    assert source.workbook is not None
    grid = source.workbook.grid(_sheet(source, settings))
    head = grid.head(20)
    names_at = next((i for i, row in enumerate(head[:-1]) if "euro" in map(squash, row)), None)
    if names_at is None:
        raise InputError(Problem(grid.label, "no row of countries; expected EIOPA's workbook as published"))
    names, ids = head[names_at], [_CURVE_ID.fullmatch(cell_text(cell)) for cell in head[names_at + 1]]
    first, wanted = list(map(squash, names)).index("euro"), settings.column or "Euro"
    spellings = [
        {squash(name), squash(found[1]) if found else ""} for name, found in zip(names, ids, strict=True)
    ]
    at = next((i for i in range(first, len(names)) if squash(wanted) in spellings[i] - {""}), None)
    if at is None:
        message = f"{source.label} has no such country; {suggestion(wanted, names[first:])}"
        raise InputError(source.reading.about("curve.column", message, wanted))

    start = next((i for i in range(names_at, len(head)) if is_number(head[i][first - 1])), len(head))
    body = grid.take(np.arange(start, grid.rows.size))
    body = replace(body, columns=[body.columns[first - 1], body.columns[at]], headers=["maturity", names[at]])
    table = Table(body, _FIELDS, settings, "curve", source.reading)
    table.positions["rate"] = 1
    maturities, rates = table.numbers("maturity"), table.numbers("rate")
    table.finish()
    if found := ids[at]:
        table.report.notes.append(f"EIOPA curve {found[0]}")
        published = f"{found[4]}-{int(found[3]):02}-{int(found[2]):02}"
        if date and published != date.isoformat():
            table.warn(f"the curve is of {published}, but valuation.date is {date}")
    return maturities, rates
