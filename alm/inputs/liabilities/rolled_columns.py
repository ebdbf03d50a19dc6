"""The columns of a table that `alm roll` has written."""

from collections.abc import Iterable
from dataclasses import replace

from alm.tables.fields import Field
from model_points.table import RANGES

# A fund in run-off may release a large PPB to few policies. The range is that of `balance_sheet.past.average_rates`.
_LOWEST_RATE, _HIGHEST_RATE = RANGES["last_credited_rate"]


def as_rolled(fields: Iterable[Field]) -> tuple[Field, ...]:
    """Widen the range of the last credited rate, which is otherwise narrow so as to catch a wrong unit."""
    return tuple(
        replace(field, low=_LOWEST_RATE, high=_HIGHEST_RATE) if field.name == "last_credited_rate" else field
        for field in fields
    )
