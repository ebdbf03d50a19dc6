"""The capitalisation reserve, lasting impairment (PDD) and the PRE."""

from dataclasses import dataclass

import numpy as np

from esg.arrays import Floats

PRE_YEARS = 3  # Code des assurances, R343-5


@dataclass(frozen=True)
class Provisions:
    """How the fund provides for losses. Without an `impairment_threshold`, no line is tested for impairment."""

    impairment_threshold: float | None = None
    pre_years: int = PRE_YEARS


def absorbed_bond_gain(gain: Floats, reserve: Floats, tax_rate: float) -> Floats:
    """Return the part of a realised bond gain or loss that the capitalisation reserve takes, before tax.

    The reserve moves net of tax, and cannot go below zero (Code des assurances, A343-3-1).
    """
    return np.maximum(gain, -reserve / (1 - tax_rate))


def next_pre(pre: Floats, unrealised: Floats, years: int = PRE_YEARS) -> Floats:
    """Return the closing provision pour risque d'exigibilité (PRE).

    It covers the net `unrealised` loss under R343-10, and rises by at most one part in `years` of that loss.
    """
    loss = np.maximum(-unrealised, 0)
    return np.minimum(loss, pre + loss / years)


def impairment(market: Floats, cost: Floats, threshold: float) -> Floats:
    """Return each line's provision pour dépréciation durable (PDD): its whole loss, once past `threshold`."""
    return np.where(market < (1 - threshold) * cost, cost - market, 0.0)
