"""These are the keys of the table of history, from which `alm calibrate` estimates."""

from typing import Literal

from alm.schema.keys import Date
from alm.tables.options import TableSource


class History(TableSource):
    first_date: Date | None = None
    """Earlier rows of the [history](history.md) are left out."""
    last_date: Date | None = None
    """Later rows are left out; the valuation date if absent."""
    step: Literal["month", "quarter", "year"] | None = None
    """The period of each return, counted back from the last row; the table's own if absent."""
    unsmooth_property: bool = False
    """Remove the first-order autocorrelation of property's returns before estimating."""
