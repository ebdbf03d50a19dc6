"""The life shocks, each on the policies for which it raises the best estimate."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from alm.assembly import shocks
from alm.projection.identities import TOLERANCE
from alm.running.workers import Workers
from alm.studies.scr.mass_lapse import MassLapse, Rows, with_payments
from alm.studies.scr.rules import LifeRules
from alm.valuation.case import Case, Valued
from alm.valuation.rows import UNSHOCKED, RowValues
from esg.arrays import Floats
from liabilities.stress import Stress
from model_points.weights import LapseShock

LIFE_SHOCKS = ("mortality", "longevity", "lapse_up", "lapse_down", "mass_lapse", "expenses", "catastrophe")


class ShockedRun(NamedTuple):
    """The run under a shock. If the shock selects rows of the policy table, their number and reserves follow."""

    run: Valued
    rows: int | None = None
    reserves: float | None = None


def _stresses(rules: LifeRules, fixed_costs: float) -> dict[str, Stress | MassLapse]:
    return {
        "mortality": Stress(mortality=1 + rules.mortality),
        "longevity": Stress(mortality=1 - rules.longevity),
        "lapse_up": Stress(lapses=LapseShock(1 + rules.lapse_up)),
        "lapse_down": Stress(lapses=LapseShock(1 - rules.lapse_down, rules.largest_fall)),
        "mass_lapse": MassLapse(rules.mass_lapse, fixed_costs),
        "catastrophe": Stress(catastrophe=rules.catastrophe),
    }


class LifeShocks:
    """The life shocks of one case, each valued on the rows of the policy table whose BE it raises.

    A row's effect is the change in its direct flows at the base run's credited rates, plus its part of what the
    shock does to the others through profit sharing. That part goes by its change in reserves, and makes the rows add
    up to the shock on all of them. `fixed_costs` is as in MassLapse.
    """

    def __init__(self, case: Case, rules: LifeRules, workers: Workers, fixed_costs: float) -> None:
        self._case, self._rules, self._workers = case, rules, workers
        self._stresses = _stresses(rules, fixed_costs)
        projected = (stress for stress in self._stresses.values() if isinstance(stress, Stress))
        lapses = (UNSHOCKED, *(stress.lapses for stress in projected if stress.lapses))
        self.base, outcome = case.run(workers, lapses)
        self._by_fund = outcome.funds.best_estimate.mean(axis=1)
        self._values = {name: RowValues(case, name, outcome, lapses) for name in case.funds}
        self._reserves = {
            name: parts.points.reserve + parts.points.column("unit_linked_reserve")
            for name, parts in case.fund_inputs.items()
        }

    def _on_rows(self, run: Valued, selected: NDArray[np.bool_]) -> ShockedRun:
        """`selected` says which rows were shocked, for one fund after another."""
        reserves = np.concatenate([self._reserves[name] for name in self._case.funds])[selected]
        return ShockedRun(run, reserves.size, float(reserves.sum()))

    def _run(self, stress: Stress | MassLapse, rows: Rows | None = None) -> tuple[Valued, Floats]:
        """Value the shock on `rows`, or on all rows. Return the figures, and each fund's best estimate."""
        case = self._case
        if isinstance(stress, Stress):
            stresses = {fund: replace(stress, rows=rows[fund] if rows else None) for fund in case.funds}
            return shocks.with_stress(case, stresses).value_by_fund(self._workers)
        after, payments = stress.on(case, rows)
        run, by_fund = after.value_by_fund(self._workers)
        return with_payments(run, payments), by_fund + [paid.total for paid in payments]

    def value(self, name: str) -> ShockedRun:
        """Value the shock on the rows whose BE it raises. That choice is an approximation, so all rows are shocked
        if that costs more. The expense shock always applies to all rows."""
        if name == "expenses":
            return ShockedRun(self._with_higher_expenses())
        stress = self._stresses[name]
        blanket, by_fund = self._run(stress)
        rows = {}
        for (fund, values), total in zip(self._values.items(), by_fund - self._by_fund, strict=True):
            direct, reserves = values.change(stress) if isinstance(stress, Stress) else stress.change(values)
            pooled = (total - direct.sum()) * reserves / reserves.sum() if reserves.sum() else 0.0
            rows[fund] = direct + pooled > 1e-3 * TOLERANCE * self._reserves[fund]
        selected = np.concatenate(list(rows.values()))
        runs = [ShockedRun(self.base, 0, 0.0)]
        if selected.any() and not selected.all():
            runs.append(self._on_rows(self._run(stress, rows)[0], selected))
        if selected.any():
            runs.append(self._on_rows(blanket, np.ones_like(selected)))
        return max(runs, key=lambda shocked: shocked.run.paths.best_estimate.mean())

    def _with_higher_expenses(self) -> Valued:
        rules = self._rules
        dearer = shocks.with_expenses(
            self._case, 1 + rules.expenses, rules.inflation, rules.commissions_shocked
        )
        return dearer.value(self._workers)
