"""What moves coverage from today's rules to those of 2027, one change at a time.

Each step is a whole position under the rules changed so far, so the steps add up exactly. The curve changes first:
every later step then stands on the 2027 curve, and can share the runs of the 2027 position.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import pandas as pd

from alm.studies.scr.assessment import assess, margin_of
from alm.studies.scr.by_line import symmetric_adjustment
from alm.studies.scr.keys import RulesName
from alm.studies.scr.life import LIFE_SHOCKS
from alm.studies.scr.position import Position
from alm.studies.scr.regime import Regime
from alm.studies.scr.rules import Formula
from alm.studies.scr.runs import Context, Reused, Runs, run_shocks
from alm.valuation.tables import table

# The parameters that each step changes. A last step, "other_rules", changes all those that are not named here.
_PARAMETERS = {
    "curve": (),
    "rate_shocks": ("rates", "extrapolation"),
    "correlations": ("market", "market_life", "market_default", "default_life", "default_types"),
    "equity": ("equity",),
    "spread": ("spread",),
    "other_shocks": ("property", "currency", "concentration", "default", "life"),
    "risk_margin": ("risk_margin",),
}
_LEVELS = ("eligible_own_funds", "scr", "coverage")
_COLUMNS = (*_LEVELS, *(f"{name}_change" for name in _LEVELS))


def _rules_by_step(old: Formula, new: Formula) -> Iterator[tuple[str, Formula]]:
    """Yield the rules after each step that changes them. The step of the curve is always there."""
    rules = old
    for step, names in _PARAMETERS.items():
        changes = {name: getattr(new, name) for name in names if getattr(new, name) != getattr(old, name)}
        if changes or step == "curve":
            rules = rules.model_copy(update=changes)
            yield step, rules


def _levels(position: Position) -> tuple[float, float, float | None]:
    return position.own_funds.eligible_for_scr.total, position.scr, position.coverage


def _parameters_of(run: str, context: Context) -> object:
    """Return the parameters that make the run of this name. A corridor counts only through what it lets pass."""
    rules = context.rules
    if run in LIFE_SHOCKS:
        return rules.life
    if run.startswith("rates"):
        return rules.rates, rules.extrapolation
    if run.startswith("equity"):
        return rules.equity.model_dump(exclude={"corridor"}), symmetric_adjustment(context.keys, rules)
    return getattr(rules, run.split()[0])  # The name of a currency's run goes on with its code.


class _RunsOnCurve:
    """The runs on one curve under any rules. No shock is valued twice with the same parameters."""

    def __init__(self, runs: Runs, context: Context, *, life_only: bool = False) -> None:
        self._first, self._life_only, self._made = runs, life_only, [(runs, context)]

    def under(self, context: Context) -> Runs:
        first = self._first
        known = {
            name: runs
            for runs, earlier in self._made
            for name in runs.shocked
            if _parameters_of(name, earlier) == _parameters_of(name, context)
        }
        # A curve whose extrapolation is not known is shocked at every maturity, as today's rules ask.
        basis = (
            first.basis if context.rules.extrapolation == "alternative" else replace(first.basis, tail=None)
        )
        runs = run_shocks(
            first.case, basis, first.closing, context, life_only=self._life_only, reused=Reused(first, known)
        )
        self._made.append((runs, context))
        return runs


def _positions(old: Formula, last: Regime) -> Iterator[tuple[str, Position]]:
    """Yield the position after each step, from the `old` rules on the curve of `last`."""
    final = last.assessment.context
    adjusted = _RunsOnCurve(last.assessment.runs, final)
    basic = _RunsOnCurve(last.assessment_without_va.runs, final, life_only=True)
    for step, rules in _rules_by_step(old, final.rules):
        context = replace(final, rules=rules)
        runs = adjusted.under(context)
        reference = basic.under(context) if runs.basis.adjustment else runs
        yield step, assess(runs, margin_of(reference, context), context).position
    yield "other_rules", last.position


def coverage_steps(regimes: Mapping[RulesName, Regime]) -> pd.DataFrame:
    """Tabulate the way from the 2016 position to that of 2027. A step that moves nothing has no row, and the table
    is empty unless both sets of rules are there."""
    if len(regimes) < 2:
        return pd.DataFrame(columns=list(_COLUMNS), index=pd.Index([], name="step", dtype=str), dtype=float)
    first, last = regimes["2016"], regimes["2027"]
    before = _levels(first.position)
    rows: dict[str, tuple[float | None, ...]] = {"2016": (*before, 0.0, 0.0, 0.0)}
    for step, position in _positions(first.assessment.context.rules, last):
        if (after := _levels(position)) != before:
            changes = (None if a is None or b is None else a - b for a, b in zip(after, before, strict=True))
            rows[step], before = (*after, *changes), after
    rows["2027"] = (*before, 0.0, 0.0, 0.0)
    return table({step: dict(zip(_COLUMNS, row, strict=True)) for step, row in rows.items()}, "step")
