"""Bonds as a class of assets. They are held as ladders if sales are pro rata, and otherwise line by line."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from assets.asset_class import AssetKind, Booked, Earnings, Position, Regime, Sale, Shock
from assets.bond_market import BondMarket, Kind
from assets.bonds import BondSchedule, ScaledBonds, neutralised
from assets.bonds_at_cost import TrancheAtCost, buy_back, merged_by_term, unrealised_gain
from assets.holdings import share_kept
from assets.ladder import BondLadder
from assets.market import Market, MarketYear
from assets.sale_orders import SaleOrder, by_gain, by_term
from assets.split_lines import WholeBonds
from assets.target_duration import TargetDuration, shares_by_term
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
    """The bonds at date 0, and how they are bought and sold.

    If sales are pro rata, `lines` holds only the bonds under R343-10, and the others are projected from their
    `schedules`. With a `target_duration`, the term of each of `purchases` is the longest that it may choose.
    """

    schedules: tuple[BondSchedule, ...]
    lines: tuple[ScaledBonds, ...]
    purchases: tuple[Purchase, ...]
    sale_order: SaleOrder
    market_value: float
    target_duration: TargetDuration | None = None
    kind = AssetKind("bonds", "Bonds", Regime.R343_9, True, "bond_income", "Bond income")

    @classmethod
    def of(
        cls,
        lines: Sequence[ScaledBonds],
        purchases: Sequence[Purchase],
        sale_order: SaleOrder,
        target_duration: TargetDuration | None = None,
    ) -> Self:
        schedules = tuple(group.schedule() for group in lines)
        kept = tuple(
            group for group in lines if sale_order != "pro-rata" or group.lines.regime is Regime.R343_10
        )
        market_value = float(sum(group.lines.market_value.sum() for group in lines))
        return cls(schedules, kept, tuple(purchases), sale_order, market_value, target_duration)

    @property
    def under_r343_9(self) -> tuple[ScaledBonds, ...]:
        """The bonds under R343-9 that are projected line by line."""
        return tuple(group for group in self.lines if group.lines.regime is Regime.R343_9)

    @cached_property
    def at_cost(self) -> tuple[ScaledBonds, ...]:
        """The bonds under R343-10, as they are projected. Only a sale by gain needs every line of one term."""
        groups = (group for group in self.lines if group.lines.regime is Regime.R343_10)
        return tuple(groups if self.sale_order == "gains-first" else map(merged_by_term, groups))

    @property
    def line_count(self) -> int:
        """About how many lines are projected one by one, which tells the memory that a scenario takes."""
        count = sum(group.nominal.size for group in (*self.under_r343_9, *self.at_cost))
        if self.target_duration and self.sale_order != "pro-rata":
            count += len(self.purchases) * self.target_duration.longest_term**2 // 2
        return count

    @property
    def book_value(self) -> float:
        return sum((schedule.book_value for schedule in self.schedules), 0.0)

    @property
    def has_credit(self) -> bool:
        return any(held.rating is not None for group in (self.schedules, self.purchases) for held in group)

    @property
    def exposures(self) -> dict[str, float]:
        return {}

    def position(self, market: Market) -> "BondBook":
        return (_Ladders if self.sale_order == "pro-rata" else BondsByLine)(self, market)

    def shocked(self, shock: Shock) -> Self:
        """The flows stay as they are, unless the shock asks for them to be scaled anew."""
        if shock.scaling_market is None:
            return self
        lines = neutralised(shock.bond_lines, shock.scaling_market)
        return self.of(lines, self.purchases, self.sale_order, self.target_duration)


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
        self._at_cost = [TrancheAtCost.opening(lines, self._curves) for lines in opening.at_cost]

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
    def _buy_by_term(self, amounts: Floats, rating: int | None) -> None: ...

    @abstractmethod
    def _add_up(self) -> None:
        """Bring the market and book values up to date with the groups."""

    def by_regime(self, usual: Regime) -> Mapping[Regime, Booked]:
        if not self._at_cost:
            return {usual: self}
        return {Regime.R343_9: _UnderR343_9(self), Regime.R343_10: _UnderR343_10(self)}

    @property
    def unrealised_at_cost(self) -> Floats:
        """The net unrealised gain of the bonds under R343-10."""
        return unrealised_gain(self._at_cost, self._curves.count)

    def realise(self, wanted: Floats) -> Floats:
        """Sell and buy back the same share of every line under R343-10, for a gain of at most `wanted`."""
        available = np.maximum(self.unrealised_at_cost, 0)
        gain = np.clip(wanted, 0, available)
        if gain.any():
            share = np.divide(gain, available, out=np.zeros_like(gain), where=available > 0)
            buy_back(self._at_cost, share, self._curves)
            self._add_up()
        return gain

    @property
    def modified_duration(self) -> Floats:
        """The relative fall in the bonds' value for a parallel rise in rates, or 0 where none is held."""
        fall = self._total_value(self._curves.rate_sensitivities())
        return np.divide(fall, self.market_value, out=np.zeros_like(fall), where=self.market_value > 0)

    def _total_value(self, market: BondMarket) -> Floats:
        return sum((group.total_value(market) for group in self._groups), np.zeros(market.count))

    def age(self, year: MarketYear) -> Earnings:
        opening, self._curves = self._curves, self._curves_of(year.closing)
        income, cash_received, credit_losses = np.zeros((3, opening.count))
        for group in self._groups:
            earned = group.age(year, opening, self._curves)
            income += earned.income
            cash_received += earned.cash_received
            credit_losses += earned.credit_losses
        self._at_cost = [tranche for tranche in self._at_cost if tranche.maturity.size]
        self._add_up()
        return Earnings(income, cash_received, credit_losses)

    def trade_to(self, target: Floats) -> Sale:
        """Sell in the fund's order of sales, or buy at par."""
        bought = np.maximum(target - self.market_value, 0)
        gain, gain_outside_reserve = np.zeros((2, target.size))
        if (target < self.market_value).any():
            for group, share in zip(self._groups, self._shares_kept(target), strict=True):
                if group.moves_reserve:
                    gain += group.keep(share)
                else:
                    gain_outside_reserve += group.keep(share)
        if bought.any():
            if self._opening.target_duration:
                self._buy_for_duration(bought, self._opening.target_duration)
            else:
                for purchase in self._opening.purchases:
                    self._buy(purchase.weight * bought, purchase)
        self._add_up()
        return Sale(gain, gain_outside_reserve)

    def _buy_for_duration(self, bought: Floats, target: TargetDuration) -> None:
        """Spend `bought` on the terms that bring the bonds nearest to the target. All ratings take the same terms."""
        curves, purchases = self._curves, self._opening.purchases
        sensitivities = curves.rate_sensitivities()
        durations = np.zeros((target.longest_term, curves.count))
        for purchase in purchases:
            coupons = curves.par_coupons(target.longest_term, purchase.rating)
            per_euro = sensitivities.risky_prices(target.longest_term, purchase.rating)
            durations += purchase.weight * (coupons * np.cumsum(per_euro, axis=0) + per_euro)
        missing = target.at(curves.date) * (self.market_value + bought) - self._total_value(sensitivities)
        wanted = np.divide(missing, bought, out=np.zeros_like(bought), where=bought > 0)
        amounts = bought * shares_by_term(wanted, durations)
        for purchase in purchases:
            self._buy_by_term(purchase.weight * amounts, purchase.rating)


