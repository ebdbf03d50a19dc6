"""This package reads any table, in any format and any usual dialect, and never guesses in silence."""

from alm.tables.fields import Field
from alm.tables.opening import open_table
from alm.tables.options import TableOptions, TableSource
from alm.tables.table import Table

__all__ = ["Field", "Table", "TableOptions", "TableSource", "open_table"]
