"""A study that has an inventory rolls to one plain inventory, to which each class of assets adds its lines."""

from typing import Any

import numpy as np
import pandas as pd

from alm.inputs.assets.inventory.held import Inventory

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
    lines = inventory.positions.taken(inventory.positions["held_as"] == held_as)
    columns = {name: lines[name] for name in (*_DESCRIPTIONS, *_AMOUNTS)}
    columns["redemption_type"] = np.where(lines["redemption_type"] == "defaulted", "defaulted", "")
    columns["credit_quality_step"] = np.where(lines["step"] < 0, "", lines["step"].astype(str))
    columns["unit_linked"] = np.full(len(lines), "yes" if held_as == "units" else "no")
    return pd.DataFrame(columns)


def add_lines(keys: dict[str, Any], lines: pd.DataFrame) -> None:
    """Add rows to the rolled inventory of the fund whose keys these are. They may have any of its columns."""
    keys.setdefault(_COLLECTED, []).append(lines)


def close_inventory(inventory: Inventory, keys: dict[str, Any]) -> None:
    """Replace the fund's inventory by the lines that were added. Those that are not projected stay as they were."""
    added = [*keys.pop(_COLLECTED, []), opening_lines(inventory, "not projected")]
    kept = {name: value for name, value in keys["inventory"].items() if name in _KEPT_KEYS}
    table = without_empty_columns(pd.concat([lines for lines in added if len(lines)], ignore_index=True))
    keys["inventory"] = {"file": table, **kept}


def without_empty_columns(table: pd.DataFrame) -> pd.DataFrame:
    """Return the table without the columns that say nothing of any line."""
    return table.loc[:, ~(table.isna() | (table == "")).all()]
