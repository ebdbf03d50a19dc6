"""A fund whose retirement savings have no conversion guarantee, as docs/tvog.md defines it."""

from copy import copy
from dataclasses import replace

import numpy as np

from alm.assembly.funds import FundInputs, annuity_book
from alm.projection.fund import Fund
from liabilities.retirement import annuities_bought, distinct_savers, retiring_rows
from model_points.annuities import annuity_factors


def without_conversion_guarantee(fund: Fund, inputs: FundInputs) -> tuple[Fund, FundInputs]:
    """Return the fund with a take-up that ignores rates, and its inputs with annuities that cost no more than the
    reserve that buys them. The fund must then be grouped again."""
    points, book = inputs.points, annuity_book(inputs)
    savers = np.flatnonzero(retiring_rows(points, fund.products))
    if book is None or not savers.size:
        return fund, inputs
    assert inputs.policies
    group, member = distinct_savers(points, savers)
    bought = annuities_bought(points, savers[member], fund.products)
    loadings = np.array([getattr(each.retirement, "conversion_loading", 0.0) for each in fund.products])
    kept = (1 - loadings[bought.product]) / (1 + bought.instalment_loading)
    on_conversion_table, on_reserving_table = (
        np.divide(kept, factor, out=np.zeros_like(kept), where=factor > 0)[group]
        for table in (book.tables.conversion, book.tables.reserving)
        for factor in [annuity_factors(bought, book.tables.on(table, bought))]
    )
    per_euro = np.array(points.column("annuity_per_euro"), dtype=float)
    promised = np.where(per_euro[savers] > 0, per_euro[savers], on_conversion_table)
    # Terms below the reserving basis are a tariff and not a guarantee, so they stay.
    is_guaranteed = promised > on_reserving_table
    per_euro[savers[is_guaranteed]] = on_reserving_table[is_guaranteed]
    products = tuple(
        replace(product, retirement=product.retirement and replace(product.retirement, take_up_slope=0.0))
        for product in fund.products
    )
    # At a great age, a table gives more per euro than a user may state, so the column's range does not apply.
    points = copy(points)
    object.__setattr__(points, "annuity_per_euro", per_euro)
    policies = replace(inputs.policies, points=points)
    return replace(fund, products=products), replace(inputs, policies=policies)