@dataclass(frozen=True)
class _UnderR343_9:
    """The bonds whose losses call for no provision, and whose gains are never realised on purpose."""

    bonds: BondBook

    @property
    def unrealised(self) -> Floats:
        return self.bonds.unrealised - self.bonds.unrealised_at_cost

    def realise(self, wanted: Floats) -> float:
        return 0.0

    def impair(self, threshold: float) -> float:
        return 0.0


@dataclass(frozen=True)
class _UnderR343_10:
    """The bonds that count in the PRE."""

    bonds: BondBook

    @property
    def unrealised(self) -> Floats:
        return self.bonds.unrealised_at_cost

    def realise(self, wanted: Floats) -> Floats:
        return self.bonds.realise(wanted)

    def impair(self, threshold: float) -> float:
        """A bond that is held to its term is written down for default alone, which the credit losses already do."""
        return 0.0


class _Ladders(BondBook):
    """One ladder for each kind of bond, with credit risk or without, beside the tranches under R343-10."""

    def __init__(self, opening: OpeningBonds, market: Market) -> None:
        super().__init__(opening, market)
        schedules = [schedule for schedule in opening.schedules if schedule.regime is Regime.R343_9]
        used: list[tuple[Kind, bool]] = [(s.kind, s.rating is not None) for s in schedules]
        used += [("fixed", p.rating is not None) for p in opening.purchases]
        self._ladders = {key: BondLadder(*key, self._curves) for key in dict.fromkeys(used)}
        for schedule in schedules:
            self._ladders[schedule.kind, schedule.rating is not None].add(schedule, self._curves)
        self._add_up()

    @property
    def _groups(self) -> list[BondLadder | Tranche]:
        return [*self._ladders.values(), *self._at_cost]

    def _shares_kept(self, target: Floats) -> list[Floats]:
        return [share_kept(target, self.market_value)] * len(self._groups)

    def _buy(self, amount: Floats, purchase: Purchase) -> None:
        ladder = self._ladders["fixed", purchase.rating is not None]
        ladder.buy(amount, purchase.term, purchase.rating, self._curves)

    def _buy_by_term(self, amounts: Floats, rating: int | None) -> None:
        self._ladders["fixed", rating is not None].buy_by_term(amounts, rating, self._curves)

    def _add_up(self) -> None:
        first, *others = self._ladders.values()
        self.market_value = sum((ladder.market_value for ladder in others), first.market_value)
        self.book_value = sum((ladder.book_value for ladder in others), first.book_value)
        for tranche in self._at_cost:
            self.market_value = self.market_value + tranche.market_value.sum(axis=0)
            self.book_value = self.book_value + tranche.book_value.sum(axis=0)


