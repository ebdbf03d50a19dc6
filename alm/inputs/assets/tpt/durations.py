"""The durations of a fund's bonds are taken from its TPT file, and checked against the bonds' terms."""

from dataclasses import dataclass

import numpy as np

from alm.inputs.assets.tpt.template import Template
from alm.tables.grid import Mask
from esg.arrays import Floats

_PERPETUAL_FROM = np.datetime64("2099-12-31")  # producers write this date, or 9999-12-31
_PERPETUAL_TERM = 100.0
_MARGIN = 1.0  # the years by which a stated duration may exceed the term
_LONGEST_RESET = 1.0
_DOUBTFUL_SHARE = 0.1  # of a file's spread durations, beyond which the field is taken not to be in years


@dataclass(frozen=True, eq=False)
class Durations:
    rate: Floats
    """It is NaN where the file gives neither a duration nor a maturity."""
    spread: Floats
    coupon: Floats
    term: Floats
    """It is 0 unless the bond is a plain one, which its coupon and its term can reprice."""
    is_estimated: Mask


def _value_and_duration(coupon: Floats, term: Floats, rate: Floats) -> tuple[Floats, Floats]:
    """Return the price and the modified duration of bonds that pay each year, counting back from their terms."""
    times = term[:, None] - np.arange(max(np.ceil(term.max(initial=0)), 1))
    flows = np.where(times > 0, coupon[:, None], 0.0)
    flows[:, 0] += 1
    values = flows * (1 + rate[:, None]) ** -np.maximum(times, 0)
    total = values.sum(axis=1)
    return total, (values * times).sum(axis=1) / total / (1 + rate)


def _yields(coupon: Floats, term: Floats, price: Floats) -> Floats:
    """Solve for the yield by Newton's method. A bond with no credible price is taken to be at par."""
    rate, is_priced = coupon.copy(), (price > 0.2) & (price < 2) & (term > 0.25)
    for _ in range(6 if is_priced.any() else 0):
        value, duration = _value_and_duration(coupon, term, rate)
        gap = np.log(value / np.where(is_priced, price, value))
        rate += (1 + rate) * np.expm1(gap / np.where(is_priced, duration * (1 + rate), 1))
    return rate


def _divided(amounts: Floats, by: Floats) -> Floats:
    return np.divide(amounts, by, out=np.full(amounts.shape, np.nan), where=by != 0)


def read_durations(template: Template, dates: np.ndarray, used: Mask, is_plain: Mask) -> Durations:
    """Work out the durations of the `used` rows. `is_plain` is false for what is more than coupons and a redemption.

    Field 90 serves for rates and for the spread. A floater's field 90 only runs to its next reset, so its spread
    takes field 92. A duration that is missing, or longer than the bond's term, is estimated from the bond's terms.
    """
    maturity = template.dates("39", used)
    is_perpetual = maturity >= _PERPETUAL_FROM
    term = np.where(
        is_perpetual, _PERPETUAL_TERM, np.maximum((maturity - dates) / np.timedelta64(1, "D"), 0) / 365.25
    )
    rate_type, coupon = template.texts("32"), template.numbers("33", used) / 100
    template.flag(used & (np.abs(coupon) > 1), "33", "expected a coupon in per cent, such as 1.5")
    is_floating = np.char.startswith(rate_type, "FLOAT")
    longest = np.nan_to_num(term, nan=_PERPETUAL_TERM) + _MARGIN

    stated = template.numbers("90", used)
    stated = np.abs(np.where(np.isnan(stated), template.numbers("91", used), stated))
    # Some producers write 0 for a duration that they have not worked out.
    has_rate = (stated <= longest) & ~((stated == 0) & (term > _MARGIN) & ~is_floating & is_plain)
    spread = np.abs(template.numbers("92", used))
    is_in_years = (used & (spread > longest)).sum() <= _DOUBTFUL_SHARE * (used & (spread > 0)).sum()
    has_spread = (spread > 0) & (spread <= longest) & is_in_years

    template.faults.raise_any()  # nothing is estimated from a faulty field
    is_estimated = used & ~np.isnan(term) & (~has_rate | (is_floating & ~has_spread))
    is_fixed = used & is_plain & (rate_type == "FIXED") & ~is_perpetual & (term > 0) & (coupon >= 0)
    from_terms = np.full(len(template), np.nan)
    if (rows := is_estimated | is_fixed).any():
        paid = np.maximum(np.nan_to_num(coupon[rows]), 0)  # with no coupon, the duration is the whole term
        price = _divided(template.numbers("22", is_estimated), template.numbers("19", is_estimated))
        price = np.where(is_estimated & is_plain & ~np.isnan(coupon), price, np.nan)[rows]
        from_terms[rows] = _value_and_duration(paid, term[rows], _yields(paid, term[rows], price))[1]

    frequency = template.numbers("38", is_estimated & is_floating)
    reset = np.minimum(term, _LONGEST_RESET / np.where(frequency >= 1, frequency, 1))
    rate = np.where(has_rate, stated, np.where(is_floating, reset, from_terms))
    spread = np.where(is_floating, np.where(has_spread, spread, np.fmax(from_terms, rate)), rate)
    # A bond whose stated duration is far from its bullet's is expected to be called, or to sink.
    is_fixed &= np.abs(from_terms - rate) <= 0.1 + 0.1 * rate
    return Durations(
        rate, spread, np.where(is_fixed, coupon, 0.0), np.where(is_fixed, term, 0.0), is_estimated
    )
