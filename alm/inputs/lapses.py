"""Surrender rates: one rate, a list by seniority, or a table by seniority, age and product."""

import numpy as np

from alm.inputs.policies import PRODUCT
from alm.inputs.reading import Reading
from alm.inputs.tables import Field, TableSource, open_table
from alm.inputs.tables.names import listing
from liabilities.lapses import LapseTable
from model_points.grouping import repeats

_FIELDS = (
    Field("seniority", "whole years", 0, 1000, "ancienneté,anc"),
    Field("rate", "rate", 0, 1, "lapse rate,lapse,taux,taux de rachat,taux rachat"),
    Field("age", "whole years", 0, 1000, required=False),
    PRODUCT,
)


def read_lapses(
    given: float | list[float] | TableSource, key: str, reading: Reading
) -> dict[str | None, LapseTable]:
    """Tables by product; the one under None serves them all."""
    if not isinstance(given, TableSource):
        return {None: LapseTable(np.array(given, dtype=float, ndmin=2))}
    table = open_table(given.file, given, _FIELDS, key, reading, "")
    seniority, rate = table.numbers("seniority"), table.numbers("rate")
    age = table.numbers("age") if table.has("age") else np.zeros(len(table))
    products, product = table.labels("product", absent="all")
    table.faults.raise_any()
    ages, seniorities = age.astype(np.int64), seniority.astype(np.int64)
    table.flag(
        repeats(product, ages, seniorities),
        "seniority",
        f"expected one rate for each seniority; {key}.where can pick one of several tables",
    )
    tables: dict[str | None, LapseTable] = {}
    for code, name in enumerate(products):
        own = product == code
        rates = np.full((ages[own].max() + 1, seniorities[own].max() + 1), np.nan)
        rates[ages[own], seniorities[own]] = rate[own]
        tables[name if table.has("product") else None] = LapseTable(rates)
        if (
            not table.has("age")
            and (gaps := np.flatnonzero(np.isnan(rates[0]))[seniorities[own].min() :]).size
        ):
            of = f" of product {name}" if table.has("product") else ""
            table.faults.add(f"no rate for seniority {listing(gaps)}{of}; expected every year up to the last")
    table.finish()
    return tables
