"""A reader asks what a column holds before it reads it."""

from alm.tables import Table
from alm.tables.phrases import Meanings, Statement, is_label, statement


def holds_figures(table: Table, position: int) -> bool:
    """Say whether a column holds numbers that are neither identifiers nor comments."""
    return table.is_numeric(position) and not is_label(table.header.names[position])


def statement_of(table: Table, name: str, meanings: Meanings) -> Statement | None:
    """Return what the file states of a field, or None if the field has no column."""
    return statement(table, table.positions[name], meanings) if name in table.positions else None
