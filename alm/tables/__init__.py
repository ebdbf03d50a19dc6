"""The one reader of tables: any format, any usual dialect, and no silent guess."""

from alm.tables.fields import Field
from alm.tables.opening import open_table
from alm.tables.options import TableOptions, TableSource
from alm.tables.table import Table

__all__ = ["Field", "Table", "TableOptions", "TableSource", "open_table"]
