"""What happened in one year of the projection, and at its horizon."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from alm.projection.cash_flows import Flow
from alm.projection.lines.protocol import LineOfBusiness
from assets.portfolio import Income, Trades
from esg.arrays import Floats
from liabilities.profit_sharing import Allocation, SharingAccount


@dataclass(frozen=True, eq=False)
class Year:
    """What each step of one year gave. Amounts are arrays by scenario, unless stated."""

    lines: Mapping[type[LineOfBusiness], LineOfBusiness]  # each holds its details until the next year begins
    # 1. Exits and expenses
    price_index: Floats
    product_reserves: Floats  # mean reserves, as [product, scenario]
    investment_fees: Floats
    own_funds_fees: Floats  # the part of the investment fees that is left out of the best estimate
    # 2 to 4. Assets
    income: Income
    trades: Trades
    pre_charge: Floats
    # 5. Profit sharing
    target_rate: Floats
    account: SharingAccount
    gains_for_crediting: Floats
    financial_income: Floats
    allocation: Allocation
    # 6. Crediting
    excess_profit_sharing: Floats  # what the ceiling keeps off the reserves, which is paid at once
    reserves_change: Floats  # in the euro fund
    # 7. Result
    separate_results: Sequence[tuple[str, Floats | float]]  # each line's template column and separate result
    result: Floats  # before tax, separate results included
    tax: Floats
    # What the present values add up
    flows: Sequence[Flow]
    deflated_gains: Mapping[str, Floats]


@dataclass(frozen=True, eq=False)
class Payout:
    """How the assets' market value is shared at the horizon. `flows` are the three parts that policyholders get."""

    reserves: Floats
    ppb: Floats
    gains: Floats
    shareholders: Floats
    flows: Sequence[Flow]
