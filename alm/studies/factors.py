"""A study valued with each coalition of its risk factors stochastic, on the same draws."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from alm.errors import IdentityError
from alm.inputs.study import Study
from alm.projection.consolidation import Insurer
from alm.projection.fund import Fund
from alm.projection.outcome import Outcome
from alm.studies.allocation import Coalition, coalitions
from alm.valuation.runner import Progress, available_cores, block_size
from esg.arrays import Floats, Integers
from esg.reduced import FACTORS, factor_of, reduce
from esg.scenarios import Scenarios, ScenarioSource


class BlockIdentityError(IdentityError):
    """With the funds and the block of scenarios on which it broke, so that they can be replayed."""

    def __init__(self, message: str, insurer: Insurer, block: Scenarios) -> None:
        super().__init__(message)
        self.insurer, self.block = insurer, block


@dataclass(frozen=True, eq=False)
class FactorRuns:
    """Present values by coalition, then scenario. The empty coalition is the certainty-equivalent scenario,
    and that of all `factors` is the study's own valuation."""

    factors: tuple[str, ...]
    units: Integers
    best_estimate: dict[Coalition, Floats]
    vif: dict[Coalition, Floats]
    leakage: dict[Coalition, Floats]


def _indices(fund: Fund) -> set[str]:
    """Those that the fund holds, may buy, or follows in its target rate."""
    found = {reference.index for reference in fund.target_reference.references if reference.index}
    for name, held in (("equity", fund.assets.equity), ("property", fund.assets.property)):
        bought = any(fund.strategy.weight(name, year) for year in range(1, fund.years + 1))
        if held.market_value or bought or (fund.rules.allocation and name not in fund.undescribed):
            found |= {name, *(held.lines.indices if held.lines else ())}
    if fund.has_units:
        mixed = {name for product in fund.products for name, weight in product.units.mix.items() if weight}
        found |= mixed - {"bonds", "cash"}
    return found


def factors_of(insurer: Insurer) -> tuple[str, ...]:
    """The factors that can move a figure of these funds."""
    found = {"rates"}
    for fund in insurer.funds.values():
        found |= {factor_of(name) for name in _indices(fund)}
        if fund.assets.bonds.has_credit:
            found.add("credit")
    return tuple(factor for factor in FACTORS if factor in found)


def project_block(insurer: Insurer, block: Scenarios, context: str = "") -> Outcome:
    try:
        return insurer.project(block)
    except IdentityError as error:
        raise BlockIdentityError(f"{error}{context}", insurer, block) from error


def run_coalitions(
    study: Study,
    threads: int | None = None,
    progress: Progress | None = None,
    *,
    source: ScenarioSource | None = None,
    observe: Callable[[int, Outcome], None] | None = None,
    reduced: bool = True,
) -> FactorRuns:
    """`source` replaces the study's scenarios. `observe` is given the start and the outcome of each block of
    the full coalition, from any thread. `progress` counts scenarios, each done for every coalition.
    Without `reduced`, only the empty and the full coalitions are run."""
    insurer, central, scenarios = study.insurer, study.central, source or study.scenarios
    factors, count, size = factors_of(insurer), scenarios.units.size, block_size(insurer)
    empty, *partial, full = coalitions(factors) if reduced else (frozenset[str](), frozenset(factors))
    best_estimate, vif = ({some: np.empty(count) for some in (empty, *partial, full)} for _ in range(2))

    def run(coalition: Coalition, at: slice, block: Scenarios) -> Outcome:
        names = ", ".join(factor for factor in factors if factor in coalition)
        outcome = project_block(insurer, block, f", with only {names} stochastic" * (coalition in partial))
        best_estimate[coalition][at] = outcome.paths["best_estimate"]
        vif[coalition][at] = outcome.paths["vif"]
        return outcome

    def run_block(start: int) -> int:
        at = slice(start, min(start + size, count))
        block = scenarios.block(at.start, at.stop, insurer.terms)
        outcome = run(full, at, block)
        if observe:
            observe(start, outcome)
        for coalition in partial:
            run(coalition, at, reduce(block, central, coalition))
        return at.stop

    run(empty, slice(None), central)
    pool = ThreadPoolExecutor(threads or available_cores())
    try:
        for done in pool.map(run_block, range(0, count, size)):
            if progress:
                progress(done, count)
    finally:
        pool.shutdown(cancel_futures=True)
    net_assets = insurer.market_value - insurer.own_funds
    leakage = {some: net_assets - best_estimate[some] - vif[some] for some in vif}
    return FactorRuns(factors, scenarios.units, best_estimate, vif, leakage)
