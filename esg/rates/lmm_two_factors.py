"""The CEV model and LMM+ share this two-factor structure of volatilities."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from esg.arrays import Floats
from esg.rates.lmm import LMM
from esg.rates.lmm_base import HUMP_SEARCH, USUAL_RATE, MarketModel, years_to_fixing
from esg.rates.protocol import Contained, Search

BOUNDS: Mapping[str, tuple[float, float]] = {
    "a": (-5.0, 10.0),
    "b": (0.0, 5.0),
    "c": (0.0, 10.0),
    "d": (0.0, 5.0),
    "f_inf": (0.0, 5.0),
    "gamma": (0.0, 5.0),
    "angle": (0.0, 0.5),
    "shift": (0.0, 0.9),
}
SEARCH: Mapping[str, Search] = {
    **HUMP_SEARCH,
    "f_inf": Search(0.2, 2.0, 0.9),
    "gamma": Search(0.02, 2.0, 0.2),
    "angle": Search(0.0, 0.06, 0.03),
}


@dataclass(frozen=True)
class TwoFactors(MarketModel):
    """In year i, with j = k - i: sigma_k = f(i) g(j) (cos, sin)(angle (j - 1)), where
    f(i) = f_inf + (1 - f_inf) exp(-gamma i) and g(j) = (a + b j) exp(-c j) + d."""

    a: float
    b: float
    c: float
    d: float
    f_inf: float = 1.0
    gamma: float = 0.1
    angle: float = 0.04

    tolerance: ClassVar[float] = 1e-5  # their formulas are dear, and less accurate than this

    @classmethod
    def contains(cls, fixed: Mapping[str, float]) -> Contained:
        """The shifted model is contained only roughly, since it has three factors and a hump that moves within the
        year. Its hump, its correlation at ten years' distance and its skew give a start."""

        def start(fit: LMM) -> dict[str, float]:
            # Over the year, forward j is on average j - 1/2 years from fixing.
            unit, growth = USUAL_RATE + fit.shift, math.exp(fit.c / 2)
            return {
                "short_vol": ((fit.b - fit.a / 2) * growth + fit.d) * unit,
                "vol_slope": fit.a * growth * unit,
                "c": fit.c,
                "long_vol": fit.d * unit,
                "f_inf": 1.0,
                "angle": math.acos(math.exp(-10 * fit.beta)) / 10,
                "elasticity": (USUAL_RATE + fixed.get("shift", cls.shift)) / unit,
            }

        return Contained(LMM, {"shift": fixed["shift"]} if "shift" in fixed else {}, start)

    def restarted(self, years: int, state: Floats | None = None) -> Self:
        """f(years + i) is f(years) times a function of the same form, so f(years) goes into g."""
        level = self.f_inf + (1 - self.f_inf) * math.exp(-self.gamma * years)
        return replace(self.scaled(level), f_inf=self.f_inf / level)

    def loadings(self, years: int, forwards: int) -> Floats:
        j = np.arange(1, forwards + 1)
        hump, turn = (self.a + self.b * j) * np.exp(-self.c * j) + self.d, self.angle * (j - 1)
        table = np.column_stack([hump * np.cos(turn), hump * np.sin(turn)])
        level = self.f_inf + (1 - self.f_inf) * np.exp(-self.gamma * np.arange(years))
        return (level[:, None, None] * table[years_to_fixing(years, forwards) - 1])[:, None]
