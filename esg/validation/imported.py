"""An imported table's own credit and price index are tested in every year. Its maker may have correlated them with
rates, so each test is deflated."""

import numpy as np
import pandas as pd

from esg.arrays import Floats
from esg.credit.stored import StoredCredit
from esg.curve import Curve
from esg.inflation import InflationModel
from esg.scenarios import Scenarios
from esg.validation.family import Family, yearly_points

_TERMS = (1, 5, 10)


def _tested_terms(credit: StoredCredit, *, filled: bool) -> list[int]:
    """Return the terms whose prices the table holds at both ends of a year, or all if a fund may read `filled` ones."""
    if credit.terms is None or filled:
        return list(_TERMS)
    held = {0, *credit.terms.tolist()}
    return [term for term in _TERMS if {term - 1, term} <= held] or [1]


def _risk_free_growth(block: Scenarios, year: int, term: int) -> Floats:
    """Return the deflated growth in `year` of the risk-free bond of that term, or else of the longest one held."""
    opening, closing = block.prices[year - 1], block.prices[year]
    term = min(term, len(opening), len(closing) + 1)
    sold = closing[term - 2] if term > 1 else 1.0
    return block.deflator[year] * sold / (block.deflator[year - 1] * opening[term - 1])


def table_credit_returns(credit: StoredCredit, horizon: int, *, filled: bool) -> list[Family]:
    """Test that a risky zero-coupon held for a year earns, once deflated, what the risk-free one does. With too few
    defaults, it earns more. The first family is the mean over all years, and the second has each year."""
    terms, ratings = _tested_terms(credit, filled=filled), credit.ratings

    def excess_returns(block: Scenarios) -> Floats:
        if (paths := block.credit) is None:
            raise ValueError("the scenarios hold no credit")
        excess = np.empty((len(terms), len(ratings), horizon, block.numbers.size))
        opening = paths.payout(0, terms[-1])
        for year in range(1, horizon + 1):
            moves, closing = paths.transition(year), paths.payout(year, terms[-1])
            for k, term in enumerate(terms):
                alive = moves[:, :-1] * closing[:, term - 2] if term > 1 else moves[:, :-1]
                worth = alive.sum(axis=1) + paths.recovery * moves[:, -1]
                excess[k, :, year - 1] = (worth / opening[:, term - 1] - 1) * _risk_free_growth(
                    block, year, term
                )
            opening = closing
        return excess.reshape(-1, horizon, block.numbers.size)

    means = pd.DataFrame([(rating, term) for term in terms for rating in ratings], columns=["series", "term"])
    yearly = means.merge(pd.DataFrame({"year": range(1, horizon + 1)}), how="cross")
    return [
        Family(
            "credit_returns",
            means.assign(target=0.0),
            lambda block: excess_returns(block).mean(axis=1),
            pooled=False,
        ),
        Family(
            "credit_returns_by_year",
            yearly.assign(target=0.0),
            lambda block: excess_returns(block).reshape(len(yearly), -1),
            pooled=False,
        ),
    ]


def table_inflation_family(model: InflationModel, curve: Curve, horizon: int) -> Family:
    """Test that the index paid at each date is worth what the model's break-even rate says. The deflator's own
    error is taken off, since it has its own test and would hide that of the index."""
    years = np.arange(1, horizon + 1)
    forward, prices = model.forward(horizon)[1:, None], curve.price(years)[:, None]

    def values(block: Scenarios) -> Floats:
        if block.inflation is None:
            raise ValueError("the scenarios hold no price index")
        return 1 + (block.inflation.index[1:] / forward - 1) * block.deflator[1:] / prices

    points = yearly_points({"deflated price index": 1.0}, horizon)
    return Family("inflation", points, values, pooled=False, follows_deflator=True)
