"""Purchases choose their terms so that the bonds held come as near as they can to a target duration."""

from dataclasses import dataclass

import numpy as np

from esg.arrays import Floats


@dataclass(frozen=True)
class TargetDuration:
    """The modified duration that the bonds aim at, by year from 1. The last applies to all later years.

    Purchases may have any whole term from one year to `longest_term`.
    """

    by_year: tuple[float, ...]
    longest_term: int

    def at(self, year: int) -> float:
        """Return the target for the purchases made at the end of `year`."""
        return self.by_year[:year][-1]


def shares_by_term(wanted: Floats, durations: Floats) -> Floats:
    """Return the share of a purchase that goes to each term, for its duration to be `wanted[scenario]`.

    The shares and the `durations` of the bonds on offer are [term - 1, scenario]. The purchase mixes the shortest
    term whose duration is long enough with the term before it. Where no mix will do, it takes the nearest duration.
    """
    scenarios = np.arange(wanted.size)
    reachable = np.minimum(wanted, durations.max(axis=0))
    longer = (durations >= reachable).argmax(axis=0)
    shorter = np.maximum(longer - 1, 0)
    low, high = durations[shorter, scenarios], durations[longer, scenarios]
    longer_share = np.divide(reachable - low, high - low, out=np.ones_like(low), where=longer > 0)
    shares = np.zeros_like(durations)
    shares[shorter, scenarios] = 1 - longer_share
    shares[longer, scenarios] += longer_share
    return shares
