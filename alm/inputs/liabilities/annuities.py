"""The annuity table is read and checked."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa

from alm.inputs.liabilities.annuity_columns import FIELDS, IN_ARREARS, IN_ARREARS_HEADERS
from alm.inputs.liabilities.rolled_columns import as_rolled
from alm.inputs.tenors import years_elapsed, years_since
from alm.limits import MAX_PRODUCTS
from alm.tables import Table, TableSource, open_table
from alm.tables.faults import Faults
from alm.tables.grid import Mask
from alm.tables.names import squash
from alm.tables.reading import Reading
from alm.tables.reuse import read_once
from alm.tables.statements import states_short_period
from esg.arrays import Floats
from model_points.annuities import AnnuityRows, share_paid_at_start

_PLAIN = ("policies", "annuity", "technical_rate", "profit_share", "loading", "commission", "unit_cost")
_OPTIONAL = ("instalment_loading", "deferral", "guaranteed_years")
_OF_A_LIFE = ("sex", "age", "generation")
_WHOLE = (*_OF_A_LIFE, *(f"second_{name}" for name in _OF_A_LIFE), "deferral", "guaranteed_years")
_FREQUENCIES = np.array([1.0, 2.0, 4.0, 12.0, np.nan])  # the last is for a wrong cell


@dataclass(frozen=True, eq=False)
class AnnuityFile:
    """These are the annuity table's sound rows, whose `product` indexes `products`."""

    products: tuple[str, ...]
    rows: AnnuityRows
    reserve: Floats  # as booked; NaN where it is to be computed
    booked_ratio: Floats  # NaN where it follows from the booked reserve
    last_credited_rate: Floats
    with_profits: Mask
    revisable: Mask
    faults: Faults
    identifiers: pa.Array | None
    headers: Mapping[str, str]  # the file's own name for each column that a later check may blame
    is_whole: Mask  # for each product, whether all its rows were read without a fault

    @classmethod
    def empty(cls) -> "AnnuityFile":
        """Return the table of a fund that has no annuity yet."""
        rows, amounts, flags = AnnuityRows.empty(), np.zeros(0), np.zeros(0, dtype=bool)
        return cls(
            (),
            rows,
            amounts,
            amounts,
            amounts,
            flags,
            flags,
            Faults("annuities", rows.product),
            None,
            {},
            flags,
        )


@read_once
def read_annuity_table(keys: TableSource, date: datetime.date, rolled: bool, reading: Reading) -> AnnuityFile:
    """Read the annuity table.

    A faulty file leaves its problems in `reading`, and still gives its sound rows, so that they can be checked
    against the mortality tables.
    """
    table = open_table(
        keys.file, keys, as_rolled(FIELDS) if rolled else FIELDS, "annuities", reading, "file", date=date
    )
    table.identifiers("id")
    products, product = table.labels("product", absent="annuities")
    if len(products) > MAX_PRODUCTS:
        message = f"it holds {len(products):,} products; the limit is {MAX_PRODUCTS:,}"
        table.faults.add(message, table.title("product"))
        table.faults.raise_any()
    if table.has("booked_ratio"):  # Savers who retire with no reserve have no annuity, but still have costs.
        table.fields["annuity"] = replace(table.fields["annuity"], positive=False)
    columns: dict[str, Any] = {name: table.numbers(name) for name in _PLAIN}
    columns |= {name: np.nan_to_num(table.numbers(name, absent="0")) for name in _OPTIONAL}
    columns["paid_at_start"] = _paid_at_start(table)
    columns |= _lives_and_reversion(table, date, columns["deferral"], columns["guaranteed_years"])
    reserve = table.numbers("reserve", absent="computed")
    booked_ratio = np.full(len(table), np.nan)
    if table.has("booked_ratio"):
        booked_ratio = table.numbers("booked_ratio", blank=True)
        expected = "expected none, since the row books no reserve"
        table.flag(np.isnan(reserve) & ~np.isnan(booked_ratio), "booked_ratio", expected)
        table.flag((columns["annuity"] == 0) & np.isnan(booked_ratio), "annuity", "expected more than 0")
    last_credited_rate = table.numbers("last_credited_rate")
    with_profits = table.choices("with_profits", absent="true", blank=True) != 1
    revisable = table.choices("revisable", absent="false", blank=True) == 0
    _check_amounts(table, columns["policies"])

    sound: Any = slice(None)
    is_whole = np.ones(len(products), dtype=bool)
    if table.faults.problems:
        unfaulted = _without_fault(table)
        sound = (unfaulted | ~unfaulted.any()) & ~np.isnan(sum(columns.values()))
        is_whole[product[~(sound & unfaulted)]] = False
        reading.problems += table.faults.hand_over()
        reading.faulty.add("annuities.file")
    else:
        table.finish()
    columns = {name: values[sound] for name, values in columns.items()}
    columns |= {name: columns[name].astype(np.int64) for name in _WHOLE}
    return AnnuityFile(
        products=tuple(products),
        rows=AnnuityRows(product=product[sound], **columns),
        reserve=reserve[sound],
        booked_ratio=booked_ratio[sound],
        last_credited_rate=last_credited_rate[sound],
        with_profits=with_profits[sound],
        revisable=revisable[sound],
        faults=Faults(table.label, table.faults.rows[sound]),
        identifiers=table.cells(table.positions["id"]).text if "id" in table.positions else None,
        headers={name: _header(table, name) for name in ("age", "second_age", "reserve", "deferral")},
        is_whole=is_whole,
    )


