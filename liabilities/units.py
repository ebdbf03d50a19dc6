"""The year's return on the unit-linked reserves and the charges taken from it, as in docs/products.md."""

from typing import NamedTuple

import numpy as np

from liabilities.exits import Exits
from liabilities.rows import has_any
from model_points.compiled import row_kernel
from model_points.table import Floats, Integers
from model_points.terms import CreditingTerms


class UnitYear(NamedTuple):
    """One year's amounts on the units that stay, as [product, scenario]."""

    loadings: Floats
    retrocessions: Floats
    fund_fees: Floats
    maturities: Floats
    reserves: Floats  # after maturities, and before switches and premiums


def grow_units(
    terms: CreditingTerms,
    exits: Exits,
    returns: Floats,
    fund_fee: Floats,
    growth: Floats,
) -> UnitYear:
    """Give the units their return, take the charges from their year-end value, and pay maturities.

    `returns[product, scenario]` is what one euro becomes, and `fund_fee` is by set of crediting terms.
    `growth[crediting terms, scenario]` moves to the year end in place.
    """
    year = UnitYear(*np.zeros((len(UnitYear._fields), *returns.shape)))
    charges = (terms.unit_linked_loading, terms.retrocession, fund_fee)
    _grow_units(terms.product, *charges, exits.staying_weight, exits.maturing_weight, returns, growth, year)
    return year


@row_kernel
def _grow_units(
    product: Integers,
    loadings: Floats,
    retrocessions: Floats,
    fund_fees: Floats,
    staying: Floats,
    maturing: Floats,
    returns: Floats,
    growth: Floats,
    year: UnitYear,
) -> None:
    for k in range(product.size):
        if not has_any(growth[k]):
            continue
        p, loading, retrocession, fund_fee = product[k], loadings[k], retrocessions[k], fund_fees[k]
        for s in range(growth.shape[1]):
            value = growth[k, s] * returns[p, s] * staying[k, s]
            year.loadings[p, s] += loading * value
            year.retrocessions[p, s] += retrocession * value
            year.fund_fees[p, s] += fund_fee * value
            growth[k, s] = growth[k, s] * returns[p, s] * (1 - loading - retrocession - fund_fee)
            year.maturities[p, s] += growth[k, s] * maturing[k, s]
            year.reserves[p, s] += growth[k, s] * (staying[k, s] - maturing[k, s])
