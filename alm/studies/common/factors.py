"""A study is valued once for each coalition of its risk factors, with only those stochastic, on the same draws."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from alm.assembly.hedge_prices import hedged_factors, with_factors
from alm.assembly.study import Study
from alm.errors import IdentityError
from alm.projection.consolidation import Insurer
from alm.projection.fund import Fund
from alm.projection.outcome import Outcome
from alm.running.resources import require_memory
from alm.running.workers import Workers
from alm.schema.settings import EstimatorName
from alm.studies.common.allocation import Coalition, coalitions
from alm.valuation.blocks import block_size, scenario_bytes
from alm.valuation.estimator import Sample, estimator_for
from alm.valuation.runner import Progress, fitted, load_of, spans
from esg.arrays import Floats, Integers
from esg.reduced import FACTORS, Reduced, factor_of, reduce, reduce_each
from esg.scenarios import Scenarios, ScenarioSource

_GAIN = "deflated_gain_"
_FIGURES = ("best_estimate", "vif", "gains", "leakage_by_fund")
_JOINT_BYTES = 180 * 2**20  # of the coalitions that are projected together


class BlockIdentityError(IdentityError):
    """A broken identity that carries its funds and its block of scenarios, so that they can be replayed."""

    def __init__(self, message: str, insurer: Insurer, block: Scenarios) -> None:
        super().__init__(message)
        self.insurer, self.block = insurer, block

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (str(self), self.insurer, self.block)


@dataclass(frozen=True, eq=False)
class FactorRuns:
    """Present values by coalition, then scenario. The empty coalition is the certainty-equivalent scenario,
    and that of all `factors` is the study's own valuation."""

    factors: tuple[str, ...]
    independent_units: Integers
    best_estimate: dict[Coalition, Floats]
    vif: dict[Coalition, Floats]
    leakage: dict[Coalition, Floats]
    by_class: dict[str, Floats]  # the full coalition's leakage as [year - 1, scenario], if asked for
    accounting_residual: float
    samples: dict[Coalition, Sample]  # of every coalition but the empty one

    def estimated(self, name: EstimatorName) -> dict[Coalition, Floats]:
        """Return the best estimate of each coalition, under the estimator of that name."""
        return self.best_estimate | {
            some: self.best_estimate[some]
            + (estimator_for(name, sample).outflows(sample.outflows) - sample.outflows)
            for some, sample in self.samples.items()
        }


def _indices(fund: Fund) -> set[str]:
    """Return the indices that the fund holds, may buy, or follows in its target rate or its competitor's."""
    found = set(fund.reference_indices)
    for name, held in (("equity", fund.assets.equity), ("property", fund.assets.property)):
        bought = any(fund.strategy.weight(name, year) for year in range(1, fund.years + 1))
        if held.market_value or bought or (fund.rules.allocation and name not in fund.undescribed):
            found |= {name, *(held.lines.indices if held.lines else ())}
    found |= {"equity"} if fund.assets.held_notes else set()
    found |= {index for held in fund.assets.other_classes for index in held.exposures}
    if fund.has_unit_linked:
        mixed = {
            name for product in fund.products for name, weight in product.unit_linked.mix.items() if weight
        }
        found |= mixed - {"bonds", "cash"}
    return found


def factors_of(insurer: Insurer) -> tuple[str, ...]:
    """Return the risk factors that can move a figure of these funds."""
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


