"""In CIR++ and CIR2++, the short rate is a sum of independent square-root factors and a shift that fits the curve."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats
from esg.curve import Curve
from esg.rates import feller
from esg.rates.protocol import RateModel, RatePaths, Search
from esg.rates.square_root import SquareRoot
from esg.swaptions import Swaptions


class ShiftedRoots(RateModel):
    family: ClassVar[str] = "CIR"
    _suffixes: ClassVar[tuple[str, ...]]  # of each factor's parameters, as in k1 and k2
    _starting_values: ClassVar[tuple[str, ...]]

    @property
    @abstractmethod
    def roots(self) -> tuple[SquareRoot, ...]:
        """These are the model's square-root factors."""

    @classmethod
    def search_space(cls, fixed: Mapping[str, float], options: Swaptions) -> Mapping[str, Search]:
        space: dict[str, Search] = {}
        for suffix in cls._suffixes:
            space |= feller.coordinates(cls.search, fixed, suffix)
        return space | {name: cls.search[name] for name in cls._starting_values if name not in fixed}

    @classmethod
    def restrained(cls, fixed: Mapping[str, float]) -> bool:
        """With fixed starting values the set-up is that of Armel (2021), which is plain least squares."""
        return not all(name in fixed for name in cls._starting_values)

    @classmethod
    def from_search(cls, values: Mapping[str, Any]) -> Self:
        for suffix in cls._suffixes:
            values = feller.parameters(cls.search, values, suffix)
        return cls(**values)

    def restarted(self, years: int, state: Floats | None = None) -> Self:
        """The factors start from the values that they have reached."""
        expected = [root.theta + (root.x0 - root.theta) * np.exp(-root.k * years) for root in self.roots]
        values = map(float, expected if state is None else state)
        return replace(self, **dict(zip(self._starting_values, values, strict=True)))  # type: ignore[type-var]

    def cautions(self) -> list[str]:
        return [
            f"the Feller condition fails, so the factor can reach 0: 2 k{suffix} theta{suffix} = "
            f"{2 * root.k * root.theta:.4g} is below sigma{suffix}^2 = {root.sigma**2:.4g}"
            for root, suffix in zip(self.roots, self._suffixes, strict=True)
            if not root.meets_feller
        ]

    def _bond_prices(
        self, curve: Curve, year: float, maturities: ArrayLike, states: Sequence[ArrayLike]
    ) -> Floats:
        """Return zero-coupon prices[term, state] at `year`. The shift enters as a ratio of prices, not a derivative."""
        m = np.atleast_1d(np.asarray(maturities, dtype=float))[:, None]
        logs = np.log(curve.price(year + m) / curve.price(year))
        for root, x in zip(self.roots, states, strict=True):
            shift = root.log_price(year, root.x0) - root.log_price(year + m, root.x0)
            logs = logs + shift + root.log_price(m, x)
        return np.exp(logs)

    def simulate(self, curve: Curve, normals: Floats, terms: Sequence[int]) -> RatePaths:
        """Each year is drawn under the measure of the one-year bond, which then discounts it without bias."""
        roots = self.roots
        _, years, count = normals.shape
        states = [np.full(count, float(root.x0)) for root in roots]
        deflator, innovation, prices = np.ones((years + 1, count)), np.empty((years, count)), []
        past = [states]
        for t in range(years):
            bonds = self._bond_prices(curve, t, np.arange(1, max(terms[t], 1) + 1), states)
            prices.append(bonds[: terms[t]])
            deflator[t + 1] = deflator[t] * bonds[0]
            laws = [root.forward_law(1, x) for root, x in zip(roots, states, strict=True)]
            # The weights are known a year ahead, so the innovation is exactly normal.
            weights = np.array(
                [root.loading(1) * law.deviation for root, law in zip(roots, laws, strict=True)]
            )
            innovation[t] = (weights / np.sqrt((weights**2).sum(axis=0)) * normals[:, t]).sum(axis=0)
            states = [law.quantile(z) for law, z in zip(laws, normals[:, t], strict=True)]
            past.append(states)
        prices.append(self._bond_prices(curve, years, np.arange(1, terms[years] + 1), states))
        return RatePaths(deflator, prices, innovation, np.stack(past, axis=1))
