"""`alm check` measures what a rounding of the policy table does to the best estimate."""

from collections.abc import Iterator
from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd

from alm.assembly.cohort_counts import SLOW, CohortCount, written
from alm.assembly.funds import regrouped, rounding_search
from alm.assembly.moved_scenarios import side_scenarios
from alm.assembly.study import Study
from alm.running.workers import Workers
from alm.valuation.case import Case
from alm.valuation.tables import figure
from esg.arrays import Floats, Integers
from model_points.rounding import Steps, rounded
from model_points.table import ModelPoints

_SCENARIOS, _PARTS = 256, 8
_MOST_WORK, _SAMPLE = 150_000, 20_000  # beyond the first, the effect is measured on that many rows


def _sample(points: ModelPoints, rows: Integers) -> ModelPoints:
    """Return these rows of the table, scaled to the totals of the whole."""
    columns = {column.name: getattr(points, column.name) for column in fields(points)}
    taken = {name: values[rows] for name, values in columns.items() if isinstance(values, np.ndarray)}
    for name in taken.keys() & {"policies", "reserve", "unit_linked_reserve", "death_floor", "premium"}:
        taken[name] = taken[name] * (columns[name].sum() / (taken[name].sum() or 1))
    return replace(points, **taken)  # type: ignore[arg-type]


def _effect(study: Study, name: str, steps: Steps, exact: CohortCount, workers: Workers) -> dict[str, Any]:
    """Measure the change in the BE. A large table is sampled in several parts, whose spread gives the sampling
    error."""
    fund, parts, source = study.funds[name], study.fund_inputs[name], side_scenarios(study, _SCENARIOS)
    assert parts.policies and parts.decrements
    whole, decrements = parts.policies.exact, parts.decrements

    def best_estimates(points: ModelPoints, applied: Steps) -> Floats:
        inputs = replace(parts, decrements=replace(decrements, lapse_steps=applied))
        changed = regrouped(fund, inputs, study.central, rounded(points, applied))
        case = Case(study.curve, study.drivers, {name: changed}, {name: inputs}, source)
        return case.value(workers).paths.best_estimate

    samples = [whole]
    if exact.work > _MOST_WORK and len(whole) > _SAMPLE:
        rows = np.random.default_rng(0).choice(len(whole), _SAMPLE, replace=False)
        samples = [_sample(whole, np.sort(part)) for part in np.array_split(rows, _PARTS)]
    gaps = np.array([best_estimates(points, steps) - best_estimates(points, {}) for points in samples])
    measured = figure(gaps.mean(axis=0), source.units, "effect")
    if len(samples) > 1:
        between = gaps.mean(axis=1).var(ddof=1) / len(samples)
        measured["effect_standard_error"] = float(
            np.sqrt((measured["effect_standard_error"] or 0) ** 2 + between)
        )
    return measured | {"rows_measured": sum(map(len, samples)), "scenarios": source.units.size}


def _rows(study: Study, workers: Workers) -> Iterator[dict[str, Any]]:
    for name, fund in study.funds.items():
        applied = study.fund_settings[name].liabilities.rounding
        now = CohortCount(len(fund.cohorts), len(fund.cohorts.crediting_terms))
        if not applied and now.work <= SLOW:
            continue
        search = rounding_search(study.fund_inputs[name], fund.crediting.leavers_share > 0)
        exact = (search.count({}) if applied else None) or now
        found: dict[str, tuple[Steps, CohortCount] | None] = {"applied": (applied, now)} if applied else {}
        if now.work > SLOW:
            found["offered"] = search.offer(now)
        for status, rounding in found.items():
            row = {
                "fund": name,
                "status": status,
                "cohorts": exact.cohorts,
                "cause": search.cause(rounding[0] if rounding else None),
            }
            if rounding:
                row |= {"rounding": written(rounding[0]), "cohorts_after": rounding[1].cohorts}
                row |= _effect(study, name, rounding[0], exact, workers)
            yield row


def roundings(study: Study, workers: Workers) -> pd.DataFrame:
    """Tabulate each rounding that a fund applies, and each that would make it faster. The table may be empty."""
    kinds = dict.fromkeys(("fund", "status"), "string") | {
        "cohorts": "Int64",
        "cause": "string",
        "rounding": "string",
    }
    kinds |= {"cohorts_after": "Int64", "effect": "Float64", "effect_standard_error": "Float64"}
    kinds |= dict.fromkeys(("rows_measured", "scenarios"), "Int64")
    return pd.DataFrame(list(_rows(study, workers)), columns=list(kinds)).astype(kinds)
