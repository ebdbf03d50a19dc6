"""The best estimate settles as scenarios are added. They are doubled until it is as precise as the study asks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from alm.assembly.study import Study
from alm.limits import MAX_SCENARIO_YEARS
from alm.projection.consolidation import Insurer
from alm.running.workers import Workers
from alm.schema.market import DEFAULT_MAX_COUNT
from alm.schema.settings import EstimatorName
from alm.valuation.closing_run import ClosingRun
from alm.valuation.estimator import FEWEST_SCENARIOS, Sample, estimator_for
from alm.valuation.runner import Progress, project_all
from alm.valuation.scenario_tests import StudyTally, quick_tally
from alm.valuation.tables import figure, nullable_if_one_unit, table
from esg.estimates import estimate
from esg.scenarios import Scenarios, ScenarioSource
from esg.validation.suite import Measures

_FEWEST_SHOWN = 32


def by_count(name: EstimatorName, sample: Sample, surplus_funds: float) -> pd.DataFrame:
    """Tabulate the BE on all the scenarios, on their first half, on their first quarter, and so on."""
    independent_units = sample.independent_units
    counts = [independent_units.size]
    while counts[0] // 2 >= (FEWEST_SCENARIOS if name == "controlled" else _FEWEST_SHOWN):
        counts.insert(0, counts[0] // 2)
    rows = {}
    for count in counts:
        first = sample.first(count)
        rows[count] = figure(
            estimator_for(name, first).outflows(first.outflows) - surplus_funds, first.independent_units
        )
    return nullable_if_one_unit(table(rows, "scenarios"), independent_units)


def wanted_half_width(study: Study) -> float | None:
    """Return `scenarios.tolerance` in euros, or None if the study has none."""
    share = study.settings.scenarios.tolerance
    return None if share is None else share * study.insurer.market_value


def is_precise(study: Study, half_width: Any) -> bool:
    """Say whether the tolerance is met. A `half_width` that is None or NA meets none."""
    wanted = wanted_half_width(study)
    return wanted is None or (pd.notna(half_width) and half_width <= wanted)


def most_scenarios(study: Study) -> int:
    allowed = study.settings.scenarios.max_count or DEFAULT_MAX_COUNT
    return min(allowed, MAX_SCENARIO_YEARS // study.settings.valuation.horizon)


@dataclass
class _Replayed:
    """The tests of a doubled run. A tally serves one count, so it starts from the earlier blocks' measures."""

    tally: StudyTally
    measures: list[Measures] = field(default_factory=list)

    def __post_init__(self) -> None:
        for measures in self.measures:
            self.tally.add(measures)

    @property
    def terms(self) -> Sequence[int]:
        return self.tally.terms

    def measure(self, start: int, block: Scenarios) -> Measures:
        return self.tally.measure(start, block)

    def add(self, measures: Measures) -> None:
        self.measures.append(measures)
        self.tally.add(measures)


def scenarios_of_count(study: Study, count: int) -> ScenarioSource:
    """Return the study's generated scenarios, for another count."""
    assert study.generation
    generator = study.generation.generator.with_count(count)
    return study.drivers.over(generator, generator.sampling, study.drawn_years)


def doublings(
    study: Study, insurer: Insurer, workers: Workers, progress: Progress | None
) -> Iterator[ClosingRun]:
    """Yield the run on the study's count, then on twice as many, until the tolerance or the limit is reached. No
    scenario is projected twice."""
    count, central, outcome = study.settings.scenarios.count, insurer.project(study.central), None
    measures: list[Measures] = []
    while True:
        source = scenarios_of_count(study, count)
        tests = _Replayed(quick_tally(study, source.units), measures)
        outcome = project_all(insurer, source, central, workers, progress, tests, earlier=outcome)
        run = ClosingRun(study, outcome, central, source.units, tests.tally.study_verdict(study))
        yield run
        best_estimate = run.estimator.outflows(run.sample.outflows) - insurer.surplus_funds
        half_width = estimate(best_estimate, run.independent_units).half_width()
        count *= 2
        if is_precise(study, half_width) or count > most_scenarios(study):
            return


def tolerance_warnings(study: Study, half_width: float | None, count: int) -> tuple[str, ...]:
    if is_precise(study, half_width):
        return ()
    found = "no interval" if pd.isna(half_width) else f"a 95% interval of ±{half_width:,.0f}"
    return (
        f"scenarios.tolerance, ±{wanted_half_width(study):,.0f}, is not met: {count:,} scenarios give the "
        f"best estimate {found}, and twice as many would pass the limit of {most_scenarios(study):,} "
        "(scenarios.max_count, or what the horizon allows)",
    )
