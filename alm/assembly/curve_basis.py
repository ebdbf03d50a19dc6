"""A study's curve is kept with what a shock needs to know of how it was made."""

from dataclasses import dataclass, replace

import numpy as np

from alm.limits import MAX_HORIZON, MAX_TERM
from esg.curve import Curve
from esg.extrapolation import AlternativeTail, Tail, shifted

EXTRAPOLATED_YEARS = MAX_HORIZON + MAX_TERM


@dataclass(frozen=True, eq=False)
class CurveBasis:
    """This is a curve with its volatility adjustment and its extrapolation.

    `basic` is `curve` without its volatility `adjustment`. Both are None if the file holds an adjustment and does
    not tell it apart. `tail` is None if the UFR is not known. `from_vectors` says that the file is a Qb_SW
    workbook, and `vector_warnings` what does not fit its vectors. A `finished` curve was given whole, so its long
    maturities need not follow `tail`.
    """

    curve: Curve
    basic: Curve | None
    adjustment: float | None = 0.0
    tail: Tail | None = None
    from_vectors: bool = False
    vector_warnings: tuple[str, ...] = ()
    finished: bool = False

    @classmethod
    def adjusted(cls, basic: Curve, adjustment: float, tail: Tail | None) -> "CurveBasis":
        if not adjustment:
            return cls(basic, basic, 0.0, tail)
        curve = (
            tail.extend(basic, EXTRAPOLATED_YEARS, 0.0, adjustment) if tail else shifted(basic, adjustment)
        )
        return cls(curve, basic, adjustment, tail)

    def on_market_of(self, old: "CurveBasis") -> Curve:
        """Return this curve as it would be if only its adjustment and extrapolation had changed since `old`."""

        def method(basis: CurveBasis) -> object:
            tail = basis.tail
            return basis.adjustment, replace(tail, llfr=0.0) if isinstance(tail, AlternativeTail) else tail

        if method(self) == method(old) or self.basic is None or old.basic is None:
            return old.curve
        last = min(basis.tail.point if basis.tail else basis.curve.last_maturity for basis in (self, old))
        years = np.arange(1.0, int(self.curve.last_maturity) + 1)
        liquid = np.minimum(years, last)
        return Curve(years, self.curve.price(years) * old.basic.price(liquid) / self.basic.price(liquid))

    def moved(self, shift: float = 0.0, adjustment: float = 0.0, ufr: float = 0.0) -> Curve:
        """Return the curve after these changes to the liquid rates, the adjustment and the UFR.

        Without a known extrapolation, all maturities move alike.
        """
        if self.tail is None:
            assert not ufr
            return shifted(self.curve, shift + adjustment)
        return self.extrapolated(replace(self.tail, ufr=self.tail.ufr + ufr), shift, adjustment)

    def extrapolated(self, tail: Tail, shift: float = 0.0, adjustment: float = 0.0) -> Curve:
        """Return the curve extrapolated by `tail`, after these changes to the liquid rates and the adjustment."""
        assert self.tail
        years = np.arange(1.0, int(self.curve.last_maturity) + 1)
        basic, held = self.basic or self.curve, self.adjustment or 0.0
        before = self.tail.extend(basic, years.size, 0.0, held)
        after = tail.extend(basic, years.size, shift, held + adjustment)
        # As a ratio, so that the rounding of a published curve is no part of the shock.
        return Curve(years, self.curve.price(years) * after.price(years) / before.price(years))
