"""An invented class of assets, written as a new one would be: a commodity that follows an index and is lent out."""

from dataclasses import dataclass, replace

import numpy as np

from alm.schema.assets import AssetKeys
from alm.schema.keys import Amount, Share
from assets.asset_class import AssetKind, Earnings, Position, Regime, Sale
from assets.holdings import share_kept


class CommodityKeys(AssetKeys):
    index: str
    market_value: Amount
    book_value: Amount
    lease_rate: Share
    in_allocation: bool = False


@dataclass(frozen=True)
class Commodity:
    index: str
    market_value: float
    book_value: float
    lease_rate: float
    in_allocation: bool
    maturities = 1
    beta = 0.0

    @property
    def kind(self):
        return AssetKind(
            "commodity", "Commodity", Regime.R343_10, self.in_allocation, "lease_income", "Lease income"
        )

    @property
    def exposures(self):
        return {self.index: self.market_value}

    def position(self, market):
        return CommodityPosition(self, market.count)

    def shocked(self, shock):
        return replace(self, market_value=self.market_value * (1 + shock.index_changes.get(self.index, 0)))


class CommodityPosition(Position):
    def __init__(self, opening, count):
        self._opening = opening
        self.market_value = np.full(count, opening.market_value)
        self.book_value = np.full(count, opening.book_value)

    def age(self, year):
        value = self.market_value * year.growth(self._opening.index)
        lease = self._opening.lease_rate * value
        self.market_value = value - lease
        return Earnings(income=lease, cash_received=lease)

    def trade_to(self, target):
        kept, bought = share_kept(target, self.market_value), np.maximum(target - self.market_value, 0)
        gain = (1 - kept) * self.unrealised
        self.market_value, self.book_value = target, kept * self.book_value + bought
        return Sale(gain)

    def realise(self, wanted):
        gain = np.minimum(wanted, np.maximum(self.unrealised, 0)) * self._opening.in_allocation
        self.book_value = self.book_value + gain
        return gain


def read_commodity(keys, reading):
    return Commodity(**dict(keys))
