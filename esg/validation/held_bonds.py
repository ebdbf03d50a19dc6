"""Any column of an imported table may be wrong, in any year. Its distant prices have tails too heavy to be judged
from date 0, so each is also judged against the price at which the same bond is next quoted."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from esg.arrays import Floats
from esg.curve import Curve
from esg.scenarios import Scenarios
from esg.validation.family import Family
from esg.validation.martingales import WIDEST_PRICE
from esg.validation.returns import HELD_BONDS, stake


def held_bonds(curve: Curve, terms: Sequence[int], maturities: Sequence[int]) -> Family:
    """Test the deflated value of one euro in a bond of each of the table's `maturities`, held until its term is the
    next shorter one. A point's `year` is that of the sale. Bonds held for one year also have a mean over all years."""
    sales = {}
    for left, term in pairwise([0, *maturities]):
        held = term - left
        found = [t for t in range(held, len(terms)) if term <= terms[t - held] and left <= terms[t]]
        if found and term > 1:  # The one-year returns test the one-year bond.
            sales[term, left] = np.array(found)

    def with_mean(rows: Floats, held: int) -> Floats:
        return np.concatenate([rows.mean(axis=0, keepdims=True), rows]) if held == 1 else rows

    def values(block: Scenarios) -> Floats:
        found = []
        for (term, left), years in sales.items():
            bought = years - (term - left)
            paid = np.array([block.prices[t][term - 1] for t in bought])
            sold = np.array([block.prices[t][left - 1] for t in years]) if left else 1.0
            gain = block.deflator[years] / block.deflator[bought] * sold / paid - 1
            # Over several years a smaller stake would only disguise a heavy tail, which must show to be left out.
            share = stake(paid, term) if term - left == 1 else 1.0
            found.append(with_mean(1 + share * gain, term - left))
        return np.concatenate(found)

    dates: list[int | None] = []
    bonds: list[int] = []
    rounding: list[float] = []
    for (term, left), years in sales.items():
        # The value is a ratio of two deflators and two prices, which magnifies their rounding.
        size = with_mean(2 / curve.price(years) + 2 / curve.price(term), term - left)
        dates += [None] * (size.size - years.size) + years.tolist()
        bonds += [term] * size.size
        rounding += size.tolist()
    points = pd.DataFrame({"year": pd.array(dates, "Int64"), "term": bonds})
    points.insert(0, "series", "held bond")
    return Family(
        HELD_BONDS,
        points.assign(target=1.0),
        values,
        pooled=False,
        widest=WIDEST_PRICE,
        rounding=np.array(rounding),
    )