def _coalitions_together(insurer: Insurer, count: int) -> int:
    """Return how many coalitions of `count` scenarios go side by side, to share the fixed cost of a projection."""
    if any(fund.rules.names for fund in insurer.funds.values()):
        return 1  # A user's rule is given the same blocks here as in the closing.
    return max(_JOINT_BYTES // (count * scenario_bytes(insurer)), 1)


def _figures(outcome: Outcome) -> tuple[Floats, ...]:
    """Return the arrays that `_FIGURES` names. Their last axis is the scenario."""
    paths = outcome.paths
    return paths.best_estimate, paths.vif, np.array(list(outcome.gains.values())), outcome.funds.leakage


def _among(factors: Sequence[str], wanted: frozenset[str]) -> tuple[str, ...]:
    return tuple(factor for factor in factors if factor in wanted)


@dataclass(frozen=True, eq=False)
class _Blocks:
    """The task that draws one block of scenarios, and projects it for every coalition."""

    insurer: Insurer
    source: ScenarioSource
    central: Scenarios
    partial: tuple[tuple[str, ...], ...]
    with_gains: bool
    by_hedged_factors: Mapping[
        tuple[str, ...], Insurer
    ]  # the funds, by the factors of their hedges that are on

    def _groups(self, count: int) -> Iterator[tuple[Insurer, list[tuple[str, ...]]]]:
        """Yield the coalitions that are projected side by side, with the funds that they share."""
        hedged = hedged_factors(self.insurer)
        ordered = sorted(self.partial, key=lambda some: "credit" in some)  # Neighbours share their migration.
        for on, insurer in self.by_hedged_factors.items():
            light = insurer.changed(keeps_accounts=False)
            alike, together = (
                [some for some in ordered if _among(some, hedged) == on],
                _coalitions_together(light, count),
            )
            for start in range(0, len(alike), together):
                yield light, alike[start : start + together]

    def __call__(self, span: tuple[int, int]) -> dict[str, Floats]:
        block = self.source.block(*span, self.insurer.maturities)
        light = self.insurer.changed(keeps_accounts=False)
        found: dict[tuple[str, ...], tuple[Floats, ...]] = {}
        for insurer, group in self._groups(block.numbers.size):
            figures = _figures(self._project(insurer, block, group))
            by_coalition = zip(*(np.split(values, len(group), axis=-1) for values in figures), strict=True)
            found.update(zip(group, by_coalition, strict=True))
        full = project_block(self.insurer if self.with_gains else light, block)
        rows = [found[some] for some in self.partial] + [_figures(full)]
        return {
            **dict(zip(_FIGURES, map(np.array, zip(*rows, strict=True)), strict=True)),
            "residuals": full.paths.accounting_residual,
            **{name: -line[1:] for name, line in full.lines.items() if name.startswith(_GAIN)},
        }

    def _project(self, insurer: Insurer, block: Scenarios, group: Sequence[tuple[str, ...]]) -> Outcome:
        try:
            return insurer.project(reduce_each(block, self.central, group))
        except IdentityError:
            for some in group:  # One at a time, to name the coalition at fault.
                context = f", with only {', '.join(some)} stochastic"
                project_block(insurer, reduce(block, self.central, some), context)
            raise


def run_coalitions(
    study: Study,
    workers: Workers,
    progress: Progress | None = None,
    *,
    source: ScenarioSource | None = None,
    with_gains: bool = False,
    reduced: bool = True,
) -> FactorRuns:
    """Project the study for every coalition, or without `reduced` for the empty and the full ones alone. `source`
    replaces the study's scenarios, and `with_gains` keeps the leakage by asset class and year."""
    insurer, scenarios = study.insurer.changed(records_breakdowns=False), source or study.scenarios
    factors, count = factors_of(insurer), scenarios.units.size
    empty, *partial, full = coalitions(factors) if reduced else (frozenset[str](), frozenset(factors))
    named = tuple(tuple(factor for factor in factors if factor in some) for some in partial)
    if isinstance(scenarios, Reduced):
        insurer = with_factors(insurer, scenarios, study.curve, scenarios.factors)
    hedged = dict.fromkeys(_among(some, hedged_factors(insurer)) for some in named)
    variants = {on: with_factors(insurer, scenarios, study.curve, on) for on in hedged}
    task = _Blocks(insurer, scenarios, study.central, named, with_gains, variants)
    central = project_block(insurer.changed(keeps_accounts=with_gains), study.central)

    def run() -> dict[str, Floats]:
        left, parts = spans(insurer, count), []
        gains = (
            16 * count * insurer.years * sum(name.startswith(_GAIN) for name in central.lines) * with_gains
        )
        require_memory(gains, "the study", f"keeping the gains of {count:,} scenarios", "take fewer")
        allowed = fitted(workers, insurer, replace(central, lines={}), count)
        load = load_of(insurer, block_size(insurer), len(named) + 1)
        load = load._replace(memory=max(load.memory, _JOINT_BYTES * bool(named)))
        for (_, stop), part in zip(left, allowed.blocks(task, left, load), strict=True):
            parts.append(part)
            if progress:
                progress(stop, count)
        return {name: np.concatenate([part[name] for part in parts], axis=-1) for name in parts[0]}

    arrays = workers.recall(task, run)
    best_estimate, vif = (
        {
            empty: np.repeat(getattr(central.paths, name), count),
            **dict(zip((*partial, full), arrays[name], strict=True)),
        }
        for name in ("best_estimate", "vif")
    )
    net_assets = insurer.market_value - insurer.own_funds - insurer.surplus_funds
    leakage = {some: net_assets - best_estimate[some] - vif[some] for some in vif}
    by_class = {name.removeprefix(_GAIN): values for name, values in arrays.items() if name.startswith(_GAIN)}
    residuals = np.r_[arrays["residuals"], central.paths.accounting_residual]
    samples = {
        some: Sample(
            dict(zip(central.gains, gains, strict=True)),
            by_fund,
            best_estimate[some] + insurer.surplus_funds,
            scenarios.units,
            insurer.market_value,
        )
        for some, gains, by_fund in zip(
            (*partial, full), arrays["gains"], arrays["leakage_by_fund"], strict=True
        )
    }
    residual = float(np.abs(residuals).max())
    return FactorRuns(factors, scenarios.units, best_estimate, vif, leakage, by_class, residual, samples)
