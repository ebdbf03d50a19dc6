"""The quotes of swaptions and caps are read from a long table or from a matrix."""

from dataclasses import dataclass, replace

import numpy as np

from alm.inputs.column_contents import holds_figures, statement_of
from alm.schema.rates import QuoteSource
from alm.schema.settings import Settings
from alm.tables import Field, Table
from alm.tables.axes import axis_of_rows
from alm.tables.grid import Mask
from alm.tables.header import is_number
from alm.tables.opening import Source
from alm.tables.phrases import Statement, meanings_in, settle, statement
from alm.tables.reading import Reading
from alm.tables.reuse import read_once
from alm.tables.years import holds_tenors, read_years, years_in
from esg.arrays import Floats, Integers
from model_points.grouping import repeats

MAX_QUOTES = 20_000

_VOLATILITY = Field("volatility", "rate", 0, 1e4, positive=True, wording="a volatility above 0")
_SHARED = (
    replace(_VOLATILITY, name="normal_vol", aliases="normal volatility,nvol,bachelier vol,vol normale"),
    replace(_VOLATILITY, name="black_vol", aliases="black volatility,lognormal vol,lnvol,vol lognormale"),
    Field("price", "number", 0, aliases="premium,prix,prime", positive=True),
    Field("notional", "number", 0, aliases="nominal", required=False, positive=True),
    Field("shift", "rate", 0, 0.1, "displacement,décalage", required=False),
    Field("strike", "rate", -0.05, 0.2, required=False),
    Field("strike_offset", "rate", -0.05, 0.05, "offset,moneyness", required=False),
    Field(
        "type",
        "choice",
        aliases="option type,side,sens",
        required=False,
        choices={"payer": "payeuse,cap,call", "receiver": "receveuse,floor,put"},
    ),
    Field("weight", "number", 0, 1e9, "poids", required=False),
)
_FIELDS = {
    "swaptions": (
        Field(
            "expiry",
            "years",
            0,
            100,
            "option expiry,maturity,maturité,échéance,expiry/tenor,tenor/expiry",
            positive=True,
        ),
        Field("tenor", "years", 0, 100, "swap tenor,durée", positive=True),
        *_SHARED,
    ),
    "caps": (
        Field("maturity", "years", 0, 100, "tenor,expiry,term,maturité,échéance", positive=True),
        # A pricer's list of reset dates starts one period from now.
        Field("period", "years", 1 / 13, 1, "dates", required=False),
        *_SHARED,
    ),
}
VOLATILITIES = {
    "normal": r"(?<!log )(?:normal(?:es?)?|nvol)|bachelier",
    "black": r"black|log ?normal(?:es?)?|lnvol",
}
_AXES = {
    "expiry": r"expir\w+|options?|exerci[sc]e|echeances?",
    "tenor": r"(?<!option )tenors?|swaps?|underlying|sous jacent|tails?",
}
_KINDS = ("normal_vol", "black_vol", "price")
_DECIMAL_VOLS = {"normal_vol": (0.0003, 0.05), "black_vol": (0.03, 3.0)}  # where a market's median lies
_SCALES = {"decimal": 1.0, "percent": 1e-2, "bp": 1e-4}


@dataclass(frozen=True, eq=False)
class _Cells:
    """Each array has one entry for each quote. `kind` is normal_vol, black_vol or price; `row` is in the table."""

    kind: str
    row: Integers
    value: Floats
    tenor: Floats
    strike: Floats


@dataclass(frozen=True, eq=False)
class QuoteTable:
    """These are the swaptions or caps that the study keeps, with one entry for each in every array.

    `expiry` is a cap's maturity. `is_put` marks receivers and floors.
    """

    table: Table
    instruments: str
    cells: _Cells
    expiry: Floats
    strike_offset: Floats
    period: Floats
    shift: Floats
    weight: Floats
    is_put: Mask

    def refuse(self, wrong: Mask, expected: str) -> None:
        """Raise an InputError that names the rows of the `wrong` quotes, if there are any."""
        rows = np.isin(np.arange(len(self.table)), self.cells.row[wrong])
        self.table.flag(rows, "maturity" if self.instruments == "caps" else "expiry", expected)
        self.table.faults.raise_any()


def read_quote_tables(settings: Settings, section: str, reading: Reading) -> dict[str, QuoteTable]:
    """Read the swaptions and the caps that [rates] or [compare] names."""
    tables = {}
    for instruments in _FIELDS:
        if keys := getattr(getattr(settings, section), instruments, None):
            if table := reading.attempt(read_quotes, instruments, keys, f"{section}.{instruments}", reading):
                tables[instruments] = table
            else:
                reading.faulty.add(f"{section}.{instruments}")
    return tables


