"""A curve holds the zero-coupon prices of the valuation date."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats

Compounding = Literal["annual", "continuous"]


def checked_maturities(maturities: ArrayLike) -> Floats:
    """Return the maturities as an array of years. They are refused unless they are positive and increasing."""
    years = np.asarray(maturities, dtype=float)
    if years.ndim != 1 or years.size == 0 or not np.all(np.diff(years, prepend=0.0) > 0):
        raise ValueError(f"maturities must be positive and increasing, got {years}")
    return years


def _check_compounding(compounding: str) -> None:
    if compounding not in ("annual", "continuous"):
        raise ValueError(f"compounding must be 'annual' or 'continuous', got {compounding!r}")


@dataclass(frozen=True, eq=False)
class Curve:
    """A curve holds zero-coupon prices, and interpolates their logarithms. It refuses a later maturity than its last.

    Args:
        maturities: Positive and increasing maturities, in years.
        prices: The value at date 0 of one euro paid at each maturity.

    Example:
        >>> curve = esg.Curve([1, 2], [0.98, 0.95])
        >>> print(f"{curve.rate(2, compounding='annual'):.3%}")
        2.598%
    """

    maturities: Floats
    prices: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "maturities", checked_maturities(self.maturities))
        object.__setattr__(self, "prices", np.asarray(self.prices, dtype=float))
        if self.prices.shape != self.maturities.shape:
            raise ValueError(f"{self.maturities.size} maturities but {self.prices.size} prices")
        if not np.all((self.prices > 0) & np.isfinite(self.prices)):
            raise ValueError(f"prices must be positive and finite, got {self.prices}")

    @classmethod
    def from_rates(cls, maturities: ArrayLike, rates: ArrayLike, *, compounding: Compounding) -> Self:
        """Return the curve that has these spot rates.

        Args:
            maturities: Positive and increasing maturities, in years.
            rates: The spot rate of each maturity, as a decimal.
            compounding: "annual" or "continuous".
        """
        _check_compounding(compounding)
        years, spot = checked_maturities(maturities), np.asarray(rates, dtype=float)
        if spot.shape != years.shape or not np.all(spot > -1):
            raise ValueError(
                f"rates must be decimals above -1, one for each of {years.size} maturities, got {spot}"
            )
        return cls(years, (1 + spot) ** -years if compounding == "annual" else np.exp(-spot * years))

    @property
    def last_maturity(self) -> float:
        return float(self.maturities[-1])

    def price(self, maturity: ArrayLike) -> Floats:
        """Return the value at date 0 of one euro paid at `maturity`, in years."""
        years = np.asarray(maturity, dtype=float)
        outside = ~((years >= 0) & (years <= self.last_maturity))
        if outside.any():
            raise ValueError(
                f"maturity {years[outside].max():g} is outside the curve, "
                f"which runs from 0 to {self.last_maturity:g} years"
            )
        return np.exp(np.interp(years, np.append(0.0, self.maturities), np.append(0.0, np.log(self.prices))))

    def rate(self, maturity: ArrayLike, *, compounding: Compounding) -> Floats:
        """Return the spot rate, as a decimal, for a positive `maturity` in years."""
        _check_compounding(compounding)
        years = np.asarray(maturity, dtype=float)
        if not np.all(years > 0):
            raise ValueError(f"a spot rate needs a positive maturity, got {years}")
        continuous = -np.log(self.price(years)) / years
        return np.expm1(continuous) if compounding == "annual" else continuous

    def with_flat_forward(self, maturity: float) -> "Curve":
        """Return the curve extended to `maturity` at its last forward rate."""
        if maturity <= self.last_maturity:
            return self
        years, logs = np.r_[0.0, self.maturities], np.r_[0.0, np.log(self.prices)]
        slope = (logs[-1] - logs[-2]) / (years[-1] - years[-2])
        last = np.exp(logs[-1] + slope * (maturity - years[-1]))
        return Curve(np.r_[self.maturities, maturity], np.r_[self.prices, last])
