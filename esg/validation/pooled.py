"""A few means over many points keep the precision of Sobol's scenarios, which a band for each point would lose."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from esg.arrays import Floats
from esg.scenarios import Scenarios
from esg.validation.family import Family

LAST_EXPIRY = 5
_CREDIT_TERM = 5


def option_portfolios(options: Sequence[Family]) -> Family:
    """Test the total price of each family's options that expire within five years."""
    chosen, rows = [], []
    for family in options:
        held = ((family.points["year"] <= LAST_EXPIRY) & family.points["target"].notna()).to_numpy()
        if held.any():
            chosen.append((family, held))
            sums = family.points.reindex(columns=["target", "allowance", "target_error"])[held].sum()
            rows.append({"series": f"all {family.name.replace('_', ' ')}", **sums})

    def values(block: Scenarios) -> Floats:
        return np.array([family.values(block)[held].sum(axis=0) for family, held in chosen])

    return Family("option_portfolios", pd.DataFrame(rows), values)


def credit_returns(ratings: Sequence[str], years: int) -> Family:
    """Test the one-year return of risky zero-coupons over that of risk-free ones, as a mean over the first `years`.
    Each rating is tested, and then an equal holding of all of them."""
    terms, names = (1, _CREDIT_TERM), [*ratings, "all ratings"]

    def values(block: Scenarios) -> Floats:
        credit = block.credit
        assert credit is not None
        growth, opening = np.zeros((2, len(ratings), block.numbers.size)), credit.payout(0, _CREDIT_TERM)
        for year in range(1, years + 1):
            moves, closing = credit.transition(year), credit.payout(year, _CREDIT_TERM)
            alive, recovered = moves[:, :-1], credit.recovery * moves[:, -1]
            growth[0] += (alive.sum(axis=1) + recovered) / opening[:, 0]
            growth[1] += (np.einsum("ijs,js->is", alive, closing[:, -2]) + recovered) / opening[:, -1]
            opening = closing
        returns = growth / years - 1
        return np.concatenate([returns, returns.mean(axis=1, keepdims=True)], axis=1).reshape(len(points), -1)

    points = pd.DataFrame({"series": names * 2, "term": np.repeat(terms, len(names)), "target": 0.0})
    return Family("credit_returns", points, values, pooled=np.tile(np.arange(len(names)) == len(ratings), 2))
