"""A study that has an inventory rolls to one plain inventory, to which each class of assets adds its lines."""

from typing import Any

import numpy as np
import pandas as pd

from alm.inputs.assets.inventory.held import Inventory
from alm.inputs.assets.inventory.joining import Positions
from alm.projection.state import State
from alm.rolling.part import Part
from assets.market import Market

_COLLECTED = (
    "inventory lines"  # where the lines wait among the fund's keys, until every class has added its own
)
_KEPT_KEYS = ("look_through", "fund_holdings", "without_look_through")
# What the inventory says of a line and that time does not change, besides a bond's terms.
_DESCRIPTIONS = (
    "id",
    "cic",
    "risk_class",
    "issuer_group",
    "issuer_group_code",
    "country",
    "currency",
    "spread_factor",
    "redemption_type",
    "yield",
    "dividend_yield",
    "rent_yield",
    "charges",
    "index",
    "beta",
)
_AMOUNTS = ("market_value", "book_value", "impairment", "currency_exposure")


def opening_lines(inventory: Inventory, held_as: str) -> pd.DataFrame:
    """Return the lines that the fund held in this way at date 0, as rows of a plain inventory and in their order.

    `held_as` is as in `Inventory.lines`. Both values include any accrued interest. A bond's terms are left out.
    """
    return _described(inventory.positions.taken(inventory.positions["held_as"] == held_as))


def bond_lines(inventory: Inventory) -> pd.DataFrame:
    """Return the same columns for each row of the fund's `BondFile`, which also lists the bonds in default."""
    lines = inventory.positions
    return _described(
        lines.taken((lines["asset_class"] == "bond") & np.isin(lines["held_as"], ("bonds", "equity")))
    )


def _described(lines: Positions) -> pd.DataFrame:
    columns = {name: lines[name] for name in (*_DESCRIPTIONS, *_AMOUNTS)}
    columns["redemption_type"] = np.where(lines["redemption_type"] == "defaulted", "defaulted", "")
    columns["credit_quality_step"] = np.where(lines["step"] < 0, "", lines["step"].astype(str))
    columns["unit_linked"] = np.where(lines["held_as"] == "units", "yes", "no")
    return pd.DataFrame(columns)


def add_lines(keys: dict[str, Any], lines: pd.DataFrame) -> None:
    """Add rows to the rolled inventory of the fund whose keys these are. They may have any of its columns."""
    keys.setdefault(_COLLECTED, []).append(lines)


class InventoryPart(Part):
    """The fund's inventory gives way to the lines that were added. Those that are not projected stay as they were."""

    def restate(self, state: State, market: Market, keys: dict[str, Any]) -> None:
        if (inventory := self.inputs.assets.inventory) is None:
            return
        added = [
            lines
            for lines in (*keys.pop(_COLLECTED, []), opening_lines(inventory, "not projected"))
            if len(lines)
        ]
        kept = {name: value for name, value in keys.pop("inventory").items() if name in _KEPT_KEYS}
        if added:
            keys["inventory"] = {"file": without_empty_columns(pd.concat(added, ignore_index=True)), **kept}


def without_empty_columns(table: pd.DataFrame, but_for: tuple[str, ...] = ()) -> pd.DataFrame:
    """Return the table without the columns that say nothing of any line."""
    return table.loc[:, ~(table.isna() | (table == "")).all() | table.columns.isin(but_for)]


PARTS = (InventoryPart,)
