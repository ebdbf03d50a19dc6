"""Bonds of one kind as a ladder of future flows. Sales are proportional, so no line needs its own row."""

import numpy as np
from numba import njit

from assets.bond_market import BondMarket, Kind
from assets.bonds import BondSchedule
from esg.arrays import Floats

_FLOWS, _INCOME, _NOMINAL = range(3)


class BondLadder:
    """The rows of a BondSchedule as [row, rating, year - 1, scenario], up to year `years`. Without credit
    risk there is a single rating. `market` and `book` are in euros, by scenario."""

    def __init__(self, kind: Kind, rated: bool, years: int, market: BondMarket) -> None:
        ratings, count = market.ratings if rated else 1, market.prices.shape[1]
        self.kind, self._rated = kind, rated
        self._rows = np.zeros((3 if kind == "floating" else 2, ratings, years, count))
        self._book = np.zeros((ratings, count))  # before the price index
        self._date = self._end = 0
        self.market, self.book = np.zeros((2, count))

    def add(self, opening: BondSchedule, market: BondMarket) -> None:
        """At date 0."""
        rating, years = opening.rating or 0, opening.rows.shape[1]
        self._rows[:, rating, :years] += opening.rows[:, :, None]
        self._book[rating] += opening.book_value
        self._end = max(self._end, years)
        self._revalue(market)

    def _value(self, rows: Floats, market: BondMarket) -> Floats:
        """The risk-free value of rows[row, years ahead - 1, scenario]."""
        value = np.einsum("ms,ms->s", rows[_FLOWS], market.discount(self.kind, rows.shape[1]))
        if self.kind == "floating":
            value += np.einsum("ms,ms->s", rows[_NOMINAL], market.floating_coupons(rows.shape[1]))
        return value

    def _revalue(self, market: BondMarket) -> None:
        ahead = self._rows[:, :, self._date : self._end]
        if self._rated and ahead.size:
            expected = _expected(self._rows, np.ascontiguousarray(market.payout), self._date, self._end)
        else:
            expected = ahead[:, 0]
        self.market = self._value(expected, market)
        self.book = self._book.sum(axis=0) * market.index(self.kind)

    def age(self, market: BondMarket) -> tuple[Floats, Floats, Floats]:
        """Move on a year, to `market`. Returns book income, cash received and credit losses."""
        due, opening = self._rows[:, :, self._date], self.book
        self._date, self._end = market.date, max(self._end, market.date)
        flows, income, index = due[_FLOWS], due[_INCOME], market.index(self.kind)
        self._book = self._book + income - flows
        if self.kind == "floating":
            interest = due[_NOMINAL] * market.past_rate()
            flows, income = flows + interest, income + interest
        received, earned, lost = flows.sum(axis=0) * index, income.sum(axis=0) * index, np.zeros_like(opening)
        if self.kind == "inflation":
            earned += opening * (index / market.index(self.kind, years_ago=1) - 1)
        if self._rated:
            transition = market.past_transition()
            unpaid, written_off = ((transition[:, -1] * x).sum(axis=0) * index for x in (flows, self._book))
            defaulted = _migrate(self._rows, transition, self._date, self._end)
            self._book = np.einsum("is,ijs->js", self._book, transition[:, :-1])
            recovered = market.recovery * (unpaid + self._value(defaulted, market))
            received, lost = received - unpaid + recovered, written_off + unpaid - recovered
        self._revalue(market)
        return earned, received, lost

    def keep(self, share: Floats) -> Floats:
        """Sell all but `share`. Returns the gain realised."""
        gain = (1 - share) * (self.market - self.book)
        self._rows[:, :, self._date : self._end] *= share
        self._book, self.market, self.book = self._book * share, self.market * share, self.book * share
        return gain

    def buy(self, amount: Floats, term: int, rating: int | None, market: BondMarket) -> None:
        """Fixed-rate bonds, at par."""
        end, place = self._date + term, rating or 0
        self._rows[:, place, self._date : end] += amount * market.par_coupon(term, rating)
        self._rows[_FLOWS, place, end - 1] += amount
        self._book[place] += amount
        self._end, self.market, self.book = max(self._end, end), self.market + amount, self.book + amount


@njit(cache=True, nogil=True)
def _migrate(rows: Floats, transition: Floats, start: int, end: int) -> Floats:
    """Move years `start + 1` to `end` of rows[row, rating, year - 1, scenario] in place, by
    transition[from, to, scenario]. Returns what defaults, as [row, years ahead - 1, scenario]."""
    layers, ratings, _, count = rows.shape
    defaulted, moved = np.empty((layers, end - start, count)), np.empty((ratings + 1, count))
    for layer in range(layers):
        for year in range(start, end):
            moved[:] = 0.0
            for origin in range(ratings):
                held = rows[layer, origin, year]
                for to in range(ratings + 1):
                    odds, total = transition[origin, to], moved[to]
                    for s in range(count):
                        total[s] += held[s] * odds[s]
            for to in range(ratings + 1):
                place = rows[layer, to, year] if to < ratings else defaulted[layer, year - start]
                for s in range(count):
                    place[s] = moved[to, s]
    return defaulted


@njit(cache=True, nogil=True)
def _expected(rows: Floats, payout: Floats, start: int, end: int) -> Floats:
    """The same years of `rows`, weighted by payout[rating, years ahead - 1, scenario] and added over the
    ratings. Book income has no price, and is left at 0."""
    layers, ratings, _, count = rows.shape
    expected = np.zeros((layers, end - start, count))
    for layer in (_FLOWS, _NOMINAL):
        for rating in range(ratings if layer < layers else 0):
            for ahead in range(end - start):
                held, share = rows[layer, rating, start + ahead], payout[rating, ahead]
                total = expected[layer, ahead]
                for s in range(count):
                    total[s] += held[s] * share[s]
    return expected
