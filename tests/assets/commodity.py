"""An invented class of assets, written as a new one would be: a commodity that follows an index and is lent out."""

from dataclasses import dataclass, replace

import numpy as np

from alm.schema.assets import AssetKeys
from alm.schema.keys import Amount, Share
from assets.asset_class import AssetKind, Earnings, Position, Regime


class CommodityKeys(AssetKeys):
    index: str
    market_value: Amount
    book_value: Amount
    lease_rate: Share


@dataclass(frozen=True)
class Commodity:
    index: str
    market_value: float
    book_value: float
    lease_rate: float
    kind = AssetKind("commodity", "Commodity", Regime.R343_10, False, "lease_income", "Lease income")
    maturities = 1
    beta = 0.0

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


def read_commodity(keys, reading):
    return Commodity(**dict(keys))
