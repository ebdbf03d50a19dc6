"""A bond's terms are reduced to the bullet that the engine projects, and each approximation is recorded."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from assets.bond_market import KINDS
from esg.arrays import Floats, Integers

PERPETUAL_TERM = 100
UNDER_A_YEAR = 364.5 / 365.25  # a bond that has 365 days to run is not short paper
DURATION_TOLERANCE = 1.0  # years between a line's stated duration and that of its rebuilt flows


@dataclass(frozen=True, eq=False)
class BondTerms:
    """What is known of some bonds, with one entry of each array for each line. Build it with `of`.

    Amounts are in euros, times in years from the valuation date, and prices shares of par. NaN means "not given".
    """

    id: np.ndarray
    nominal: Floats
    coupon: Floats
    """The annual rate, or the margin of a floating-rate bond."""
    market_value: Floats
    """With accrued interest."""
    maturity: Floats
    """It is infinite for a perpetual bond."""
    accrued_interest: Floats
    kind: np.ndarray
    """It is "fixed", "floating", "inflation", or "variable" for a step-up or fixed-to-floating coupon."""
    frequency: Floats
    """The number of coupons in a year."""
    redemption: Floats
    call: Floats
    call_price: Floats
    put: Floats
    put_price: Floats
    expected_maturity: Floats
    average_life: Floats
    sinkable: np.ndarray
    convertible: np.ndarray
    delta: Floats
    """The share of a convertible bond's value that moves with equity."""
    defaulted: np.ndarray
    currency: np.ndarray
    stated_duration: Floats
    """The modified duration that the file states, such as C0360."""

    @classmethod
    def of(
        cls, nominal: Floats, coupon: Floats, market_value: Floats, maturity: Floats, **known: Any
    ) -> Self:
        """Describe bonds by what is `known` of them: an array, or one value for all, for any other field."""
        given: dict[str, Any] = {each.name: np.nan for each in fields(cls)}
        given |= {"id": "", "currency": "", "kind": "fixed", "accrued_interest": 0.0}
        given |= dict.fromkeys(("sinkable", "convertible", "defaulted"), False)
        given |= known | {"nominal": nominal, "coupon": coupon, "market_value": market_value}
        given["maturity"] = maturity
        return cls(**{name: np.broadcast_to(value, np.shape(nominal)) for name, value in given.items()})


@dataclass(frozen=True, eq=False)
class Bullets:
    """The bonds of `terms` as the engine holds them: annual coupons, and one redemption after whole years."""

    terms: BondTerms
    nominal: Floats
    """The amount redeemed, to which `coupon` applies."""
    coupon: Floats
    term: Integers
    kind: Integers
    """A place in `KINDS`."""
    life: Floats
    """The years to the redemption, before they are rounded to `term`."""
    approximated: Mapping[str, np.ndarray]
    """The lines that take each approximation, by its name. A line may take several."""

    @property
    def final_term(self) -> Integers:
        """The term of each bond if no call or put is exercised."""
        maturity = self.terms.maturity
        final = np.where(np.isinf(maturity), PERPETUAL_TERM, maturity)
        return np.where(self.approximated["sinkable"], self.term, np.maximum(_whole_years(final), self.term))

    @property
    def equity_share(self) -> Floats:
        """The share of each line's value that is equity in a shock: a convertible bond's delta, and otherwise 0."""
        return np.where(self.approximated["convertible"], np.nan_to_num(self.terms.delta), 0.0)

    def durations(self) -> Floats:
        """Return each bullet's modified duration to risk-free rates, at its own yield."""
        with np.errstate(all="ignore"):  # a line that is not held has no price
            years = _modified_durations(self.coupon, self.term, self.terms.market_value / self.nominal)
        years = np.where(self.life < UNDER_A_YEAR, years * self.life, years)
        return np.where(self.kind == KINDS.index("floating"), 0.0, years)


