"""The year's return on the unit-linked reserves and the charges taken from it, as in docs/products.md."""

from dataclasses import dataclass

from liabilities.exits import Exits
from liabilities.totals import ProductTotals
from model_points.table import Floats
from model_points.terms import CreditingTerms


@dataclass(frozen=True, eq=False)
class UnitYear:
    """One year's amounts on the units that stay, as [product, scenario]."""

    loadings: Floats
    retrocessions: Floats
    fund_fees: Floats
    maturities: Floats
    reserves: Floats  # after maturities, and before switches and premiums


def grow_units(
    terms: CreditingTerms,
    total: ProductTotals,
    exits: Exits,
    returns: Floats,
    fund_fee: Floats,
    growth: Floats,
) -> UnitYear:
    """Give the units their return, take the charges from their year-end value, and pay maturities.

    `returns[product, scenario]` is what one euro becomes, and `fund_fee` is by set of crediting terms.
    `growth[crediting terms, scenario]` moves to the year end in place.
    """
    growth *= returns[terms.product]
    value = growth * exits.staying_weight
    after_charges = 1 - terms.unit_linked_loading - terms.retrocession - fund_fee
    growth *= after_charges[:, None]
    return UnitYear(
        loadings=total(value, terms.unit_linked_loading),
        retrocessions=total(value, terms.retrocession),
        fund_fees=total(value, fund_fee),
        maturities=total(growth * exits.maturing_weight),
        reserves=total(growth * (exits.staying_weight - exits.maturing_weight)),
    )
