"""A payer swaption of unit notional is the only option that a rate model must price.

A caplet is a swaption on a single period, and a put on a zero-coupon bond is a caplet.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats
from esg.curve import Curve


@dataclass(frozen=True, eq=False)
class Swaptions:
    """These are payer swaptions. `times` and `accruals` are [swaption, payment], padded with the last
    time and with zeros.

    Swaption i pays (1 - sum_k flows[i, k] P(expiry, times[i, k]))+ at its expiry. All are on one `curve`.
    """

    curve: Curve
    expiry: Floats
    times: Floats
    accruals: Floats
    strike: Floats

    @classmethod
    def regular(
        cls,
        curve: Curve,
        expiry: ArrayLike,
        tenor: ArrayLike,
        strike: ArrayLike = np.nan,
        period: ArrayLike = 1.0,
    ) -> Self:
        """Build swaptions that pay every `period` years, with a short first period if need be. A NaN strike is at
        the money."""
        start, length, fixed, step = (
            np.array(a, dtype=float, ndmin=1) for a in np.broadcast_arrays(expiry, tenor, strike, period)
        )
        if not (np.all(start > 0) and np.all(length > 0) and np.all(step > 0)):
            raise ValueError(
                f"expected positive expiries, tenors and periods, got {start}, {length} and {step}"
            )
        count = np.maximum(np.ceil(length / step - 1e-6), 1)[:, None]
        to_come = np.maximum(count - 1 - np.arange(count.max()), 0)
        times = (start + length)[:, None] - to_come * step[:, None]
        accruals = np.diff(times, prepend=start[:, None])
        at_the_money = cls(curve, start, times, accruals, fixed).forward
        return cls(curve, start, times, accruals, np.where(np.isnan(fixed), at_the_money, fixed))

    def __len__(self) -> int:
        return self.expiry.size

    @property
    def tenor(self) -> Floats:
        return self.times[:, -1] - self.expiry

    @cached_property
    def discounts(self) -> Floats:
        """These are the zero-coupon prices of the payment dates, at date 0."""
        return self.curve.price(self.times)

    @cached_property
    def expiry_discount(self) -> Floats:
        return self.curve.price(self.expiry)

    @cached_property
    def annuity(self) -> Floats:
        return (self.accruals * self.discounts).sum(axis=1)

    @cached_property
    def forward(self) -> Floats:
        return (self.expiry_discount - self.discounts[:, -1]) / self.annuity

    @cached_property
    def payments(self) -> np.ndarray:
        """This is the number of payments of each swaption, without the padding."""
        return (self.accruals > 0).sum(axis=1)

    @cached_property
    def flows(self) -> Floats:
        """These are the fixed coupons, with the notional added to the last one."""
        flows = self.strike[:, None] * self.accruals
        flows[np.arange(len(self)), self.payments - 1] += 1
        return flows

    @cached_property
    def is_yearly(self) -> np.ndarray:
        """This tells which swaptions a cube of whole years and whole maturities can reprice."""
        whole = (np.abs(self.accruals - 1) < 1e-9) | (self.accruals == 0)
        return whole.all(axis=1) & (np.abs(self.expiry - np.round(self.expiry)) < 1e-9)

    def take(self, chosen: np.ndarray) -> "Swaptions":
        return Swaptions(
            self.curve, self.expiry[chosen], self.times[chosen], self.accruals[chosen], self.strike[chosen]
        )
