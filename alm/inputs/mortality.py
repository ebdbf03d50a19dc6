"""Mortality tables: built in, or from a file."""

import numpy as np

from alm.errors import InputError
from alm.inputs.reading import Reading
from alm.inputs.tables import Field, TableSource, open_table
from alm.inputs.tables.names import squash, suggestion
from liabilities.mortality import MortalityTable
from liabilities.statutory import NAMES, statutory_tables
from model_points.table import SEXES

_FIELDS = (Field("age", "whole years", 0, 150), Field("M", "rate", 0, 1), Field("F", "rate", 0, 1))


def read_mortality(source: TableSource, key: str, reading: Reading) -> tuple[MortalityTable | None, ...]:
    """The tables for men and for women."""
    if isinstance(source.file, str) and "." not in source.file and not reading.locate(source.file).exists():
        name = next((name for name in NAMES if squash(name) == squash(source.file)), None)
        if name is None:
            message = f"it is no file and no built-in table; {suggestion(source.file, NAMES)}"
            raise InputError(reading.about(key, message, source.file))
        return statutory_tables(name)
    table = open_table(source.file, source, _FIELDS, key, reading, "")
    age, rates = table.numbers("age"), [table.numbers(sex) for sex in SEXES]
    table.flag(
        np.abs(np.diff(age, prepend=age[0] - 1) - 1) > 0,
        "age",
        "expected the age after that of the row above",
    )
    table.finish()
    return tuple(MortalityTable(np.r_[np.full(int(age[0]), np.nan), column][None]) for column in rates)
