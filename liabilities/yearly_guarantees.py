"""Guarantees that are announced each year from past credited rates, as docs/crediting.md defines them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from model_points.table import Floats, Integers

_CAP_YEARS = 2  # the cap looks at the average rates of this many years


@dataclass(frozen=True)
class YearlyGuarantee:
    """A product announces this `share` of the fund's mean credited rate over the last `years`."""

    share: float
    years: int = 1


@dataclass(frozen=True)
class GuaranteeCap:
    """The legal limit on an announced rate: Code des assurances, A132-3, as Armel (2021) reads it. Unconfirmed."""

    tme_share: float = 0.75
    upper: float = 1.5
    lower: float = 1.2
    past_share: float = 1.1

    def rate(self, ten_year_rate: Floats, past_average: Floats) -> Floats:
        """Return the highest rate that may be announced. The ten-year rate stands for the TME."""
        technical_rate = self.tme_share * np.maximum(ten_year_rate, 0)
        by_past_rates = np.maximum(self.lower * technical_rate, self.past_share * past_average)
        return np.minimum(self.upper * technical_rate, by_past_rates)


def years_remembered(guarantees: Sequence[YearlyGuarantee | None]) -> int:
    """Return how many past average rates these guarantees and their cap look at."""
    return max([_CAP_YEARS, *(each.years for each in guarantees if each)])


class Announcements:
    """The fund's past average rates, and the guarantees that follow from them.

    `guarantees` are by product, and `product` gives the product of each set of crediting terms.
    `past_averages` are the average rates credited up to date 0, oldest first.
    """

    def __init__(
        self,
        guarantees: Sequence[YearlyGuarantee | None],
        product: Integers,
        cap: GuaranteeCap | None,
        past_averages: Sequence[Floats],
    ) -> None:
        self._guarantees, self._product, self._cap = guarantees, product, cap
        self._years_kept = years_remembered(guarantees)
        self._averages = list(past_averages)

    def for_first_year(self, announced: Sequence[float | None]) -> Floats | None:
        """Return the guarantees that were `announced` before date 0, by product, in the form of `for_next_year`."""
        by_product = [
            rate if guarantee and rate is not None else -np.inf
            for guarantee, rate in zip(self._guarantees, announced, strict=True)
        ]
        if np.isneginf(by_product).all():
            return None
        return np.repeat(np.array(by_product)[self._product, None], self._averages[-1].size, axis=1)

    def for_next_year(self, average: Floats, ten_year_rate: Floats) -> Floats | None:
        """Note the `average` rate just credited, and return next year's guarantees as [crediting terms, scenario].

        They are -inf for a product that announces nothing, and None if no product does.
        """
        if not any(self._guarantees):
            return None
        self._averages = [*self._averages, average][-self._years_kept :]
        cap = self._cap.rate(ten_year_rate, self._past(_CAP_YEARS)) if self._cap else np.inf
        rates = np.full((len(self._guarantees), average.size), -np.inf)
        for number, guarantee in enumerate(self._guarantees):
            if guarantee:
                rates[number] = np.minimum(guarantee.share * self._past(guarantee.years), cap)
        return rates[self._product]

    def _past(self, years: int) -> Floats:
        return np.mean(self._averages[-years:], axis=0)
