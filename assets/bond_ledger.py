"""Every bond line is followed along one scenario, to say what is held of each at a later date."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from assets.asset_class import Position, Regime
from assets.bond_book import BondsByLine, OpeningBonds
from assets.bonds import Bonds, ScaledBonds, neutralised
from assets.market import Market
from assets.tranche import HeldParts, Tranche
from esg.arrays import Floats

_ROUNDING = 1e-13  # a gap below this share of the bonds' value is no trade
_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class _UnmergedBonds(OpeningBonds):
    @property
    def at_cost(self) -> tuple[ScaledBonds, ...]:
        return tuple(group for group in self.lines if group.lines.regime is Regime.R343_10)


class HeldPurchase(NamedTuple):
    """What is left of the bonds of one rating that were bought at `date`."""

    date: int
    rating: int | None
    parts: HeldParts


class BondLedger(BondsByLine):
    """The fund's bonds with every line kept apart, which the projection avoids wherever it can.

    The ledger decides nothing: it is aged like any position, and then repeats the trades of the projection.
    """

    def __init__(self, rules: OpeningBonds, groups: Sequence[Bonds], market: Market) -> None:
        """`rules` gives the purchases and the order of sales. `groups` has the bonds under R343-9 first."""
        self._scaled = tuple(neutralised(groups, market))
        opening = _UnmergedBonds.of(self._scaled, rules.purchases, rules.sale_order, rules.target_duration)
        super().__init__(replace(opening, lines=self._scaled), market)
        self._opening_tranches = list(self._tranches)
        self._purchases: list[tuple[int, int | None, Tranche]] = []

    @property
    def date(self) -> int:
        """The date at which the ledger stands."""
        return self._curves.date

    def _add(self, purchase: Tranche, rating: int | None) -> None:
        super()._add(purchase, rating)
        self._purchases.append((self._curves.date, rating, purchase))

    def repeat_trades(self, projected: Position) -> None:
        """Trade until the ledger has the market and book values of the `projected` bonds."""
        size = max(float(self.market_value[0]), float(projected.market_value[0]), 1.0)
        if abs(projected.market_value - self.market_value)[0] > _ROUNDING * size:
            self.trade_to(projected.market_value)
        if (projected.book_value - self.book_value)[0] > _ROUNDING * size:
            self.realise(projected.book_value - self.book_value)
        for name in ("market_value", "book_value"):
            ours, theirs = getattr(self, name)[0], getattr(projected, name)[0]
            if abs(ours - theirs) > _TOLERANCE * size:
                raise ArithmeticError(
                    f"at date {self._curves.date}, the bond lines have a {name} of {ours:,.2f} in all, but the "
                    f"projection has {theirs:,.2f}"
                )

    def opening_lines(self) -> list[tuple[np.ndarray, HeldParts]]:
        """Return, for each group of date 0, which of its lines have not matured and what is held of them.

        The nominal is the contractual one, without the scaling of the risk-neutralisation.
        """
        held = []
        for scaled, tranche in zip(self._scaled, self._opening_tranches, strict=True):
            lines, parts = scaled.lines, tranche.parts(self._curves)
            running = lines.term > self._curves.date
            share: Floats = parts.nominal / scaled.nominal[running]
            premium = parts.repurchase_premium
            if lines.repurchase_premium is not None:
                premium = premium + share * (lines.repurchase_premium / lines.term)[running] * parts.term
            held.append(
                (running, replace(parts, nominal=share * lines.nominal[running], repurchase_premium=premium))
            )
        return held

    def purchases(self) -> list[HeldPurchase]:
        """Return what is held of each purchase, oldest first."""
        return [
            HeldPurchase(date, rating, bought.parts(self._curves)) for date, rating, bought in self._purchases
        ]
