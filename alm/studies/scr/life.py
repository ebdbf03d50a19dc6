"""The life shocks, each on the policies for which it raises the best estimate."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alm.projection.identities import TOLERANCE
from alm.running.workers import Workers
from alm.studies import shocks
from alm.studies.scr.rules import LifeRules
from alm.valuation.case import Case, Valued
from alm.valuation.rows import UNSHOCKED, RowValues
from liabilities.stress import Stress
from model_points.weights import LapseShock


class Selected(NamedTuple):
    """A run, and how many rows and euros of reserves were shocked in it."""

    run: Valued
    rows: int
    reserves: float


def life_stresses(rules: LifeRules) -> dict[str, Stress]:
    return {
        "mortality": Stress(mortality=1 + rules.mortality),
        "longevity": Stress(mortality=1 - rules.longevity),
        "lapse_up": Stress(lapses=LapseShock(1 + rules.lapse_up)),
        "lapse_down": Stress(lapses=LapseShock(1 - rules.lapse_down, rules.largest_fall)),
        "mass_lapse": Stress(mass_lapse=rules.mass_lapse),
        "catastrophe": Stress(catastrophe=rules.catastrophe),
    }


class LifeShocks:
    """A row's effect is the change in its own flows at the base run's credited rates, plus its part of what the
    shock does to the others through profit sharing. That part goes by its change in reserves, and makes the rows
    add up to the shock on all of them."""

    def __init__(self, case: Case, rules: LifeRules, workers: Workers) -> None:
        self._case, self._workers, self.stresses = case, workers, life_stresses(rules)
        lapses = (UNSHOCKED, *(stress.lapses for stress in self.stresses.values() if stress.lapses))
        self.base, outcome = case.run(workers, lapses)
        self._by_fund = outcome.funds["best_estimate"].mean(axis=1)
        self._values = {name: RowValues(case, name, outcome, lapses) for name in case.funds}
        self._reserves = {
            name: parts.points.reserve + parts.points.column("unit_linked_reserve")
            for name, parts in case.parts.items()
        }

    def _selected(self, run: Valued, rows: dict[str, np.ndarray]) -> Selected:
        reserves = np.concatenate([self._reserves[name][own] for name, own in rows.items()])
        return Selected(run, reserves.size, float(reserves.sum()))

    def value(self, name: str) -> Selected:
        """The choice of rows is right to first order only, so all rows are shocked if that costs more."""
        case, stress = self._case, self.stresses[name]
        blanket, outcome = shocks.with_stress(case, dict.fromkeys(case.funds, stress)).run(self._workers)
        totals, rows = outcome.funds["best_estimate"].mean(axis=1) - self._by_fund, {}
        for (fund, values), total in zip(self._values.items(), totals, strict=True):
            own, reserves = values.change(stress)
            pooled = (total - own.sum()) * reserves / reserves.sum() if reserves.sum() else 0.0
            rows[fund] = own + pooled > 1e-3 * TOLERANCE * self._reserves[fund]
        everyone = {fund: np.ones_like(own) for fund, own in rows.items()}
        runs = [self._selected(self.base, {fund: ~own for fund, own in everyone.items()})]
        if any(map(np.any, rows.values())) and not all(map(np.all, rows.values())):
            chosen = shocks.with_stress(case, {fund: replace(stress, rows=own) for fund, own in rows.items()})
            runs.append(self._selected(chosen.value(self._workers), rows))
        if any(map(np.any, rows.values())):
            runs.append(self._selected(blanket, everyone))
        return max(runs, key=lambda own: own.run.paths["best_estimate"].mean())
