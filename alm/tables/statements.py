"""What a table states of its own units, periods, dates and currencies is obeyed, or else refused."""

import re

import numpy as np

from alm.tables.currencies import check_currencies
from alm.tables.header import is_number
from alm.tables.layout import Layout
from alm.tables.names import split_unit, unit_named, words
from alm.tables.stated import AMOUNT_SCALE, RATE_SCALE, WHEN_MADE, is_foreign_currency, split_date

_NO_UNIT = re.compile(r"[-–/]|n/?a|nb|nombre|number|num|taux|rate|montant|amount|d[eé]cimale?", re.IGNORECASE)
_SHORT_PERIOD = re.compile(
    r"\b(?:mensuel\w*|trimestriel\w*|semestriel\w*|monthly|quarterly|semi ?annual\w*|par mois|per month)\b"
)
_PERIOD_OF_RATES = re.compile(
    rf"\btaux(?: \w+){{0,3}} {_SHORT_PERIOD.pattern}|{_SHORT_PERIOD.pattern}(?: \w+){{0,2}} rates?\b"
)
_MULTIPLE = re.compile(r"\b(?:[km] ?€|[km]eur\b|(?:en|in) (?:milli[eo]|thousand)\w+)", re.IGNORECASE)
_AS_OF = re.compile(
    r"\b(?:arrete|cloture|inventaire|situation|as (?:of|at)|(?:valuation|reporting|closing) date)\b"
)


def read_units_row(table: Layout) -> None:
    """A first row with no figure, and with a unit over a column of figures, is part of the header."""
    head = table.grid.head(3)
    at = next((i for i, row in enumerate(head) if any(row)), None)
    if at is None or any(re.match(r"[-+(]?(?!000)\d", cell) for cell in head[at]):
        return
    row = [re.sub(r"^(?:en|in) ", "", cell.strip("()[] "), flags=re.IGNORECASE) for cell in head[at]]
    known = [bool(cell) and _is_unit(cell) for cell in row]
    below = table.grid.take(slice(at + 1, at + 51)).head(50)
    over_figures = any(
        known[i] and re.match(r"[-+(]?\d", cell) for line in below for i, cell in enumerate(line)
    )
    # A row of dashes says that no column has a unit.
    if not over_figures and not (below and all(_NO_UNIT.fullmatch(cell) for cell in row if cell)):
        return
    number = int(table.grid.rows[at])
    for name, i in table.positions.items():
        if table.fields[name].kind not in ("amount", "rate") or name in table.options.units or not row[i]:
            continue
        above, unit = split_unit(table.header.names[i])[1], unit_named(row[i])
        unknown = not known[i] and not _NO_UNIT.fullmatch(row[i])
        if unknown or (above and unit and above != unit):
            fault = "gives an unknown unit" if unknown else "and the header give different units"
            message = f"the units row {fault}; set {table.key}.units.{name}"
            table.faults.add(message, table.title(name), number, row[i])
    table.units_row = {i: cell for i, cell in enumerate(row) if known[i]}
    table.report.remarks.append(f"Read as units: row {number}")
    table.keep(np.arange(len(table)) > at)


def _is_unit(cell: str) -> bool:
    scale = AMOUNT_SCALE.search(cell) or RATE_SCALE.search(cell)
    return bool(split_unit(f"x ({cell})")[0] == "x" or scale or is_foreign_currency(cell.lstrip("kM")))


def check_statements(table: Layout) -> None:
    """Check what the table states of the columns that have been read."""
    read = {name: at for name, at in table.positions.items() if at in table.used}
    for name, at in read.items():
        if table.fields[name].is_numeric:
            _check_scale(table, name, at)
            _check_date(table, name)
    rates = [name for name in read if table.fields[name].kind == "rate" and not table.fields[name].wording]
    for name in rates:
        if name not in table.options.multiply:
            _check_period(table, name, alone=len(rates) == 1)
    amounts = [at for name, at in read.items() if table.fields[name].kind == "amount"]
    if amounts and not table.options.already_in_euros:
        check_currencies(table, amounts)
    if amounts and table.date:
        _check_date_of_table(table)


