"""These tests check the probabilities of historical scenarios, which the martingale tests cannot see."""

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats
from esg.historical.generator import HistoricalGenerator
from esg.scenarios import Scenarios
from esg.validation.family import Family, yearly_points
from esg.validation.martingales import WIDEST_PRICE


def historical_family(generator: HistoricalGenerator, horizon: int) -> Family:
    premium, curve, years = generator.premium, generator.curve, np.arange(1, horizon + 1)
    rates = [
        -np.log(premium.model.bond_prices(curve, float(t), 1, premium.mean_state([t]))).item() for t in years
    ]
    growth = np.cumsum(premium.excess_returns(horizon) + generator.index_prices @ generator.index_prices / 2)
    targets: dict[str, ArrayLike] = {
        "weight": 1.0,
        "one-year rate": rates,
        "yearly excess return of 1 / deflator": growth / years,
    }
    points = yearly_points(targets, horizon)

    def values(block: Scenarios) -> Floats:
        excess = np.log(curve.price(years)[:, None] / block.deflator[1:]) / years[:, None]
        short = -np.log([prices[0] for prices in block.prices[1:]])
        return np.vstack([block.weights()[1:], short, excess])

    widest = np.where(points["series"] == "weight", WIDEST_PRICE, np.inf)
    # The last year's rate and excess return sum up the drift of all the years before.
    pooled = ((points["series"] != "weight") & (points["year"] == horizon)).to_numpy()
    return Family("historical", points, values, pooled=pooled, widest=widest)
