"""The policy table is read and checked."""

import datetime
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa

from alm.inputs.liabilities.guarantees import lifetime_guarantee, temporary_guarantee
from alm.inputs.liabilities.policy_columns import FIELDS
from alm.inputs.liabilities.policy_options import optional_columns
from alm.inputs.liabilities.rolled_columns import as_rolled
from alm.inputs.tenors import years_elapsed, years_left
from alm.limits import MAX_PRODUCTS
from alm.schema.liabilities import Liabilities
from alm.tables import Table, TableOptions, TableSource, open_table
from alm.tables.faults import Faults
from alm.tables.reading import Reading
from alm.tables.reuse import read_once
from esg.arrays import Floats
from model_points.table import RANGES, WHOLE_LIFE, ModelPoints

_PLAIN = ("policies", "reserve", "profit_share", "loading", "commission", "unit_cost", "last_credited_rate")
_WHOLE = ("product", "sex", "age", "generation", "seniority", "term", "temporary_years")


@dataclass(frozen=True, eq=False)
class PolicyFile:
    """These are the model points, with the means to report a fault in their rows. `exact` is before rounding."""

    points: ModelPoints
    exact: ModelPoints
    faults: Faults
    identifiers: pa.Array | None
    is_rolled: bool = False  # it then drifts from the usual amounts and ages, as any run-off does


def read_policies(settings: Liabilities, date: datetime.date | None, reading: Reading) -> PolicyFile | None:
    """Read the policy table, with no rounding.

    A faulty file still gives its sound rows, so that they can be checked against the other tables.
    """
    options = {name: getattr(settings, name) for name in TableOptions.model_fields}
    source = TableSource.model_construct(file=settings.model_points, **options)
    read = _read_policies(source, date, settings.rolled, reading)
    return replace(read, is_rolled=True) if read and settings.rolled else read


@read_once
def _read_policies(
    keys: TableSource, date: datetime.date | None, rolled: bool, reading: Reading
) -> PolicyFile | None:
    table = open_table(
        keys.file,
        keys,
        as_rolled(FIELDS) if rolled else FIELDS,
        "liabilities",
        reading,
        "model_points",
        date=date,
    )
    if "unit_cost" in table.counts:
        table.fault_in_key(
            "multiply.unit_cost", "the cost is expected for one policy, so it is not multiplied"
        )
    table.identifiers("id")
    products, product = table.labels("product", absent="all")
    if len(products) > MAX_PRODUCTS:
        table.faults.add(
            f"it holds {len(products):,} products; the limit is {MAX_PRODUCTS:,}", table.title("product")
        )
        table.faults.raise_any()
    columns: dict[str, Any] = {"product": product, "sex": table.choices("sex"), **_ages(table, date)}
    columns |= {name: table.numbers(name) for name in _PLAIN}
    columns["guaranteed_rate"] = lifetime_guarantee(table, columns["loading"])
    columns["term"] = np.nan_to_num(_years_to_run(table, columns["seniority"], date), nan=WHOLE_LIFE)
    columns["temporary_rate"], columns["temporary_years"] = temporary_guarantee(table, columns["loading"])
    if table.has("last_expected_rate"):
        columns["last_expected_rate"] = table.numbers("last_expected_rate")
    columns |= optional_columns(table)
    if (columns["policies"] != 1).any():
        table.warn_of_amounts_per_unit('"policies"')

    rows = table.faults.rows
    if table.faults.problems:
        reading.problems += table.faults.hand_over()
        reading.faulty.add("liabilities.model_points")
        sound = (columns["sex"] >= 0) & ~np.isnan(sum(columns.values()))
        for name, (low, high) in RANGES.items():
            sound &= (columns[name] >= low) & (columns[name] <= high)
        columns, rows = {name: values[sound] for name, values in columns.items()}, rows[sound]
    else:
        table.finish()
    if date is None or not rows.size:
        return None
    columns |= {name: columns[name].astype(np.int64) for name in _WHOLE}
    identifiers = table.cells(table.positions["id"]).text if "id" in table.positions else None
    exact = ModelPoints(products=tuple(products), **columns)
    return PolicyFile(exact, exact, Faults(table.label, rows), identifiers)


def _ages(table: Table, date: datetime.date | None) -> dict[str, Floats]:
    if (
        table.has("months_in_force")
        and table.one_of("seniority", "issue_date", "months_in_force") == "months_in_force"
    ):
        seniority = np.floor(table.numbers("months_in_force") / 12)
    else:
        seniority, _ = years_elapsed(table, "seniority", "issue_date", date)
    born = None
    if table.has("age_at_entry") and table.one_of("age", "birth_date", "age_at_entry") == "age_at_entry":
        age = table.numbers("age_at_entry") + seniority
        table.flag(
            age > RANGES["age"][1], "age_at_entry", f"expected an age today of at most {RANGES['age'][1]}"
        )
    else:
        age, born = years_elapsed(table, "age", "birth_date", date)
    if date and (older := seniority > age + 1).any():
        table.warn(
            f"{int(older.sum()):,} rows have a contract older than its holder, from row {table.faults.rows[older][0]}"
        )

    generation = (date.year if date else 0) - age
    if table.has("generation"):
        implied, generation = generation, table.numbers("generation")
        # In French, a génération is as often that of the contract.
        if date and "generation" in table.positions and "generation" not in table.options.columns:
            remedy = f"name the column in {table.key}.columns.generation to keep it, or else rename it"
            expected = f"expected a year of birth that agrees with the age; {remedy}"
            table.flag(np.abs(generation - implied) > 1, "generation", expected)
    elif born is not None:
        generation = np.where(
            np.isnat(born), generation, born.astype("datetime64[Y]").astype(np.int64) + 1970
        )
    return {"age": age, "seniority": seniority, "generation": generation}


def _years_to_run(table: Table, seniority: Floats, date: datetime.date | None) -> Floats:
    """Read the years that each contract has left, with NaN for whole life."""
    names = ("term", "maturity_date", "contract_term")
    if not any(map(table.has, names)):
        return table.numbers("term", absent="whole life")
    if table.one_of(*names) != "contract_term":
        return years_left(table, "term", "maturity_date", date, blank=True)
    left = table.numbers("contract_term", blank=True) - seniority
    table.flag(left < 1, "contract_term", "expected a term that is longer than the seniority")
    return left