def _check_scale(table: Layout, name: str, at: int) -> None:
    field, stated = table.fields[name], table.stated(at)
    scale = {"amount": AMOUNT_SCALE, "rate": RATE_SCALE}.get(field.kind)
    if scale is None or field.wording or name in table.options.units:
        return
    if table.unit(at) in (None, "euros") and (found := scale.search(stated)):
        remedy = f"set {table.key}.units.{name}, after converting the column if need be"
        table.faults.add(
            f'it states the unit "{found[0]}", which is not applied; {remedy}', table.title(name)
        )


def _check_date(table: Layout, name: str) -> None:
    stated = split_date(table.title(name))[1]
    if not table.date or not stated or stated.is_at(table.date):
        return
    # A rate named after a year may well be last year's.
    if table.fields[name].kind != "rate" or not stated.is_year or name not in table.options.columns:
        table.warn(
            f'column "{table.title(name)}" is read as {name}, but its date is not the valuation date, {table.date}'
        )


def states_short_period(text: str) -> bool:
    """Say whether a header or a title speaks of a month, a quarter or a half-year."""
    return bool(_SHORT_PERIOD.search(words(text)))


def _check_period(table: Layout, name: str, alone: bool) -> None:
    """Warn of a rate that is stated for less than a year. Titles count too, if the table has one rate `alone`."""
    about_rates = [
        title for _, title in table.header.titles if alone and _PERIOD_OF_RATES.search(words(title))
    ]
    for text in (table.title(name), *about_rates):
        if states_short_period(text) and text not in table.obeyed:
            table.warn(
                f'it says "{text}", but {name} is read as a rate for a whole year. Convert it to one, or set '
                f"{table.key}.multiply.{name} = 1 if it is one already"
            )
            return


def _check_date_of_table(table: Layout) -> None:
    """Warn if a title or a column says that the amounts stand at another date than the valuation date."""
    assert table.date
    for _, title in table.header.titles:
        stated = split_date(title)[1]
        if (
            stated
            and not stated.is_year
            and not stated.is_at(table.date)
            and not WHEN_MADE.search(words(title))
        ):
            table.warn(f'its title says "{title}", but the valuation date is {table.date}')
    for at in table.unexplained_columns():
        title = table.header.names[at]
        if not _AS_OF.search(words(title)) and words(title) != "date":
            continue
        dates = {text: split_date(f"at {text}")[1] for text in table.sample(at)}
        others = [text for text, stated in dates.items() if stated and not stated.is_at(table.date)]
        # A column that is only called "date" may be any date, unless it holds the valuation date too.
        if others and (words(title) != "date" or len(others) < len(dates) <= 3):
            table.warn(
                f'column "{title}" holds {others[0]}, but the valuation date is {table.date}, and every row counts. '
                f'Keep the rows of one date with {table.key}.where, or set {table.key}.unused = ["{title}"]'
            )


def check_titles(table: Layout) -> None:
    """Check what stands above the header, where it could change what the table means."""
    header = table.header
    unsettled = [
        name
        for name in table.positions
        if table.fields[name].kind == "amount"
        and table.fields[name].additive
        and name not in table.options.units
        and table.unit(table.positions[name]) is None
    ]
    for number, cell in header.titles:
        if unsettled and _MULTIPLE.search(cell):
            remedy = f'set {table.key}.units.{unsettled[0]} to "euros", "thousands" or "millions"'
            message = f"a title gives a unit, but not for which columns; {remedy}"
            table.faults.add(message, row=number, value=cell)
            break
    width = sum(map(bool, header.names))
    figures = [
        number
        for number, row in enumerate(header.above, 1)
        if sum(map(bool, row)) >= width - 1 and sum(map(is_number, row)) >= max(2, width // 2)
    ]
    if figures and table.options.header_row is None:
        table.warn(
            f"row {figures[0]} holds figures but is not read, being above the header in row {header.row}; "
            f"{table.key}.header_row chooses the header"
        )
