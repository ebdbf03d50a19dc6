"""The scenarios are projected a block at a time, within the memory that is free."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

from alm.projection.consolidation import Insurer
from alm.projection.outcome import Outcome
from alm.projection.records import flattened, restored
from alm.running.resources import free_memory, require_memory
from alm.running.spill import MOST_IN_MEMORY
from alm.running.workers import Load, Workers
from alm.valuation.blocks import block_size, scenario_bytes
from alm.valuation.shared_accounts import WritingAccounts, can_share
from esg.arrays import Floats
from esg.moment_matching import MomentMatched
from esg.scenarios import Scenarios, ScenarioSource
from esg.validation.suite import Measures

Progress = Callable[[int, int], None]  # scenarios done, and in all

_SHORT_RUN = 3.0  # seconds
_MANY_COHORTS = 3000
_HEADLINE_BYTES = 1000  # for each scenario: some sixty present values, held twice while blocks are joined


class Tallying(Protocol):
    @property
    def terms(self) -> Sequence[int]:
        """The tests read this many zero-coupon prices in each year, which is no fewer than the insurer reads."""

    def measure(self, start: int, block: Scenarios) -> Measures: ...

    def add(self, measures: Measures) -> None: ...


def load_of(insurer: Insurer, count: int, projections: int = 1) -> Load:
    """Estimate roughly what it takes to project the insurer on `count` scenarios, `projections` times in a row.

    An empty load keeps the work in this process, on threads.
    """
    if any(fund.rules.names for fund in insurer.funds.values()):
        return Load()  # A user's rule may read state, or use threads, that another process would not have.
    if insurer.cohorts > _MANY_COHORTS:
        return Load()  # The kernels then take most of the time, and threads share them in less memory.
    # The yearly loop's Python costs the same for a block of any size, and for the certainty-equivalent scenario.
    fixed = 1e-3 * (len(spans(insurer, count)) + 1)
    seconds = insurer.years * ((fixed + 5e-6 * count) * len(insurer.funds) + 4e-9 * count * insurer.cohorts)
    return Load(projections * seconds, min(block_size(insurer), count) * scenario_bytes(insurer))


def fitted(workers: Workers, insurer: Insurer, like: Outcome | None, count: int) -> Workers:
    """Return the workers with no more threads than memory allows. Raise InputError if it does not allow one.

    `like` gives the shapes of the outcome. It is None for the headline figures alone.
    """
    size = min(block_size(insurer), count)
    kept, result = (like.nbytes(n) if like else n * _HEADLINE_BYTES for n in (count, size))
    block = size * scenario_bytes(insurer) + result
    if like and like.account_bytes(count) > MOST_IN_MEMORY:
        kept -= like.account_bytes(count)
    remedy = "take fewer scenarios, or fewer cohorts as `alm check` suggests"
    if cluster := workers.cluster:
        # Results wait here, and local workers hold their blocks here too.
        kept += cluster.slots * (2 * result + cluster.local * block)
    require_memory(kept + 2 * block, "the study", f"projecting {count:,} scenarios", remedy)
    return replace(workers, threads=max(int(min(workers.threads, (free_memory() - kept) / block - 1)), 1))


@dataclass(frozen=True, eq=False)
class _Blocks:
    """The task that draws one block of scenarios, tests it and projects it."""

    insurer: Insurer
    source: ScenarioSource
    tally: Tallying | None

    def __call__(self, span: tuple[int, int]) -> tuple[Outcome, Measures | None]:
        matched = self.source if isinstance(self.source, MomentMatched) else None
        source, read = matched.source if matched else self.source, self.insurer.maturities
        drawn = source.block(*span, self.tally.terms if self.tally else read)
        raw = replace(
            drawn, prices=[prices[:count] for prices, count in zip(drawn.prices, read, strict=True)]
        )
        block = self.insurer.project(matched.adjust(raw) if matched else raw, self.source.units[slice(*span)])
        return block, self.tally.measure(span[0], drawn) if self.tally else None


def spans(insurer: Insurer, count: int, first: int = 0) -> list[tuple[int, int]]:
    """Return the start and the end of each block, from scenario `first` on."""
    size = block_size(insurer)
    return [(start, min(start + size, count)) for start in range(first, count, size)]


def project_all(
    insurer: Insurer,
    source: ScenarioSource,
    like: Outcome,
    workers: Workers,
    progress: Progress | None,
    tally: Tallying | None = None,
    earlier: Outcome | None = None,
) -> Outcome:
    """Project the insurer on every scenario of `source`.

    `like` is any outcome of the same insurer, and gives the arrays' shapes. `tally` is fed each block as it was
    before any moment matching. `earlier` holds the first scenarios, if they are already done.
    """
    count = source.units.size
    workers, outcome = fitted(workers, insurer, like, count), like.empty(count)
    if earlier:
        outcome.fill(0, earlier)
    done = earlier.scenario_count if earlier else 0
    left = spans(insurer, count, done)
    load = load_of(insurer, block_size(insurer))
    task, shared = _Blocks(insurer, source, tally), can_share(outcome, workers)
    keeps_accounts = any(fund.keeps_accounts for fund in insurer.funds.values())
    if keeps_accounts and not shared and load.seconds * len(left) < _SHORT_RUN:
        load = Load()  # Processes would save a second at most, and hold further copies of the accounts.
    blocks = workers.blocks(WritingAccounts(task, outcome) if shared else task, left, load)
    # In the order of the blocks, so that the workers cannot move a last digit.
    for block, measures in blocks:
        outcome.fill(done, block)
        done += block.scenario_count
        del block  # so that its accounts are freed while the next block is projected
        if tally and measures:
            tally.add(measures)
        if progress:
            progress(done, count)
    return outcome


class SideRun(NamedTuple):
    """The outcomes on the scenarios and on the certainty-equivalent one. `is_new` is false if they were kept from
    an earlier study, in which case no scenario was drawn."""

    plain: Outcome
    central: Outcome
    is_new: bool


def side_run(
    insurer: Insurer,
    source: ScenarioSource,
    central: Scenarios,
    workers: Workers,
    tally: Tallying | None = None,
) -> SideRun:
    """Project without the accounts, and keep the outcomes so that an interrupted analysis can resume."""
    insurer, is_new = insurer.changed(keeps_accounts=False), False

    def run() -> dict[str, Floats]:
        nonlocal is_new
        is_new = True
        on_central = insurer.project(central)
        on_all = project_all(insurer, source, on_central, workers, None, tally)
        return flattened(on_all, "all") | flattened(on_central, "central")

    arrays = workers.recall((insurer, source, central), run)
    return SideRun(restored(Outcome, arrays, "all"), restored(Outcome, arrays, "central"), is_new)
