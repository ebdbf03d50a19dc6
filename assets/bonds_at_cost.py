"""Bonds under R343-10, such as unlisted bonds and loans.

They are amortised and sold like any other bond. Their gains go to income, count in the PRE and may be realised.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from assets.bond_market import BondMarket, Kind
from assets.bonds import ScaledBonds
from assets.split_lines import WholeBonds
from assets.tranche import Tranche
from esg.arrays import Floats, Integers


def merged_by_term(bonds: ScaledBonds) -> ScaledBonds:
    """Return one line for each term. This changes no figure, unless sales choose among the lines of one term."""
    lines = bonds.lines
    if lines.split_from is not None:  # each part must stay known to the other parts of its bond
        return bonds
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
        repurchase_premium=None,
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

    def nominal_held(self, market: BondMarket) -> Floats:
        """Return the indexed nominal that has not defaulted, as [line, scenario]."""
        not_defaulted = 1.0 if self._rating_shares is None else self._rating_shares.sum(axis=0)
        return self._nominal * market.indexation(self.kind) * not_defaulted

    def add_to_book(self, gain: Floats, market: BondMarket) -> None:
        """Add `gain[line, scenario]` to the book values, to be amortised over the years left."""
        years_left = (self.maturity - market.date)[:, None]
        per_unit = _ratio(gain, self.nominal_held(market))
        self._extra_amortisation = self._extra_amortisation + per_unit / years_left
        self.book_value = self.book_value + gain


def _ratio(amount: Floats, nominal: Floats) -> Floats:
    return np.divide(amount, nominal, out=np.zeros_like(amount), where=nominal > 0)


def buy_back(tranches: Sequence[TrancheAtCost], share: Floats, market: BondMarket) -> None:
    """Sell `share[scenario]` of every line, and buy it back at the same price.

    A bond that is split by rating has one price, so its parts share its gain by nominal.
    """
    gains = [share * (tranche.market_value - tranche.book_value) for tranche in tranches]
    if whole := WholeBonds.of([tranche.split_from for tranche in tranches]):
        nominal = np.concatenate([tranche.nominal_held(market) for tranche in tranches])
        per_unit = _ratio(whole.totals(np.concatenate(gains)), whole.totals(nominal))
        gains = np.split(nominal * per_unit[whole.place], np.cumsum([len(gain) for gain in gains])[:-1])
    for tranche, gain in zip(tranches, gains, strict=True):
        tranche.add_to_book(gain, market)


def unrealised_gain(tranches: Sequence[Tranche], count: int) -> Floats:
    """Return the net unrealised gain of the tranches in each of `count` scenarios."""
    gains = ((tranche.market_value - tranche.book_value).sum(axis=0) for tranche in tranches)
    return sum(gains, np.zeros(count))
