"""What happened in one year of the projection, and at its horizon."""

from dataclasses import dataclass

from assets.portfolio import Income, Trades
from esg.arrays import Floats
from liabilities.crediting import Crediting
from liabilities.exits import Exits
from liabilities.profit_sharing import Allocation, SharingAccount


@dataclass(frozen=True, eq=False)
class Year:
    """The outcome of each step. Amounts are arrays over scenarios."""

    number: int
    exits: Exits
    investment_fees: Floats
    income: Income
    trades: Trades
    pre_charge: Floats
    target_rate: Floats
    account: SharingAccount
    gains_for_crediting: Floats
    financial_income: Floats
    allocation: Allocation
    crediting: Crediting
    result: Floats
    tax: Floats

    @property
    def equity_property_gains(self) -> Floats:
        return self.trades.equity_property_gains + self.gains_for_crediting

    @property
    def reserves_change(self) -> Floats:
        return self.crediting.reserves.sum(axis=0) - self.exits.opening_reserve


@dataclass(frozen=True, eq=False)
class Payout:
    """How the assets' market value is shared at the horizon. `reserves` is [product, scenario]."""

    reserves: Floats
    guaranteed_reserves: Floats
    ppb: Floats
    gains: Floats
    shareholders: Floats
