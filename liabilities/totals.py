"""Sums by product of amounts that are held by set of crediting terms."""

import numpy as np

from model_points.compiled import kernel
from model_points.table import Floats, Integers


class ProductTotals:
    """Sums amounts by product, given the `product` of each set of crediting terms."""

    def __init__(self, product: Integers, products: int) -> None:
        self._product, self._products, self._ones = product, products, np.ones(product.size)

    def __call__(self, amounts: Floats, rates: Floats | None = None) -> Floats:
        """Sum `amounts[crediting terms, scenario]`, each times its rate if any, as [product, scenario]."""
        totals = np.zeros((self._products, amounts.shape[1]))
        _add(self._product, self._ones if rates is None else rates, amounts, totals)
        return totals


@kernel
def _add(product: Integers, rates: Floats, amounts: Floats, totals: Floats) -> None:
    for k in range(product.size):
        rate, total = rates[k], totals[product[k]]
        if rate != 0:
            for s in range(total.size):
                total[s] += rate * amounts[k, s]
