"""Swaption and cap quotes are turned into prices on the study's curve."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats, Integers
from esg.curve import Curve
from esg.formulas import bachelier, black, implied_normal
from esg.swaptions import Swaptions

_BY_INSTRUMENT = ("is_cap", "expiry", "tenor", "weight", "price", "black_vol")


@dataclass(frozen=True, eq=False)
class Quotes:
    """Instrument i is the sum of `options` from `first[i]` to `first[i + 1] - 1`: one swaption, or a cap's
    caplets. A cap's `expiry` is its first fixing, and its `tenor` its maturity. `black_vol` is NaN unless it
    was quoted so. Prices are NaN until one of the `with_` methods gives them."""

    is_cap: np.ndarray
    expiry: Floats
    tenor: Floats
    options: Swaptions
    first: Integers
    weight: Floats
    price: Floats
    black_vol: Floats

    @classmethod
    def _unpriced(cls, is_cap: bool, tenor: Floats, options: Swaptions, first: Integers) -> Self:
        n, unknown, expiry = tenor.size, np.full(tenor.size, np.nan), options.expiry[first[:-1]]
        return cls(np.full(n, is_cap), expiry, tenor, options, first, np.ones(n), unknown, unknown)

    @classmethod
    def swaptions(
        cls,
        curve: Curve,
        expiry: ArrayLike,
        tenor: ArrayLike,
        strike: ArrayLike = np.nan,
        offset: ArrayLike = 0.0,
    ) -> Self:
        """Build payer swaptions with an annual fixed leg, struck at `strike` + `offset`. NaN means at the money."""
        expiry, tenor, strike, offset = np.broadcast_arrays(expiry, tenor, strike, offset)
        options = Swaptions.regular(curve, expiry, tenor, strike)
        options = replace(options, strike=options.strike + np.asarray(offset, dtype=float))
        return cls._unpriced(False, np.round(options.tenor, 9), options, np.arange(len(options) + 1))

    @classmethod
    def caps(
        cls,
        curve: Curve,
        maturity: ArrayLike,
        strike: ArrayLike = np.nan,
        offset: ArrayLike = 0.0,
        period: ArrayLike = 1.0,
    ) -> Self:
        """Build caps without the caplet that fixes at date 0. Maturities are rounded to a whole number of periods."""
        end, fixed, away, step = (
            np.array(a, dtype=float, ndmin=1) for a in np.broadcast_arrays(maturity, strike, offset, period)
        )
        if not (np.all(step > 0) and np.isfinite(end).all()):
            raise ValueError(f"expected finite maturities and positive periods, got {end} and {step}")
        count = np.round(end / step).astype(np.int64) - 1
        if not np.all(count >= 1):
            raise ValueError(f"a cap needs at least two periods, got a maturity of {end[count < 1][0]:g}")
        fixed = Swaptions.regular(curve, step, count * step, fixed, step).strike + away
        first, owner = np.r_[0, np.cumsum(count)], np.repeat(np.arange(end.size), count)
        fixing = (np.arange(first[-1]) - first[owner] + 1) * step[owner]
        caplets = Swaptions.regular(curve, fixing, step[owner], fixed[owner], step[owner])
        return cls._unpriced(True, (count + 1) * step, caplets, first)

    @classmethod
    def joined(cls, parts: Sequence["Quotes"]) -> Self:
        def column(name: str, of: Sequence[object]) -> np.ndarray:
            return np.concatenate([getattr(part, name) for part in of])

        all_options = [part.options for part in parts]
        curve = all_options[0].curve
        if not all(np.array_equal(curve.price(o.times), o.discounts) for o in all_options):
            raise ValueError("quotes on different curves cannot be joined")
        width = max(options.times.shape[1] for options in all_options)
        padding = [((0, 0), (0, width - options.times.shape[1])) for options in all_options]
        times = np.vstack([np.pad(o.times, pad, "edge") for o, pad in zip(all_options, padding, strict=True)])
        accruals = np.vstack([np.pad(o.accruals, pad) for o, pad in zip(all_options, padding, strict=True)])
        options = Swaptions(
            curve, column("expiry", all_options), times, accruals, column("strike", all_options)
        )
        first = np.r_[0, np.cumsum(np.concatenate([np.diff(part.first) for part in parts]))]
        return cls(options=options, first=first, **{name: column(name, parts) for name in _BY_INSTRUMENT})

    def take(self, chosen: np.ndarray) -> "Quotes":
        sizes = np.diff(self.first)
        options, first = self.options.take(np.repeat(chosen, sizes)), np.r_[0, np.cumsum(sizes[chosen])]
        columns = {name: getattr(self, name)[chosen] for name in _BY_INSTRUMENT}
        return Quotes(options=options, first=first, **columns)

    def __len__(self) -> int:
        return self.expiry.size

    @property
    def strike(self) -> Floats:
        return self.options.strike[self.first[:-1]]

    @cached_property
    def normal_vol(self) -> Floats:
        return self.normal_vols(self.price)

    def total(self, option_values: Floats) -> Floats:
        """Add up the values of each instrument's options, along the first axis."""
        return np.add.reduceat(option_values, self.first[:-1])

    def _by_option(self, values: ArrayLike) -> Floats:
        return np.repeat(np.broadcast_to(np.asarray(values, dtype=float), len(self)), np.diff(self.first))

    def normal_vols(self, prices: Floats) -> Floats:
        """Return the normal volatilities that give `prices`. All the caplets of a cap share one volatility."""
        options = self.options
        return implied_normal(
            self.first, options.annuity, options.forward - options.strike, options.expiry, prices
        )

    def vegas(self, normal_vols: Floats) -> Floats:
        """Return the derivative of each price with respect to its normal volatility."""
        options, root = self.options, np.sqrt(self.options.expiry)
        deviation = np.maximum(self._by_option(normal_vols) * root, 1e-100)
        d = (options.forward - options.strike) / deviation
        return self.total(options.annuity * root * np.exp(-d * d / 2)) / np.sqrt(2 * np.pi)

    def with_normal_vols(self, vols: ArrayLike) -> "Quotes":
        options = self.options
        prices = bachelier(options.forward, options.strike, self._by_option(vols) * np.sqrt(options.expiry))
        return replace(self, price=self.total(options.annuity * prices), black_vol=np.full(len(self), np.nan))

    def lowest_rate(self) -> Floats:
        """Return the lowest of each instrument's forwards and strike, which Black's shift must take above 0."""
        return np.minimum.reduceat(np.minimum(self.options.forward, self.options.strike), self.first[:-1])

    def with_black_vols(self, vols: ArrayLike, shift: ArrayLike) -> "Quotes":
        options, by = self.options, self._by_option(shift)
        prices = black(
            options.forward + by, options.strike + by, self._by_option(vols) * np.sqrt(options.expiry)
        )
        quoted = np.broadcast_to(np.asarray(vols, dtype=float), len(self))
        return replace(self, price=self.total(options.annuity * prices), black_vol=quoted)

    def at_same_vol(self, shift: float) -> "Quotes":
        """Return the quotes with the same Black volatilities under another shift, which changes their prices.

        This is the convention of Armel (2021). Under the other one, `same_price`, nothing moves.
        """
        if np.isnan(self.black_vol).any():
            raise ValueError("same_vol needs quotes in Black volatility")
        return self.with_black_vols(self.black_vol, shift)
