"""The risk adjustment, for the life risks alone."""

from statistics import NormalDist

import numpy as np

from alm.running.workers import Workers
from alm.studies.ifrs17.keys import Ifrs17Keys
from alm.studies.scr.aggregation import aggregate
from alm.studies.scr.life import LIFE_SHOCKS, LifeShocks
from alm.studies.scr.rules import Formula
from alm.valuation.case import Case
from esg.arrays import Floats

_NORMAL = NormalDist()
_SCR_SCORE = _NORMAL.inv_cdf(0.995)


def life_requirement(case: Case, formula: Formula, workers: Workers, fixed_costs: float) -> float:
    """Return the standard formula's life module, net of what profit sharing absorbs. `fixed_costs` is the share of
    the leavers' costs per policy that stays after a mass lapse."""
    life = LifeShocks(case, formula.life, workers, fixed_costs)
    base, losses = life.base.paths.best_estimate.mean(), {}
    for name, shocked in zip(LIFE_SHOCKS, workers.runs(life.value, LIFE_SHOCKS, case.load()), strict=True):
        losses[name] = float(shocked.run.paths.best_estimate.mean() - base)
    return aggregate(losses, losses, 0.0, formula).net["life"]


def risk_adjustments(
    keys: Ifrs17Keys, requirement: float, best_estimate: Floats, reserves: Floats, deflator: Floats
) -> Floats:
    """Return the risk adjustment. Arrays are [date, date of the forecast]. The life SCR, `requirement`, runs off
    with the reserves."""
    if keys.risk_adjustment == "share":
        return keys.risk_parameter * np.maximum(best_estimate, 0)
    held = requirement * reserves / (reserves[0, 0] or 1.0)
    if keys.risk_adjustment == "confidence":
        return held * _NORMAL.inv_cdf(keys.risk_parameter) / _SCR_SCORE
    costs = np.vstack([keys.risk_parameter * held[:-1] * deflator[1:], 0 * held[:1]])
    return np.cumsum(costs[::-1], axis=0)[::-1] / deflator


def confidence_level(adjustment: float, requirement: float) -> float | None:
    """Return the adjustment's confidence level, if losses are normal with `requirement` as their 99.5% quantile."""
    return _NORMAL.cdf(adjustment / requirement * _SCR_SCORE) if requirement > 0 else None
