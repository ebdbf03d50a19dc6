"""Subordinated debt is discounted at the basic curve plus its spread at issue (Delegated Regulation 2015/35, 14)."""

import datetime
import math
from typing import NamedTuple

import numpy as np

from alm.studies.scr.balance.entries import Entry
from alm.studies.scr.keys.balance import DebtTier, SubordinatedDebt
from esg.arrays import Floats
from esg.curve import Curve


class ValuedDebt(NamedTuple):
    tier: DebtTier
    book: float
    solvency: float

    @property
    def entry(self) -> Entry:
        return Entry("R0860" if self.tier == "none" else "R0870", self.book, self.solvency)


def years_to_repayment(debt: SubordinatedDebt, date: datetime.date) -> float:
    """Return the debt's term. A date counts in whole years back from it, and then in days."""
    if (maturity := debt.maturity_date) is None:
        return debt.term or float(len(debt.flows or ()))
    day = 28 if (maturity.month, maturity.day) == (2, 29) else maturity.day
    return maturity.year - date.year + (datetime.date(date.year, maturity.month, day) - date).days / 365


def _payments(debt: SubordinatedDebt, date: datetime.date) -> tuple[Floats, Floats]:
    """Return the times and the amounts of the payments to come."""
    term = years_to_repayment(debt, date)
    times = term - np.arange(math.ceil(term), dtype=float)[::-1]
    if debt.flows:
        return times, np.array(debt.flows, dtype=float)
    return times, debt.nominal * ((debt.coupon or 0.0) + (times == term))


def value_debt(debt: SubordinatedDebt, basic_curve: Curve, date: datetime.date) -> ValuedDebt:
    """Value the debt with its accrued coupon. Changes in the insurer's own credit since issue are ignored."""
    times, amounts = _payments(debt, date)
    rates = basic_curve.rate(times, compounding="annual") + debt.spread_at_issue
    accrued = debt.nominal * (debt.coupon or 0.0) * (1 - float(times[0]))
    book = debt.nominal + accrued if debt.book_value is None else debt.book_value
    return ValuedDebt(debt.tier, book, float(amounts @ (1 + rates) ** -times))