def as_bullets(terms: BondTerms) -> Bullets:
    """Reduce each bond to a bullet. The caller must hold the `defaulted` lines as type 2 equity instead.

    A bond with a call or a put runs to its expected maturity if one is given. Otherwise it runs to its next call if
    its clean price is above the call price, or to its next put if it is below the put price, and else to maturity.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        clean_price = (terms.market_value - terms.accrued_interest) / terms.nominal
    call_price, put_price, redemption = map(
        _par_if_unknown, (terms.call_price, terms.put_price, terms.redemption)
    )

    def before_maturity(years: Floats) -> np.ndarray:
        return (years >= 0) & (years < terms.maturity)

    perpetual = np.isinf(terms.maturity)
    has_call, has_put = before_maturity(terms.call), before_maturity(terms.put)
    expected = (terms.expected_maturity >= 0) & (terms.expected_maturity <= terms.maturity)
    expected &= np.isfinite(terms.expected_maturity)
    sinking = before_maturity(terms.average_life)
    called = has_call & (clean_price > call_price) & ~expected
    put = has_put & (clean_price < put_price) & ~expected
    # If both options are in the money, the first to come is exercised.
    called, put = called & ~(put & (terms.put < terms.call)), put & ~(called & (terms.call <= terms.put))

    final = np.select([sinking, perpetual], [terms.average_life, PERPETUAL_TERM], terms.maturity)
    life = np.select([expected, called, put], [terms.expected_maturity, terms.call, terms.put], np.inf)
    life = np.where(expected & ~sinking, life, np.minimum(life, final))
    redemption = np.select(
        [has_call & (life == terms.call), has_put & (life == terms.put)], [call_price, put_price], redemption
    )
    kind = np.select([terms.kind == name for name in KINDS], list(range(len(KINDS))), KINDS.index("fixed"))
    redemption = np.where(terms.kind == "floating", 1.0, redemption)  # the index is paid on par

    sinkable = sinking | (terms.sinkable & expected)  # its expected maturity then stands for its average life
    masks = {
        "callable": has_call,
        "puttable": has_put,
        "expected maturity": expected & ~sinkable & (life < terms.maturity),
        "perpetual": perpetual,
        "convertible": terms.convertible,
        "zero-coupon": (terms.coupon == 0) & (terms.kind == "fixed"),
        "several coupons a year": (terms.frequency > 1) & ((terms.coupon != 0) | (terms.kind == "floating")),
        "variable": terms.kind == "variable",
        "sinkable": sinkable,
        "sinkable, no average life": terms.sinkable & ~sinkable,
        "short": life < UNDER_A_YEAR,
        "foreign": ~np.isin(terms.currency, ["", "EUR"]),
    }
    approximated = {name: mask & ~terms.defaulted for name, mask in masks.items()}
    approximated["defaulted"] = terms.defaulted
    nominal, coupon = terms.nominal * redemption, terms.coupon / redemption
    return Bullets(terms, nominal, coupon, _whole_years(life), kind.astype(np.int64), life, approximated)


def _par_if_unknown(price: Floats) -> Floats:
    return np.where(price > 0, price, 1.0)


def _whole_years(years: Floats) -> Integers:
    """Round to the nearest year, and to at least 1, as the bond table does with its dates."""
    return np.fmax(np.floor(years + 0.5), 1).astype(np.int64)


def _modified_durations(coupon: Floats, term: Integers, price: Floats) -> Floats:
    """Return the modified duration of bullets that cost `price` for each unit of nominal."""

    def value(log_rate: Floats) -> Floats:
        annuity = np.where(log_rate == 0, term, -np.expm1(-log_rate * term) / np.expm1(log_rate))
        return coupon * annuity + np.exp(-log_rate * term)

    low, high = np.full(price.shape, -4.0), np.full(price.shape, 4.0)
    for _ in range(45):
        middle = (low + high) / 2
        higher = value(middle) > price
        low, high = np.where(higher, middle, low), np.where(higher, high, middle)
    step = 1e-6
    return (value(low - step) - value(low + step)) / (2 * step * value(low) * np.exp(low))
