"""From the policy table and its assumptions to the cohorts that are projected."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from liabilities.lapses import DynamicLapse, LapseTable, lapse_paths
from liabilities.mortality import Mortality
from model_points.cohorts import Cohorts, RatePaths, group_into_cohorts
from model_points.table import ModelPoints


@dataclass(frozen=True, eq=False)
class Decrements:
    """Why policies leave. There is one structural and one partial table for each product."""

    mortality: Mortality
    structural: Sequence[LapseTable]
    partial: Sequence[LapseTable]
    dynamic: DynamicLapse


def years_in_force(points: ModelPoints, mortality: Mortality, horizon: int) -> int:
    """The horizon, or the year in which the last contract reaches its term or the end of its table."""
    path, rates = mortality.table_rates(points, horizon)
    closed = rates == 1
    last_year = np.where(closed.any(axis=1), closed.argmax(axis=1) + 1, horizon)
    return int(np.minimum(last_year[path], points.term).max(where=points.in_force, initial=1))


def build_cohorts(points: ModelPoints, decrements: Decrements, years: int, expected_rate: float) -> Cohorts:
    """`expected_rate` is what policyholders expect at date 0."""
    path, table_rates = decrements.mortality.table_rates(points, years)
    deaths = RatePaths(path, decrements.mortality.experience(table_rates))
    structural = lapse_paths(decrements.structural, points, years)
    partial = lapse_paths(decrements.partial, points, years)
    for name, paths in (("mortality", deaths), ("lapse", structural), ("partial surrender", partial)):
        missing = np.isnan(paths.rates.sum(axis=1))
        if missing.any():
            raise ValueError(f"the {name} table does not cover row {missing[paths.path].argmax()}")
    expected = expected_rate if points.last_expected_rate is None else points.last_expected_rate
    reaction = decrements.dynamic(points.last_credited_rate - expected)
    first_lapse = np.clip(structural.rates[structural.path, 0] + reaction, 0, 1)
    return group_into_cohorts(points, deaths, structural, partial, first_lapse)
