"""Which lines a sale takes. Values are [line, scenario], and each rule returns the share of them that is kept."""

from typing import Literal

import numpy as np

from esg.arrays import Floats, Integers

SaleOrder = Literal["pro-rata", "shortest-first", "longest-first", "gains-first"]


def by_term(sale: Floats, market: Floats, term: Integers) -> Floats:
    """Sell the lowest `term` first, and pro rata among the lines of one term."""
    maturities, place = np.unique(term, return_inverse=True)
    by_maturity = np.array([market[place == number].sum(axis=0) for number in range(maturities.size)])
    return _in_turn(sale, by_maturity)[place]


def by_gain(sale: Floats, market: Floats, book: Floats) -> Floats:
    """Sell the lines with the highest ratio of market to book value first."""
    ratio = np.divide(market, book, out=np.zeros_like(market), where=book > 0)
    order, kept = np.argsort(-ratio, axis=0, kind="stable"), np.empty_like(market)
    np.put_along_axis(kept, order, _in_turn(sale, np.take_along_axis(market, order, axis=0)), axis=0)
    return kept


def _in_turn(sale: Floats, market: Floats) -> Floats:
    """Sell the lines in the order given, until `sale` is raised."""
    worth = np.maximum(market, 0)  # selling a line that is worth less would raise no cash
    before = np.cumsum(worth, axis=0) - worth
    sold = np.clip(sale - before, 0, worth) * (sale > 0)
    return 1 - np.divide(sold, worth, out=np.zeros_like(worth), where=worth > 0)
