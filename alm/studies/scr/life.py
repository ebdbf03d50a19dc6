"""The life shocks, each on the policies for which it raises the best estimate."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alm.assembly import liability_shocks
from alm.projection.cash_flows import COLUMNS
from alm.projection.identities import TOLERANCE
from alm.running.workers import Workers
from alm.studies.scr.mass_lapse import MassLapse, Rows, with_payments
from alm.studies.scr.rules import LifeRules
from alm.valuation.case import Case, Valued
from alm.valuation.rows import UNSHOCKED, RowValues
from esg.arrays import Floats
from liabilities.annuity_book import WITHOUT_PROFITS
from liabilities.stress import Stress
from model_points.weights import LapseShock

LIFE_SHOCKS = (
    "mortality",
    "longevity",
    "lapse_up",
    "lapse_down",
    "mass_lapse",
    "expenses",
    "revision",
    "catastrophe",
)
_LEAST_RISE = 1e-3 * TOLERANCE  # of a row's reserves; less is rounding


class ShockedRun(NamedTuple):
    """The run under a shock. If the shock selects rows, their number and reserves follow.
    `other_life` is what it adds to the best estimate of the annuities without profits."""

    run: Valued
    rows: int | None = None
    reserves: float | None = None
    other_life: float = 0.0


def _count(rows: Rows) -> int:
    return sum(int(chosen.sum()) for chosen in rows.values())


def _other_life(case: Case) -> float:
    """Return the best estimate of the annuities without profits. They hold no option, so one scenario gives it."""
    if not any(WITHOUT_PROFITS in fund.other_contracts for fund in case.funds.values()):
        return 0.0
    insurer = case.insurer.changed(keeps_accounts=False, records_breakdowns=True)
    flows = insurer.project(case.central).sums.cash_flows
    assert flows is not None
    return float(flows[COLUMNS.index("other_life")].sum())


def _stresses(rules: LifeRules, fixed_costs: float) -> dict[str, Stress | MassLapse]:
    return {
        "mortality": Stress(mortality=1 + rules.mortality),
        "longevity": Stress(mortality=1 - rules.longevity),
        "lapse_up": Stress(lapses=LapseShock(1 + rules.lapse_up)),
        "lapse_down": Stress(lapses=LapseShock(1 - rules.lapse_down, rules.largest_fall)),
        "mass_lapse": MassLapse(rules.mass_lapse, fixed_costs, rules.group_pension_mass_lapse),
        "revision": Stress(revision=rules.revision),
        "catastrophe": Stress(catastrophe=rules.catastrophe),
    }


class LifeShocks:
    """The life shocks of one case, each valued on the rows whose BE it raises.

    Profit sharing absorbs only part of an annuity's loss, so its own flows decide. In the policy table,
    a row's effect is the change in its direct flows at the base run's credited rates, plus its part of what the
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
        self._annuity_reserves = {
            name: values.book.reserve if values.book else np.zeros(0) for name, values in self._values.items()
        }
        self._policies = {
            name: np.full(self._reserves[name].size, values.has_savings)
            for name, values in self._values.items()
        }
        self._other_life = _other_life(case)

    @property
    def row_values(self) -> list[RowValues]:
        """The values of each fund's rows in the base run."""
        return list(self._values.values())

    def _valued(self, case: Case) -> tuple[ShockedRun, Floats]:
        """Value a shocked case. Return the run, and each fund's best estimate."""
        run, by_fund = case.value_by_fund(self._workers)
        return ShockedRun(run, other_life=_other_life(case) - self._other_life), by_fund

    def _run(self, stress: Stress | MassLapse, rows: Rows, annuity_rows: Rows) -> tuple[ShockedRun, Floats]:
        """Value the shock on these rows of the two tables. Return the run, and each fund's best estimate."""
        case = self._case
        if isinstance(stress, Stress):
            stresses = {
                fund: replace(stress, rows=rows[fund], annuity_rows=annuity_rows[fund]) for fund in case.funds
            }
            shocked, by_fund = self._valued(liability_shocks.with_stress(case, stresses))
        else:
            after, payments = stress.on(case, rows)
            shocked, by_fund = self._valued(after)
            shocked = shocked._replace(run=with_payments(shocked.run, payments))
            by_fund = by_fund + [paid.total for paid in payments]
        reserves = np.concatenate(
            [self._reserves[fund][rows[fund]] for fund in case.funds]
            + [self._annuity_reserves[fund][annuity_rows[fund]] for fund in case.funds]
        )
        return shocked._replace(rows=reserves.size, reserves=float(reserves.sum())), by_fund

    def _annuities_that_rise(self, stress: Stress | MassLapse) -> Rows:
        """Return the rows of the annuity table whose own flows the shock raises. No lapse does."""
        rows = {}
        for fund, values in self._values.items():
            reserves = self._annuity_reserves[fund]
            if isinstance(stress, Stress) and stress.moves_deaths:
                rows[fund] = values.annuity_change(stress) > _LEAST_RISE * reserves
            elif isinstance(stress, Stress) and stress.revision and values.book:
                rows[fund] = values.book.revisable
            else:
                rows[fund] = np.zeros(reserves.size, dtype=bool)
        return rows

    def _policies_that_rise(self, stress: Stress | MassLapse, totals: Floats) -> Rows:
        """Return the rows of the policy table whose BE rises, given what all of them add to each fund's."""
        rows = {}
        for (fund, values), total in zip(self._values.items(), totals, strict=True):
            direct, reserves = values.change(stress) if isinstance(stress, Stress) else stress.change(values)
            pooled = (total - direct.sum()) * reserves / reserves.sum() if reserves.sum() else 0.0
            rows[fund] = direct + pooled > _LEAST_RISE * self._reserves[fund]
        return rows

    def value(self, name: str) -> ShockedRun:
        """Value the shock on the rows whose BE it raises. In the policy table that choice is an approximation, so
        all its rows, or none, are shocked if that costs more. The expense shock always applies to all rows."""
        if name == "expenses":
            return self._with_higher_expenses()
        stress, runs, before = self._stresses[name], [ShockedRun(self.base, 0, 0.0)], self._by_fund
        annuities = self._annuities_that_rise(stress)
        if _count(annuities):
            no_policy = {fund: np.zeros_like(rows) for fund, rows in self._policies.items()}
            on_annuities, before = self._run(stress, no_policy, annuities)
            runs.append(on_annuities)
        if name != "revision" and _count(self._policies):
            blanket, after = self._run(stress, self._policies, annuities)
            rows = self._policies_that_rise(stress, after - before)
            if 0 < _count(rows) < _count(self._policies):
                runs.append(self._run(stress, rows, annuities)[0])
            if _count(rows):
                runs.append(blanket)
        return max(runs, key=lambda shocked: shocked.run.paths.best_estimate.mean())

    def _with_higher_expenses(self) -> ShockedRun:
        rules = self._rules
        dearer = liability_shocks.with_expenses(
            self._case, 1 + rules.expenses, rules.inflation, rules.commissions_shocked
        )
        return self._valued(dearer)[0]
