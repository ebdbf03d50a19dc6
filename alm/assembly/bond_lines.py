"""The bond table's lines at their own yields, for shocks to spreads and rates."""

from dataclasses import replace

import numpy as np

from alm.errors import InputError, Problem
from alm.inputs.assets.bond_file import BondFile
from assets.bond_book import OpeningBonds
from assets.bond_market import KINDS
from assets.bonds import book_yields
from esg.arrays import Floats
from esg.curve import Curve


class BondLines:
    """Each line's flows and yield to maturity. Results have a value for each row of the table.

    A floating coupon is taken at the forward rate (Delegated Regulation 2015/35, article 176), and an indexed bond at
    its real flows. Paper of under a year is paid on its true date. With `to_maturity`, no call or put is exercised.
    """

    def __init__(self, bonds: BondFile, curve: Curve, *, to_maturity: bool = False) -> None:
        self._held = held = bonds.held
        nominal, coupon, term, market, _ = (column[held, None] for column in bonds.amounts)
        self._first_payment, self._bond_share = bonds.first_payment[held], 1 - bonds.equity_share[held]
        if to_maturity and bonds.bullets:
            final_term = bonds.bullets.final_term[held, None]
            self._first_payment = np.where((final_term > term)[:, 0], 1.0, self._first_payment)
            term = final_term
        self._years = years = np.arange(1, term.max(initial=0) + 1)
        on_curve = np.minimum(years, int(curve.last_maturity))  # the last forward rate holds beyond the curve
        forwards = curve.price(on_curve - 1) / curve.price(on_curve) - 1
        self._floats = bonds.kind[held] == KINDS.index("floating")
        rate = coupon + self._floats[:, None] * forwards
        self._flows = nominal / market * (rate * (years <= term) + (years == term))
        try:
            self._growth = 1 + book_yields(self._flows, np.ones(len(self._flows)))[:, None]
        except ValueError:
            message = "a line has no yield to maturity; check its nominal and market value"
            raise InputError(Problem(bonds.table.label, message)) from None
        # Short paper is projected over a whole year, which distorts its yield, so the risk-free rate stands in.
        self._is_short, self._one_year_growth = self._first_payment < 1, float(1 / curve.price(1))

    def _by_row(self, values: Floats) -> Floats:
        rows = np.ones(self._held.size)
        rows[self._held] = values
        return rows

    def modified_durations(self) -> Floats:
        """Return each line's modified duration. That of a convertible bond is the duration of its bond part."""
        years = (self._years * self._flows * self._growth ** -(self._years + 1.0)).sum(axis=1)
        return self._by_row(np.where(self._is_short, self._first_payment / self._one_year_growth, years))

    def kept(self, widening: float) -> Floats:
        """Return the share of its value that each line keeps when its yield rises."""
        kept = (self._flows * (self._growth + widening) ** -self._years).sum(axis=1)
        kept = np.where(self._is_short, (1 + widening / self._one_year_growth) ** -self._first_payment, kept)
        return self._by_row(self._bond_share * kept + (1 - self._bond_share))

    def kept_between(self, old: Curve, new: Curve) -> Floats:
        """Return about the share of its value that each line keeps when the market goes from `old` to `new`."""
        years = np.minimum(self._years, int(min(old.last_maturity, new.last_maturity)))
        ratios = new.price(years) / old.price(years)
        kept = (self._flows * self._growth**-self._years * ratios).sum(axis=1)
        kept = np.where(self._is_short, float(new.price(1) / old.price(1)) ** self._first_payment, kept)
        kept = np.where(self._floats, 1.0, kept)
        return self._by_row(self._bond_share * kept + (1 - self._bond_share))


def in_rate_shock(bonds: OpeningBonds, old: Curve, new: Curve) -> OpeningBonds:
    """Return the bonds to price on `new`, such that each has moved by its true sensitivity from its value on `old`.

    The projection pays short paper after a whole year, and a convertible bond as a plain one. Both would move too much.
    """
    if not any(schedule.lines for schedule in bonds.schedules):
        return bonds
    return replace(
        bonds,
        schedules=tuple(schedule.in_rate_shock(old, new) for schedule in bonds.schedules),
        lines=tuple(group.in_rate_shock(old, new) for group in bonds.lines),
    )
