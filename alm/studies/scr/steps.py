"""What moves coverage from today's rules to those of 2027, one change at a time.

Each step is a whole position under the rules changed so far, so the steps add up exactly. The curve changes first:
every later step then stands on the 2027 curve, and can share the runs of the 2027 position.
"""

from collections.abc import Callable, Iterator

import pandas as pd

from alm.studies.scr.position import Position
from alm.studies.scr.rules import Formula
from alm.valuation.tables import table

# The parameters that each step changes. A last step, "other_rules", changes all those that are not named here.
_PARAMETERS = {
    "curve": ("extrapolation", "volatility_adjustment"),
    "rate_shocks": ("rates",),
    "correlations": ("market", "market_life", "market_default", "default_life"),
    "equity": ("equity",),
    "spread": ("spread",),
    "other_shocks": ("property", "currency", "concentration", "default", "life"),
    "risk_margin": ("risk_margin",),
}
_LEVELS = ("eligible_own_funds", "scr", "coverage")
_COLUMNS = (*_LEVELS, *(f"{name}_change" for name in _LEVELS))


def no_steps() -> pd.DataFrame:
    """Return the table of a study that has only one set of rules."""
    return pd.DataFrame(columns=list(_COLUMNS), index=pd.Index([], name="step", dtype=str), dtype=float)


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


def coverage_steps(
    old: Formula, first: Position, new: Formula, last: Position, on_new_curve: Callable[[Formula], Position]
) -> pd.DataFrame:
    """Tabulate the way from the `first` position to the `last`. `on_new_curve` gives the position on the 2027 curve
    under any rules. A step that moves nothing has no row."""
    levels = {step: _levels(on_new_curve(rules)) for step, rules in _rules_by_step(old, new)}
    before = _levels(first)
    rows = {"2016": (*before, 0.0, 0.0, 0.0)}
    for step, after in (levels | {"other_rules": _levels(last)}).items():
        if after != before:
            changes = (None if a is None or b is None else a - b for a, b in zip(after, before, strict=True))
            rows[step], before = (*after, *changes), after
    rows["2027"] = (*_levels(last), 0.0, 0.0, 0.0)
    return table({step: dict(zip(_COLUMNS, row, strict=True)) for step, row in rows.items()}, "step")
