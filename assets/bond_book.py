"""All the bonds held: as ladders if sales are pro rata, and otherwise line by line."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from assets.bond_market import BondMarket, Kind
from assets.bonds import BondSchedule, ScaledBonds
from assets.ladder import BondLadder
from assets.sale_orders import SaleOrder, by_gain, by_term
from assets.tranche import Tranche
from esg.arrays import Floats
from esg.scenarios import Scenarios


@dataclass(frozen=True)
class Purchase:
    """`weight` of each year's purchases goes to these par bonds. `rating` is as in Bonds."""

    term: int
    rating: int | None = None
    weight: float = 1.0


@dataclass(frozen=True, eq=False)
class OpeningBonds:
    """The bonds at date 0, and how they are bought and sold. `lines` are kept only for a `sale_order`."""

    schedules: tuple[BondSchedule, ...]
    lines: tuple[ScaledBonds, ...]
    purchases: tuple[Purchase, ...]
    sale_order: SaleOrder

    @classmethod
    def of(cls, lines: Sequence[ScaledBonds], purchases: Sequence[Purchase], sale_order: SaleOrder) -> Self:
        kept = () if sale_order == "pro-rata" else tuple(lines)
        return cls(tuple(group.schedule() for group in lines), kept, tuple(purchases), sale_order)

    @property
    def book_value(self) -> float:
        return sum((schedule.book_value for schedule in self.schedules), 0.0)

    @property
    def has_credit(self) -> bool:
        return any(held.rating is not None for group in (self.schedules, self.purchases) for held in group)


class BondBook(ABC):
    """`market` and `book` values by scenario."""

    market: Floats
    book: Floats

    def __init__(self, opening: OpeningBonds, scenarios: Scenarios) -> None:
        self._opening, self._scenarios, self._count = opening, scenarios, scenarios.numbers.size
        self._last_rated = _longest(s for s in opening.schedules if s.rating is not None)
        self._last_indexed = _longest(s for s in opening.schedules if s.kind == "inflation")
        self._rated_purchase = max((p.term for p in opening.purchases if p.rating is not None), default=0)
        self._observe(0)

    def _observe(self, date: int) -> None:
        rated = max(self._last_rated - date, self._rated_purchase)
        self._market = BondMarket(self._scenarios, date, rated, self._last_indexed - date)

    @property
    @abstractmethod
    def _parts(self) -> Sequence[BondLadder | Tranche]: ...

    @abstractmethod
    def _shares_kept(self, target: Floats) -> Sequence[Floats]:
        """For each part."""

    @abstractmethod
    def _buy(self, amount: Floats, purchase: Purchase) -> None: ...

    @abstractmethod
    def _add_up(self) -> None: ...

    def age(self, year: int) -> Floats:
        """Move on to date `year`. Returns book income, cash received and credit losses, as three rows."""
        self._observe(year)
        totals = np.zeros((3, self._count))
        for part in self._parts:
            totals += part.age(self._market)
        self._add_up()
        return totals

    def trade_to(self, target: Floats) -> Floats:
        """Sell, or buy at par. Returns the gains realised on other bonds and on floating ones, as two rows."""
        bought, gains = np.maximum(target - self.market, 0), np.zeros((2, self._count))
        if (target < self.market).any():
            for part, share in zip(self._parts, self._shares_kept(target), strict=True):
                gains[int(part.kind == "floating")] += part.keep(share)
        if bought.any():
            for purchase in self._opening.purchases:
                self._buy(purchase.weight * bought, purchase)
        self._add_up()
        return gains


class _Ladders(BondBook):
    def __init__(self, opening: OpeningBonds, scenarios: Scenarios) -> None:
        super().__init__(opening, scenarios)
        horizon = len(scenarios.deflator) - 1
        years = max(_longest(opening.schedules), horizon + max(p.term for p in opening.purchases))
        used: list[tuple[Kind, bool]] = [(s.kind, s.rating is not None) for s in opening.schedules]
        used += [("fixed", p.rating is not None) for p in opening.purchases]
        self._ladders = {key: BondLadder(*key, years, self._market) for key in dict.fromkeys(used)}
        for schedule in opening.schedules:
            self._ladders[schedule.kind, schedule.rating is not None].add(schedule, self._market)
        self._add_up()

    @property
    def _parts(self) -> list[BondLadder]:
        return list(self._ladders.values())

    def _shares_kept(self, target: Floats) -> list[Floats]:
        kept = np.divide(target, self.market, out=np.ones_like(target), where=target < self.market)
        return [kept] * len(self._ladders)

    def _buy(self, amount: Floats, purchase: Purchase) -> None:
        ladder = self._ladders["fixed", purchase.rating is not None]
        ladder.buy(amount, purchase.term, purchase.rating, self._market)

    def _add_up(self) -> None:
        first, *others = self._ladders.values()
        self.market = sum((ladder.market for ladder in others), first.market)
        self.book = sum((ladder.book for ladder in others), first.book)


class _Lines(BondBook):
    def __init__(self, opening: OpeningBonds, scenarios: Scenarios) -> None:
        super().__init__(opening, scenarios)
        self._tranches = [Tranche.opening(lines, self._market) for lines in opening.lines]
        self._add_up()

    @property
    def _parts(self) -> list[Tranche]:
        return self._tranches

    def _shares_kept(self, target: Floats) -> list[Floats]:
        tranches, order, sale = self._tranches, self._opening.sale_order, np.maximum(self.market - target, 0)
        market = np.concatenate([tranche.market for tranche in tranches])
        if order == "gains-first":
            kept = by_gain(sale, market, np.concatenate([tranche.book for tranche in tranches]))
        else:
            maturity = np.concatenate([tranche.maturity for tranche in tranches])
            kept = by_term(sale, market, maturity if order == "shortest-first" else -maturity)
        return np.split(kept, np.cumsum([tranche.maturity.size for tranche in tranches])[:-1])

    def _buy(self, amount: Floats, purchase: Purchase) -> None:
        self._tranches.append(Tranche.at_par(amount, purchase.term, purchase.rating, self._market))

    def _add_up(self) -> None:
        self._tranches = [tranche for tranche in self._tranches if tranche.maturity.size]
        nothing = np.zeros(self._count)
        self.market = sum((tranche.market.sum(axis=0) for tranche in self._tranches), nothing)
        self.book = sum((tranche.book.sum(axis=0) for tranche in self._tranches), nothing)


def bond_book(opening: OpeningBonds, scenarios: Scenarios) -> BondBook:
    return (_Ladders if opening.sale_order == "pro-rata" else _Lines)(opening, scenarios)


def _longest(schedules: Iterable[BondSchedule]) -> int:
    return max((schedule.rows.shape[1] for schedule in schedules), default=0)