def _without_fault(table: Table, since: int = 0) -> Mask:
    """Return the rows that the problems from number `since` on spare. One that lists no row spares none."""
    blamed = np.array([problem.row or 0 for problem in table.faults.problems[since:]], dtype=np.int64)
    if not blamed.size:
        return np.ones(len(table), dtype=bool)
    return ~np.isin(table.faults.rows, blamed) & np.isin(blamed, table.faults.rows).all()


def _header(table: Table, name: str) -> str:
    """Return a column's header, or that of the birth dates which stand for an age."""
    born = name.replace("age", "birth_date")
    return table.title(born if table.has(born) and not table.has(name) else name)


def _paid_at_start(table: Table) -> Floats:
    if "timing" in table.positions and squash(table.title("timing")) in map(squash, IN_ARREARS_HEADERS):
        table.fields["timing"] = replace(table.fields["timing"], choices=IN_ARREARS)
    frequency, timing = _FREQUENCIES[table.choices("frequency")], table.choices("timing")
    return np.where(timing < 0, np.nan, share_paid_at_start(frequency, timing == 1))


def _check_amounts(table: Table, policies: Floats) -> None:
    """Look for an amount that is not that of the whole row over a whole year."""
    if "unit_cost" in table.counts:
        table.fault_in_key(
            "multiply.unit_cost", "the cost is expected for one policy, so it is not multiplied"
        )
    if (policies != 1).any():
        table.warn_of_amounts_per_unit('"policies"')
    if states_short_period(header := table.title("annuity")) and "annuity" not in table.options.multiply:
        table.warn(
            f'column "{header}" is read as the instalments of a whole year. Convert it to them, or set '
            "annuities.multiply.annuity = 1 if it holds them already"
        )


