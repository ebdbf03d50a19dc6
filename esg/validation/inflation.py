"""The price index keeps its expected growth, and index-linked bonds their price."""

import numpy as np

from esg.arrays import Floats
from esg.curve import Curve
from esg.inflation import InflationModel
from esg.scenarios import Scenarios
from esg.validation.family import Family, yearly_points

_TERM = 10


def inflation_family(model: InflationModel, curve: Curve, horizon: int) -> Family:
    """Test the price index, its expected growth and its deflated value, each divided by its value at date 0."""
    years, forward = np.arange(1, horizon + 1), model.forward(horizon + _TERM)[:, None]

    def values(block: Scenarios) -> Floats:
        if (paths := block.inflation) is None:
            raise ValueError("the scenarios hold no price index")
        growth = np.array([paths.expected_growth(year, _TERM)[-1] for year in range(1, horizon + 1)])
        index = paths.index[1:] / forward[years]
        expected = paths.index[1:] * growth / forward[years + _TERM]
        return np.vstack([index, expected, index * block.deflator[1:] / curve.price(years)[:, None]])

    series = ["price index", f"price index expected {_TERM} years on", "deflated price index"]
    return Family("inflation", yearly_points(dict.fromkeys(series, 1.0), horizon), values)
