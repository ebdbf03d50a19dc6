"""Deflated prices keep their mean, seen from date 0 and from later dates."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from esg.arrays import Floats
from esg.curve import Curve
from esg.scenarios import Scenarios
from esg.validation.family import Family, yearly_points
from esg.validation.returns import Assets, conditional, one_year_returns

QUICK_TERMS = (1, 5, 10, 20, 30)
# A lognormal price whose standard deviation is half its mean has a skewness of 1.6, which the band allows for.
WIDEST_PRICE = 0.5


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
    assets = Assets.of(terms, held, further)
    prices = [
        deflators(curve, len(terms) - 1),
        zero_coupons(curve, terms, [m for m in held if m in QUICK_TERMS or not quick]),
        indices(len(terms) - 1, further),
    ]
    return [
        *(
            replace(family, describe=_with_rate_errors, pooled=False, widest=WIDEST_PRICE)
            for family in prices
        ),
        conditional(curve, assets, by_year=not quick),
        one_year_returns(curve, assets),
    ]


def _with_rate_errors(table: pd.DataFrame) -> pd.DataFrame:
    """Add each error as a yearly rate, continuously compounded. For a bond it is the zero-coupon rate that the
    scenarios give less the curve's, and for an index its return above the risk-free rate."""
    years, ratio = table["year"] + table.get("term", 0), table["estimate"] / table["target"]
    sign = np.where(table["series"].isin(["deflator", "zero-coupon"]), -1, 1)
    return table.assign(rate_error=sign * np.log(ratio) / years)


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
