"""The bond table's lines at their own yields, for shocks to spreads."""

import numpy as np

from alm.errors import InputError, Problem
from alm.inputs.assets.bonds import BondFile
from assets.bond_market import KINDS
from assets.bonds import book_yields
from esg.arrays import Floats
from esg.curve import Curve


class BondLines:
    """Each line's flows and yield to maturity. Results have a value for each row of the table.

    A floating coupon is taken at the forward rate (Delegated Regulation 2015/35, article 176), and an indexed bond at
    its real flows.
    """

    def __init__(self, bonds: BondFile, curve: Curve) -> None:
        self._held = held = bonds.held
        nominal, coupon, term, market, _ = (column[held, None] for column in bonds.amounts)
        self._years = years = np.arange(1, bonds.longest_term + 1)
        forwards = curve.price(years - 1) / curve.price(years) - 1
        rate = coupon + (bonds.kind[held, None] == KINDS.index("floating")) * forwards
        self._flows = nominal / market * (rate * (years <= term) + (years == term))
        try:
            self._growth = 1 + book_yields(self._flows, np.ones(len(self._flows)))[:, None]
        except ValueError:
            message = "a line has no yield to maturity; check its nominal and market value"
            raise InputError(Problem(bonds.table.label, message)) from None

    def _by_row(self, values: Floats) -> Floats:
        rows = np.ones(self._held.size)
        rows[self._held] = values.sum(axis=1)
        return rows

    def modified_durations(self) -> Floats:
        return self._by_row(self._years * self._flows * self._growth ** -(self._years + 1.0))

    def kept(self, widening: float) -> Floats:
        """Return the share of its value that each line keeps when its yield rises."""
        return self._by_row(self._flows * (self._growth + widening) ** -self._years)
