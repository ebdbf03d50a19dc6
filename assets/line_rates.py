"""What a move of the risk-free curve does to lines that are not projected one by one, such as those of a fund."""

import numpy as np

from assets.risk_lines import RiskLines
from esg.arrays import Floats


def rate_changes(lines: RiskLines, old: Floats, new: Floats) -> Floats:
    """Return each line's change in euros, as the zero-coupon prices of years 1, 2... go from `old` to `new`.

    A bond that has its terms moves as the risk-free value of its flows, like a bond held directly. Any other line
    moves as the zero-coupon bond of the same modified duration, the opposite way if its duration is negative. Spot
    rates are interpolated in a straight line, and are flat outside the years given.
    """
    years = np.arange(1.0, old.size + 1)
    old_rates, new_rates = -np.log(old) / years, -np.log(new) / years  # continuously compounded

    # A zero-coupon bond's term is its modified duration x (1 + its rate).
    terms = length = np.abs(lines.rate_duration)
    for _ in range(2):
        terms = length * np.exp(np.interp(terms, years, old_rates))
    moves = np.sign(lines.rate_duration) * np.expm1(-terms * np.interp(terms, years, new_rates - old_rates))

    has_terms = lines.term > 0
    before, after = (
        _bullet_values(lines.coupon[has_terms], lines.term[has_terms], years, rates)
        for rates in (old_rates, new_rates)
    )
    moves[has_terms] = after / before - 1
    return np.asarray(lines.exposure * moves)


def _bullet_values(coupon: Floats, term: Floats, years: Floats, rates: Floats) -> Floats:
    """Return the value of one euro of nominal, whose annual coupons are counted back from its redemption."""

    def price(dates: Floats) -> Floats:
        return np.asarray(np.exp(-dates * np.interp(dates, years, rates)))

    values, rows, dates = price(term), np.arange(term.size), term
    while rows.size:
        values[rows] += coupon[rows] * price(dates)
        rows, dates = rows[dates > 1], dates[dates > 1] - 1
    return values