@read_once
def read_quotes(instruments: str, keys: QuoteSource, key: str, reading: Reading) -> QuoteTable:
    """Read one table, whose `instruments` are "swaptions" or "caps"."""
    source, is_cap = Source(keys.file, keys, key, reading, ""), instruments == "caps"
    table = source.table(_FIELDS[instruments], _cap_sheet(source) if is_cap else None)
    first = "maturity" if is_cap else "expiry"
    for name in ("max_tenor", "rows") if is_cap else ("period",):
        if getattr(keys, name) is not None:
            table.fault_in_key(name, f"it does not apply to {instruments}")
    _place_volatilities(table)
    across = _matrix_columns(table, is_cap)
    if across and not table.has(first):
        table.positions[first] = _corner(table, across)
    years = read_years(table, first)
    corner = table.positions.get(first, table.first_column())
    cells = _matrix(table, keys, across, corner, is_cap) if across else _long(table, keys, is_cap)
    turned = bool(across) and not is_cap and _rows_are_tenors(table, keys, corner, years, cells.tenor)
    years, offset = years[cells.row], _optional(table, "strike_offset", 0.0)[cells.row]
    if turned:
        years, cells = cells.tenor, replace(cells, tenor=years)
    if keys.rows and not across and not is_cap:
        table.fault_in_key("rows", "it applies to a matrix only")
    weight = _optional(table, "weight", 1.0)[cells.row]
    shift = _optional(table, "shift", 0.0)[cells.row]
    period = _periods(table, keys)[cells.row] if is_cap else np.ones(years.size)

    def flag(wrong: Mask, expected: str) -> None:
        table.flag(np.isin(np.arange(len(table)), cells.row[wrong]), first, expected)

    if is_cap:
        flag(np.round(years / period) < 2, "expected at least two periods, since the first has fixed")
        expected = f"expected a whole number of periods; see {key}.period"
        flag(np.abs(years / period - np.round(years / period)) > 0.05, expected)
        years = np.round(years / period) * period
    is_put = (
        (table.choices("type") == 1)[cells.row] if table.has("type") else np.zeros(years.size, dtype=bool)
    )
    if cells.kind == "black_vol" and not table.has("shift"):
        table.warn(
            f"the Black volatilities are read as unshifted; to say so or not, set {key}.constants.shift"
        )
    table.faults.raise_any()
    twice = repeats(years, cells.tenor, np.nan_to_num(cells.strike, nan=9), offset, is_put)
    flag(twice, "expected each quote once")
    kept = (years >= (keys.min_expiry or 0)) & (years <= (keys.max_expiry or np.inf)) & (weight > 0)
    kept &= cells.tenor <= (keys.max_tenor or np.inf)
    if not 0 < kept.sum() <= MAX_QUOTES:
        table.faults.add(f"{int(kept.sum()):,} quotes are kept; expected from 1 to {MAX_QUOTES:,}")
    table.finish()
    cells = _Cells(cells.kind, cells.row[kept], cells.value[kept], cells.tenor[kept], cells.strike[kept])
    return QuoteTable(
        table,
        instruments,
        cells,
        years[kept],
        offset[kept],
        period[kept],
        shift[kept],
        weight[kept],
        is_put[kept],
    )


def _cap_sheet(source: Source) -> str | None:
    """Find the one sheet of a pricer's workbook that lists caps, and not caplets or a curve."""
    if source.workbook is None or source.options.sheet is not None:
        return None
    heads = {name: source.workbook.rows(name, 1) for name in source.workbook.sheets}
    found = [
        name
        for name, rows in heads.items()
        if rows and {"tenor", "price"} <= {str(c).lower() for c in rows[0]}
    ]
    return found[0] if len(found) == 1 else None


def _optional(table: Table, name: str, default: float) -> Floats:
    return (
        np.nan_to_num(table.numbers(name, blank=name == "strike_offset"), nan=default)
        if table.has(name)
        else np.full(len(table), default)
    )


def _periods(table: Table, keys: QuoteSource) -> Floats:
    if keys.period is not None:
        return np.full(len(table), keys.period)
    periods = read_years(table, "period") if table.has("period") else table.numbers("period", absent="1 year")
    return np.nan_to_num(periods, nan=1.0)


def _place_volatilities(table: Table) -> None:
    """Find a long table's one column whose header says, in its own words, which volatility it holds.

    Such words in the corner of a matrix head no column of quotes.
    """
    for kind in ("normal_vol", "black_vol"):
        if (
            kind in table.positions
            and kind not in table.options.columns
            and holds_tenors(table, table.positions[kind])
        ):
            del table.positions[kind]
    if any(map(table.has, _KINDS)):
        return
    names, free = table.header.names, table.free_columns()
    if any(years_in(names[i]) > 0 or is_number(names[i]) or names[i].upper() == "ATM" for i in free):
        return
    found = [(kind, i) for i in free for kind in meanings_in([names[i]], VOLATILITIES) if table.is_numeric(i)]
    if len(found) == 1:
        table.positions[f"{found[0][0]}_vol"] = found[0][1]


def _corner(table: Table, across: list[tuple[float, int]]) -> int:
    """Find the column that gives each row's time, which labels or comments may precede."""
    before = [i for i in range(min(at for _, at in across)) if not table.cells(i).empty.all()]
    tenors = [i for i in before if holds_tenors(table, i)]
    numbers = [i for i in before if holds_figures(table, i)]
    return (tenors or numbers or [table.first_column()])[0]


