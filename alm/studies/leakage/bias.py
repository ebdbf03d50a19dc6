"""These tests tell whether the leakage, or a part of it, differs from zero."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from alm.assembly.hedge_prices import pricing_allowance
from alm.assembly.study import Study
from alm.running.workers import Workers
from alm.studies.common.factors import run_coalitions
from alm.studies.leakage.tables import estimates
from alm.valuation.scenario_tests import rounding_allowance
from esg.arrays import Floats, Integers
from esg.estimates import estimate
from esg.reduced import Reduced

Paths = Mapping[tuple[str, str], Floats]  # by "total", "class" or "factor", and name

LEVEL = 0.99  # of all the tests together


def _tested(paths: Paths, independent_units: Integers, rounding: float) -> pd.DataFrame:
    """Each mean is zero on sound scenarios. The tests share the risk of a false alarm equally."""
    table, level = estimates(paths, independent_units, "by", "name"), 1 - (1 - LEVEL) / len(paths)
    table["limit"] = pd.array(
        [estimate(v, independent_units).half_width(level) for v in paths.values()], dtype="Float64"
    )
    table["biased"] = table["value"].abs() > table["limit"] + rounding
    return table


def _on_next_seed(study: Study) -> Study:
    assert study.generation
    settings = study.settings.with_scenarios(seed=study.settings.scenarios.seed + 1)
    return replace(study, settings=settings, origin=replace(study.generation, settings=settings))


def _repeated(
    study: Study, wanted: list[tuple[str, str]], workers: Workers
) -> Iterator[tuple[tuple[str, str], Floats]]:
    if any(by != "factor" for by, _ in wanted):
        runs = run_coalitions(study, workers, with_gains=True, reduced=False)
        yield ("total", "leakage"), runs.leakage[frozenset(runs.factors)]
        yield from ((("class", name), values.sum(axis=0)) for name, values in runs.by_class.items())
    for factor in [name for by, name in wanted if by == "factor"]:
        source = Reduced(study.scenarios, study.central, [factor])
        runs = run_coalitions(study, workers, source=source, reduced=False)
        yield ("factor", factor), runs.leakage[frozenset(runs.factors)] - runs.leakage[frozenset()]


def bias_tests(study: Study, paths: Paths, workers: Workers) -> pd.DataFrame:
    """Test each of `paths` for a mean of zero.

    A few scramblings can agree by chance, and so give too small an error. A bias belongs to the model and not to the
    seed: where scenarios are generated, a test that rejects must do so again on fresh draws, or on both sets of
    draws together.
    """
    # An imported table prices the hedges itself, so their error does not show in its leakage.
    rounding = rounding_allowance(study) + (pricing_allowance(study.funds) if study.generation else 0.0)
    table = _tested(paths, study.scenarios.units, rounding)
    flagged = list(table.index[table["biased"].fillna(False)])
    if not (flagged and study.generation):
        return table
    other = _on_next_seed(study)
    fresh = dict(_repeated(other, flagged, workers))
    again = _tested({key: fresh[key] for key in flagged}, other.scenarios.units, rounding).reindex(
        table.index
    )
    confirmed = again["biased"] & (again["value"] * table["value"] > 0)
    independent_units = study.scenarios.units
    both = np.r_[independent_units, other.scenarios.units + independent_units.max() + 1]
    level = 1 - (1 - LEVEL) / len(paths)
    for key in flagged:
        pooled = estimate(np.r_[paths[key], fresh[key]], both)
        if abs(pooled.value) > (pooled.half_width(level) or 0) + rounding:
            confirmed.loc[key] = True
    return table.assign(
        next_seed_value=again["value"], next_seed_limit=again["limit"], biased=confirmed.fillna(False)
    )
