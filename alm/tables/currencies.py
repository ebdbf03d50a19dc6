"""Amounts in another currency are refused, so that they are never added as euros."""

import re

import numpy as np

from alm.tables.layout import Layout
from alm.tables.names import words
from alm.tables.stated import MAJOR_CURRENCIES, is_euro, is_foreign_currency, split_currency

_CURRENCY_HEADER = re.compile(r"\b(?:devises?|dev|currency|curr?|ccy|crncy|monnaie|wahrung)\b")
_NOT_OF_THE_AMOUNTS = re.compile(r"\b(?:emetteur|issuer|sous jacent|underlying|residence|region|zone)\b")
_NAMES_EUROS = re.compile(r"€|(?<![a-z])[km]?eur(?:os?)?\b|^978\b")
_ONLY_MENTIONED = re.compile(r"\b(?:hors|sauf|excl\w*|convert\w*|without)\b")
_FOREIGN_NUMBERS = {"840", "826", "756", "392", "124"}  # ISO 4217: USD, GBP, CHF, JPY and CAD
_NOT_STATED = re.compile(r"[-–/ ]*|n/?a|nd", re.IGNORECASE)


def check_currencies(table: Layout, amounts: list[int]) -> None:
    """Refuse what a header, a title or a column says is not in euros. `amounts` are the columns of amounts."""
    _check_headers(table, amounts)
    if not all(table.unit(at) == "euros" for at in amounts):
        _check_titles(table)
    _check_columns(table, all(_NAMES_EUROS.search(table.stated(at).lower()) for at in amounts))


def _remedy(table: Layout) -> str:
    return f"convert them, or set {table.key}.already_in_euros = true if they have been converted"


def _check_headers(table: Layout, amounts: list[int]) -> None:
    for at in amounts:
        last_word = (table.units_row.get(at) or table.header.names[at]).replace("_", " ").rpartition(" ")[2]
        by_code = last_word.isupper() and is_foreign_currency(last_word) and table.stated(at) != last_word
        if currency := split_currency(table.stated(at))[1] or (last_word if by_code else None):
            message = f"its amounts are stated to be in {currency}, but euros are expected; {_remedy(table)}"
            table.faults.add(message, table.header.names[at], table.header.row)


def _check_titles(table: Layout) -> None:
    for number, cell in table.header.titles:
        if _NAMES_EUROS.search(cell.lower()) or _ONLY_MENTIONED.search(words(cell)):
            continue
        states = re.search(r"\b(?:en|in|devise|currency|montants?|amounts?)\b", cell.lower())
        if states and (found := split_currency(cell)[1]):
            message = f"a title says that amounts are in {found}, but euros are expected; {_remedy(table)}"
            table.faults.add(message, row=number, value=cell)


def _check_columns(table: Layout, headed_in_euros: bool) -> None:
    taken = {at for name, at in table.positions.items() if not table.fields[name].may_be_of_amounts}
    taken.update(table.set_aside)
    for at, title in enumerate(table.header.names):
        if at in taken or _NOT_OF_THE_AMOUNTS.search(words(title)):
            continue
        if not _CURRENCY_HEADER.search(words(title)) and not _holds_currencies(table.sample(at)):
            continue
        cells = table.cells(at)
        texts, index = cells.distinct()
        foreign = np.array(_foreign(texts))[index]
        if not foreign.any():
            continue
        if headed_in_euros:
            first = int(foreign.argmax())
            table.warn(
                f'row {table.grid.rows[first]} is in {cells[first]} according to column "{title}". Its amounts '
                f"are read as euros, as their headers say; "
                f"{table.key}.already_in_euros = true confirms it"
            )
        else:
            expected = f"expected a line whose amounts are in euros; {_remedy(table)}"
            table.faults.flag(foreign, title or str(at + 1), cells.__getitem__, expected)


def _foreign(texts: list[str]) -> list[bool]:
    """Where some lines say euros, any line that says something else is foreign, however it is spelt."""
    euros = [bool(_NAMES_EUROS.search(text.lower())) for text in texts]
    if any(euros):
        return [not euro and not _NOT_STATED.fullmatch(text) for text, euro in zip(texts, euros, strict=True)]
    # Numbers that are not all ISO codes may be the firm's own.
    numbers = _FOREIGN_NUMBERS if {*texts} <= {"", *_FOREIGN_NUMBERS} else set()
    return [is_foreign_currency(text) or bool(split_currency(text)[1]) or text in numbers for text in texts]


def _holds_currencies(texts: list[str]) -> bool:
    known = [text for text in texts if is_euro(text) or (len(text) <= 3 and is_foreign_currency(text))]
    certain = any(is_euro(text) or text.upper() in MAJOR_CURRENCIES for text in known)
    return certain and 2 * len(known) > len(texts)
