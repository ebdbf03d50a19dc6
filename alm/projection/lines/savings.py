"""What euro and unit-linked savings report in the same way."""

import numpy as np

from alm.projection.cash_flows import Flow, named_flows
from alm.projection.fund import Fund
from assets.market import MarketYear
from esg.arrays import Floats
from liabilities.exits import Payments
from liabilities.movements import Premiums


def all_products(amounts: Floats) -> Floats:
    """Add up amounts[product, scenario] over the products."""
    return np.add.reduce(amounts)


def unit_leaver_rate(market: MarketYear) -> Floats:
    """Return twice the half-year's interest on cash, since leavers are paid half of an annual rate."""
    return 2 * (market.one_year_price**-0.5 - 1)


def savings_flows(
    fund: Fund, column: str, benefit_kind: str, paid: Payments, premiums: Premiums
) -> list[Flow]:
    """Return one support's benefits and expenses at mid-year, and its premiums at year end."""
    benefits = {
        "deaths": paid.deaths,
        "surrenders": paid.surrenders,
        "partial_surrenders": paid.partial_surrenders,
    }
    expenses = {"administration": paid.administration, "commissions": paid.commissions}
    received = {"premiums": premiums.gross} if fund.cohorts.has_premiums else {}
    return [
        *named_flows(column, "middle", benefit_kind, **benefits),
        *named_flows(column, "middle", "expenses", **expenses),
        *named_flows(column, "end", "premiums", **received),
    ]