class BondsByLine(BondBook):
    """One tranche for each group of opening lines, and one for each purchase."""

    def __init__(self, opening: OpeningBonds, market: Market) -> None:
        super().__init__(opening, market)
        self._tranches = [
            *(Tranche.opening(lines, self._curves) for lines in opening.under_r343_9),
            *self._at_cost,
        ]
        self._add_up()

    @property
    def _groups(self) -> list[Tranche]:
        return self._tranches

    def _shares_kept(self, target: Floats) -> list[Floats]:
        tranches, order = self._tranches, self._opening.sale_order
        if order == "pro-rata":
            return [share_kept(target, self.market_value)] * len(tranches)
        sale = np.maximum(self.market_value - target, 0)
        market = np.concatenate([tranche.market_value for tranche in tranches])
        if order == "gains-first":
            book = np.concatenate([tranche.book_value for tranche in tranches])
            if whole := WholeBonds.of([tranche.split_from for tranche in tranches]):
                kept = by_gain(sale, whole.totals(market), whole.totals(book))[whole.place]
            else:
                kept = by_gain(sale, market, book)
        else:
            maturity = np.concatenate([tranche.maturity for tranche in tranches])
            kept = by_term(sale, market, maturity if order == "shortest-first" else -maturity)
        return np.split(kept, np.cumsum([tranche.maturity.size for tranche in tranches])[:-1])

    def _buy(self, amount: Floats, purchase: Purchase) -> None:
        self._add(Tranche.at_par(amount, purchase.term, purchase.rating, self._curves), purchase.rating)

    def _buy_by_term(self, amounts: Floats, rating: int | None) -> None:
        self._add(Tranche.at_par_by_term(amounts, rating, self._curves), rating)

    def _add(self, purchase: Tranche, rating: int | None) -> None:
        self._tranches.append(purchase)

    def _add_up(self) -> None:
        self._tranches = [tranche for tranche in self._tranches if tranche.maturity.size]
        nothing = np.zeros(self._curves.count)
        self.market_value = sum((tranche.market_value.sum(axis=0) for tranche in self._tranches), nothing)
        self.book_value = sum((tranche.book_value.sum(axis=0) for tranche in self._tranches), nothing)


def _longest(schedules: Iterable[BondSchedule]) -> int:
    return max((schedule.flows.size for schedule in schedules), default=0)
