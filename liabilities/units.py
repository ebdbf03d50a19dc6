"""Unit-linked reserves at year end: their return, and what is taken from it."""

from dataclasses import dataclass

from liabilities.exits import Exits
from liabilities.totals import ProductTotals
from model_points.table import Floats
from model_points.terms import CreditingTerms


@dataclass(frozen=True, eq=False)
class UnitYear:
    """[product, scenario]. Reserves are before switches and premiums."""

    loadings: Floats
    retrocessions: Floats
    fund_fees: Floats
    maturities: Floats
    reserves: Floats


def grow_units(
    terms: CreditingTerms,
    total: ProductTotals,
    exits: Exits,
    returns: Floats,
    fund_fee: Floats,
    growth: Floats,
) -> UnitYear:
    """`returns[product, scenario]` are growth factors, and `fund_fee` is by set of terms. `growth` moves on a
    year, in place."""
    growth *= returns[terms.product]
    value = growth * exits.staying_weight
    growth *= (1 - terms.unit_linked_loading - terms.retrocession - fund_fee)[:, None]
    return UnitYear(
        loadings=total(value, terms.unit_linked_loading),
        retrocessions=total(value, terms.retrocession),
        fund_fees=total(value, fund_fee),
        maturities=total(growth * exits.maturing_weight),
        reserves=total(growth * (exits.staying_weight - exits.maturing_weight)),
    )
