"""What the payoffs of hedges come to on the market of one date. Arrays are [payoff, scenario]."""

from typing import NamedTuple

import numpy as np

from assets.hedges.terms import Payoffs, Underlying
from assets.market import Market
from esg.arrays import Floats


class Forwards(NamedTuple):
    """What one date's market says of payoffs that are fixed at that date or later."""

    level: Floats
    """The forward swap rate, or the forward price of the index."""
    discount: Floats
    """The price of one euro paid at the payment date."""
    annuity: Floats
    """The price of the annuity of the underlying swap. For equity, it is `discount`."""
    weight: Floats
    """The price of one unit of gain on one euro of notional: `annuity` for a swaption, or else `discount`."""


def forwards(payoffs: Payoffs, market: Market) -> Forwards:
    """Return the forward of each payoff's underlying. No payoff may have been fixed before the market's date."""
    wait = payoffs.fixing - market.date
    end = wait + payoffs.tenor
    prices = np.vstack([np.ones(market.count), market.prices[: end.max(initial=0)]])
    sums = np.cumsum(prices, axis=0)
    discount = prices[payoffs.payment - market.date]
    annuity = np.where(payoffs.on_equity[:, None], discount, sums[end] - sums[wait])
    level = (prices[wait] - prices[end]) / annuity
    for row in np.flatnonzero(payoffs.on_equity):
        after_dividends = payoffs.spot[row] * (1 - payoffs.dividend_yield[row]) ** payoffs.fixing[row]
        level[row] = after_dividends * market.indices[str(payoffs.index[row])] / discount[row]
    is_swaption = (payoffs.underlying == Underlying.SWAP)[:, None]
    return Forwards(level, discount, annuity, np.where(is_swaption, annuity, discount))


def gains(payoffs: Payoffs, level: Floats) -> Floats:
    """Return the gain on one euro of notional, if the underlying is fixed at `level`."""
    gain = payoffs.direction[:, None] * (level - payoffs.strike[:, None])
    return np.where(payoffs.is_option[:, None], np.maximum(gain, 0), gain)


def intrinsic_values(payoffs: Payoffs, market: Market) -> Floats:
    """Return each payoff's value in euros at the market's date, if its underlying is fixed at its forward.

    At a payoff's fixing date this is its exact value, so its price is the mean of this times that date's deflator.
    """
    forward = forwards(payoffs, market)
    return payoffs.notional[:, None] * forward.weight * gains(payoffs, forward.level)
