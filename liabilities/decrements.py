"""From the policy table and its assumptions to the cohorts that are projected."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from liabilities.lapses import LapseTable, lapse_paths
from liabilities.mortality import Mortality
from model_points.rounding import Steps, for_lapses
from model_points.table import Floats, ModelPoints
from model_points.weights import Paths, RatePaths


@dataclass(frozen=True, eq=False)
class Decrements:
    """Why policies leave. Each product has its own tables of lapses and of surrender penalties.

    `euro_only` numbers the products whose dynamic lapses spare the units.
    """

    mortality: Mortality
    structural: Sequence[LapseTable]
    partial: Sequence[LapseTable]
    penalty: Sequence[LapseTable]
    lapse_steps: Steps = field(default_factory=dict)
    euro_only: tuple[int, ...] = ()


def years_in_force(points: ModelPoints, mortality: Mortality, horizon: int) -> int:
    """The horizon, or the year in which the last contract reaches its term or the end of its table."""
    path, rates = mortality.table_rates(points, horizon)
    closed = rates == 1
    last_year = np.where(closed.any(axis=1), closed.argmax(axis=1) + 1, horizon)
    return int(np.minimum(last_year[path], points.term).max(where=points.in_force, initial=1))


def decrement_paths(points: ModelPoints, decrements: Decrements, years: int, reaction: Floats) -> Paths:
    """`reaction` is each row's dynamic lapse rate in year 1."""
    path, table_rates = decrements.mortality.table_rates(points, years)
    deaths = RatePaths(path, decrements.mortality.experience(table_rates))
    tables = {
        "lapse": decrements.structural,
        "partial surrender": decrements.partial,
        "penalty": decrements.penalty,
    }
    paths = {"mortality": deaths} | {
        name: lapse_paths(
            table, for_lapses(points, decrements.lapse_steps) if name == "lapse" else points, years
        )
        for name, table in tables.items()
    }
    for name, (path, rates) in paths.items():
        if (missing := np.isnan(rates.sum(axis=1))).any():
            raise ValueError(f"the {name} table does not cover row {missing[path].argmax()}")
    _, structural, partial, penalty = paths.values()
    euro_only = np.isin(points.product, decrements.euro_only) if decrements.euro_only else None
    # Even a row that holds only units may pay premiums into the euro fund.
    reacts = points.reacts if euro_only is None else points.reacts | euro_only
    first_lapse = np.clip(structural.rates[structural.path, 0] + reaction * reacts, 0, 1)
    return Paths(deaths, structural, partial, penalty, first_lapse, euro_only=euro_only)
