"""Each policy's yearly rates of death, surrender and penalty, looked up in the study's tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from liabilities.lapses import LapseTable, lapse_paths
from liabilities.mortality import Mortality
from model_points.rounding import Steps, for_lapses
from model_points.table import Floats, Integers, ModelPoints
from model_points.weights import Paths, RatePaths


@dataclass(frozen=True, eq=False)
class Decrements:
    """The assumptions on exits. There is a table of each kind for each product.

    `lapse_steps` round the age and seniority at which structural lapses are looked up. `euro_only` holds the
    numbers of the products whose dynamic lapses spare the units.
    """

    mortality: Mortality
    structural: Sequence[LapseTable]
    partial: Sequence[LapseTable]
    penalty: Sequence[LapseTable]
    lapse_steps: Steps = field(default_factory=dict)
    euro_only: tuple[int, ...] = ()


def last_year_of_rows(points: ModelPoints, mortality: Mortality, horizon: int) -> Integers:
    """Return the year in which each row reaches its term, the end of its table or the horizon; 0 if it is empty."""
    path, rates = mortality.table_rates(points, horizon)
    closed = rates == 1
    last_year = np.where(closed.any(axis=1), closed.argmax(axis=1) + 1, horizon)
    return np.asarray(np.minimum(last_year[path], points.term) * points.in_force)


def years_in_force(points: ModelPoints, mortality: Mortality, horizon: int) -> int:
    """Return the year in which the last contract ends."""
    return int(last_year_of_rows(points, mortality, horizon).max(initial=1))


def decrement_paths(
    points: ModelPoints, decrements: Decrements, years: int, first_dynamic_lapses: Floats
) -> Paths:
    """Look up each row's rates over `years`, given its dynamic lapse rate in year 1."""
    path, table_rates = decrements.mortality.table_rates(points, years)
    deaths = RatePaths(path, decrements.mortality.experience(table_rates))
    structural = lapse_paths(decrements.structural, for_lapses(points, decrements.lapse_steps), years)
    partial = lapse_paths(decrements.partial, points, years)
    penalty = lapse_paths(decrements.penalty, points, years)
    paths = {"mortality": deaths, "lapse": structural, "partial surrender": partial, "penalty": penalty}
    for name, (path, rates) in paths.items():
        if (missing := np.isnan(rates.sum(axis=1))).any():
            raise ValueError(f"the {name} table does not cover row {missing[path].argmax()}")
    euro_only = np.isin(points.product, decrements.euro_only) if decrements.euro_only else None
    # Even a row that holds only units may pay premiums into the euro fund.
    is_dynamic = points.has_dynamic_lapses if euro_only is None else points.has_dynamic_lapses | euro_only
    first_lapse = np.clip(structural.rates[structural.path, 0] + first_dynamic_lapses * is_dynamic, 0, 1)
    return Paths(deaths, structural, partial, penalty, first_lapse, euro_only=euro_only)
