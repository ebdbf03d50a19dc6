"""A key that a file's format or layout would ignore is refused."""

from collections.abc import Iterable

from pydantic import BaseModel

from alm.errors import InputError
from alm.tables import Table
from alm.tables.reading import Reading


def refuse_keys(section: BaseModel, names: Iterable[str], key: str, why: str, reading: Reading) -> None:
    """Refuse those of `names` that are not at their default. A resolved study spells out every default."""
    fields = type(section).model_fields
    if idle := [n for n in names if getattr(section, n) != fields[n].get_default(call_default_factory=True)]:
        raise InputError(reading.about(f"{key}.{name}", why) for name in idle)


def flag_unread_options(table: Table, wide: str | None = None) -> None:
    """Refuse units and codes for a field that was not read. `wide` is a field read from a run of columns."""
    if table.faults.problems:
        return
    read = {column.name for column in table.report.columns}
    for option, served in (("units", read | {wide}), ("values", read)):
        for name in getattr(table.options, option):
            if name not in served:
                table.fault_in_key(f"{option}.{name}", "it would have no effect on the columns that are read")
