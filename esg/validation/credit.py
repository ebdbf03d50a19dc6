"""Risky bonds earn the risk-free rate on average, and start from the model's spreads."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from esg.arrays import Floats
from esg.credit import CreditModel
from esg.credit.fit import Spreads
from esg.credit.products import migrated
from esg.curve import Curve
from esg.scenarios import CreditPaths, Scenarios
from esg.validation.family import Family

_MATURITIES = (1, 5, 10)
_SPREAD_MATURITIES = (1, 3, 5, 7, 10, 20)


def credit_families(
    model: CreditModel, curve: Curve, horizon: int, quotes: Spreads | None = None
) -> list[Family]:
    ratings = model.migration.ratings
    return [
        strategy("credit_roll", ratings, horizon, hold=False),
        strategy("credit_buy_and_hold", ratings, horizon, hold=True),
        deflated(ratings, curve, horizon),
        spreads(model, quotes),
    ]


def _credit(block: Scenarios) -> CreditPaths:
    if block.credit is None:
        raise ValueError("the scenarios hold no credit")
    return block.credit


def reinvested(credit: CreditPaths, horizon: int, maturities: Sequence[int], *, hold: bool) -> Floats:
    """Return what one euro in risky zero-coupon bonds becomes, relative to the same strategy without default, as
    [term, rating, year - 1, scenario].

    A bond is sold after a year, or with `hold` at maturity, and one of the first rating and term is bought.
    Leaving rates out removes their noise, which would hide a bias.
    """
    opening = credit.payout(0, max(maturities))
    count, _, size = opening.shape
    same_rating = np.eye(count)[:, :, None]
    weights = [same_rating / opening[:, term - 1] for term in maturities]  # [now rated, bought as, scenario]
    defaulted, values = (
        np.zeros((len(maturities), count, size)),
        np.empty((len(maturities), count, horizon, size)),
    )
    for year in range(1, horizon + 1):
        moves, payout = credit.transition(year), credit.payout(year, max(maturities))
        for k, term in enumerate(maturities):
            moved = migrated(weights[k], moves, 0, count)
            weights[k], left = moved[:-1], -year % term if hold else term - 1
            defaulted[k] += moved[-1]
            live = weights[k] * payout[:, left - 1, None] if left else weights[k]
            values[k, :, year - 1] = value = live.sum(axis=0) + credit.recovery * defaulted[k]
            if not (hold and left):
                weights[k], defaulted[k] = same_rating * (value / payout[:, term - 1]), 0
    return values


def strategy(name: str, ratings: Sequence[str], horizon: int, *, hold: bool) -> Family:
    maturities = [term for term in _MATURITIES if term > 1 or not hold]  # a one-year bond held is one rolled
    rows = [
        (rating, term, year) for term in maturities for rating in ratings for year in range(1, horizon + 1)
    ]
    points = pd.DataFrame(rows, columns=["series", "term", "year"]).assign(target=1.0)
    return Family(
        name,
        points,
        lambda block: reinvested(_credit(block), horizon, maturities, hold=hold).reshape(len(rows), -1),
    )


def deflated(ratings: Sequence[str], curve: Curve, horizon: int) -> Family:
    """Test the deflated five-year roll, whose mean is the curve's price if credit is independent of rates."""

    def values(block: Scenarios) -> Floats:
        return np.vstack(list(reinvested(_credit(block), horizon, [5], hold=False)[0] * block.deflator[1:]))

    years = np.tile(np.arange(1, horizon + 1), len(ratings))
    points = {"series": np.repeat(ratings, horizon), "term": 5, "year": years, "target": curve.price(years)}
    return Family("credit_deflated", pd.DataFrame(points), values)


def spreads(model: CreditModel, quotes: Spreads | None) -> Family:
    """Test the spreads at date 0 against the model's. Their gap to the market is shown, and is not judged."""
    ratings = np.array(model.migration.ratings)
    whole = {int(term) for term in quotes.term if term % 1 == 0} if quotes else set()
    maturities = np.array(sorted({*_SPREAD_MATURITIES, *whole}))
    points = pd.DataFrame(
        {
            "series": np.repeat(ratings, maturities.size),
            "term": np.tile(maturities, ratings.size),
            "target": model.spreads(maturities).ravel(),
        }
    )
    if quotes:
        market = pd.Series(quotes.spread).groupby([ratings[quotes.rating], quotes.term]).mean().to_dict()
        points["market_spread"] = [
            market.get(key, np.nan) for key in zip(points.series, points.term, strict=True)
        ]
        points["calibration_error"] = points["target"] - points["market_spread"]

    def values(block: Scenarios) -> Floats:
        payout = _credit(block).payout(0, int(maturities[-1]))[:, maturities - 1]
        return (-np.log(payout) / maturities[:, None]).reshape(len(points), -1)

    return Family("credit_spreads", points, values)
