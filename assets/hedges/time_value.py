"""The value of a payoff before it is fixed. Arrays are [payoff, scenario], for one euro of notional."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr

from assets.hedges.payoffs import forwards, gains
from assets.hedges.terms import Payoffs
from assets.market import Market
from esg.arrays import Floats, Integers
from esg.formulas import bachelier, black, implied_black, implied_normal


@dataclass(frozen=True, eq=False)
class TimeValue:
    """Bachelier's formula for rates and Black's for equity, set to give each payoff its model value at date 0.

    `deviation` is the implied volatility times the root of the time to the fixing. `remainder` is the part of the
    expected gain that no volatility explains, such as the convexity of a swap on the ten-year rate. The variance
    and the remainder both run off in a straight line.

    A payoff that is fixed after `horizon` is never paid in the projection, so an error in its value would leak.
    It is replaced by traded assets of the same value and delta at date 0: `bonds` zero-coupon bonds, and `swaps`
    forward swaps or forward purchases of the index, struck at `opening_level`.
    """

    payoffs: Payoffs
    horizon: int
    deviation: Floats
    remainder: Floats
    opening_level: Floats
    bonds: Floats
    swaps: Floats

    @classmethod
    def implied(cls, payoffs: Payoffs, values: Floats, market: Market, horizon: int) -> Self:
        """Fit the formulas to the `values` of one euro of notional, on the first scenario of date 0."""
        level, discount, annuity, weight = (array[:, 0] for array in forwards(payoffs, market))
        expected_gain, gap = values / weight, level - payoffs.strike
        time_value = expected_gain - gains(payoffs, level[:, None])[:, 0]
        uncertain = payoffs.is_option & (payoffs.fixing > 0) & (time_value > 0)
        call, deviation = np.maximum(gap, 0) + time_value, np.zeros(len(payoffs))
        rates, equity = uncertain & ~payoffs.on_equity, uncertain & payoffs.on_equity
        ones = np.ones(rates.sum())
        deviation[rates] = implied_normal(np.arange(ones.size + 1), ones, gap[rates], ones, call[rates])
        if equity.any():
            deviation[equity] = implied_black(level[equity], payoffs.strike[equity], call[equity])
        remainder = expected_gain - _expected_gains(payoffs, level[:, None], deviation)[:, 0]
        swaps = _deltas(payoffs, level, deviation) * weight / annuity
        return cls(payoffs, horizon, deviation, remainder, level, values / discount, swaps)

    def values(self, rows: Integers, market: Market) -> Floats:
        """Return the value of the payoffs in `rows`, none of which was fixed before the market's date."""
        payoffs = self.payoffs.take(rows)
        forward, time_left = forwards(payoffs, market), 1 - market.date / payoffs.fixing
        expected_gain = _expected_gains(payoffs, forward.level, self.deviation[rows] * np.sqrt(time_left))
        by_formula = forward.weight * (expected_gain + (self.remainder[rows] * time_left)[:, None])
        swap = forward.annuity * (forward.level - self.opening_level[rows, None])
        replaced = self.bonds[rows, None] * forward.discount + self.swaps[rows, None] * swap
        return np.where((payoffs.fixing > self.horizon)[:, None], replaced, by_formula)


def _expected_gains(payoffs: Payoffs, level: Floats, deviation: Floats) -> Floats:
    """Return the gain at the forward plus the time value, which is the same for a call and a put."""
    expected = gains(payoffs, level)
    for formula, rows in ((bachelier, ~payoffs.on_equity), (black, payoffs.on_equity)):
        if (rows := rows & (deviation > 0)).any():
            forward, strike = level[rows], payoffs.strike[rows, None]
            expected[rows] += formula(forward, strike, deviation[rows, None]) - np.maximum(
                forward - strike, 0
            )
    return expected


def _deltas(payoffs: Payoffs, level: Floats, deviation: Floats) -> Floats:
    """Return the slope of each expected gain against the forward."""
    equity, deviation = payoffs.on_equity, np.maximum(deviation, 1e-100)
    moneyness = (level - payoffs.strike) / deviation
    moneyness[equity] = (
        np.log(level[equity] / payoffs.strike[equity]) / deviation[equity] + deviation[equity] / 2
    )
    return payoffs.direction * np.where(payoffs.is_option, ndtr(payoffs.direction * moneyness), 1)
