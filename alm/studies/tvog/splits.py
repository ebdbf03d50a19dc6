"""The TVOG is split by option and by risk factor."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from alm.studies.common.allocation import Coalition, coalitions, shapley, stand_alone
from alm.studies.common.factors import run_coalitions
from alm.studies.tvog.keys import OPTIONS, TvogKeys
from alm.studies.tvog.runs import SideRuns
from alm.studies.tvog.variants import crediting_only
from alm.valuation.case import Case, Valued
from alm.valuation.tables import figure, table


def option_jobs(side: SideRuns, static_lapses: Case) -> dict[Coalition, Callable[[], Valued]]:
    """Return a run for each coalition of the options that needs its own. `static_lapses` is the case without
    dynamic lapses."""

    def value(on: Coalition) -> Valued:
        case = side.case if "dynamic_lapses" in on else static_lapses
        funds = {name: crediting_only(fund, on) for name, fund in case.funds.items()}
        return replace(case, funds=funds).value(side.workers)

    some = coalitions(OPTIONS)[:-1]
    return {on: partial(value, on) for on in some if "profit_sharing" in on or "guarantee" not in on}


def option_runs(valued: Mapping[Coalition, Valued], base: Valued) -> dict[Coalition, Valued]:
    """Give every coalition its run. That of all the options is the `base`, and the guarantee changes nothing
    without profit sharing."""
    known = {**valued, frozenset[str](OPTIONS): base}
    return {on: known[on if on in known else on - {"guarantee"}] for on in coalitions(OPTIONS)}


def by_option(side: SideRuns, runs: dict[Coalition, Valued]) -> pd.DataFrame:
    order, independent_units = side.study.settings.of(TvogKeys).order, side.case.source.units
    time_value = {on: run.paths.tvog for on, run in runs.items()}
    none, every, rows = runs[frozenset()], runs[frozenset(order)], {}
    shares = shapley(time_value, order)

    def row(ordered: np.ndarray, share: np.ndarray, intrinsic: float) -> dict[str, float]:
        return (
            figure(ordered, independent_units)
            | figure(share, independent_units, "shapley")
            | {"intrinsic_value": intrinsic}
        )

    rows["all_off"] = row(none.paths.tvog, none.paths.tvog, 0.0)
    for rank, option in enumerate(order):
        before, after = runs[frozenset(order[:rank])], runs[frozenset(order[: rank + 1])]
        intrinsic = after.certainty_equivalent - before.certainty_equivalent
        rows[option] = row(after.paths.tvog - before.paths.tvog, shares[option], intrinsic)
    rows["total"] = row(
        every.paths.tvog, every.paths.tvog, every.certainty_equivalent - none.certainty_equivalent
    )
    return table(rows, "option")


def option_coalitions(side: SideRuns, runs: dict[Coalition, Valued]) -> pd.DataFrame:
    rows = {
        ", ".join(option for option in OPTIONS if option in on) or "none": figure(
            run.paths.tvog, side.case.source.units
        )
        | {"certainty_equivalent": run.certainty_equivalent}
        for on, run in runs.items()
    }
    return table(rows, "options_on")


def by_factor(side: SideRuns) -> pd.DataFrame:
    runs = run_coalitions(side.study, side.workers, source=side.case.source)
    game = runs.estimated(side.case.estimator)
    factors, independent_units = runs.factors, runs.independent_units
    total = game[frozenset(factors)] - game[frozenset()]
    alone = stand_alone(game, factors)
    alone |= {"interaction": total - sum(alone.values()), "total": total}
    shares = shapley(game, factors) | {"interaction": np.zeros(()), "total": total}
    rows = {
        name: figure(shares[name], independent_units) | figure(alone[name], independent_units, "alone")
        for name in alone
    }
    return table(rows, "factor")
