"""The TVOG is split by option and by risk factor."""

import numpy as np
import pandas as pd

from alm.studies.common.allocation import Coalition, shapley, stand_alone
from alm.studies.common.factors import run_coalitions
from alm.studies.common.option_names import ALL_OPTIONS
from alm.studies.tvog.runs import SideRuns
from alm.valuation.case import Valued
from alm.valuation.tables import figure, table


def option_coalitions(side: SideRuns, runs: dict[Coalition, Valued]) -> pd.DataFrame:
    rows = {
        ", ".join(option for option in ALL_OPTIONS if option in on) or "none": figure(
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
