"""The LIBOR market models share their calibration, and take their prices and paths from one table of loadings."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np

from esg.arrays import Floats
from esg.curve import Curve
from esg.rates.lmm_paths import STEPS, forward_paths, increments
from esg.rates.lmm_swaps import cev_calls, frozen_swaps
from esg.rates.protocol import RateModel, RatePaths, Search
from esg.swaptions import Swaptions

USUAL_RATE = 0.02  # at which the searched volatilities are normal ones
_SMILE = 0.002  # gap between two strikes of one swap, or to the forward, that shows a skew
_SMALL_SHIFT = 0.1

HUMP_SEARCH = {
    "short_vol": Search(1e-4, 0.2, 0.006),
    "vol_slope": Search(0.0, 0.02, 0.001),
    "c": Search(0.01, 2.0, 0.15),
    "long_vol": Search(1e-4, 0.05, 0.004),
}


def years_to_fixing(years: int, forwards: int) -> np.ndarray:
    """Return the years to fixing at each year's start, as [year, forward]. A forward that has fixed counts as the
    next to fix, which matters only for quotes off the annual grid."""
    return np.maximum(np.arange(forwards) - np.arange(years)[:, None], 1)


def has_smile(options: Swaptions) -> bool:
    """Tell whether the quotes show a smile. Caplets count only if they are quoted at several strikes, since they
    lie away from the money even in a cap that is at the money."""
    away = np.abs(options.strike - options.forward) > _SMILE
    if (away & (options.payments > 1)).any():
        return True
    # Caps at the money give a caplet one strike for each maturity, and the last caplet only one.
    last = options.expiry == options.expiry.max()
    longest = last & (options.tenor == options.tenor[last].max())
    return bool(np.ptp(options.strike[longest]) > _SMILE)


class MarketModel(RateModel):
    """Forward k follows d(F_k + shift) = (F_k + shift)^elasticity sigma_k(t) . dZ under its forward measure."""

    c: float
    d: float
    shift: float
    elasticity: float = 1.0  # a parameter of the CEV model alone

    volatilities: ClassVar[tuple[str, ...]] = ("a", "b", "d")
    family: ClassVar[str] = "LMM"
    starts: ClassVar[int] = 4
    # The sources differ on which of a and b is the hump's level and which its slope.
    _level: ClassVar[str] = "a"
    _slope: ClassVar[str] = "b"
    _correlation: ClassVar[str] = "angle"
    _smile: ClassVar[tuple[str, ...]]

    def __post_init__(self) -> None:
        super().__post_init__()
        if (short := getattr(self, self._level) + self.d) < 0:
            raise ValueError(
                f"{self._level} + d is the volatility at fixing; expected 0 or more, got {short:g}"
            )

    @abstractmethod
    def loadings(self, years: int, forwards: int) -> Floats:
        """Return the volatilities sigma[year, step, forward, factor], over equal steps of the year."""

    @classmethod
    def search_space(cls, fixed: Mapping[str, float], options: Swaptions) -> Mapping[str, Search]:
        stands_for = {"short_vol": cls._level, "vol_slope": cls._slope, "long_vol": "d"}
        held = {*fixed, *(() if has_smile(options) else cls._smile)}
        if options.payments.max() == 1:
            held.add(cls._correlation)
        return {name: search for name, search in cls.search.items() if stands_for.get(name, name) not in held}

    @classmethod
    def from_search(cls, values: Mapping[str, Any]) -> Self:
        """Build the model from normal volatilities, which are searched so that the same starts suit any shift."""
        given = dict(values)
        elasticity = given.get("elasticity", cls.elasticity)
        unit = (USUAL_RATE + given.get("shift", cls.shift)) ** -elasticity
        if "long_vol" in given:
            given["d"] = given.pop("long_vol") * unit
        if "vol_slope" in given:
            given[cls._slope] = given.pop("vol_slope") * unit
        if "short_vol" in given:
            given[cls._level] = given.pop("short_vol") * unit - given["d"]
        return cls(**given)

    def cautions(self) -> list[str]:
        if self.elasticity > 0.75 and self.shift < _SMALL_SHIFT:
            return [
                f"with a shift of {self.shift:g} rates are nearly lognormal: they may explode over a long "
                "horizon, and the swaption formula is less accurate"
            ]
        return []

    def swaption_prices(self, options: Swaptions, *, corrected: bool = True) -> Floats:
        """Price by the published formula with frozen weights, `corrected` for the convexity of long swaps."""
        swaps = frozen_swaps(options, self.shift, self.elasticity)
        loadings = self.loadings(swaps.years, swaps.forwards)
        variance = swaps.variances(loadings)
        if corrected:
            variance *= np.exp(-2 * swaps.convexity(loadings))
        return options.annuity * cev_calls(swaps.rate, swaps.strike, variance, self.elasticity)

    def _shocks(self, normals: Floats) -> tuple[Floats, Floats, Floats | None]:
        """Return the shocks[year, step, factor, scenario] that drive the forwards, their variance, and the state."""
        _, years, count = normals.shape
        return increments(normals, self.factors, STEPS), np.full((years, STEPS, count), 1 / STEPS), None

    def _innovation(self, normals: Floats, shocks: Floats) -> Floats:
        """Return the shock to the one-year rate, assuming that the next forward loads on the first factor alone."""
        return normals[0]

    def simulate(self, curve: Curve, normals: Floats, terms: Sequence[int]) -> RatePaths:
        years = normals.shape[1]
        forwards = max(years, *(year + terms[year] for year in range(years + 1)))
        loadings = self.loadings(years, forwards)
        loadings = np.repeat(loadings, STEPS // loadings.shape[1], axis=1)
        shocks, clock, state = self._shocks(normals)
        innovation = self._innovation(normals, shocks)
        paths = forward_paths(curve, self.shift, self.elasticity, loadings, shocks, clock, terms, innovation)
        return replace(paths, state=state)
