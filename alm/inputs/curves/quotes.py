"""A curve's quotes are read from a plain or a wide table."""

import datetime
import re
from dataclasses import dataclass
from pathlib import PureWindowsPath
from typing import Literal

import numpy as np

from alm.errors import InputError, Problem
from alm.inputs.column_contents import holds_figures, statement_of
from alm.inputs.curves.wording import COMPOUNDING, QUOTES, as_annual
from alm.schema.market import CurveSettings
from alm.tables import Field, Table
from alm.tables.dates import Order, order_shown, parse_date
from alm.tables.idle_keys import flag_unread_options
from alm.tables.names import listing, squash, words
from alm.tables.opening import Source
from alm.tables.phrases import meanings_in, settle, statement
from alm.tables.stated import MAJOR_CURRENCIES, WHEN_MADE
from alm.tables.years import counts_days, holds_dates, holds_tenors, read_years, sample
from esg.arrays import Floats
from model_points.grouping import repeats

_KINDS = ("rate", "price", "swap_rate")
_EIOPA_PARAMETERS = {"couponfreq", "llp", "ufr", "alpha"}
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
_DATE = re.compile(
    r"(?<![\d/.-])(?:\d{1,2}[-/.]\d{1,2}[-/.]\d{4}|\d{4}-\d\d-\d\d|20\d{6}"
    r"|\d{1,2}[ -][^\W\d]+[ -]\d{4})(?!\d)"
)
_ZERO_RATES = set(map(squash, _FIELDS[1].headers)) - {"rate", "taux"}


@dataclass(frozen=True, eq=False)
class Quotes:
    """These are a curve's quotes, by increasing positive maturity. `kind` is rate, price or swap_rate."""

    kind: str
    maturities: Floats
    values: Floats
    compounding: Literal["annual", "continuous"] = "annual"


def warn_of_date(table: Table, published: datetime.date, date: datetime.date | None) -> None:
    if date and published != date:
        table.warn(f"the curve is of {published}, but valuation.date is {date}")


def read_quotes(source: Source, settings: CurveSettings, date: datetime.date | None) -> Quotes:
    table = source.table(_FIELDS)
    _refuse_parameters(table)
    if not table.has("maturity"):
        _guess_maturity(table)
    kind = _value_column(table, settings, date)
    if date is None:
        _refuse_dated_maturities(table)
    maturities, values = read_years(table, "maturity", date), _values(table, kind)
    stated = statement_of(table, kind, COMPOUNDING) if kind == "rate" else None
    compounding = settle(table, stated, "compounding", settings.compounding) or "annual"
    twice = repeats(np.nan_to_num(maturities, nan=-1)) & ~np.isnan(maturities)
    table.flag(twice, "maturity", "expected each maturity once; curve.where can pick one of several curves")
    if kind == "price":
        table.flag((maturities == 0) & (np.abs(values - 1) > 1e-9), kind, "expected 1 at maturity 0")
    if not (maturities > 0).any() and not table.faults.problems:
        table.faults.add("expected at least one maturity above 0")
    flag_unread_options(table)
    table.finish()
    order = np.argsort(maturities)
    order = order[maturities[order] > 0]
    maturities, values = maturities[order], values[order]
    if compounding == "continuous":
        return Quotes(kind, maturities, values, "continuous")
    return Quotes(kind, maturities, as_annual(values, maturities, compounding))


def _refuse_dated_maturities(table: Table) -> None:
    """Refuse maturities given as dates or days, for a study that has no valid valuation date."""
    at = table.positions.get("maturity")
    if at is not None and (holds_dates(table, at) or counts_days(table, at)):
        raise InputError(Problem(table.label, "its maturities are dates or days, which need valuation.date"))


def _refuse_parameters(table: Table) -> None:
    labels = table.cells(table.first_column()).take(slice(10)).distinct()[0]
    if set(map(squash, labels)) >= _EIOPA_PARAMETERS:
        message = "it holds Smith-Wilson's parameters, and no curve; expected rates or prices by maturity"
        raise InputError(Problem(table.label, message))


