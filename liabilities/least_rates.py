"""The least rate that each set of crediting terms must get in a year, and what higher rates cost on top of it.

The contracts' floors are the same in every scenario, which makes them quick to work with. A yearly guarantee or a
contract's own clause raises them to rates that depend on the scenario.
"""

from abc import ABC, abstractmethod

import numpy as np

from liabilities.excess import ExcessInterest
from liabilities.rows import empty_rows
from model_points.compiled import row_kernel
from model_points.table import Floats


class LeastRates(ABC):
    """The least rates of the reserves that stay, `staying[crediting terms, scenario]`.

    `deductions` and `spread` are by crediting terms, and every other argument is by scenario.
    """

    def __init__(self, staying: Floats, least: Floats) -> None:
        self._staying, self._least = staying, least

    @abstractmethod
    def cost_of_target(self, target: Floats, spread: Floats) -> Floats:
        """Return sum S (target - spread - least rate)+."""

    def cost_of_average(self, average: Floats) -> Floats:
        """Return (sum S (average - least rate))+. Rounding counts as 0."""
        cost, total = self._gap_to_average(average)
        return np.where(cost > 1e-14 * total, cost, 0.0)

    @abstractmethod
    def _gap_to_average(self, average: Floats) -> tuple[Floats, Floats]:
        """Return sum S (average - least rate), and sum S."""

    @abstractmethod
    def credited_rates(self, deductions: Floats, amount: Floats, ceiling: Floats) -> Floats:
        """Return max(least rate, min(R - deductions, ceiling)), as [crediting terms, scenario].

        R is the gross rate at which the reserves receive `amount` on top of their least rates.
        """

    def raised_to(self, rates: Floats) -> tuple["LeastRates", Floats]:
        """Return the larger of these least rates and `rates[crediting terms, scenario]`, and what the rise costs."""
        before = self._least.reshape(len(rates), -1)
        least = np.maximum(before, rates)
        return _ByScenario(self._staying, least), np.einsum("ks,ks->s", self._staying, least - before)


class Floors(LeastRates):
    """Least rates that are the same in every scenario, as [crediting terms]."""

    def cost_of_target(self, target: Floats, spread: Floats) -> Floats:
        return ExcessInterest(self._staying, self._least + spread).at(target)

    def _gap_to_average(self, average: Floats) -> tuple[Floats, Floats]:
        cost, total = np.zeros((2, average.size))
        _add_cost_of_average(self._staying, self._least, average, cost, total)
        return cost, total

    def credited_rates(self, deductions: Floats, amount: Floats, ceiling: Floats) -> Floats:
        gross_rate = ExcessInterest(self._staying, self._least + deductions).rate_for(amount)
        gross_rate[gross_rate == np.inf] = -np.inf  # No reserve stays, so every rate is at its floor.
        rates = empty_rows(*self._staying.shape)
        _net_rates(gross_rate, deductions, self._least, ceiling, rates)
        return rates


class _ByScenario(LeastRates):
    """Least rates as [crediting terms, scenario]."""

    def cost_of_target(self, target: Floats, spread: Floats) -> Floats:
        cost = np.zeros(target.size)
        _add_cost_of_target(self._staying, self._least, spread, target, cost)
        return cost

    def _gap_to_average(self, average: Floats) -> tuple[Floats, Floats]:
        return np.einsum("ks,ks->s", self._staying, average - self._least), self._staying.sum(axis=0)

    def credited_rates(self, deductions: Floats, amount: Floats, ceiling: Floats) -> Floats:
        rates = empty_rows(*self._staying.shape)
        np.subtract(self._gross_rate(deductions, amount), deductions[:, None], out=rates)
        return np.maximum(np.minimum(rates, ceiling, out=rates), self._least, out=rates)

    def _gross_rate(self, deductions: Floats, amount: Floats) -> Floats:
        """Return R, or -inf if there is nothing to credit or no reserve to take it.

        The amount is first spread over all the terms, and then over those alone that the last rate lifts above
        their least rate. This is Newton's method on a convex, piecewise linear cost, so it ends on the exact rate.
        """
        rate = np.where(amount > 0, np.inf, -np.inf)
        while True:
            needed, reserves = amount.copy(), np.zeros(amount.size)
            _add_terms_below(self._staying, self._least, deductions, rate, needed, reserves)
            lower = np.minimum(rate, np.divide(needed, reserves, out=rate.copy(), where=reserves > 0))
            if not (lower < rate).any():
                return np.where(rate == np.inf, -np.inf, rate)
            rate = lower


@row_kernel
def _add_cost_of_average(
    staying: Floats, floors: Floats, average: Floats, cost: Floats, total: Floats
) -> None:
    for k in range(floors.size):
        floor = floors[k]
        for s in range(average.size):
            cost[s] += staying[k, s] * (average[s] - floor)
            total[s] += staying[k, s]


@row_kernel
def _net_rates(
    gross_rate: Floats, deductions: Floats, floors: Floats, ceiling: Floats, rates: Floats
) -> None:
    for k in range(floors.size):
        floor, deduction = floors[k], deductions[k]
        for s in range(gross_rate.size):
            rates[k, s] = max(min(gross_rate[s] - deduction, ceiling[s]), floor)


@row_kernel
def _add_cost_of_target(
    staying: Floats, least: Floats, spreads: Floats, target: Floats, cost: Floats
) -> None:
    for k in range(spreads.size):
        spread = spreads[k]
        for s in range(target.size):
            cost[s] += staying[k, s] * max(target[s] - (least[k, s] + spread), 0.0)


@row_kernel
def _add_terms_below(
    staying: Floats, least: Floats, deductions: Floats, rate: Floats, needed: Floats, reserves: Floats
) -> None:
    """Add up S, and S x (least rate + deduction), over the terms that `rate` lifts above their least rate."""
    for k in range(deductions.size):
        deduction = deductions[k]
        for s in range(rate.size):
            threshold = least[k, s] + deduction
            reserve = staying[k, s] if threshold < rate[s] else 0.0
            needed[s] += reserve * threshold
            reserves[s] += reserve
