"""TVOG by option and by risk factor."""

import numpy as np
import pandas as pd

from alm.projection.consolidation import Insurer
from alm.schema.tvog import OPTIONS
from alm.studies.common.allocation import Coalition, coalitions, shapley, stand_alone
from alm.studies.common.factors import run_coalitions
from alm.studies.common.tables import figure, table
from alm.studies.tvog.runs import Bench, Run
from alm.studies.tvog.variants import crediting_only


def option_runs(bench: Bench, calm: Insurer) -> dict[Coalition, Run]:
    """`calm` is the insurer without dynamic lapses."""
    runs: dict[Coalition, Run] = {}
    for on in coalitions(OPTIONS):
        if "guarantee" in on and "profit_sharing" not in on:
            runs[on] = runs[on - {"guarantee"}]
        else:
            funds = bench.study.funds if "dynamic_lapses" in on else calm.funds
            runs[on] = bench.run(Insurer({name: crediting_only(fund, on) for name, fund in funds.items()}))
        bench.step()
    return runs


def by_option(bench: Bench, runs: dict[Coalition, Run]) -> pd.DataFrame:
    order, units = bench.study.settings.tvog.order, bench.source.units
    time_value = {on: run.tvog for on, run in runs.items()}
    none, every, rows = runs[frozenset()], runs[frozenset(order)], {}
    shares = shapley(time_value, order)

    def row(ordered: np.ndarray, share: np.ndarray, intrinsic: float) -> dict[str, float]:
        return figure(ordered, units) | figure(share, units, "shapley") | {"intrinsic_value": intrinsic}

    rows["all_off"] = row(none.tvog, none.tvog, 0.0)
    for rank, option in enumerate(order):
        before, after = runs[frozenset(order[:rank])], runs[frozenset(order[: rank + 1])]
        intrinsic = after.certainty_equivalent - before.certainty_equivalent
        rows[option] = row(after.tvog - before.tvog, shares[option], intrinsic)
    rows["total"] = row(every.tvog, every.tvog, every.certainty_equivalent - none.certainty_equivalent)
    return table(rows, "option")


def option_coalitions(bench: Bench, runs: dict[Coalition, Run]) -> pd.DataFrame:
    rows = {
        ", ".join(option for option in OPTIONS if option in on) or "none": figure(
            run.tvog, bench.source.units
        )
        | {"certainty_equivalent": run.certainty_equivalent}
        for on, run in runs.items()
    }
    return table(rows, "options_on")


def by_factor(bench: Bench) -> pd.DataFrame:
    runs = run_coalitions(bench.study, bench.workers, source=bench.source)
    game, factors, units = runs.estimated(bench.estimator), runs.factors, runs.units
    total = game[frozenset(factors)] - game[frozenset()]
    alone = stand_alone(game, factors)
    alone |= {"interaction": total - sum(alone.values()), "total": total}
    shares = shapley(game, factors) | {"interaction": np.zeros(()), "total": total}
    rows = {name: figure(shares[name], units) | figure(alone[name], units, "alone") for name in alone}
    return table(rows, "factor")
