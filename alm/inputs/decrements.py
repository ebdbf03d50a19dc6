"""Each product's mortality and lapse tables, checked against the policies that use them."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np

from alm.errors import InputError
from alm.inputs.lapses import read_lapses
from alm.inputs.mortality import read_mortality
from alm.inputs.policies import PolicyFile
from alm.inputs.reading import Reading
from alm.inputs.settings import Settings, dynamic_law
from alm.inputs.tables.names import listing
from liabilities.decrements import Decrements
from liabilities.lapses import LapseTable, lapse_paths
from liabilities.mortality import Mortality
from model_points.table import SEXES

T = TypeVar("T")


def read_decrements(settings: Settings, policies: PolicyFile | None, reading: Reading) -> Decrements | None:
    """Every file is read, for its problems, even if the policies could not be."""
    liabilities, lapses = settings.liabilities, settings.lapses
    deaths = structural = partial = None
    if liabilities:
        deaths = reading.attempt(read_mortality, liabilities.mortality, "liabilities.mortality", reading)
    if lapses:
        structural = reading.attempt(read_lapses, lapses.structural, "lapses.structural", reading)
        partial = reading.attempt(read_lapses, lapses.partial, "lapses.partial", reading)
    if not (policies and deaths and structural and partial):
        return None
    products = policies.points.products
    nearest = liabilities.generations_beyond_table == "nearest"
    decrements = Decrements(
        Mortality([deaths] * len(products), liabilities.mortality_factor, nearest),
        _by_product(structural, products, "lapses.structural", reading),
        _by_product(partial, products, "lapses.partial", reading),
        dynamic_law(lapses.dynamic),
    )
    _check_mortality(decrements.mortality, policies)
    for key, tables in (("lapses.structural", decrements.structural), ("lapses.partial", decrements.partial)):
        _check_lapses(tables, key, policies, settings.valuation.horizon)
    policies.faults.raise_any()
    return decrements


def _by_product(
    tables: Mapping[str | None, T], products: Sequence[str], key: str, reading: Reading
) -> list[T]:
    if None in tables:
        return [tables[None]] * len(products)
    if absent := [product for product in products if product not in tables]:
        message = f"the table has no rates for product {listing(absent)}; it has {listing(tables)}"
        raise InputError(reading.about(key, message))
    return [tables[product] for product in products]


def _check_mortality(mortality: Mortality, policies: PolicyFile) -> None:
    points = policies.points

    def uncovered(of: Mortality) -> np.ndarray:
        path, rates = of.table_rates(points, 1)
        return np.isnan(rates[path, 0])

    def person(row: int) -> str:
        return f"{points.age[row]}, {SEXES[points.sex[row]]}, born in {points.generation[row]}"

    if (missing := uncovered(mortality)).any():
        still = uncovered(Mortality(mortality.tables, nearest_generation=True))
        remedy = 'set liabilities.generations_beyond_table to "nearest" to take the closest one'
        policies.faults.flag(
            missing & ~still, "age", person, f"the mortality table lacks this generation; {remedy}"
        )
        policies.faults.flag(
            still, "age", person, "expected an age and a sex that the mortality table covers"
        )


def _check_lapses(tables: Sequence[LapseTable], key: str, policies: PolicyFile, horizon: int) -> None:
    if not any(np.isnan(table.rates).any() for table in tables):
        return
    points = policies.points
    path, rates = lapse_paths(tables, points, horizon)
    first_gap = np.isnan(rates).argmax(axis=1)

    def cell(row: int) -> str:
        later = first_gap[path[row]]
        return f"{points.seniority[row] + later} at age {points.age[row] + later}"

    expected = f"expected a rate in {key} for every seniority and age that the row reaches"
    policies.faults.flag(np.isnan(rates.sum(axis=1))[path], "seniority", cell, expected)
