"""This displaced LIBOR market model has a constant elasticity of variance (CEV)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from esg.rates.lmm_paths import STEPS
from esg.rates.lmm_two_factors import BOUNDS, SEARCH, TwoFactors
from esg.rates.protocol import Search


@dataclass(frozen=True)
class CevLMM(TwoFactors):
    """Forward k follows dF_k = (F_k + shift)^elasticity sigma_k(t) . dZ under its forward measure.

    It is absorbed at -shift. `TwoFactors` gives sigma_k. Swaptions take the CEV formula with frozen weights.
    Source: Andersen and Andreasen (2000), Volatility skews and extensions of the Libor market model.
    """

    elasticity: float = 0.5
    shift: float = 0.2

    bounds: ClassVar[Mapping[str, tuple[float, float]]] = {**BOUNDS, "elasticity": (0.01, 1.0)}
    search: ClassVar[Mapping[str, Search]] = {**SEARCH, "elasticity": Search(0.05, 1.0, 0.5)}
    factors: ClassVar[int] = 2
    minor_factors: ClassVar[int] = 2 * (STEPS - 1)
    approximation: ClassVar[float] = 0.01
    _smile: ClassVar[tuple[str, ...]] = ("elasticity",)
