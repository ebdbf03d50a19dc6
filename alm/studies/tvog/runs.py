"""The side runs of the TVOG analysis, which value variants of the closing on its first scenarios."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from alm.assembly.funds import FundInputs
from alm.assembly.study import Study
from alm.projection.fund import Fund
from alm.running.workers import Workers
from alm.valuation.case import Case, Valued
from alm.valuation.closing_run import ClosingRun
from alm.valuation.tables import figure
from esg.arrays import Floats


@dataclass(frozen=True, eq=False)
class SideRuns:
    """What all side runs share. `case` is the unchanged closing, and `left_out` collects what could not be done,
    with the reason."""

    study: Study
    case: Case
    workers: Workers
    left_out: list[str] = field(default_factory=list)


def with_funds(case: Case, change: Callable[[Fund, FundInputs], Fund]) -> Case:
    """Return the case with `change` applied to each of its funds."""
    return replace(
        case, funds={name: change(fund, case.fund_inputs[name]) for name, fund in case.funds.items()}
    )


def at_closing_level(run: Valued, base: Valued, closing: ClosingRun) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the cells of the TVOG and of the BE of `run`: the closing's figure, plus the change from `base`."""
    units = run.independent_units

    def level(paths: Floats, base_paths: Floats, closing_paths: Floats, name: str = "") -> dict[str, Any]:
        """The two samples overlap, so their errors are added."""
        if units.size == closing.independent_units.size:
            return figure(paths, units, name)
        start = figure(closing_paths, closing.independent_units, name)
        change = figure(paths - base_paths, units, name)
        return {key: None if None in (start[key], change[key]) else start[key] + change[key] for key in start}

    closing_be = closing.outcome.paths.best_estimate
    return (
        level(run.paths.tvog, base.paths.tvog, closing_be - base.certainty_equivalent),
        level(run.paths.best_estimate, base.paths.best_estimate, closing_be, "best_estimate"),
    )
