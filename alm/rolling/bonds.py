"""The bonds are restated line by line: what is left of each opening line, and of each purchase."""

import datetime
from typing import Any

import numpy as np
import pandas as pd

from alm.assembly.funds import FundInputs
from alm.projection.fund import Fund
from alm.projection.state import State
from alm.projection.year import Year
from alm.rolling.bond_tables import as_bond_table, as_inventory_lines
from alm.rolling.inventory import add_lines
from alm.rolling.part import Part
from alm.schema.settings import Settings
from assets.asset_class import Regime
from assets.bond_ledger import BondLedger
from assets.bonds import Bonds
from assets.market import Market, MarketYear
from assets.tranche import HeldParts
from esg.arrays import Integers

_AMOUNTS = ["nominal", "market_value", "book_value", "repurchase_premium"]
_BOUGHT = -1  # the row of a line that the fund did not hold at date 0


class BondPart(Part):
    """A ledger of the lines repeats the trades of the projection, which itself holds only their totals."""

    def __init__(self, settings: Settings, inputs: FundInputs, fund: Fund, state: State) -> None:
        super().__init__(settings, inputs, fund, state)
        self._ledger: BondLedger | None = None
        self._groups: list[tuple[Integers, Bonds]] = []

    def after_year(self, state: State, year: Year, market: MarketYear) -> None:
        if self._ledger is None:
            if bonds := self.inputs.assets.bonds:
                self._groups = bonds.groups_with_rows(_ratings(market.opening))
            self._ledger = BondLedger(
                self.fund.assets.bonds, [group for _, group in self._groups], market.opening
            )
        self._ledger.age(market)
        self._ledger.repeat_trades(state.portfolio.positions["bonds"])

    def restate(self, state: State, market: Market, keys: dict[str, Any]) -> None:
        assets = self.inputs.assets
        assert assets.date
        held = self._held(_ratings(market), assets.date)
        if assets.inventory and not self.settings.bonds:
            add_lines(keys, as_inventory_lines(held, assets, market.date))
        elif len(held):
            keys["bonds"] = as_bond_table(held, assets)
        else:
            keys.pop("bonds", None)

    def _held(self, ratings: tuple[str, ...], opening_date: datetime.date) -> pd.DataFrame:
        """Return a row for each bond and rating. The opening lines come first, in the order of their table."""
        assert self._ledger
        bonds, lines = self.inputs.assets.bonds, []
        for (rows, group), (running, parts) in zip(self._groups, self._ledger.opening_lines(), strict=True):
            assert bonds
            rows = rows[running]
            names = np.array(
                [f"row {row} at {opening_date}" for row in bonds.table.grid.rows[rows]], dtype=str
            )
            if bonds.split_from is not None:
                names = np.where(bonds.split_from[rows] == "", names, bonds.split_from[rows])
            classes = ("",) if group.rating is None else ratings
            lines.append(_rows(parts, classes, row=rows, name=names, kind=group.kind, regime=group.regime))
        for date, rating, parts in self._ledger.purchases():
            year = opening_date.year + date
            label = "government" if rating is None else ratings[rating]
            maturities = opening_date.year + self._ledger.date + parts.term
            names = np.array([f"bought-{year}-{label}-{maturity}" for maturity in maturities], dtype=str)
            classes = ("",) if rating is None else ratings
            lines.append(_rows(parts, classes, row=_BOUGHT, name=names, kind="fixed", regime=Regime.R343_9))
        if not lines:
            return pd.DataFrame()
        return _merged(
            pd.DataFrame({name: np.concatenate([each[name] for each in lines]) for name in lines[0]})
        )


def _ratings(market: Market) -> tuple[str, ...]:
    return market.credit.ratings if market.credit else ()


def _rows(
    parts: HeldParts, ratings: tuple[str, ...], regime: Regime, **by_line: np.ndarray | str | int
) -> dict[str, np.ndarray]:
    """Return the columns of the parts that are still held, line after line."""
    line, rating = np.nonzero((parts.market_value > 0).T)
    by_line |= {
        "coupon": parts.coupon,
        "term": parts.term,
        "regime": "R343-10" if regime is Regime.R343_10 else "R343-9",
    }
    columns = {name: np.broadcast_to(values, parts.term.shape)[line] for name, values in by_line.items()}
    columns["rating"] = np.array(ratings)[rating]
    return columns | {name: getattr(parts, name)[rating, line] for name in _AMOUNTS}


def _merged(held: pd.DataFrame) -> pd.DataFrame:
    """Add up the parts of one bond that have come to the same rating, so that rolling again does not multiply them."""
    held = held.iloc[np.argsort(np.where(held["row"] == _BOUGHT, np.inf, held["row"]), kind="stable")]
    alike = ["name", "rating", "kind", "regime", "coupon", "term"]
    book_price = (held["book_value"] / held["nominal"]).round(9).rename("book_price")
    totals = {"row": "first", **dict.fromkeys(_AMOUNTS, "sum")}
    merged = held.groupby([*alike, book_price], sort=False).agg(totals).reset_index()
    return merged.drop(columns="book_price")


PARTS = (BondPart,)
