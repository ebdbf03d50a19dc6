"""A curve's quotes in a plain or a wide table."""

import datetime
from dataclasses import dataclass

import numpy as np

from alm.inputs.settings import CurveSettings
from alm.inputs.tables import Field, Table
from alm.inputs.tables.dates import parse_date
from alm.inputs.tables.names import listing
from alm.inputs.tables.opening import Source
from esg.arrays import Floats
from model_points.grouping import repeats

_KINDS = ("rate", "price", "swap_rate")
_FIELDS = (
    Field("maturity", "years", 0, 300, "maturité,maturities,term,tenor,expiry,échéance,durée,year,année"),
    Field(
        "rate",
        "rate",
        -0.05,
        0.25,
        "spot,spot rate,zero rate,zc rate,taux,taux zc,taux spot,taux zéro coupon,tzc",
    ),
    Field(
        "price",
        "number",
        0,
        3,
        "zc price,discount factor,prix,prix zc,facteur d'actualisation",
        positive=True,
    ),
    Field("swap_rate", "rate", -0.05, 0.25, "swap,par rate,taux swap,taux de swap"),
)


@dataclass(frozen=True, eq=False)
class Quotes:
    """`kind` is rate, price or swap_rate. Maturities are positive and increasing."""

    kind: str
    maturities: Floats
    values: Floats


def warn_of_date(
    table_label: str, published: datetime.date, date: datetime.date | None, source: Source
) -> None:
    if date and published != date:
        source.reading.warnings.append(
            f"{table_label}: the curve is of {published}, but valuation.date is {date}"
        )


def read_quotes(source: Source, settings: CurveSettings, date: datetime.date | None) -> Quotes:
    table = source.table(_FIELDS)
    if not table.has("maturity") and (first := table.first_column()) not in table.positions.values():
        table.positions["maturity"] = first
    kind = _value_column(table, settings, date, source)
    maturities, values = table.numbers("maturity"), _values(table, kind)
    twice = repeats(np.nan_to_num(maturities, nan=-1)) & ~np.isnan(maturities)
    table.flag(twice, "maturity", "expected each maturity once; curve.where can pick one of several curves")
    if kind == "price":
        table.flag((maturities == 0) & (np.abs(values - 1) > 1e-9), kind, "expected 1 at maturity 0")
    if not (maturities > 0).any() and not table.faults.problems:
        table.faults.add("expected at least one maturity above 0")
    table.finish()
    order = np.argsort(maturities)
    order = order[maturities[order] > 0]
    return Quotes(kind, maturities[order], values[order])


def _values(table: Table, kind: str) -> Floats:
    """Prices read as rates would be blamed on per cent, which is the wrong remedy."""
    before = len(table.faults.problems)
    values = table.numbers(kind)
    if kind == "rate" and "rate" in table.positions and len(table.faults.problems) > before:
        start = table.cells(table.positions[kind])[0].replace(",", ".")
        if start == "1" or start.startswith(("0.9", "1.00")):
            table.fault_in_key(
                "quotes", f'if column "{table.title(kind)}" holds prices, set this key to "price"'
            )
    return values


def _header_date(name: str) -> datetime.date | None:
    return parse_date(name, "day-first") if len(name) > 5 else None


def _value_column(table: Table, settings: CurveSettings, date: datetime.date | None, source: Source) -> str:
    """Place the column of quotes, and return their kind. A wide table's default is the valuation date's."""
    known = [kind for kind in _KINDS if table.has(kind)]
    if settings.column is None and known:
        kind = table.one_of(*known) if settings.quotes is None else settings.quotes
        if kind not in known:
            table.positions[kind] = table.positions.pop(known[0], 0)
        elif settings.quotes is None and len(known) > 1 and table.has_both(*known[:2]):
            table.warn(
                f"it has both {known[0]} and {known[1]}; {kind} is read, and curve.quotes would choose"
            )
        return kind
    dated = {day: i for i in table.free_columns() if (day := _header_date(table.header.names[i]))}
    wanted = date if settings.column is None else _header_date(settings.column)
    if wanted in dated:
        at: int | None = dated[wanted]
        warn_of_date(table.label, wanted, date, source)
    elif settings.column is not None:
        at = table.named(settings.column, "column")
    else:
        at, names = None, listing(table.header.names[i] for i in table.free_columns())
        table.fault_in_key(
            "column", f"{table.label} has no column rate, price or swap_rate; expected one of {names}"
        )
    table.faults.raise_any()
    assert at is not None
    kind = settings.quotes or next((kind for kind in known if table.positions.get(kind) == at), "rate")
    table.positions[kind] = at
    return kind
