"""Surrender rates are read as one rate, a list by seniority, or a table by seniority, age and product."""

from collections import Counter

import numpy as np

from alm.inputs.column_contents import holds_figures
from alm.inputs.liabilities.policy_columns import PRODUCT
from alm.limits import MAX_PRODUCTS
from alm.tables import Field, Table, TableSource, open_table
from alm.tables.idle_keys import flag_unread_options
from alm.tables.labels import label_key
from alm.tables.names import listing
from alm.tables.reading import Reading
from alm.tables.reuse import read_once
from esg.arrays import Floats, Integers
from liabilities.lapses import LapseTable
from model_points.grouping import repeats

_RATE = Field("rate", "rate", 0, 1, "lapse rate,lapse,taux,taux de rachat,taux rachat")
_FIELDS = (
    Field("seniority", "whole years", 0, 200, "ancienneté,anc"),
    _RATE,
    Field("age", "whole years", 0, 200, required=False),
    PRODUCT,
)
_USUAL_AGES = set(range(60, 81))  # numbered columns without them all are taken for product codes
_HIGH_RATE = 0.25


@read_once
def read_lapses(
    given: float | list[float] | TableSource, key: str, reading: Reading
) -> dict[str | None, LapseTable]:
    """Read the tables by product. The one under None serves every product."""
    if isinstance(given, TableSource):
        tables = _from_table(open_table(given.file, given, _FIELDS, key, reading, ""))
    else:
        tables = {None: LapseTable(np.array(given, dtype=float, ndmin=2))}
    if (usual := max(float(np.nanmedian(table.rates)) for table in tables.values())) > _HIGH_RATE:
        reading.warnings.append(f'{key} is about {usual:.0%} a year; for {usual:g}%, write "{usual:g}%"')
    return tables


def _from_table(table: Table) -> dict[str | None, LapseTable]:
    products, *columns = _long_form(table)
    if len(products) > MAX_PRODUCTS:
        table.faults.add(f"it holds {len(products):,} products; the limit is {MAX_PRODUCTS:,}")
    flag_unread_options(table, _RATE.name)
    table.faults.raise_any()
    product, age, seniority = (
        np.asarray(a, dtype=np.int64).ravel() for a in np.broadcast_arrays(*columns)[:3]
    )
    rate = columns[3].ravel()
    twice = repeats(product, age, seniority).reshape(-1, len(table)).sum(axis=0) > 0
    blamed = next(name for name in ("seniority", "age", "product") if table.has(name))
    table.flag(twice, blamed, f"expected one rate for each; {table.key}.where can pick one of several tables")
    tables: dict[str | None, LapseTable] = {}
    for code, name in enumerate(products):
        rows = product == code
        rates = np.full((age[rows].max() + 1, seniority[rows].max() + 1), np.nan)
        rates[age[rows], seniority[rows]] = rate[rows]
        tables[name] = LapseTable(rates)
        if np.isnan(rates).all():
            table.faults.add("expected at least one rate" + f" for product {name}" * (name is not None))
            continue
        gaps = np.flatnonzero(np.isnan(rates[0]))
        if len(rates) == 1 and (gaps := gaps[gaps > seniority[rows].min()]).size:
            of = f" of product {name}" * (name is not None)
            table.faults.add(f"no rate for seniority {listing(gaps)}{of}; expected every year up to the last")
    table.finish()
    return tables


def _long_form(table: Table) -> tuple[list[str | None], Integers, Floats, Floats, Floats]:
    """Return the products, then the product, age, seniority and rate, which broadcast to [column, row].

    A table with no column of rates is wide: its columns are seniorities, ages or products.
    """
    products: list[str | None] = [None]
    product = np.zeros(len(table), dtype=np.int64)
    if table.has("product"):
        labels, product = table.labels("product")
        products = list(labels)
    age = table.numbers("age") if table.has("age") else np.zeros(len(table))
    free = [i for i in table.free_columns() if i not in table.set_aside]
    places = [] if table.has("rate") else [i for i in free if holds_figures(table, i)]
    headers = [table.header.names[i] for i in places]
    numbered = all(name.isdecimal() and int(name) <= 200 for name in headers)
    keyed = table.has("seniority") or (numbered and (table.has("age") or table.has("product")))
    if len(places) < 2 or not keyed:
        return products, product, age, table.numbers("seniority"), table.numbers("rate")
    counts = Counter(map(label_key, headers))
    if twice := dict.fromkeys(name for name in headers if counts[label_key(name)] > 1):
        table.faults.add(f"column {listing(twice)} comes twice; expected each once")

    across = np.array(headers, dtype=float)[:, None] if numbered else np.zeros(1)
    by_age = not table.has("age") and set(across.ravel()) >= _USUAL_AGES
    if not table.has("seniority"):
        what, seniority = "seniorities", across
    elif by_age:
        what, age, seniority = "ages", across, table.numbers("seniority")
    else:
        if table.has("product"):
            table.report_absence("rate")
        what, seniority = "products", table.numbers("seniority")
        products, product = list(headers), np.arange(len(places))[:, None]
    # No one has a seniority above their age, so a table by both may be a triangle.
    triangle = what == "ages" or (what == "seniorities" and table.has("age"))
    faults = len(table.faults.problems)
    rates = np.array([table.numbers_at(i, _RATE, blank=triangle) for i in places])
    if what == "products" and len(table.faults.problems) > faults:
        table.faults.add(f"each column is read as a product; name any that is not one in {table.key}.unused")
    table.report.remarks.append(f"Columns {listing(headers, 5)} are read as {what}")
    return products, product, age, seniority, rates
