"""Each product's mortality and lapse tables are read, and checked against the policies that use them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from alm.inputs.liabilities.lapses import read_lapses
from alm.inputs.liabilities.policies import PolicyFile
from alm.inputs.mortality.sources import read_mortality
from alm.schema.settings import Settings
from alm.tables.labels import respelt
from alm.tables.names import listing
from alm.tables.reading import Reading
from liabilities.decrements import Decrements
from liabilities.lapses import LapseTable, lapse_paths
from liabilities.mortality import Mortality, MortalityTable
from model_points.rounding import Steps, for_lapses
from model_points.table import SEXES

T = TypeVar("T")
Reader = Callable[[Any, str, Reading], Mapping[str | None, T]]


def no_decrements() -> Decrements:
    """Return the tables of a fund that has no savings."""
    none, table = [LapseTable(np.zeros((1, 1)))], MortalityTable(np.zeros((1, 1)))
    return Decrements(Mortality([(table, table)]), none, none, none)


def read_decrements(settings: Settings, policies: PolicyFile | None, reading: Reading) -> Decrements | None:
    """Read the mortality and lapse tables. Their faults are reported even if the policies could not be read."""
    products = policies.points.products if policies else ()
    deaths = _by_product(settings, "liabilities.mortality", read_mortality, products, reading)
    structural = _by_product(settings, "lapses.structural", read_lapses, products, reading)
    partial = _by_product(settings, "lapses.partial", read_lapses, products, reading)
    penalty = _penalties(settings, products, reading)
    if policies is None:
        return None
    keys = settings.liabilities
    mortality = deaths and Mortality(
        deaths, keys.mortality_factor, keys.generations_beyond_table == "nearest"
    )
    if mortality and reading.sound("liabilities.generations_beyond_table"):
        _check_mortality(mortality, policies, reading)
    for key, tables in (
        ("lapses.structural", structural),
        ("lapses.partial", partial),
        ("surrender_penalty", penalty),
    ):
        if tables:
            steps = keys.rounding if key == "lapses.structural" else {}
            _check_lapses(tables, key, policies, settings.valuation.horizon, steps)
    policies.faults.raise_any()
    if not (mortality and structural and partial and penalty):
        return None
    return Decrements(mortality, structural, partial, penalty, keys.rounding)


def _penalties(settings: Settings, products: Sequence[str], reading: Reading) -> list[LapseTable] | None:
    tables = dict.fromkeys(products, LapseTable(np.zeros((1, 1))))
    for name, product_keys in (settings.products or {}).items():
        key = f"products.{name}.surrender_penalty"
        if product_keys.surrender_penalty is not None:
            read = reading.attempt(read_lapses, product_keys.surrender_penalty, key, reading)
            table = read and respelt(read, [name]).get(name, read.get(None))
            if read and not table:
                reading.problems.append(
                    reading.about(key, f"the table has no product {name}; it has {listing(read)}")
                )
            if not table:
                return None
            tables[name] = table
    return [tables[name] for name in products]


def _by_product(
    settings: Settings, key: str, reader: Reader[T], products: Sequence[str], reading: Reading
) -> list[T] | None:
    """Return each product's table: that of its own section, or else its rows of the study's, or else the study's."""
    section, name = key.split(".")
    given: dict[str | None, tuple[str, Any]] = {None: (key, getattr(getattr(settings, section), name, None))}
    given |= {
        p: (f"products.{p}.{name}", getattr(product_keys, name))
        for p, product_keys in (settings.products or {}).items()
    }
    read = {
        product: (own_key, reading.attempt(reader, value, own_key, reading))
        for product, (own_key, value) in given.items()
        if value is not None and reading.sound(own_key)
    }
    if (
        None not in read
        or any(tables is None for _, tables in read.values())
        or not reading.sound("products")
    ):
        return None
    spelt = {owner: (own_key, respelt(tables or {}, products)) for owner, (own_key, tables) in read.items()}
    chosen: list[T] = []
    lacking: dict[tuple[str, str], list[str]] = {}
    for product in products:
        own_key, tables = spelt.get(product, spelt[None])
        if (table := tables.get(product, tables.get(None))) is None:
            lacking.setdefault((own_key, listing(tables)), []).append(product)
        else:
            chosen.append(table)
    for (own_key, present), absent in lacking.items():
        message = f"the table has no product {listing(absent)}; it has {present}"
        if reader is read_lapses:
            message += f". If one of these is the column of rates, name it in {own_key}.columns.rate"
        reading.problems.append(reading.about(own_key, message))
    return None if lacking else chosen


def _check_mortality(mortality: Mortality, policies: PolicyFile, reading: Reading) -> None:
    points = policies.points

    def first_rates(of: Mortality) -> np.ndarray:
        path, rates = of.table_rates(points, 1)
        return rates[path, 0]

    def person(row: int) -> str:
        return f"{points.age[row]}, {SEXES[points.sex[row]]}, born in {points.generation[row]}"

    rates = first_rates(mortality)
    if (missing := np.isnan(rates)).any():
        still = np.isnan(first_rates(Mortality(mortality.tables, nearest_generation=True)))
        remedy = 'set liabilities.generations_beyond_table to "nearest" to take the closest one'
        policies.faults.flag(
            missing & ~still, "age", person, f"the mortality table lacks this generation; {remedy}"
        )
        policies.faults.flag(
            still, "age", person, "expected an age and a sex that the mortality table covers"
        )
    if (ended := (rates == 1) & points.in_force).any() and not policies.is_rolled:
        reading.warnings.append(
            f"{policies.faults.label}: {int(ended.sum()):,} rows, from row {policies.faults.rows[ended][0]}, are at "
            "or past the end of their mortality table, and die in year 1"
        )


def _check_lapses(
    tables: Sequence[LapseTable], key: str, policies: PolicyFile, horizon: int, steps: Steps
) -> None:
    if not any(np.isnan(table.rates).any() for table in tables):
        return
    points = for_lapses(policies.points, steps)
    path, rates = lapse_paths(tables, points, horizon)
    first_gap = np.isnan(rates).argmax(axis=1)

    def cell(row: int) -> str:
        later = first_gap[path[row]]
        return f"{points.seniority[row] + later} at age {points.age[row] + later}"

    expected = f"expected a rate in {key} for every seniority and age that the row reaches"
    policies.faults.flag(np.isnan(rates.sum(axis=1))[path], "seniority", cell, expected)