def _guess_maturity(table: Table) -> None:
    """Take a column of tenors, dates or days as the maturities, or else the first that is no label.

    A column that could be a row counter is not taken, since that would shift the whole curve.
    """
    first, names = table.first_column(), table.header.names
    free = [i for i in dict.fromkeys([first, *table.free_columns()]) if i not in table.positions.values()]
    in_years = first in free and holds_figures(table, first)
    varied = [i for i in ([first] if in_years else free) if len(sample(table, i)) > 1]
    for test in (holds_tenors, holds_dates, counts_days):
        if found := [i for i in varied if test(table, i)]:
            if len(found) > 1:
                table.report_absence("maturity")
                table.faults.raise_any()
            table.positions["maturity"] = found[0]
            return
    if first in free and not table.is_numeric(first):
        first = next((i for i in free if holds_figures(table, i)), first)
    counts_rows = not names[first] and table.cells(first)[0] == "0"
    rivals = [i for i in table.free_columns() if i != first and holds_figures(table, i)]
    plain = any(map(table.has, _KINDS))
    if first in table.positions.values() or counts_rows or (plain and rivals):
        table.report_absence("maturity")
        table.faults.raise_any()
    table.positions["maturity"] = first


def _values(table: Table, kind: str) -> Floats:
    """Read the quotes. If faulty rates look like prices, say so, and do not suggest per cent alone."""
    before = len(table.faults.problems)
    values = table.numbers(kind)
    if kind == "rate" and "rate" in table.positions and len(table.faults.problems) > before:
        start = table.cells(table.positions[kind])[0].replace(",", ".")
        if start in ("1", "1.0") or start.startswith(("0.9", "1.00")):
            del table.faults.problems[before:]
            table.fault_in_key(
                "quotes",
                f'column "{table.title(kind)}" of {table.label} does not hold decimal rates; set this key to '
                '"price" for prices, or curve.units.rate to "percent"',
            )
    return values


def _value_column(table: Table, settings: CurveSettings, date: datetime.date | None) -> str:
    """Place the column of quotes, and return their kind."""
    known = [kind for kind in _KINDS if table.has(kind)]
    if settings.column is None and known:
        kind = _named_kind(table, settings, known)
    else:
        at = _chosen_column(table, settings, date)
        kind = settings.quotes or next((kind for kind in known if table.positions.get(kind) == at), "rate")
        table.positions[kind] = at
    if kind not in table.positions:
        return kind
    at = table.positions[kind]
    _check_date(table, at, settings, date)
    currency = statement(table, at, {code: code.lower() for code in ("EUR", *sorted(MAJOR_CURRENCIES))})
    if currency and currency.meaning != "EUR":
        table.warn(f'it says "{currency.text}", but the fund is valued in euros on this curve')
    if said := _stated_kind(table, settings, kind):
        del table.positions[kind]
        table.positions[said] = at
        return said
    # Swap rates read as zero rates give a plausible curve, a few basis points off.
    names = f"{PureWindowsPath(table.label).name} {table.title(kind)}".lower()
    declared = settings.quotes or "rate" in settings.columns or squash(table.title(kind)) in _ZERO_RATES
    if kind == "rate" and "swap" in names and not declared:
        table.fault_in_key("quotes", f'{table.label} may hold swap rates; expected "swap_rate" or "rate"')
    return kind


def _stated_kind(table: Table, settings: CurveSettings, kind: str) -> str | None:
    """Return what the header says that the quotes are, where it settles the matter."""
    stated = statement(table, table.positions[kind], QUOTES)
    if stated is None or (stated.in_title and (kind != "rate" or settings.quotes)):
        return None
    named = kind in settings.columns
    if settings.quotes:
        return settle(table, stated, "quotes", kind)
    if named and stated.meaning != "forward" and "par" not in words(stated.text).split():
        if stated.meaning != kind:
            table.warn(
                f'it says "{stated.text}", but {table.key}.columns names that column as {kind}, and it is read so; '
                f'set {table.key}.quotes to "{stated.meaning}" or "{kind}"'
            )
        return kind
    if stated.meaning == "forward":
        message = (
            f'{table.label} says "{stated.text}", and forward rates are not read; give zero-coupon rates, prices '
            'or par swap rates, or set this key to "rate" if these are zero-coupon rates'
        )
    elif stated.meaning != kind and (stated.in_title or named):
        if stated.meaning == "price":
            return None  # the figures themselves tell prices from rates
        message = f'{table.label} says "{stated.text}"; expected "{stated.meaning}" or "{kind}"'
    else:
        return None if stated.in_title else settle(table, stated, "quotes", None)
    table.fault_in_key("quotes", message)
    table.faults.raise_any()
    return None


