"""To price swaptions, a swap rate is taken as a combination of annual forwards whose weights are frozen."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import chndtr, exprel

from esg.arrays import Floats, Integers
from esg.formulas import black
from esg.rates.lmm_paths import shifted_forwards
from esg.swaptions import Swaptions

_EXPANDED = 200  # noncentrality past which the chi-square series is slow and the expansion as good


@dataclass(frozen=True, eq=False)
class FrozenSwaps:
    """With X = S + shift, dX = X^elasticity sum_k weights[option, k] sigma_k . dZ.

    The annuity's volatility is minus the sum of `annuity_weights[option, k] sigma_k` over unfixed forwards.
    """

    rate: Floats
    strike: Floats
    expiry: Floats
    weights: Floats
    annuity_weights: Floats
    # By [option, period]: its fixing date, d ln(its growth) over sigma . dZ, and its flow's forward value.
    fixing: Floats
    period_scale: Floats
    values: Floats

    @property
    def years(self) -> int:
        return math.ceil(self.expiry.max())

    @property
    def forwards(self) -> int:
        return self.weights.shape[1]

    @cached_property
    def first_alike(self) -> Integers:
        """This gives, for each option, the first that differs from it by its strike at most."""
        swaps = np.column_stack([self.rate, self.expiry, self.weights, self.annuity_weights])
        _, first, group = np.unique(swaps, axis=0, return_index=True, return_inverse=True)
        return first[group.ravel()]

    def volatilities(self, loadings: Floats) -> Floats:
        """Return the swap rates' volatilities[option, step, factor], from `loadings[year, step, forward, factor]`."""
        by_forward = loadings.transpose(2, 0, 1, 3).reshape(self.forwards, -1)
        return (self.weights @ by_forward).reshape(self.rate.size, -1, loadings.shape[3])

    def _time_before_expiry(self, steps: int) -> Floats:
        """Return the part of each step that lies before expiry, in years, as [option, step]."""
        return np.clip(self.expiry[:, None] * steps - np.arange(self.years * steps), 0, 1) / steps

    def variances(self, loadings: Floats) -> Floats:
        """Return the variance of each swap rate up to its expiry."""
        volatility = self.volatilities(loadings)
        return np.einsum("os,osq,osq->o", self._time_before_expiry(loadings.shape[1]), volatility, volatility)

    def convexity(self, loadings: Floats) -> Floats:
        """Return the logarithm of the factor by which frozen weights overstate the volatility.

        The forwards' drift steepens the curve, and a swap rate then moves less with it. This is the next
        term of the price at the money if bonds are lognormal, with loadings b on the swap rate's own shock.
        """
        lived = self.volatilities(loadings) * self._time_before_expiry(loadings.shape[1])[:, :, None]
        covariance = lived.reshape(self.rate.size, -1) @ loadings.transpose(0, 1, 3, 2).reshape(
            -1, self.forwards
        )
        variance = (covariance * self.weights).sum(axis=1)
        row, year = np.arange(self.rate.size)[:, None], self.fixing.astype(np.int64)
        part = self.fixing - year
        by_period = (1 - part) * covariance[row, year] + part * covariance[row, year + 1]
        b = np.cumsum(self.period_scale * by_period, axis=1) / np.sqrt(np.maximum(variance, 1e-100))[:, None]
        first, second, third = ((self.values * power).sum(axis=1) for power in (b, b * b, b * b * b))
        first = np.where(first > 0, first, np.inf)
        # The factor takes out a single period's own convexity, since a caplet's formula is exact.
        multi_period = 1 - 1 / np.count_nonzero(self.period_scale, axis=1) ** 2
        return (third / first - (second / first) ** 2) / 6 + multi_period * (second / first) ** 2 / 24


@lru_cache(maxsize=4)
def frozen_swaps(options: Swaptions, shift: float, elasticity: float) -> FrozenSwaps:
    """Compute the frozen weights. A period off the annual grid moves as an annually compounded rate, whose
    loadings are interpolated, by fixing date, between those of the two annual forwards around it."""
    count = math.ceil(options.times.max()) + 1
    annual = shifted_forwards(options.curve.with_flat_forward(count), shift)[:count]
    row, column = np.nonzero(options.accruals > 0)
    accrual = options.accruals[row, column]
    opening = np.column_stack([options.expiry_discount, options.discounts])[row, column]
    growth = (opening / options.discounts[row, column]) ** (1 / accrual)
    rate = options.forward + shift
    if not ((lowest := min(growth.min() - 1, options.forward.min())) + shift > 0):
        raise ValueError(f"a shift of {shift:g} is too small for a quote's forward rate of {lowest:.4%}")
    shares = options.accruals * options.discounts / options.annuity[:, None]
    to_come = np.cumsum(shares[:, ::-1], axis=1)[:, ::-1]
    slope = (options.discounts[:, -1] / options.annuity)[:, None] + options.forward[:, None] * to_come
    weight = slope[row, column] * accrual / growth * ((growth - 1 + shift) / rate[row]) ** elasticity
    fixing = np.round(options.times[row, column] - accrual, 9)
    year = fixing.astype(np.int64)

    def gathered(values: Floats, at: np.ndarray) -> Floats:
        return np.bincount(row * count + at, values, len(options) * count).astype(float).reshape(-1, count)

    weights = gathered(weight * (year + 1 - fixing), year) + gathered(weight * (fixing - year), year + 1)
    # Each payment is discounted by the forwards of the whole years before it, and by a part of the next.
    paid, share = options.times[row, column], shares[row, column]
    last = paid.astype(np.int64)
    ending = gathered(share, last)
    exposure = 1 - np.cumsum(ending, axis=1) + gathered(share * (paid - last), last)
    annuity_weights = exposure * annual**elasticity / (1 - shift + annual)
    fixings, scale = np.zeros((2, *shares.shape))
    fixings[row, column], scale[row, column] = fixing, accrual * (growth - 1 + shift) ** elasticity / growth
    values = (
        replace(options, strike=options.forward).flows * options.discounts / options.expiry_discount[:, None]
    )
    return FrozenSwaps(
        rate, options.strike + shift, options.expiry, weights, annuity_weights, fixings, scale, values
    )


def cev_calls(rate: Floats, strike: Floats, variance: Floats, elasticity: float) -> Floats:
    """Return E (X - strike)+ for dX = X^elasticity dW absorbed at zero, where W has this variance at expiry.

    Schroder's (1989) formula, or far from zero the Black volatility of Hagan and Woodward (1999).
    """
    calls, live = rate - strike, strike > 0  # a strike under the lowest rate is always exercised
    x, y, v, power = rate[live], strike[live], variance[live], 1 - elasticity
    relative = v / x ** (2 * power)
    deviation = np.sqrt(relative) / exprel(power * np.log(y / x))
    values = black(x, y, deviation * (1 + power**2 * v / (24 * (x * y) ** power)))
    if (near := power**2 * relative * _EXPANDED > 1).any():
        x, y, unit = x[near], y[near], power**2 * v[near]
        at_x, at_y = x ** (2 * power) / unit, y ** (2 * power) / unit
        values[near] = x * (1 - chndtr(at_y, 1 / power + 2, at_x)) - y * chndtr(at_x, 1 / power, at_y)
    calls[live] = values
    return calls
