"""Bonds under R343-10, such as unlisted bonds and loans.

They are amortised and sold like any other bond. Their gains go to income, count in the PRE and may be realised.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from assets.bond_market import BondMarket, Kind
from assets.bonds import ScaledBonds
from assets.tranche import Tranche
from esg.arrays import Floats, Integers


def merged_by_term(bonds: ScaledBonds) -> ScaledBonds:
    """Return one line for each term. This changes no figure, unless sales choose among the lines of one term."""
    lines = bonds.lines
    terms, place = np.unique(lines.term, return_inverse=True)

    def added(amounts: Floats) -> Floats:
        return np.array([amounts[place == number].sum(axis=0) for number in range(terms.size)])

    nominal = added(bonds.nominal)
    merged = replace(
        lines,
        nominal=added(lines.nominal),
        coupon=added(bonds.nominal * lines.coupon) / nominal,
        term=terms,
        market_value=added(lines.market_value),
        book_value=added(lines.book_value),
        sensitivity=None,
    )
    return ScaledBonds(merged, nominal, added(bonds.flows), added(bonds.book))


class TrancheAtCost(Tranche):
    """Lines under R343-10, which may be sold and bought back.

    What a purchase adds to a line's book value is amortised in equal shares over the years that it has left.
    """

    def __init__(
        self,
        kind: Kind,
        rating: int | None,
        nominal: Floats,
        coupon: Floats,
        maturity: Integers,
        unit_book: Floats,
        market: BondMarket,
    ) -> None:
        self._extra_amortisation = np.zeros((maturity.size, market.count))  # a year, per unit of nominal
        super().__init__(kind, rating, nominal, coupon, maturity, unit_book, market)

    @property
    def moves_reserve(self) -> bool:
        return False

    def _unit_book_at(self, date: int) -> Floats:
        return super()._unit_book_at(date) + self._extra_amortisation * (self.maturity - date)[:, None]

    def _keep_lines(self, running: np.ndarray) -> None:
        super()._keep_lines(running)
        self._extra_amortisation = self._extra_amortisation[running]

    def buy_back(self, share: Floats, market: BondMarket) -> None:
        """Sell `share[scenario]` of every line, and buy it back at the same price."""
        gain = share * (self.market_value - self.book_value)
        not_defaulted = 1.0 if self._rating_shares is None else self._rating_shares.sum(axis=0)
        held = self._nominal * market.indexation(self.kind) * not_defaulted
        per_unit = np.divide(gain, held, out=np.zeros_like(gain), where=held > 0)
        years_left = (self.maturity - market.date)[:, None]
        self._extra_amortisation = self._extra_amortisation + per_unit / years_left
        self.book_value = self.book_value + gain


def unrealised_gain(tranches: Sequence[Tranche], count: int) -> Floats:
    """Return the net unrealised gain of the tranches in each of `count` scenarios."""
    gains = ((tranche.market_value - tranche.book_value).sum(axis=0) for tranche in tranches)
    return sum(gains, np.zeros(count))
