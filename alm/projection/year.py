"""What happened in one year of the projection, and at its horizon."""

from dataclasses import dataclass

from alm.projection.unit_linked import UnitLinkedYear
from assets.portfolio import Income, Trades
from esg.arrays import Floats
from liabilities.crediting import Crediting
from liabilities.exits import Exits
from liabilities.movements import Premiums
from liabilities.profit_sharing import Allocation, SharingAccount


@dataclass(frozen=True, eq=False)
class Year:
    """The outcome of each step. Amounts are arrays over scenarios."""

    number: int
    dynamic_lapses: Floats  # [terms, scenario]
    price_index: Floats
    exits: Exits
    investment_fees: Floats
    own_funds_fees: Floats  # the part of them that is left out of the best estimate
    premiums: Premiums
    income: Income
    trades: Trades
    pre_charge: Floats
    target_rate: Floats
    account: SharingAccount
    gains_for_crediting: Floats
    financial_income: Floats
    allocation: Allocation
    crediting: Crediting
    unit_linked: UnitLinkedYear | None
    reserves_change: Floats
    result: Floats
    tax: Floats

    @property
    def units(self) -> UnitLinkedYear:
        assert self.unit_linked is not None
        return self.unit_linked

    @property
    def equity_property_gains(self) -> Floats:
        return self.trades.equity_property_gains + self.gains_for_crediting


@dataclass(frozen=True, eq=False)
class Payout:
    """How the assets' market value is shared at the horizon. The first two are [product, scenario]."""

    reserves: Floats
    unit_linked_reserves: Floats
    guaranteed_reserves: Floats
    ppb: Floats
    gains: Floats
    shareholders: Floats
