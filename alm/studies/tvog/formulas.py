"""Closed forms: Bachelier options on the one-year rate, and the cliquet on a Black-Scholes asset."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from esg.arrays import Floats


def bachelier(forward: Floats, strike: Floats, deviation: Floats) -> tuple[Floats, Floats]:
    """Return the time value of a caplet or floorlet on one euro, and its slope in the rate's standard deviation."""
    moving = deviation > 0
    distance = np.abs(forward - strike) / np.where(moving, deviation, 1)
    density = np.exp(-(distance**2) / 2) / np.sqrt(2 * np.pi)
    return deviation * (density - distance * ndtr(-distance)), density * moving


def bachelier_split(
    notional: Floats, forward: Floats, deviation: Floats, guarantee: Floats, loading: Floats, share: Floats
) -> dict[str, Floats]:
    """Split the time value between the guarantee and profit sharing, each as [value or slope, year]. The arguments
    broadcast to [year, contract], and `notional` is discounted."""

    def strip(weight: Floats, strike: Floats) -> Floats:
        return (weight * np.array(bachelier(forward, strike, deviation))).sum(axis=-1)

    floor = strip(notional, guarantee)
    total = strip(notional * share, (guarantee + loading) / np.where(share > 0, share, 1))
    return {"guarantee": floor, "profit_sharing": total - floor, "total": total}


def cliquet_factor(rate: Floats, floor: Floats, volatility: float) -> Floats:
    """Return E[exp(max(s, floor) - rate)] for a risk-neutral log-return s. Rates are continuous."""
    distance = (rate - volatility**2 / 2 - floor) / volatility
    return ndtr(distance + volatility) + np.exp(floor - rate) * ndtr(-distance)


class Book(NamedTuple):
    """A book of contracts, as the cliquet benchmark sees it. `in_force[date, contract]` are the opening reserves
    that remain, before interest. The others are continuous rates that broadcast to [year - 1, contract]; `guarantee`
    is net of `loading`."""

    in_force: Floats
    rate: Floats
    guarantee: Floats
    loading: Floats

    def _values(self, deflated_growth: Floats) -> tuple[float, float]:
        opening = self.in_force[:-1]
        worth = np.cumprod(np.broadcast_to(deflated_growth, opening.shape), axis=0)
        benefits = ((opening - self.in_force[1:]) * worth).sum() + (self.in_force[-1] * worth[-1]).sum()
        return float(benefits), float((np.expm1(self.loading) * opening * worth).sum())

    def contractual(self) -> tuple[float, float]:
        """Return the value of the benefits and of the expenses, if the guarantee alone is credited. Expenses are
        taken equal to the loadings."""
        return self._values(np.exp(self.guarantee - self.rate))

    def unfloored(self) -> tuple[float, float]:
        """Return the same two values, if the asset's whole return is credited."""
        return self._values(np.exp(-self.loading))

    def cliquet(self, volatility: float) -> tuple[float, float]:
        """Return the same two values, if the better of the guarantee and the asset's return is credited each year."""
        factor = cliquet_factor(self.rate, self.guarantee + self.loading, volatility)
        return self._values(factor * np.exp(-self.loading))


def fair_loading(books: list[Book], volatility: float) -> float | None:
    """Return the one loading, up to 100%, at which the cliquet's benefits are worth the reserves."""
    from scipy.optimize import brentq

    def excess(loading: float) -> float:
        return sum(
            book._replace(loading=np.array(loading)).cliquet(volatility)[0] - book.in_force[0].sum()
            for book in books
        )

    return float(brentq(excess, 0, 1)) if excess(0) > 0 > excess(1) else None
