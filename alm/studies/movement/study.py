"""The steps from one closing's figures to the other's."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from alm.assembly.study import Study
from alm.errors import InputError, ModelError
from alm.running.workers import Workers
from alm.studies.common.closing import Closing
from alm.studies.movement.hybrids import GROUPS, Hybrids
from alm.valuation.case import Case, Valued
from alm.valuation.figures import Figures
from alm.valuation.runner import Progress
from alm.valuation.tables import figure, table
from esg.arrays import Integers
from esg.rates.protocol import ExplosionError

FIGURES = (
    "market_value",
    "best_estimate",
    "vif",
    "own_funds",
    "surplus_funds",
    "unallocated_leakage",
    "leakage",
    "tvog",
)
EXACT = ("market_value", "own_funds", "surplus_funds")


@dataclass(frozen=True, eq=False, repr=False)
class Movement:
    """The result of `alm.movement`: the steps from one closing to another.

    `table` is in euros. Its rows are the `old` closing, a step for each group of inputs, their `total` and the `new`
    closing. Its column `changes` names the keys that a step swaps. `warnings` cover both studies.

    With `roll`, `years` is the time between the closings, and `experience` has the `expected` and `actual` figures of
    that time. `new_business` says, by fund and table, how the rows issued since were told, and what they hold.
    """

    table: pd.DataFrame
    warnings: tuple[str, ...]
    years: float | None = None
    experience: pd.DataFrame = field(default_factory=pd.DataFrame)
    new_business: pd.DataFrame = field(default_factory=pd.DataFrame)

    def __repr__(self) -> str:
        return self.table[list(FIGURES)].to_string(float_format="{:,.0f}".format)


def _row(paths: Figures, independent_units: Integers) -> dict[str, Any]:
    return {
        key: cell
        for name in FIGURES
        for key, cell in figure(getattr(paths, name), independent_units, name).items()
    }


def _level(run: Valued) -> dict[str, Any]:
    return _row(run.paths, run.independent_units)


def _step(before: Valued, after: Valued) -> dict[str, Any]:
    """Return the change between two runs. They are paired if they have the same independent units, and otherwise
    their errors add as if they were independent."""
    if np.array_equal(before.independent_units, after.independent_units):
        return _row(after.change_from(before), after.independent_units)
    first, second = _level(before), _level(after)
    errors = {key: (first[key], second[key]) for key in first if key not in FIGURES}
    return {name: second[name] - first[name] for name in FIGURES} | {
        key: None if None in pair else math.hypot(*pair) for key, pair in errors.items()
    }


def _swaps(hybrids: Hybrids, old: Study, new: Study) -> dict[str, list[str]]:
    """Return the keys that each group changes. Holdings also move with the date, and bonds go back to their stated
    values."""
    swaps = {group: hybrids.changes(GROUPS[:rank], GROUPS[: rank + 1]) for rank, group in enumerate(GROUPS)}
    dated = old.settings.valuation.date != new.settings.valuation.date
    repriced = any(
        key.startswith(("curve.", "credit.", "inflation.")) for keys in swaps.values() for key in keys
    )
    if dated or repriced:
        swaps["assets"] = swaps["assets"] or ["bonds (stated values)"]
    if dated:
        swaps["policies"] = swaps["policies"] or ["liabilities (ages and terms)"]
    if old.rules != new.rules:
        swaps["rules"].append("rules (Python)")
    return swaps


def study_movement(old: Study, new: Study, workers: Workers, progress: Progress | None) -> Movement:
    Case.of(old), Case.of(new)  # both must have a fund
    old_closing, new_closing = Closing(old, workers), Closing(new, workers)
    old, new = old_closing.study, new_closing.study
    hybrids = Hybrids(old, new)
    swaps = _swaps(hybrids, old, new)
    last = max((rank for rank, group in enumerate(GROUPS) if swaps[group]), default=0)
    first = before = old_closing.run()[0]
    rows, found = {"old": _level(first) | {"changes": ""}}, []
    if hybrids.unpaired:
        found.append(
            f"funds that only one study has are whole in the step policies: {', '.join(hybrids.unpaired)}"
        )
    pending: list[str] = []
    for rank, group in enumerate(GROUPS):
        pending.append(group)
        after, keys = before, [key for name in pending for key in swaps[name]]
        if rank == last:
            after = new_closing.run()[0]
        elif swaps[group]:
            try:
                # The estimator changes with the sampling, which comes last.
                hybrid = replace(hybrids.case(GROUPS[: rank + 1]), estimator=old_closing.estimator.name)
                after = hybrid.value(workers)
            except (InputError, ModelError, ExplosionError) as error:
                why = error.problems[0] if isinstance(error, InputError) else error
                found.append(f"the step {group} cannot be valued on its own, and joins the next one: {why}")
                continue
        elif len(pending) > 1:
            continue
        rows["+".join(name for name in pending if swaps[name]) or group] = _step(before, after) | {
            "changes": ", ".join(keys)
        }
        before, pending = after, []
        if progress:
            progress(rank + 1, len(GROUPS))
    rows |= {"total": _step(first, before) | {"changes": ""}, "new": _level(before) | {"changes": ""}}
    for name, closing, run in (("old", old_closing, first), ("new", new_closing, before)):
        found += [f"{name} study: {warning}" for warning in closing.warnings(run.independent_units)]
    steps = table(rows, "step").drop(columns=[f"{name}_standard_error" for name in EXACT])
    return Movement(steps, tuple(found))
