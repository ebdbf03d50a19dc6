"""The interest that a rate costs on top of the guarantees, and the rate that a given amount pays for.

The profit-sharing clause, the target rate and the credited rate all have a cost of this form. Working with
the excess, and not with total interest, keeps "nothing above the guarantee" an exact zero, on which several
rules depend. This is not the manual's "excess profit sharing", which the ceiling on credited rates holds back.
"""

from functools import lru_cache

import numpy as np

from model_points.compiled import row_kernel
from model_points.table import Floats, Integers


class ExcessInterest:
    """The sum, over the sets of crediting terms k, of reserves[k] x (share[k] x rate - threshold[k])+.

    `reserves` are [crediting terms, scenario]. Reserves and shares are 0 or more; a share is 1 by default.
    """

    def __init__(self, reserves: Floats, threshold: Floats, share: Floats | None = None) -> None:
        self._reserves, self._threshold = reserves, threshold
        self._share = np.ones_like(threshold) if share is None else share

    def at(self, rate: Floats) -> Floats:
        """Return the excess interest in each scenario, at that scenario's `rate`."""
        interest = np.zeros(rate.size)
        _add_interest(self._reserves, self._threshold, self._share, rate, interest)
        return interest

    def rate_for(self, amount: Floats) -> Floats:
        """Return the lowest rate at which the excess reaches `amount`: -inf if every rate does, inf if none."""
        reserves, threshold, share = self._reserves, self._threshold, self._share
        shares = share > 0
        at_any_rate = np.einsum("k,ks->s", np.maximum(-threshold[~shares], 0), reserves[~shares])
        starting_rate = np.divide(threshold, share, out=np.full(share.size, np.inf), where=shares)
        order = _rising_order(starting_rate.tobytes())[: np.count_nonzero(shares)]
        rate = np.full(amount.size, np.inf)
        _lowest_rate(reserves, threshold, share, order, amount - at_any_rate, np.zeros(amount.size), rate)
        return np.where(amount > at_any_rate, rate, -np.inf)


@lru_cache(maxsize=16)
def _rising_order(rates: bytes) -> Integers:
    """Return the order of the rates. It is kept, since they change only when a temporary rate ends."""
    return np.argsort(np.frombuffer(rates), kind="stable")


@row_kernel
def _add_interest(
    reserves: Floats, thresholds: Floats, shares: Floats, rate: Floats, interest: Floats
) -> None:
    for k in range(thresholds.size):
        share, threshold = shares[k], thresholds[k]
        for s in range(rate.size):
            interest[s] += reserves[k, s] * max(share * rate[s] - threshold, 0.0)


@row_kernel
def _lowest_rate(
    reserves: Floats,
    thresholds: Floats,
    shares: Floats,
    order: Integers,
    needed: Floats,
    sharing_reserves: Floats,
    rate: Floats,
) -> None:
    """Lower `rate` to the one whose excess interest is the amount that `needed` holds on entry.

    The terms join in the `order` in which a rising rate passes their thresholds. If only those that have joined
    were paid, the rate would be (amount + sum of reserves x threshold) / (sum of reserves x share). The excess
    is convex in the rate, so the true rate is the lowest of these candidates.
    """
    for k in order:
        share, threshold = shares[k], thresholds[k]
        for s in range(rate.size):
            needed[s] += reserves[k, s] * threshold
            sharing_reserves[s] += reserves[k, s] * share
            candidate = needed[s] / sharing_reserves[s]
            rate[s] = candidate if candidate < rate[s] else rate[s]  # A candidate of 0/0 is passed over.