def _rows_are_tenors(table: Table, keys: QuoteSource, corner: int, down: Floats, across: Floats) -> bool:
    text, axis = table.header.names[corner], axis_of_rows(table, corner, _AXES)
    named = set(meanings_in([text], _AXES))
    if axis is None and keys.rows is None and named == {"tenor"} and "expiry" not in keys.columns:
        # One word in the corner may label the rows or the columns. Only options run for less than a year.
        if (down < 1).any() == (across < 1).any():
            message = f'the corner of {table.label} says "{text}"; say whether its rows are each "expiry" or "tenor"'
            table.fault_in_key("rows", message)
        axis = "tenor" if (across < 1).any() else "expiry"
    stated = Statement(axis, text or f"{axis} in rows", False) if axis else None
    return settle(table, stated, "rows", keys.rows) == "tenor"


def _matrix_columns(table: Table, is_cap: bool) -> list[tuple[float, int]]:
    """Return each column's (tenor, position), or for caps its (strike, position). A long table has none."""
    if any(map(table.has, _KINDS)):
        return []
    found = []
    for i in table.free_columns():
        name = table.header.names[i]
        number = (
            float(name.replace(",", ".").rstrip("% "))
            if is_number(name) and name.count(",") + name.count(".") < 2
            else np.nan
        )
        if is_cap and (name.upper() == "ATM" or not np.isnan(number)):
            found.append((number / 100 if name.endswith("%") else number, i))
        elif not is_cap and (years := number if number > 0 else years_in(name)) > 0:
            found.append((years, i))
        elif found and holds_figures(table, i):
            table.faults.add(f"expected a {'strike' if is_cap else 'tenor such as 10Y'} as its header", name)
    return found


def _matrix(
    table: Table, keys: QuoteSource, across: list[tuple[float, int]], corner: int, is_cap: bool
) -> _Cells:
    said = settle(table, statement(table, corner, VOLATILITIES), "volatility", keys.volatility)
    kind, headers = f"{said or 'normal'}_vol", np.array([value for value, _ in across])
    if is_cap and (np.abs(headers) > 0.2).any():
        table.faults.add("expected the strikes that head the columns as decimals, or with a per cent sign")
    grid = np.array([table.numbers_at(i, table.fields[kind], blank=True) for _, i in across]).T
    row, column = np.nonzero(~np.isnan(grid))
    stated = said is not None or "normal" in table.label.lower()
    value = _as_decimals(grid[row, column], table, kind, stated)
    if is_cap:
        return _Cells(kind, row, value, np.zeros(row.size), headers[column])
    return _Cells(kind, row, value, headers[column], _optional(table, "strike", np.nan)[row])


def _long(table: Table, keys: QuoteSource, is_cap: bool) -> _Cells:
    kinds = _KINDS if keys.volatility is None else (f"{keys.volatility}_vol",)
    kind = table.one_of(*kinds)
    if kind != "price":
        stated = statement_of(table, kind, VOLATILITIES)
        if stated and f"{stated.meaning}_vol" != kind and keys.volatility is None:
            message = (
                f'{table.label} says "{stated.text}", but it is read as {kind}; expected "normal" or "black"'
            )
            table.fault_in_key("volatility", message)
        elif keys.volatility:
            settle(table, stated, "volatility", keys.volatility)
    value = table.numbers(kind)
    value = (
        value / _optional(table, "notional", 1.0)
        if kind == "price"
        else _as_decimals(value, table, kind, True)
    )
    strike = np.full(len(table), np.nan)
    if table.has("strike"):
        table.options.values.setdefault("strike", {}).setdefault("ATM", "")
        strike = table.numbers("strike", blank=True)
    return _Cells(
        kind,
        np.arange(len(table)),
        value,
        np.zeros(len(table)) if is_cap else read_years(table, "tenor"),
        strike,
    )


def _as_decimals(values: Floats, table: Table, kind: str, stated: bool) -> Floats:
    """Return the volatilities as decimals, taking their unit from their median if their kind is `stated`.

    Decimals, per cent and basis points lie a hundredfold apart, so only one of them is plausible for a given kind.
    If the kind is not stated, 0.6 or 45 could be a normal volatility or a Black one.
    """
    if np.isnan(values).all():
        return values
    (low, high), median = _DECIMAL_VOLS[kind], float(np.nanmedian(values))
    unit = next((unit for unit, scale in _SCALES.items() if low <= median * scale < high), None)
    declared = kind in table.options.units or (
        kind in table.positions and table.unit(table.positions[kind]) is not None
    )
    remedy = f'set {table.key}.units.{kind} to "decimal", "percent" or "bp"'
    if unit != "decimal" and (unit is None or declared or not stated):
        kinds = "" if stated else f', and {table.key}.volatility to "normal" or "black"'
        table.faults.add(
            f"its median, {median:g}, is no decimal {kind} from {low:g} to {high:g}; {remedy}{kinds}"
        )
        return values
    if unit not in ("decimal", None) and unit not in table.label.lower():
        table.warn(f"{kind} is read in {unit}, given its median of {median:g}; to confirm it, {remedy}")
    return values * _SCALES[unit or "decimal"]
