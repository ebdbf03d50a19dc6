"""The one reader of tables: any format, any usual dialect, and no silent guess."""

from alm.inputs.tables.fields import Field
from alm.inputs.tables.opening import open_table
from alm.inputs.tables.options import TableOptions, TableSource
from alm.inputs.tables.table import Table

__all__ = ["Field", "Table", "TableOptions", "TableSource", "open_table"]
