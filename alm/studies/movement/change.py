"""The analysis of change: what the old closing expected, then each way in which the new one differs."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import count as counter
from typing import Any

import pandas as pd

from alm.assembly.study import Study
from alm.errors import InputError, ModelError, Problem
from alm.rolling.roll import last_date, roll_study
from alm.running.workers import Workers
from alm.studies.common.closing import Closing
from alm.studies.movement.amounts import Amounts
from alm.studies.movement.expected import (
    actual_against_expected,
    unwinding_and_flows,
    whole_years,
    years_between,
)
from alm.studies.movement.hybrids import Hybrids, Side
from alm.studies.movement.index_returns import unexpected_changes
from alm.studies.movement.keys import MovementKeys
from alm.studies.movement.measures import Measure, Valuations
from alm.studies.movement.new_business import NewBusiness
from alm.studies.movement.solvency import SOLVENCY_AMOUNTS, Positions, check_solvency_inputs, rules_of
from alm.studies.movement.stages import ACTUAL_STEPS, ActualStages, Stage, with_new_rules
from alm.studies.movement.study import EXACT, FIGURES, Movement
from alm.valuation.case import Case
from alm.valuation.runner import Progress
from alm.valuation.tables import table
from esg.rates.protocol import ExplosionError

EXPECTED_STEPS = ("unwinding", "expected_flows", "time_value")
STEPS = ("model", *EXPECTED_STEPS, *ACTUAL_STEPS, "sampling")
_FAILURES = (InputError, ModelError, ExplosionError)


def _years_elapsed(old: Study, new: Study) -> float:
    start, end = old.settings.valuation.date, new.settings.valuation.date
    years = years_between(start, end)
    if years < 0:
        message = (
            f"the new study is at {end}, before the old one at {start}; expected the earlier study first"
        )
    elif math.ceil(years) > last_date(old):
        message = (
            f"the old study, at {start}, can be rolled forward by {last_date(old)} years at most, which do not "
            f"reach {end}; expected a longer horizon in the old study"
        )
    else:
        return years
    raise InputError(Problem(new.path.name, message, key="valuation.date"))


def check_change(old: Study, new: Study) -> None:
    """Raise InputError if the old study cannot be rolled forward to the new one, before any valuation."""
    years, model = _years_elapsed(old, new), old
    for whole in whole_years(years):
        unexpected_changes(old, new, whole)
    with suppress(*_FAILURES):  # The analysis then rolls the old study under its own rules.
        model = with_new_rules(old, new, math.ceil(years))[0]
    rolled = roll_study(model, math.ceil(years)).study if years else model
    NewBusiness(old, rolled, new, _namesakes(old, Hybrids(old, new)), years)


def _namesakes(old: Study, hybrids: Hybrids) -> dict[str, tuple[str, str]]:
    return {name: pair for name in Side.of(old).funds if (pair := hybrids.namesakes(name))}


class _Change:
    """Builds up the steps. `changes` has the keys that each one swaps, and `warnings` the steps that failed."""

    def __init__(self, tick: Callable[[], None]) -> None:
        self.steps: dict[str, Amounts] = dict.fromkeys(STEPS, Amounts())
        self.changes: dict[str, list[str]] = defaultdict(list)
        self.warnings: list[str] = []
        self._tick = tick

    def joins_next(self, step: str, error: Exception) -> None:
        why = error.problems[0] if isinstance(error, InputError) else error
        self.warnings.append(f"the step {step} cannot be valued on its own, so the next one holds it: {why}")

    def add(self, steps: Mapping[str, Amounts], weight: float) -> None:
        for step, amounts in steps.items():
            self.steps[step] += amounts * weight

    def assembled(self, actual: ActualStages) -> dict[str, tuple[Stage, list[str]]]:
        """Return the stage that each step reaches, with the keys that it swaps. The last is the new study's."""
        stages = {}
        for step, keys, assemble in actual.steps():
            try:
                stages[step] = assemble(), keys
            except _FAILURES as error:
                if step == ACTUAL_STEPS[-1]:
                    raise
                self.joins_next(step, error)
        return stages

    def actual_steps(
        self, measure: Measure, expected: Stage, stages: Mapping[str, tuple[Stage, list[str]]]
    ) -> dict[str, Amounts]:
        """Measure the steps from the `expected` study to the last of the `stages`.

        Their sum takes all the scenarios, and each step only the first ones. The step with the largest error is then
        what the others leave of the sum.
        """
        moving, before = {}, measure.identity(expected)
        for step, (stage, keys) in stages.items():
            try:
                after = measure.identity(stage)
            except _FAILURES as error:
                self.joins_next(step, error)
                continue
            if after is None or after != before:
                moving[step] = stage
                self.changes[step] += keys if measure.main in FIGURES else []
            before = after
        if not moving:
            return {}
        total = measure.of(stages[ACTUAL_STEPS[-1]][0]) - measure.of(expected)
        if len(moving) == 1:
            return dict.fromkeys(moving, total)
        count = measure.count if measure.count < expected.study.settings.scenarios.count else None
        steps, level = {}, measure.of(expected, count)
        for step, stage in moving.items():
            try:
                reached = measure.of(stage, count)
            except _FAILURES as error:
                self.joins_next(step, error)
                continue
            steps[step], level = reached - level, reached
            self._tick()
        rest = max(steps, key=lambda step: steps[step].standard_error(measure.main) or 0.0, default="assets")
        return steps | {rest: total - sum((steps[step] for step in steps if step != rest), Amounts())}