def _dates_in(text: str, order: Order) -> list[datetime.date]:
    days = (parse_date(found, order) or parse_date(found, "month-first") for found in _DATE.findall(text))
    return [day for day in days if day]


def _check_date(table: Table, at: int, settings: CurveSettings, date: datetime.date | None) -> None:
    """Warn of a curve of another date, as its header, a column of one date or else a title gives it."""
    names = table.header.names
    if len(names[at]) > 5 and parse_date(names[at], settings.date_order or order_shown(names) or "day-first"):
        return  # it was checked when the column was chosen
    columns = [
        texts[0]
        for i in table.free_columns()
        if re.search(r"^date$|as of|valuation|curve date|arrete|cloture", words(names[i]))
        and len(texts := sample(table, i)) == 1
    ]
    above = [" ".join(row) for row in table.header.above]
    for texts in (
        [names[at]],
        columns,
        [text for text in above if not WHEN_MADE.search(words(text))],
    ):
        if days := [day for text in texts for day in _dates_in(text, settings.date_order or "day-first")]:
            if date not in days:
                warn_of_date(table, days[0], date)
            return


def _named_kind(table: Table, settings: CurveSettings, known: list[str]) -> str:
    kind = settings.quotes or table.one_of(*known)
    if kind not in known and len(known) == 1 and known[0] in table.positions:
        table.positions[kind] = table.positions.pop(known[0])
    elif settings.quotes is None and len(known) > 1 and table.has_both(*known[:2]):
        table.warn(f"it has both {known[0]} and {known[1]}; {kind} is read, and curve.quotes would choose")
    return kind


def _chosen_column(table: Table, settings: CurveSettings, date: datetime.date | None) -> int:
    """Choose the column that the study names, or else the valuation date's, or else the only one of quotes."""
    for option in ("columns", "constants"):
        for kind in sorted(getattr(settings, option).keys() & set(_KINDS)):
            table.fault_in_key(f"{option}.{kind}", "curve.column gives the quotes; expected one or the other")
    free, names = table.free_columns(), table.header.names
    order = settings.date_order or order_shown([names[i] for i in free]) or "day-first"
    # A bare year or code is no Excel date.
    days = {i: parse_date(names[i], order) for i in free if len(names[i]) > 5}
    figures = [i for i in free if holds_figures(table, i) and not counts_days(table, i)]
    described = [i for i in figures if meanings_in([names[i]], QUOTES)]
    wanted = date
    if settings.column is not None:
        wanted = parse_date(settings.column, order) if len(settings.column) > 5 else None
    dated = [i for i, day in days.items() if day and day == wanted]

    if not dated and settings.column is None:
        dated = [i for i in figures if date in _dates_in(names[i], order)]

    at = None
    if len(dated) > 1:
        table.faults.add(f"it has {len(dated)} columns for {wanted}; expected one")
    elif dated:
        at = dated[0]
    elif settings.column is not None:
        at = table.named(settings.column, "column")
    elif len(free) == 1 and settings.quotes:
        at = free[0]
    elif len(figures) == 1 and (settings.quotes or described):
        at = figures[0]
    else:
        absent = f"for {date}" if any(days.values()) else "rate, price or swap_rate"
        choices = listing(names[i] for i in free)
        table.fault_in_key("column", f"{table.label} has no column {absent}; expected one of {choices}")
    table.faults.raise_any()
    assert at is not None
    if published := days.get(at):
        warn_of_date(table, published, date)
    return at
