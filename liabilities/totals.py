"""From sets of terms to products."""

import numpy as np
from numba import njit

from model_points.table import Floats, Integers


class ProductTotals:
    def __init__(self, product: Integers, products: int) -> None:
        self._product, self._products, self._ones = product, products, np.ones(product.size)

    def __call__(self, amounts: Floats, rates: Floats | None = None) -> Floats:
        """amounts[terms, scenario], each set of terms at its rate, as [product, scenario]."""
        totals = np.zeros((self._products, amounts.shape[1]))
        _add(self._product, self._ones if rates is None else rates, amounts, totals)
        return totals


@njit(cache=True, nogil=True)
def _add(product: Integers, rates: Floats, amounts: Floats, totals: Floats) -> None:
    for k in range(product.size):
        rate, total = rates[k], totals[product[k]]
        if rate != 0:
            for s in range(total.size):
                total[s] += rate * amounts[k, s]
