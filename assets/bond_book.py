"""Bonds as a class of assets. They are held as ladders if sales are pro rata, and otherwise line by line."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from assets.asset_class import AssetKind, Earnings, Position, Regime, Sale, Shock
from assets.bond_market import BondMarket, Kind
from assets.bonds import BondSchedule, ScaledBonds, neutralised
from assets.holdings import share_kept
from assets.ladder import BondLadder
from assets.market import Market, MarketYear
from assets.sale_orders import SaleOrder, by_gain, by_term
from assets.tranche import Tranche
from esg.arrays import Floats


@dataclass(frozen=True)
class Purchase:
    """Par bonds that take the share `weight` of each year's purchases. `rating` is as in `Bonds`."""

    term: int
    rating: int | None = None
    weight: float = 1.0


@dataclass(frozen=True, eq=False)
class OpeningBonds:
    """The bonds at date 0, and how they are bought and sold. `lines` is empty if sales are pro rata."""

    schedules: tuple[BondSchedule, ...]
    lines: tuple[ScaledBonds, ...]
    purchases: tuple[Purchase, ...]
    sale_order: SaleOrder
    market_value: float
    kind = AssetKind("bonds", "Bonds", Regime.R343_9, True, "bond_income", "Bond income")

    @classmethod
    def of(cls, lines: Sequence[ScaledBonds], purchases: Sequence[Purchase], sale_order: SaleOrder) -> Self:
        kept = () if sale_order == "pro-rata" else tuple(lines)
        market_value = float(sum(group.lines.market_value.sum() for group in lines))
        return cls(
            tuple(group.schedule() for group in lines), kept, tuple(purchases), sale_order, market_value
        )

    @property
    def book_value(self) -> float:
        return sum((schedule.book_value for schedule in self.schedules), 0.0)

    @property
    def has_credit(self) -> bool:
        return any(held.rating is not None for group in (self.schedules, self.purchases) for held in group)

    @property
    def exposures(self) -> dict[str, float]:
        return {}

    def position(self, market: Market) -> Position:
        return (_Ladders if self.sale_order == "pro-rata" else _Lines)(self, market)

    def shocked(self, shock: Shock) -> Self:
        """The flows stay as they are, unless the shock asks for them to be scaled anew."""
        if shock.scaling_market is None:
            return self
        return self.of(neutralised(shock.bond_lines, shock.scaling_market), self.purchases, self.sale_order)


class BondBook(Position):
    """All the bonds held, over a block of scenarios. They are kept in groups: ladders, or tranches of lines."""

    def __init__(self, opening: OpeningBonds, market: Market) -> None:
        self._opening = opening
        self._last_rated = _longest(held for held in opening.schedules if held.rating is not None)
        self._last_indexed = _longest(held for held in opening.schedules if held.kind == "inflation")
        self._longest_rated_purchase = max(
            (p.term for p in opening.purchases if p.rating is not None), default=0
        )
        self._curves = self._curves_of(market)

    def _curves_of(self, market: Market) -> BondMarket:
        rated = max(self._last_rated - market.date, self._longest_rated_purchase)
        return BondMarket(market, rated, self._last_indexed - market.date)

    @property
    @abstractmethod
    def _groups(self) -> Sequence[BondLadder | Tranche]: ...

    @abstractmethod
    def _shares_kept(self, target: Floats) -> Sequence[Floats]:
        """Return the share of each group that is left once the bonds are sold down to `target`."""

    @abstractmethod
    def _buy(self, amount: Floats, purchase: Purchase) -> None: ...

    @abstractmethod
    def _add_up(self) -> None:
        """Bring the market and book values up to date with the groups."""

    def age(self, year: MarketYear) -> Earnings:
        opening, self._curves = self._curves, self._curves_of(year.closing)
        income, cash_received, credit_losses = np.zeros((3, opening.count))
        for group in self._groups:
            earned = group.age(year, opening, self._curves)
            income += earned.income
            cash_received += earned.cash_received
            credit_losses += earned.credit_losses
        self._add_up()
        return Earnings(income, cash_received, credit_losses)

    def trade_to(self, target: Floats) -> Sale:
        """Sell in the fund's order of sales, or buy at par."""
        bought = np.maximum(target - self.market_value, 0)
        gain, floating_rate_gain = np.zeros((2, target.size))
        if (target < self.market_value).any():
            for group, share in zip(self._groups, self._shares_kept(target), strict=True):
                if group.kind == "floating":
                    floating_rate_gain += group.keep(share)
                else:
                    gain += group.keep(share)
        if bought.any():
            for purchase in self._opening.purchases:
                self._buy(purchase.weight * bought, purchase)
        self._add_up()
        return Sale(gain, floating_rate_gain)


class _Ladders(BondBook):
    """One ladder for each kind of bond, with credit risk or without."""

    def __init__(self, opening: OpeningBonds, market: Market) -> None:
        super().__init__(opening, market)
        used: list[tuple[Kind, bool]] = [(s.kind, s.rating is not None) for s in opening.schedules]
        used += [("fixed", p.rating is not None) for p in opening.purchases]
        self._ladders = {key: BondLadder(*key, self._curves) for key in dict.fromkeys(used)}
        for schedule in opening.schedules:
            self._ladders[schedule.kind, schedule.rating is not None].add(schedule, self._curves)
        self._add_up()

    @property
    def _groups(self) -> list[BondLadder]:
        return list(self._ladders.values())

    def _shares_kept(self, target: Floats) -> list[Floats]:
        return [share_kept(target, self.market_value)] * len(self._ladders)

    def _buy(self, amount: Floats, purchase: Purchase) -> None:
        ladder = self._ladders["fixed", purchase.rating is not None]
        ladder.buy(amount, purchase.term, purchase.rating, self._curves)

    def _add_up(self) -> None:
        first, *others = self._ladders.values()
        self.market_value = sum((ladder.market_value for ladder in others), first.market_value)
        self.book_value = sum((ladder.book_value for ladder in others), first.book_value)


class _Lines(BondBook):
    """One tranche for each group of opening lines, and one for each purchase."""

    def __init__(self, opening: OpeningBonds, market: Market) -> None:
        super().__init__(opening, market)
        self._tranches = [Tranche.opening(lines, self._curves) for lines in opening.lines]
        self._add_up()

    @property
    def _groups(self) -> list[Tranche]:
        return self._tranches

    def _shares_kept(self, target: Floats) -> list[Floats]:
        tranches, order = self._tranches, self._opening.sale_order
        sale = np.maximum(self.market_value - target, 0)
        market = np.concatenate([tranche.market_value for tranche in tranches])
        if order == "gains-first":
            kept = by_gain(sale, market, np.concatenate([tranche.book_value for tranche in tranches]))
        else:
            maturity = np.concatenate([tranche.maturity for tranche in tranches])
            kept = by_term(sale, market, maturity if order == "shortest-first" else -maturity)
        return np.split(kept, np.cumsum([tranche.maturity.size for tranche in tranches])[:-1])

    def _buy(self, amount: Floats, purchase: Purchase) -> None:
        self._tranches.append(Tranche.at_par(amount, purchase.term, purchase.rating, self._curves))

    def _add_up(self) -> None:
        self._tranches = [tranche for tranche in self._tranches if tranche.maturity.size]
        nothing = np.zeros(self._curves.count)
        self.market_value = sum((tranche.market_value.sum(axis=0) for tranche in self._tranches), nothing)
        self.book_value = sum((tranche.book_value.sum(axis=0) for tranche in self._tranches), nothing)


def _longest(schedules: Iterable[BondSchedule]) -> int:
    return max((schedule.flows.size for schedule in schedules), default=0)
