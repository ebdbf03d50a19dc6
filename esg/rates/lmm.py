"""In this LIBOR market model, the shifted forward rates are lognormal."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np

from esg.arrays import Floats
from esg.rates.lmm_base import HUMP_SEARCH, MarketModel, years_to_fixing
from esg.rates.lmm_paths import STEPS
from esg.rates.protocol import Search

_FACTORS = 3
_SPAN = 60  # years to fixing; further forwards move with the last
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)


@lru_cache(maxsize=4)
def _directions(beta: float) -> Floats:
    """Return unit vectors[years to fixing - 1, factor] from the leading principal components of the correlation
    exp(-beta |j - k|). Forward j weighs 1/j, since near forwards are in more swaps."""
    j = np.arange(1.0, _SPAN + 1)
    values, vectors = np.linalg.eigh(np.exp(-beta * np.abs(j - j[:, None])) / np.sqrt(j * j[:, None]))
    leading = (vectors * np.sqrt(np.maximum(values, 0)))[:, ::-1][:, :_FACTORS]
    leading = np.where(leading[0] < 0, -leading, leading)
    return leading / np.linalg.norm(leading, axis=1, keepdims=True)


@dataclass(frozen=True)
class LMM(MarketModel):
    """Forward k follows d(F_k + shift) = (F_k + shift) sig(k - t) dZ_k under its forward measure, where
    sig(u) = (a u + b) exp(-c u) + d.

    The correlation exp(-beta |j - k|) is reduced to three factors, and sig is held at its root mean square
    over each quarter, in prices and in paths alike. Swaptions take Black's formula with frozen weights.
    Source: Brigo and Mercurio (2006), Interest Rate Models.
    """

    a: float
    b: float
    c: float
    d: float
    beta: float = 0.03
    shift: float = 0.5

    bounds: ClassVar[Mapping[str, tuple[float, float]]] = {
        "a": (0.0, 5.0),
        "b": (-5.0, 10.0),
        "c": (0.0, 10.0),
        "d": (0.0, 5.0),
        "beta": (0.0, 1.0),
        "shift": (0.0, 0.9),
    }
    search: ClassVar[Mapping[str, Search]] = {
        **HUMP_SEARCH,
        "beta": Search(1e-3, 0.3, 0.03),
        "shift": Search(0.2, 0.9, 0.5),
    }
    factors: ClassVar[int] = _FACTORS
    minor_factors: ClassVar[int] = _FACTORS * (STEPS - 1)
    approximation: ClassVar[float] = 0.01
    _level: ClassVar[str] = "b"
    _slope: ClassVar[str] = "a"
    _correlation: ClassVar[str] = "beta"
    _smile: ClassVar[tuple[str, ...]] = ("shift",)

    def _volatilities(self, count: int) -> Floats:
        """Return the root mean square of sig over each step, as [years to fixing - 1, step]."""
        u = np.arange(1, count + 1)[:, None, None] - (np.arange(STEPS)[:, None] + (_NODES + 1) / 2) / STEPS
        squares = ((self.a * u + self.b) * np.exp(-self.c * u) + self.d) ** 2
        return np.sqrt((squares * _WEIGHTS / 2).sum(axis=2))

    def loadings(self, years: int, forwards: int) -> Floats:
        directions = _directions(self.beta)[np.minimum(np.arange(forwards), _SPAN - 1)]
        table = self._volatilities(forwards)[:, :, None] * directions[:, None]
        return table[years_to_fixing(years, forwards) - 1].transpose(0, 2, 1, 3)

    def _innovation(self, normals: Floats, shocks: Floats) -> Floats:
        front = self._volatilities(1)[0]
        front = front if front.any() else np.ones(STEPS)
        weights = np.outer(front / np.sqrt(np.mean(front**2)), _directions(self.beta)[0])
        innovation = np.zeros(normals.shape[1:])
        for (step, factor), weight in np.ndenumerate(weights):
            innovation += weight * shocks[:, step, factor]
        return innovation
