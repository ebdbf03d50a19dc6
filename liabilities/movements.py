"""Switches between the supports, and premiums, at year end."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from liabilities.totals import ProductTotals
from model_points.table import Floats, Integers
from model_points.terms import CreditingTerms


@dataclass(frozen=True, eq=False)
class Premiums:
    """[product, scenario]; `gross` includes the `loadings`."""

    gross: Floats
    loadings: Floats

    @property
    def net(self) -> Floats:
        return self.gross - self.loadings


@dataclass(frozen=True, eq=False)
class Switches:
    """[product, scenario], and the shadow reserves' net outflow by scenario."""

    to_unit_linked: Floats
    to_euro: Floats
    guaranteed: Floats

    @property
    def net(self) -> Floats:
        """What leaves the euro fund."""
        return self.to_unit_linked - self.to_euro


def premium_shares(terms: CreditingTerms, year: int, unit_linked: bool) -> Floats:
    """The share of each set of terms' yearly premium that is paid to this support."""
    share = terms.premium_unit_linked_share
    return (year <= terms.premium_years) * (share if unit_linked else 1 - share)


def premiums_due(terms: CreditingTerms, total: ProductTotals, shares: Floats, going_on: Floats) -> Premiums:
    """`going_on[terms, scenario]` is the weight of the policies that are in force after the year end."""
    return Premiums(total(going_on, shares), total(going_on, shares * terms.premium_loading))


def switch(
    product: Integers,
    products: int,
    going_on: Floats,
    extra: Floats,
    out_rate: Floats,
    in_rate: Floats,
    euro: Floats,
    shadow: Floats,
    units: Floats,
) -> Switches:
    """The three growth factors move in place. The two rates are by set of terms, and `extra[terms, scenario]`
    is added to the first."""
    by_product, guaranteed = np.zeros((2, products, euro.shape[1])), np.zeros(euro.shape[1])
    _switch(product, going_on, extra, out_rate, in_rate, (euro, shadow, units), by_product, guaranteed)
    return Switches(by_product[0], by_product[1], guaranteed)


@njit(cache=True, nogil=True)
def _switch(
    product: Integers,
    going_on: Floats,
    extra: Floats,
    out_rate: Floats,
    in_rate: Floats,
    growth: tuple[Floats, Floats, Floats],
    by_product: Floats,
    guaranteed: Floats,
) -> None:
    rate, leaving, joining = np.empty(guaranteed.size), np.empty(guaranteed.size), np.empty(guaranteed.size)
    for k in range(product.size):
        euro, shadow, units, weight, dynamic = growth[0][k], growth[1][k], growth[2][k], going_on[k], extra[k]
        out, back, base, returning = (
            by_product[0, product[k]],
            by_product[1, product[k]],
            out_rate[k],
            in_rate[k],
        )
        for s in range(rate.size):
            rate[s] = min(max(dynamic[s] + base, 0.0), 1.0)
        for s in range(rate.size):
            leaving[s], joining[s] = euro[s] * rate[s], units[s] * returning
        for s in range(rate.size):
            euro[s] += joining[s] - leaving[s]
            units[s] += leaving[s] - joining[s]
        for s in range(rate.size):
            out[s] += leaving[s] * weight[s]
            back[s] += joining[s] * weight[s]
        for s in range(rate.size):
            change = joining[s] - shadow[s] * rate[s]
            shadow[s] += change
            guaranteed[s] -= change * weight[s]
