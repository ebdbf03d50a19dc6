"""The projections behind a position: the closing on one curve, and every shock on its first scenarios."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from alm.assembly.curve_basis import CurveBasis
from alm.projection.outcome import Outcome
from alm.running.workers import Workers
from alm.studies.scr.balance.other_items import OtherItems
from alm.studies.scr.balance.provisions import capital_at_risk
from alm.studies.scr.counterparties.derivatives import Values, derivative_values
from alm.studies.scr.keys import ScrKeys
from alm.studies.scr.life import LIFE_SHOCKS, LifeShocks, ShockedRun
from alm.studies.scr.losses import Changes
from alm.studies.scr.market_detail import MarketDetail
from alm.studies.scr.market_module import MARKET_SHOCKS, MarketModule
from alm.studies.scr.omissions import Omission
from alm.studies.scr.rules import Formula
from alm.valuation.case import Case, Valued
from alm.valuation.cash_flows import expected_flows

SHOCKS = (*MARKET_SHOCKS, *LIFE_SHOCKS)


@dataclass(frozen=True, eq=False)
class Context:
    """What every run and every step of a position shares: the keys, the other items, the rules and the workers."""

    keys: ScrKeys
    items: OtherItems
    rules: Formula
    workers: Workers


@dataclass(frozen=True, eq=False)
class Unshocked:
    """What a position reads of the closing, on all its scenarios."""

    valued: Valued
    flows: pd.DataFrame
    death_floors: float

    @classmethod
    def of(cls, case: Case, valued: Valued, outcome: Outcome) -> "Unshocked":
        floors = float(np.mean(outcome.flows.get("death_floors", 0.0)))
        return cls(valued, expected_flows(case, outcome), floors)


@dataclass(frozen=True, eq=False)
class Runs:
    """The closing on one curve, and the shocked runs of `case`, which has its first scenarios.

    `base` is the run of `case` itself. `shocked` goes by run, and so do the `gains` in the value of each derivative.
    `changes` go by shock, and hold the items outside the projection. Runs of life shocks alone have no `market`.
    """

    case: Case
    basis: CurveBasis
    closing: Unshocked
    base: Valued
    shocked: Mapping[str, ShockedRun]
    changes: Changes
    gains: Mapping[str, Values]
    capital_at_risk: float = 0.0
    market: MarketDetail | None = None
    omissions: tuple[Omission, ...] = ()


class Reused(NamedTuple):
    """Earlier `runs` of the same case, and for each run that need not be made again, the `Runs` that hold it."""

    runs: Runs
    by_name: Mapping[str, Runs]


def run_shocks(
    case: Case,
    basis: CurveBasis,
    closing: Unshocked | None,
    context: Context,
    *,
    life_only: bool = False,
    advance: Callable[[float], None] = lambda share: None,
    reused: Reused | None = None,
) -> Runs:
    """Value the shocks on `case`, whose curve is that of `basis`. Without a `closing`, the case is its own.

    `advance` is told what share of the work each step has done.
    """
    keys, rules, workers = context.keys, context.rules, context.workers
    closing = closing or Unshocked.of(case, *case.run(workers))
    known, life = reused.by_name if reused else {}, None
    if reused and known.keys() >= set(LIFE_SHOCKS):
        base = reused.runs.base
    else:
        life = LifeShocks(case, rules.life, workers, keys.mass_lapse_fixed_costs)
        base = life.base
    module = None if life_only else MarketModule(case, basis, keys, rules, context.items.lines)
    market = module.runs if module else {}
    names, derivatives = (*market, *LIFE_SHOCKS), derivative_values(case)

    def value(name: str) -> tuple[ShockedRun, Values]:
        if life and name in LIFE_SHOCKS:
            return life.value(name), {}
        moved = market[name]()
        after = derivative_values(moved) if derivatives else {}
        return ShockedRun(moved.value(workers)), {each: after[each] - derivatives[each] for each in after}

    shocked, gains = {}, {}
    to_make = [name for name in names if name not in known]
    for name, found in zip(to_make, workers.runs(value, to_make, case.load()), strict=True):
        shocked[name], gains[name] = found
        advance(1 / len(to_make))
    for name in filter(known.__contains__, names):
        shocked[name], gains[name] = known[name].shocked[name], known[name].gains[name]
    by_run = {name: each.run.change_from(base) for name, each in shocked.items()}
    of_life = {name: by_run[name] for name in LIFE_SHOCKS}
    if module is None:
        return Runs(case, basis, closing, base, shocked, of_life, gains)
    if (at_risk := reused.runs.capital_at_risk if reused else keys.capital_at_risk) is None:
        assert life
        at_risk = capital_at_risk(life.row_values)
    return Runs(
        case=case,
        basis=basis,
        closing=closing,
        base=base,
        shocked=shocked,
        changes=module.changes(by_run, base.change_from(base)) | of_life,
        gains=gains,
        capital_at_risk=at_risk,
        market=module.detail(by_run),
        omissions=tuple(module.omissions()),
    )