def _lives_and_reversion(
    table: Table, date: datetime.date, deferral: Floats, guaranteed_years: Floats
) -> dict[str, Any]:
    """Read whom each row pays. A row with one life gets it in the columns of both."""
    before = len(table.faults.problems)
    status = table.choices("status", absent="annuitant", blank=True)
    is_survivor, is_estate = status >= 1, status == 2
    stated = table.numbers("reversion", absent="0")
    is_read, reversion = _without_fault(table, before), np.nan_to_num(stated)
    has_reversion = reversion > 0

    first = _life(table, "", date, ~is_survivor & is_read, "expected a value, unless the status is survivor")
    second = _life(
        table, "second_", date, has_reversion, "expected the second life, since the row has a reversion"
    )
    table.flag(is_survivor & (deferral > 0), "deferral", "expected 0, since the first life has died")
    table.flag(
        is_read & is_survivor & ~is_estate & ~has_reversion,
        "reversion" if table.has("reversion") else "status",
        "expected a reversion above 0, since it is all that a survivor is paid",
    )
    table.flag(is_estate & has_reversion, "reversion", "expected 0, since an estate has no life left")
    table.flag(
        is_estate & (guaranteed_years == 0),
        "guaranteed_years" if table.has("guaranteed_years") else "status",
        "expected guaranteed years, since they are all that an estate is paid",
    )
    unstated = is_read & ~is_survivor & np.isnan(stated) & ~np.isnan(second["age"] + second["sex"])
    if table.has("reversion"):
        table.flag(unstated, "reversion", "expected a rate, which may be 0, since the row has a second life")
    elif unstated.any():
        table.report_absence("reversion")
    for life in (first, second):  # No table is read for an estate, so any life will do.
        life |= {name: np.where(is_estate, 0.0, life[name]) for name in _OF_A_LIFE}
    return {
        "is_survivor": is_survivor,
        "reversion": reversion,
        **{name: np.where(is_survivor, second[name], first[name]) for name in _OF_A_LIFE},
        **{f"second_{name}": np.where(has_reversion, second[name], first[name]) for name in _OF_A_LIFE},
    }


def _life(table: Table, prefix: str, date: datetime.date, needed: Mask, expected: str) -> dict[str, Floats]:
    """Read the sex, age and generation of one life, with NaN where they are empty or wrong."""
    sex, age, born, generation = (f"{prefix}{name}" for name in ("sex", "age", "birth_date", "generation"))
    has = {sex: table.has(sex), age: table.has(age) or table.has(born)}
    # A table of survivors needs no first life, and one without reversions no second.
    if not all(has.values()) and (prefix or not needed.any()):
        absent = " or ".join(name for name in has if not has[name])
        table.flag(needed, "reversion", f"{expected}; the table has no column {absent}")
        for name in (sex, age, born, generation):
            table.dismiss(name)
        return dict.fromkeys(_OF_A_LIFE, np.full(len(table), np.nan))

    before = len(table.faults.problems)
    sexes = table.choices(sex, blank=True)
    table.flag(needed & (sexes < 0) & _without_fault(table, before), sex, expected)

    before = len(table.faults.problems)
    ages, dates = years_elapsed(table, age, born, date, blank=True)
    if (
        dates is not None
        and (dated := np.isnan(ages) & ~np.isnat(dates) & _without_fault(table, before)).any()
    ):
        ages = np.where(dated, years_since(dates, date, table.options.round_years), ages)
        oldest = table.fields[age].high
        wrong = dated & ((ages < 0) | (ages > oldest))
        table.flag(wrong, born, f"expected a date in the {oldest:g} years up to the valuation date, {date}")
        ages = np.where(wrong, np.nan, ages)
    table.flag(
        needed & np.isnan(ages) & _without_fault(table, before), age if table.has(age) else born, expected
    )

    generations = date.year - ages
    if dates is not None:
        years = dates.astype("datetime64[Y]").astype(np.int64) + 1970
        generations = np.where(np.isnat(dates), generations, years)
    if table.has(generation):
        stated = table.numbers(generation, blank=True)
        # In French, a génération is as often that of the contract.
        if generation in table.positions and generation not in table.options.columns:
            remedy = f"name the column in annuities.columns.{generation} to keep it, or else rename it"
            expected = f"expected a year of birth that agrees with the age; {remedy}"
            table.flag(np.abs(stated - generations) > 1, generation, expected)
        generations = np.where(np.isnan(stated), generations, stated)
    return {"sex": np.where(sexes < 0, np.nan, sexes), "age": ages, "generation": generations}
