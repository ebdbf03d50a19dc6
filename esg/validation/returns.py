"""One euro invested for a year earns nothing once it is deflated. Such returns keep light tails at any horizon,
whereas a deflated price grows more skewed every year."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from esg.arrays import Floats
from esg.curve import Curve
from esg.scenarios import Scenarios
from esg.validation.family import Family

RETURNS, CONDITIONAL, HELD_BONDS = "one_year_returns", "conditional", "held_bonds"
_LONG = 10  # the term of the long bond, if the scenarios hold it
_SIGNALS = ("always", "on high rates", "on last year's gain")
_FLAT = 1e-12  # a signal that is only rounding gives no position
_HIGH_RATE = 0.2


def _prices(block: Scenarios, term: int, years: slice) -> Floats:
    return np.array([prices[term - 1] for prices in block.prices[years]]) if term else np.ones(1)


def stake(paid: Floats, term: int) -> Floats | float:
    """Return the share of one euro that is put in a bond. A lognormal rate that has run away gives a long bond wild
    returns, so less is staked on it. The stake is known at the purchase, which keeps the mean gain at zero."""
    return np.minimum(paid * (1 + _HIGH_RATE) ** term, 1) if term > 1 else 1.0


@dataclass(frozen=True)
class Assets:
    """These are the zero-coupon bonds, by term, and the indices whose returns are tested."""

    bonds: tuple[int, ...]
    indices: tuple[str, ...]
    horizon: int

    @classmethod
    def of(cls, terms: Sequence[int], held: Sequence[int], further: Sequence[str]) -> "Assets":
        longest = min(_LONG, *terms[:-1], terms[-1] + 1)
        long = max((m for m in held if m <= longest and m - 1 in held), default=1)
        return cls(tuple(sorted({1, long} & set(held))), ("equity", "property", *further), len(terms) - 1)

    @property
    def names(self) -> list[str]:
        return [*(f"{term}-year bond" for term in self.bonds), *self.indices]

    def gains(self, block: Scenarios) -> Floats:
        """Return the deflated gains on one euro, as [asset, year - 1, scenario]."""
        start, end = slice(None, -1), slice(1, None)
        discount, gains = block.deflator[end] / block.deflator[start], []
        for term in self.bonds:
            paid = _prices(block, term, start)
            gains.append(stake(paid, term) * (discount * _prices(block, term - 1, end) / paid - 1))
        gains += [discount * index[end] / index[start] - 1 for index in map(block.index, self.indices)]
        return np.array(gains)


def _points(series: Sequence[str], years: Sequence[int | None]) -> pd.DataFrame:
    columns = {"series": np.repeat(series, len(years)), "year": pd.array(list(years) * len(series), "Int64")}
    return pd.DataFrame(columns).assign(target=0.0)


def _with_mean_over_years(values: Floats) -> Floats:
    """Return values[..., year, scenario] as [point, scenario], with each series' mean before its years."""
    pooled = values.mean(axis=-2, keepdims=True)
    return np.concatenate([pooled, values], axis=-2).reshape(-1, values.shape[-1])


def one_year_returns(curve: Curve, assets: Assets) -> Family:
    """Test each year's return, and the mean over all years. That mean is the most powerful test of all, since a
    scheme's bias recurs every year."""
    years = np.arange(1, assets.horizon + 1)
    points = _points([f"return of {name}" for name in assets.names], [None, *years.tolist()])
    # A year's return divides by a deflator and a price, which magnifies their rounding.
    rounding = np.tile(np.r_[1, 1 / curve.price(years) + 2], len(assets.names))
    return Family(
        RETURNS,
        points,
        lambda block: _with_mean_over_years(assets.gains(block)),
        pooled=points["year"].isna().to_numpy(),
        rounding=rounding,
    )


def _sign(values: Floats) -> Floats:
    return np.sign(values) * (np.abs(values) > _FLAT)


def conditional(curve: Curve, assets: Assets, *, by_year: bool) -> Family:
    """One euro, long or short on a signal known at the start of the year, gains nothing on average. The mean over
    all years is judged, and `by_year` also shows each year."""
    long, dates = max(assets.bonds, default=1), np.arange(assets.horizon)
    forward = curve.price(dates + long) / curve.price(dates)

    def values(block: Scenarios) -> Floats:
        gains = assets.gains(block)
        on_high_rates = gains * _sign(1 - _prices(block, long, slice(None, -1)) / forward[:, None])
        on_last_gain = np.zeros(gains.shape)
        on_last_gain[:, 1:] = gains[:, 1:] * _sign(gains[:, :-1])
        strategies = (gains, on_high_rates, on_last_gain)
        if by_year:
            return _with_mean_over_years(np.stack(strategies, axis=1))
        return np.stack([gain.mean(axis=1) for gain in strategies], axis=1).reshape(-1, gains.shape[2])

    series = [f"{asset}, {signal}" for asset in assets.names for signal in _SIGNALS]
    points = _points(series, [None, *range(1, assets.horizon + 1)] if by_year else [None])
    return Family(CONDITIONAL, points.assign(judged=points["year"].isna()), values, pooled=False)
