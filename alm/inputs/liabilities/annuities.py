"""The annuity table is read and checked."""

import datetime
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from alm.inputs.liabilities.annuity_columns import FIELDS
from alm.inputs.tenors import years_elapsed
from alm.tables import Table, TableSource, open_table
from alm.tables.faults import Faults
from alm.tables.reading import Reading
from alm.tables.reuse import read_once
from esg.arrays import Floats
from model_points.annuities import AnnuityRows, share_paid_at_start

_PLAIN = ("policies", "annuity", "technical_rate", "profit_share", "loading", "commission", "unit_cost")
_OPTIONAL = ("instalment_loading", "deferral", "guaranteed_years", "reversion")
_OF_A_LIFE = ("sex", "age", "generation")
_WHOLE = (*_OF_A_LIFE, *(f"second_{name}" for name in _OF_A_LIFE), "deferral", "guaranteed_years")
_FREQUENCIES = np.array([1.0, 2.0, 4.0, 12.0])


@dataclass(frozen=True, eq=False)
class AnnuityFile:
    """These are the annuity table's rows, whose `product` indexes `products`, with the means to report their faults."""

    products: tuple[str, ...]
    rows: AnnuityRows
    reserve: Floats  # as booked; NaN where it is to be computed
    last_credited_rate: Floats
    with_profits: NDArray[np.bool_]
    revisable: NDArray[np.bool_]
    faults: Faults
    identifiers: pa.Array | None


@read_once
def read_annuity_table(keys: TableSource, date: datetime.date, reading: Reading) -> AnnuityFile:
    """Read the annuity table, or raise all its faults."""
    table = open_table(keys.file, keys, FIELDS, "annuities", reading, "file", date=date)
    table.identifiers("id")
    products, product = table.labels("product", absent="annuities")
    columns: dict[str, Any] = {name: table.numbers(name) for name in _PLAIN}
    columns |= {name: np.nan_to_num(table.numbers(name, absent="0")) for name in _OPTIONAL}
    frequency, in_advance = _FREQUENCIES[table.choices("frequency")], table.choices("timing") == 1
    is_survivor = table.choices("status", absent="annuitant") == 1
    columns |= _lives(table, date, is_survivor, columns["reversion"] > 0)
    table.flag(
        is_survivor & (columns["deferral"] > 0), "deferral", "expected 0, since the first life has died"
    )
    if (without_reversion := is_survivor & (columns["reversion"] == 0)).any():
        name = "reversion" if table.has("reversion") else "status"
        table.flag(
            without_reversion, name, "expected a reversion above 0, since it is all that a survivor is paid"
        )
    reserve, last_credited_rate = (
        table.numbers("reserve", absent="computed"),
        table.numbers("last_credited_rate"),
    )
    with_profits = table.choices("with_profits", absent="true") == 0
    revisable = table.choices("revisable", absent="false") == 0
    table.finish()

    columns |= {name: columns[name].astype(np.int64) for name in _WHOLE}
    paid_at_start = share_paid_at_start(frequency, in_advance)
    rows = AnnuityRows(product=product, is_survivor=is_survivor, paid_at_start=paid_at_start, **columns)
    identifiers = table.cells(table.positions["id"]).text if "id" in table.positions else None
    faults = Faults(table.label, table.faults.rows)
    return AnnuityFile(
        tuple(products), rows, reserve, last_credited_rate, with_profits, revisable, faults, identifiers
    )


def _lives(
    table: Table, date: datetime.date, is_survivor: NDArray[np.bool_], has_reversion: NDArray[np.bool_]
) -> dict[str, Floats]:
    """Read both lives. A row with one life gets it in the columns of both."""
    first = _life(table, "", date, ~is_survivor, "expected a value, unless the row's status is survivor")
    second = _life(
        table, "second_", date, has_reversion, "expected the second life, since the row has a reversion"
    )
    return {
        **{name: np.where(is_survivor, second[name], first[name]) for name in _OF_A_LIFE},
        **{f"second_{name}": np.where(has_reversion, second[name], first[name]) for name in _OF_A_LIFE},
    }


def _life(
    table: Table, prefix: str, date: datetime.date, needed: NDArray[np.bool_], expected: str
) -> dict[str, Floats]:
    """Read the sex, age and generation of one life, which may be empty where it is not `needed`."""
    sex, age, born, generation = (f"{prefix}{name}" for name in ("sex", "age", "birth_date", "generation"))
    absent = [name for name in (sex, age) if not (table.has(name) or (name == age and table.has(born)))]
    if prefix and absent:
        table.flag(needed, "reversion", f"{expected}; the table has no column {' or '.join(absent)}")
        return dict.fromkeys(_OF_A_LIFE, np.zeros(len(table)))
    before = len(table.faults.problems)
    sexes = table.choices(sex, blank=True)
    ages, dates = years_elapsed(table, age, born, date, blank=True)
    if len(table.faults.problems) == before:
        table.flag(needed & (sexes < 0), sex, expected)
        table.flag(needed & np.isnan(ages), age if table.has(age) else born, expected)
    generations = date.year - ages
    if dates is not None:
        generations = np.where(
            np.isnat(dates), generations, dates.astype("datetime64[Y]").astype(np.int64) + 1970
        )
    if table.has(generation):
        stated = table.numbers(generation, blank=True)
        if generation not in table.options.columns:
            table.flag(
                np.abs(stated - generations) > 1,
                generation,
                "expected a year of birth that agrees with the age",
            )
        generations = np.where(np.isnan(stated), generations, stated)
    return {"sex": sexes.astype(float), "age": ages, "generation": generations}
