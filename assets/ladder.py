"""Bonds of one kind as a ladder of future flows. Sales are proportional, so no line needs to be kept apart."""

import numpy as np
from numba import njit

from assets.asset_class import Earnings
from assets.bond_market import BondMarket, Kind
from assets.bonds import BondSchedule
from assets.market import MarketYear
from esg.arrays import Floats
from esg.credit.products import migrated

_SPARE_YEARS = 8  # kept free for purchases, so that the ladder is not copied every year


class BondLadder:
    """The promised flows, the book income and the floating nominal of each year, as [rating, year, scenario].

    The years still to come run from place `_next` to just before `_end`. Bonds without credit risk have a single
    rating. The amounts of indexed bonds are before the price index, but `market_value` and `book_value` are in euros.
    """

    def __init__(self, kind: Kind, rated: bool, market: BondMarket) -> None:
        ratings = market.rating_count if rated else 1
        self.kind, self._rated = kind, rated
        self._flows, self._income, self._nominal = np.zeros((3, ratings, 0, market.count))
        self._book_by_rating = np.zeros((ratings, market.count))
        self._next = self._end = 0
        self.market_value, self.book_value = np.zeros((2, market.count))

    @property
    def moves_reserve(self) -> bool:
        """Whether gains on sales go to the capitalisation reserve."""
        return self.kind != "floating"

    @property
    def _ahead(self) -> slice:
        return slice(self._next, self._end)

    def _next_years(self, years: int) -> slice:
        """Return the places of the next `years` years, after making room for them."""
        ratings, room, count = self._flows.shape
        if self._next + years > room:
            held = self._end - self._next

            def moved(amounts: Floats) -> Floats:
                longer = np.zeros((ratings, years + _SPARE_YEARS, count))
                longer[:, :held] = amounts[:, self._ahead]
                return longer

            self._flows, self._income = moved(self._flows), moved(self._income)
            if self.kind == "floating":
                self._nominal = moved(self._nominal)
            self._next, self._end = 0, held
        self._end = max(self._end, self._next + years)
        return slice(self._next, self._next + years)

    def add(self, opening: BondSchedule, market: BondMarket) -> None:
        """Add bonds that the fund holds at date 0."""
        rating, years = opening.rating or 0, self._next_years(opening.flows.size)
        self._flows[rating, years] += opening.flows[:, None]
        self._income[rating, years] += opening.income[:, None]
        if self.kind == "floating":
            self._nominal[rating, years] += opening.nominal[:, None]
        self._book_by_rating[rating] += opening.book_value
        self._revalue(market)

    def _risk_free_value(self, flows: Floats, nominal: Floats | None, market: BondMarket) -> Floats:
        """Return the value of `flows`, and of the floating rate on `nominal`. Both are [years ahead - 1, scenario]."""
        value = np.einsum("ms,ms->s", flows, market.discount(self.kind, len(flows)))
        if nominal is not None:
            value += np.einsum("ms,ms->s", nominal, market.floating_coupons(len(nominal)))
        return value

    def total_value(self, market: BondMarket) -> Floats:
        """Return what the bonds are worth on `market`, which is of their own date."""

        def expected(amounts: Floats) -> Floats:
            if self._rated and self._end > self._next:
                return _after_defaults(amounts, np.ascontiguousarray(market.payout), self._next, self._end)
            return amounts[0, self._ahead]

        nominal = expected(self._nominal) if self.kind == "floating" else None
        return self._risk_free_value(expected(self._flows), nominal, market)

    def _revalue(self, market: BondMarket) -> None:
        self.market_value = self.total_value(market)
        self.book_value = self._book_by_rating.sum(axis=0) * market.indexation(self.kind)

    def age(self, year: MarketYear, opening: BondMarket, closing: BondMarket) -> Earnings:
        """Receive the year's flows, let ratings migrate, and price what is left on `closing`."""
        this_year = self._next_years(1).start
        flows, income = self._flows[:, this_year], self._income[:, this_year]
        self._next += 1
        self._book_by_rating = self._book_by_rating + income - flows
        if self.kind == "floating":
            interest = self._nominal[:, this_year] * year.one_year_rate
            flows, income = flows + interest, income + interest
        index = closing.indexation(self.kind)
        received, earned = flows.sum(axis=0) * index, income.sum(axis=0) * index
        if self.kind == "inflation":
            earned += self.book_value * (index / opening.indexation(self.kind) - 1)
        earnings = Earnings(earned, received)
        if self._rated:
            assert year.closing.credit
            unpaid, written_off, recovered = self._migrate(
                flows, year.closing.credit.past_transition(), closing
            )
            earnings = Earnings(earned, received - unpaid + recovered, written_off + unpaid - recovered)
        self._revalue(closing)
        return earnings

    def _migrate(
        self, flows: Floats, transition: Floats, market: BondMarket
    ) -> tuple[Floats, Floats, Floats]:
        """Move the bonds between ratings.

        For those that default, return the year's `flows` left unpaid, the book value written off and the recovery.
        """
        survival, default = transition[:, :-1], transition[:, -1]
        unpaid = (default * flows).sum(axis=0) * market.indexation(self.kind)
        written_off = (default * self._book_by_rating).sum(axis=0) * market.indexation(self.kind)
        self._book_by_rating = np.einsum("is,ijs->js", self._book_by_rating, survival)

        def move(amounts: Floats) -> Floats:
            """Move the amounts in place, and return what defaults."""
            moved = migrated(amounts, transition, self._next, self._end)
            amounts[:, self._ahead] = moved[:-1]
            return moved[-1]

        move(self._income)
        nominal = move(self._nominal) if self.kind == "floating" else None
        later_flows = self._risk_free_value(move(self._flows), nominal, market)
        return unpaid, written_off, market.recovery * (unpaid + later_flows)

    def keep(self, share: Floats) -> Floats:
        """Sell all but `share`, and return the gain realised."""
        gain = (1 - share) * (self.market_value - self.book_value)
        for amounts in (self._flows, self._income, self._nominal):
            amounts[:, self._ahead] *= share
        self._book_by_rating = self._book_by_rating * share
        self.market_value, self.book_value = self.market_value * share, self.book_value * share
        return gain

    def buy(self, amount: Floats, term: int, rating: int | None, market: BondMarket) -> None:
        """Buy fixed-rate bonds at par."""
        coupon, place, years = amount * market.par_coupon(term, rating), rating or 0, self._next_years(term)
        self._income[place, years] += coupon
        self._flows[place, years] += coupon
        self._flows[place, years.stop - 1] += amount
        self._book_by_rating[place] += amount
        self.market_value, self.book_value = self.market_value + amount, self.book_value + amount

    def buy_by_term(self, amounts: Floats, rating: int | None, market: BondMarket) -> None:
        """Buy fixed-rate bonds at par, for `amounts[term - 1, scenario]`."""
        place, years, amount = rating or 0, self._next_years(len(amounts)), amounts.sum(axis=0)
        by_term = amounts * market.par_coupons(len(amounts), rating)
        coupons = np.cumsum(by_term[::-1], axis=0)[::-1]  # of all the bonds still running in each year
        self._income[place, years] += coupons
        self._flows[place, years] += coupons + amounts
        self._book_by_rating[place] += amount
        self.market_value, self.book_value = self.market_value + amount, self.book_value + amount


@njit(cache=True, nogil=True)
def _after_defaults(amounts: Floats, payout: Floats, start: int, end: int) -> Floats:
    """Weigh amounts[rating, start:end, scenario] by payout[rating, years ahead - 1, scenario], and add the ratings."""
    ratings, _, count = amounts.shape
    expected = np.zeros((end - start, count))
    for rating in range(ratings):
        for ahead in range(end - start):
            held, share, total = amounts[rating, start + ahead], payout[rating, ahead], expected[ahead]
            for s in range(count):
                total[s] += held[s] * share[s]
    return expected