def _with_own_funds(amounts: Amounts) -> Amounts:
    """Add to an expected step its effect on eligible own funds, which is that on the assets less the BE."""
    return amounts + Amounts({"eligible_own_funds": amounts["market_value"] - amounts["best_estimate"]})


def _cells(amounts: Amounts, names: Sequence[str]) -> dict[str, Any]:
    cells: dict[str, Any] = {}
    for name in names:
        cells[name] = amounts[name] + 0.0  # which turns -0.0 into 0.0
        if name not in EXACT:
            cells[f"{name}_standard_error"] = amounts.standard_error(name)
    return cells


def _coverage(position: Amounts) -> float | None:
    return position["eligible_own_funds"] / position["scr"] if position["scr"] > 0 else None


def _coverages(rows: Mapping[str, Amounts]) -> Iterator[tuple[str, float | None]]:
    """Give the coverage of each closing, and the change in it that each step brings after those before."""

    def change(before: Amounts, after: Amounts) -> float | None:
        first, second = _coverage(before), _coverage(after)
        return None if first is None or second is None else second - first

    level = rows["old"]
    for step in STEPS:
        yield step, change(level, level + rows[step])
        level += rows[step]
    yield from ((name, _coverage(rows[name])) for name in ("old", "new"))


def _table(rows: Mapping[str, Amounts], changes: Mapping[str, list[str]], solvency: bool) -> pd.DataFrame:
    cells = {
        step: _cells(amounts, (*FIGURES, *SOLVENCY_AMOUNTS) if solvency else FIGURES)
        for step, amounts in rows.items()
    }
    for step, coverage in _coverages(rows) if solvency else ():
        cells[step]["coverage"] = coverage
    return table(
        {step: row | {"changes": ", ".join(dict.fromkeys(changes[step]))} for step, row in cells.items()},
        "step",
    )


def analyse_change(
    old: Study, new: Study, workers: Workers, progress: Progress | None, *, solvency: bool
) -> Movement:
    """Go from the old closing to the new one through the old study rolled forward.

    For part of a year, every step is measured from the whole years on either side, and interpolated.
    """
    Case.of(old), Case.of(new)  # both must have a fund
    years, keys = _years_elapsed(old, new), new.settings.of(MovementKeys)
    weights = whole_years(years)
    index_changes = {whole: unexpected_changes(old, new, whole) for whole in weights}
    for study in (old, new) if solvency else ():
        check_solvency_inputs(study)
    closings = Closing(old, workers), Closing(new, workers)
    old, new = (closing.study for closing in closings)
    hybrids = Hybrids(old, new)
    pairs = _namesakes(old, hybrids)

    ticks, done = (1 + solvency) * len(weights) * (1 + len(ACTUAL_STEPS)), counter(1)

    def tick() -> None:
        if progress:
            progress(next(done), ticks)

    change = _Change(tick)
    try:
        model, change.changes["model"] = with_new_rules(old, new, math.ceil(years))
    except _FAILURES as error:
        why = error.problems[0] if isinstance(error, InputError) else error
        change.warnings.append(
            f"the new rules do not fit the old data, so the step assumptions holds them: {why}"
        )
        model = old
    rolled = {whole: roll_study(model, whole).study if whole else model for whole in weights}
    new_business = NewBusiness(old, rolled[max(rolled)], new, pairs, years)

    measures: list[Measure] = [Valuations(*closings, keys.count, workers)]
    if solvency:
        measures.append(Positions(old, new, keys.solvency_count, workers))
        if rules_of(old) != rules_of(new):
            change.changes["model"].append("scr.rules")

    def measured(study: Study) -> Amounts:
        return sum((measure.of(Stage(study)) for measure in measures), Amounts())

    first, last = (sum((getattr(each, end) for each in measures), Amounts()) for end in ("old", "new"))
    start = measured(model) if change.changes["model"] else first
    change.add({"model": start - first}, 1.0)
    for whole, weight in weights.items():
        expected = rolled[whole]
        unwinding, flows = map(_with_own_funds, unwinding_and_flows(model, expected, whole))
        reached = measured(expected) if whole else start
        steps = {
            "unwinding": unwinding,
            "expected_flows": flows,
            "time_value": reached - start - unwinding - flows,
        }
        change.add(steps, weight)
        actual = ActualStages(expected, new, new_business, index_changes[whole])
        stages = change.assembled(actual)
        for measure in measures:
            tick()
            steps = change.actual_steps(measure, Stage(expected), stages)
            change.add(steps, weight)
            change.add({"sampling": measure.new - measure.of(stages[ACTUAL_STEPS[-1]][0])}, weight)
        change.changes["sampling"] = actual.sampling_keys()
    if progress:
        progress(ticks, ticks)

    found = list(dict.fromkeys(change.warnings))
    if hybrids.unpaired:
        found.append(
            f"funds that only one study has are whole in the step experience: {', '.join(hybrids.unpaired)}"
        )
    for name, closing in zip(("old", "new"), closings, strict=True):
        units = closing.study.raw_scenarios.units
        found += [f"{name} study: {warning}" for warning in closing.warnings(units)]
    experience = actual_against_expected(model, years, keys.actual) if years else pd.DataFrame()
    rows = {"old": first, **change.steps, "new": last}
    return Movement(
        _table(rows, change.changes, solvency), tuple(found), years, experience, new_business.table
    )
