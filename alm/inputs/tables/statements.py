"""Obeying or refusing what a table states of its own figures: units, dates and currencies."""

import re

import numpy as np

from alm.errors import Problem
from alm.inputs.tables.layout import Layout
from alm.inputs.tables.names import split_unit, words
from alm.inputs.tables.stated import (
    AMOUNT_SCALE,
    MAJOR_CURRENCIES,
    RATE_SCALE,
    is_euro,
    is_foreign_currency,
    split_currency,
    split_date,
)

_NO_UNIT = re.compile(r"[-–/]|n/?a|nb|nombre|number|num|taux|rate|montant|amount|d[eé]cimale?", re.IGNORECASE)
_CURRENCY_HEADER = re.compile(r"\b(?:devises?|dev|currency|curr?|ccy|crncy|monnaie|wahrung)\b")
_FOREIGN_NUMBERS = {"840", "826", "756", "392", "124"}  # ISO 4217: USD, GBP, CHF, JPY and CAD


def read_units_row(table: Layout) -> None:
    """A first row with no figure, and with a unit over a column of figures, is part of the header."""
    head = table.grid.head(3)
    at = next((i for i, row in enumerate(head) if any(row)), None)
    if at is None or any(re.match(r"[-+(]?(?!000)\d", cell) for cell in head[at]):
        return
    row = [re.sub(r"^(?:en|in) ", "", cell.strip("()[] "), flags=re.IGNORECASE) for cell in head[at]]
    known = [bool(cell) and _is_unit(cell) for cell in row]
    below = table.grid.take(slice(at + 1, at + 51)).head(50)
    if not any(known[i] and re.match(r"[-+(]?\d", cell) for line in below for i, cell in enumerate(line)):
        return
    number = int(table.grid.rows[at])
    for name, i in table.positions.items():
        if table.fields[name].kind not in ("amount", "rate") or name in table.options.units or not row[i]:
            continue
        above, unit = split_unit(table.header.names[i])[1], split_unit(f"x ({row[i]})")[1]
        unknown = not known[i] and not _NO_UNIT.fullmatch(row[i])
        if unknown or (above and unit and above != unit):
            fault = "gives an unknown unit" if unknown else "and the header give different units"
            message = f"the units row {fault}; set {table.key}.units.{name}"
            table.faults.problems.append(
                Problem(table.label, message, number, table.title(name), value=row[i])
            )
    table.units_row = {i: cell for i, cell in enumerate(row) if known[i]}
    table.report.notes.append(f"Read as units: row {number}")
    table.keep(np.arange(len(table)) > at)


def _is_unit(cell: str) -> bool:
    scale = AMOUNT_SCALE.search(cell) or RATE_SCALE.search(cell)
    return bool(split_unit(f"x ({cell})")[0] == "x" or scale or is_foreign_currency(cell.lstrip("kM")))


def check_statements(table: Layout) -> None:
    """Of the columns that have been read."""
    read = {name: at for name, at in table.positions.items() if at in table.used}
    for name, at in read.items():
        if table.fields[name].kind not in ("text", "choice", "date"):
            _check_scale(table, name, at)
            _check_date(table, name)
    amounts = [at for name, at in read.items() if table.fields[name].kind == "amount"]
    if amounts and not table.options.already_in_euros:
        _check_currency_headers(table, amounts)
        _check_currency_columns(table, amounts)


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


def _remedy(table: Layout) -> str:
    return f"convert them, or set {table.key}.already_in_euros = true if they have been converted"


def _check_currency_headers(table: Layout, amounts: list[int]) -> None:
    for at in amounts:
        row = table.units_row.get(at, "")
        if currency := split_currency(table.stated(at))[1] or (row if is_foreign_currency(row) else None):
            message = f"its amounts are stated to be in {currency}, but euros are expected; {_remedy(table)}"
            table.faults.problems.append(
                Problem(table.label, message, table.header.row, table.header.names[at])
            )
    if all(table.unit(at) == "euros" for at in amounts):
        return
    for number, line in enumerate(table.header.above, 1):
        for cell in line:
            if re.search(r"\b(?:en|in|devise|currency)\b", cell.lower()) and (
                found := split_currency(cell)[1]
            ):
                message = (
                    f"a title says that amounts are in {found}, but euros are expected; {_remedy(table)}"
                )
                table.faults.problems.append(Problem(table.label, message, number, value=cell))


def _check_currency_columns(table: Layout, amounts: list[int]) -> None:
    in_euros = all(re.search(r"€|(?<![a-z])[km]?eur(?:os?)?\b", table.stated(at).lower()) for at in amounts)
    for at, title in enumerate(table.header.names):
        if at in table.positions.values():
            continue
        headed = bool(_CURRENCY_HEADER.search(words(title)))
        if not headed and not _holds_currencies(table.sample(at)):
            continue
        cells = table.cells(at)
        texts, index = cells.distinct()
        foreign = np.array([is_foreign_currency(text) or text in _FOREIGN_NUMBERS for text in texts])[index]
        if not foreign.any() or (_FOREIGN_NUMBERS & {*texts} and {*texts} - {"", "978", *_FOREIGN_NUMBERS}):
            continue
        if in_euros:
            first = int(foreign.argmax())
            table.warn(
                f'row {table.grid.rows[first]} is in {cells[first]} according to column "{title}". Its amounts '
                f"are read as euros, as their headers say, and no currency risk is modelled; "
                f"{table.key}.already_in_euros = true confirms it"
            )
        else:
            expected = f"expected a line whose amounts are in euros; {_remedy(table)}"
            table.faults.flag(foreign, title or str(at + 1), cells.__getitem__, expected)


def _holds_currencies(texts: list[str]) -> bool:
    known = [text for text in texts if is_euro(text) or (len(text) <= 3 and is_foreign_currency(text))]
    certain = any(is_euro(text) or text.upper() in MAJOR_CURRENCIES for text in known)
    return certain and 2 * len(known) > len(texts)
