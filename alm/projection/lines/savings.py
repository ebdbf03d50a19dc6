"""What euro and unit-linked savings report in the same way."""

import numpy as np

from alm.projection.cash_flows import Flow, named_flows
from alm.projection.fund import Fund
from esg.arrays import Floats
from liabilities.exits import Exits
from liabilities.movements import Premiums


def all_products(amounts: Floats) -> Floats:
    """Add up amounts[product, scenario] over the products."""
    return np.add.reduce(amounts)


def savings_flows(fund: Fund, column: str, benefit_kind: str, exits: Exits, premiums: Premiums) -> list[Flow]:
    """Return one support's benefits and expenses at mid-year, and its premiums at year end."""
    benefits = {
        "deaths": exits.deaths,
        "surrenders": exits.surrenders,
        "partial_surrenders": exits.partial_surrenders,
    }
    expenses = {"administration": exits.administration, "commissions": exits.commissions}
    received = {"premiums": premiums.gross} if fund.cohorts.has_premiums else {}
    return [
        *named_flows(column, "middle", benefit_kind, **benefits),
        *named_flows(column, "middle", "expenses", **expenses),
        *named_flows(column, "end", "premiums", **received),
    ]
