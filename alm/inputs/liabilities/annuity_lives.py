"""The annuities' mortality tables are read, and checked against the lives that follow them."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from alm.inputs.liabilities.policies import PolicyFile
from alm.inputs.mortality.sources import BySex, read_mortality
from alm.schema.annuities import Annuities
from alm.schema.liabilities import Product as ProductKeys
from alm.tables.faults import Faults
from alm.tables.grid import Mask
from alm.tables.labels import respelt
from alm.tables.names import listing
from alm.tables.reading import Reading
from liabilities.annuity_tables import AnnuityTables
from liabilities.lapses import DYNAMIC_LAWS
from liabilities.mortality import Mortality
from liabilities.products import Product
from liabilities.retirement import annuities_bought, distinct_savers, retiring_rows
from model_points.annuities import AnnuityRows, Lives, annuity_factors
from model_points.grouping import distinct_rows
from model_points.table import SEXES, Integers

_NO_TABLE: BySex = (None, None)


def read_annuity_mortality(
    keys: Annuities,
    product_keys: Mapping[str, ProductKeys],
    products: Sequence[str],
    in_use: Collection[str],
    reading: Reading,
) -> AnnuityTables | None:
    """Give each product that is `in_use` its own tables, or else those of [annuities]; None if one has a fault."""
    given: dict[str, Any] = {
        "annuities.mortality": keys.mortality,
        "annuities.reserving_table": keys.reserving_table,
    }
    for name, own in product_keys.items():
        given[f"products.{name}.annuity_mortality"] = own.annuity_mortality
        given[f"products.{name}.reserving_table"] = own.reserving_table
        given[f"products.{name}.retirement.conversion_table"] = (
            own.retirement and own.retirement.conversion_table
        )
    before = len(reading.problems)
    read = {
        key: respelt(reading.attempt(read_mortality, source, key, reading) or {}, products)
        for key, source in given.items()
        if source is not None
    }
    if len(reading.problems) > before or not reading.sound("products", *given):
        return None

    lacking: dict[str, list[str]] = {}

    def by_product(own: str, shared: str = "") -> list[BySex]:
        chosen = []
        for name in products:
            key = f"products.{name}.{own}" if f"products.{name}.{own}" in read else shared
            found = read[key].get(name, read[key].get(None)) if key and name in in_use else _NO_TABLE
            if found is None:
                lacking.setdefault(key, []).append(name)
            chosen.append(found or _NO_TABLE)
        return chosen

    nearest = keys.generations_beyond_table == "nearest"
    tables = AnnuityTables(
        Mortality(by_product("annuity_mortality", "annuities.mortality"), keys.mortality_factor, nearest),
        Mortality(by_product("reserving_table", "annuities.reserving_table"), nearest_generation=nearest),
        Mortality(by_product("retirement.conversion_table"), nearest_generation=nearest),
    )
    for key, names in lacking.items():
        message = f"the table has no product {listing(names)}; it has {listing(read[key])}"
        reading.problems.append(reading.about(key, message))
    return None if lacking else tables


def check_annuitants(
    rows: AnnuityRows, tables: AnnuityTables, faults: Faults, headers: Mapping[str, str], is_reconciled: Mask
) -> Mask:
    """Flag the lives that a table does not cover, and return the rows whose lives are all covered.

    A row that is not reconciled with the reserving table may outlive it.
    """
    named = {"the best-estimate table": tables.best_estimate, "the reserving table": tables.reserving}
    lives, covered = rows.lives, np.ones(len(rows), dtype=bool)
    for first, column, is_paid in (
        (0, "age", ~rows.is_survivor),
        (len(rows), "second_age", rows.reversion > 0),
    ):
        if is_paid.any():
            life = Lives._make(values[first : first + len(rows)] for values in lives)
            group, member = distinct_rows(*life)
            distinct = Lives._make(values[member] for values in life)
            may_outlive = {"the reserving table": ~is_reconciled}
            covered &= _check_lives(distinct, group, is_paid, named, faults, headers[column], "", may_outlive)
    return covered


def check_savers(
    policies: PolicyFile, product_keys: Mapping[str, ProductKeys], names: Sequence[str], tables: AnnuityTables
) -> Faults:
    """Return the faults of the savers whom a table does not cover at retirement, or leaves nothing to pay."""
    retirements = [(own := product_keys.get(name)) and own.retirement for name in names]
    products = [
        Product(DYNAMIC_LAWS["none"], retirement=keys.build() if keys else None) for keys in retirements
    ]
    savers = np.flatnonzero(retiring_rows(policies.points, products))
    faults = Faults(policies.faults.label, policies.faults.rows[savers])
    if not savers.size:
        return faults
    group, member = distinct_savers(policies.points, savers)
    bought = annuities_bought(policies.points, savers[member], products)
    named = {
        "the conversion table": tables.conversion,
        "the annuities' best-estimate table": tables.best_estimate,
        "the annuities' reserving table": tables.reserving,
    }
    first, second = (Lives._make(np.split(values, 2)[half] for values in bought.lives) for half in (0, 1))
    covered = _check_lives(
        first, group, np.ones(savers.size, dtype=bool), named, faults, "age", " at retirement"
    )
    has_second = covered & (bought.reversion > 0)[group]
    covered &= _check_lives(
        second, group, has_second, named, faults, "age", " for the second life at retirement"
    )
    for name in ("the conversion table", "the annuities' reserving table"):
        worthless = covered & (annuity_factors(bought, tables.on(named[name], bought)) <= 0)[group]
        faults.flag(
            worthless,
            "age",
            lambda row: f"{bought.age[group[row]]} at retirement",
            f"expected a lower age, since {name} leaves an annuity nothing to pay",
        )
        covered &= ~worthless
    return faults


def _check_lives(
    lives: Lives,
    group: Integers,
    is_paid: Mask,
    tables: Mapping[str, Mortality],
    faults: Faults,
    column: str,
    when: str = "",
    may_outlive: Mapping[str, Mask] | None = None,
) -> Mask:
    """Flag each row once, for the first table that does not cover its life, `lives[group]`. Return the others."""

    def first_rates(table: Mortality, years_ago: int = 0) -> np.ndarray:
        path, rates = table.table_rates(lives._replace(age=np.maximum(lives.age - years_ago, 0)), 1)
        return rates[path, 0]

    def person(row: int) -> str:
        life = group[row]
        return f"{lives.age[life]}{when}, {SEXES[lives.sex[life]]}, born in {lives.generation[life]}"

    remedy = 'set annuities.generations_beyond_table to "nearest" to take the closest one'
    covered = np.ones(group.size, dtype=bool)
    for name, table in tables.items():
        on_nearest = Mortality(table.tables, nearest_generation=True)
        must_be_alive = is_paid & ~may_outlive[name] if may_outlive and name in may_outlive else is_paid
        for checked, wrong, expected in (
            (is_paid, np.isnan(first_rates(on_nearest)), f"expected an age and a sex that {name} covers"),
            (
                must_be_alive,
                first_rates(on_nearest, years_ago=1) == 1,
                f"expected a lower age, since no one reaches it in {name}",
            ),
            (is_paid, np.isnan(first_rates(table)), f"{name} lacks this generation; {remedy}"),
        ):
            if wrong.any():
                flagged = covered & checked & wrong[group]
                faults.flag(flagged, column, person, expected)
                covered &= ~flagged
    return covered
