"""Deflated prices keep their mean, seen from date 0 and from later dates."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from esg.arrays import Floats
from esg.curve import Curve
from esg.scenarios import Scenarios
from esg.validation.family import Family, yearly_points

QUICK_TERMS = (1, 5, 10, 20, 30)
_LONG = 10  # the term of the bond of the conditional test, if the scenarios hold it
_SIGNALS = ("always", "on high rates", "on last year's gain")
_FLAT = 1e-12  # a signal that is only rounding gives no position


def martingale_families(
    curve: Curve,
    terms: Sequence[int],
    maturities: Collection[int] | None = None,
    *,
    quick: bool = False,
    further: Sequence[str] = (),
) -> list[Family]:
    """Return the martingale tests. `maturities` restricts the prices that are read. `quick` takes few maturities,
    and pools the years of the conditional test."""
    held = [m for m in range(1, max(terms) + 1) if maturities is None or m in maturities]
    return [
        deflators(curve, len(terms) - 1),
        zero_coupons(curve, terms, [m for m in held if m in QUICK_TERMS or not quick]),
        indices(len(terms) - 1, further),
        conditional(curve, terms, held, by_year=not quick, further=further),
    ]


def deflators(curve: Curve, horizon: int) -> Family:
    points = yearly_points({"deflator": curve.price(np.arange(1, horizon + 1))}, horizon)
    return Family("deflators", points, lambda block: block.deflator[1:])


def zero_coupons(curve: Curve, terms: Sequence[int], maturities: Sequence[int]) -> Family:
    wanted = np.array(maturities, dtype=np.int64)
    chosen = [wanted[wanted <= count] for count in terms[1:]]
    year, term = np.repeat(np.arange(1, len(terms)), [m.size for m in chosen]), np.concatenate(chosen)

    def values(block: Scenarios) -> Floats:
        return np.vstack([block.prices[t][m - 1] * block.deflator[t] for t, m in enumerate(chosen, 1)])

    points = {"series": "zero-coupon", "year": year, "term": term, "target": curve.price(year + term)}
    return Family("zero_coupons", pd.DataFrame(points), values)


def indices(horizon: int, further: Sequence[str] = ()) -> Family:
    names = ["equity", "property", *further]

    def values(block: Scenarios) -> Floats:
        return np.vstack([block.deflator[1:] * block.index(name)[1:] for name in names])

    return Family("indices", yearly_points(dict.fromkeys(names, 1.0), horizon), values)


def _sign(values: Floats) -> Floats:
    return np.sign(values) * (np.abs(values) > _FLAT)


def conditional(
    curve: Curve, terms: Sequence[int], held: Sequence[int], *, by_year: bool, further: Sequence[str] = ()
) -> Family:
    """One euro, long or short on a signal known at the start of the year, gains nothing on average.

    Gains are taken on one euro rather than on the deflated price, so that they do not grow skewed with time.
    The mean over all years is the most powerful point, since a scheme's bias recurs every year.
    """
    horizon, longest = len(terms) - 1, min(_LONG, *terms[:-1], terms[-1] + 1)
    long = max((m for m in held if m <= longest and m - 1 in held), default=1)
    bonds, names = sorted({1, long} & set(held)), ["equity", "property", *further]
    forward = curve.price(np.arange(horizon) + long) / curve.price(np.arange(horizon))

    def price(block: Scenarios, term: int, years: slice) -> Floats:
        return np.array([prices[term - 1] for prices in block.prices[years]]) if term else np.ones(1)

    def values(block: Scenarios) -> Floats:
        start, end = slice(None, -1), slice(1, None)
        growth = [price(block, m - 1, end) / price(block, m, start) for m in bonds]
        growth += [index[end] / index[start] for index in map(block.index, names)]
        gains = np.array(growth) * (block.deflator[end] / block.deflator[start]) - 1
        positions = np.zeros((len(gains), len(_SIGNALS), *gains.shape[1:]))
        always, on_high_rates, on_last_gain = positions.swapaxes(0, 1)
        always[:] = 1
        on_high_rates[:] = _sign(1 - price(block, long, start) / forward[:, None])
        on_last_gain[:, 1:] = _sign(gains[:, :-1])
        positions *= gains[:, None]
        pooled = positions.mean(axis=2, keepdims=True)
        return (np.concatenate([pooled, positions], axis=2) if by_year else pooled).reshape(
            -1, gains.shape[2]
        )

    assets = [*(f"{m}-year bond" for m in bonds), *names]
    years = [None, *range(1, horizon + 1)] if by_year else [None]
    rows = [(f"{asset}, {signal}", year) for asset in assets for signal in _SIGNALS for year in years]
    points = pd.DataFrame(rows, columns=["series", "year"]).astype({"year": "Int64"})
    return Family("conditional", points.assign(target=0.0), values)
