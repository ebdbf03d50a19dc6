"""The side runs of the TVOG analysis, which value variants of the closing on its first scenarios."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from alm.assembly.funds import FundInputs
from alm.assembly.study import Study
from alm.projection.fund import Fund
from alm.running.workers import Workers
from alm.valuation.case import Case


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
