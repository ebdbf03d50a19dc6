"""This is what a fund's inventory says of its assets, beyond what the projection needs."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from alm.inputs.assets.inventory.cic import CATEGORIES
from alm.inputs.assets.inventory.joining import Positions
from alm.inputs.assets.tpt import LookThrough
from assets.risk_lines import RiskLines

# The rows of the balance sheet S.02.01 to which the lines outside units add up, by CIC code or else by category.
_BALANCE_SHEET_ROWS = {
    "1": "R0140",
    "2": "R0150",
    "3": "R0100 + R0390",
    "4": "R0180",
    "5": "R0160",
    "6": "R0170",
    "71": "R0410",
    "72": "R0410",
    "73": "R0200",
    "74": "R0200",
    "8": "R0230",
}


@dataclass(frozen=True, eq=False)
class Inventory:
    """These are one fund's lines of an inventory.

    `lines` has a row for each position, with the columns `id`, `cic` (its last two characters), `asset_class`,
    `held_as`, `regime`, `fund`, `unit_linked`, `issuer_group`, `currency`, `risk_class`, `market_value`,
    `book_value` and `row`, among others. Both values include accrued interest. `held_as` says what the engine makes of
    the line: "bonds", "equity", "property", "funds", "cash", "hedges", "notes", "units" or "not projected".
    """

    lines: pd.DataFrame
    bonds: RiskLines
    """One line for each row of the fund's `BondFile`. Their durations are left to whoever has the curve."""
    equity: RiskLines
    """In the order of the holding's lines, as they are before like lines are merged."""
    real_estate: RiskLines
    cash: RiskLines
    look_through: Mapping[str, LookThrough]
    """What each investment fund holds, by its id."""
    notes: RiskLines
    """The structured notes that have a term sheet."""
    positions: Positions
    """The same rows as `lines`, with every column that was read."""

    def held_as(self, name: str) -> pd.DataFrame:
        """Return the lines that the engine holds in this way."""
        return self.lines[self.lines["held_as"] == name]

    def by_cic(self) -> pd.DataFrame:
        """Add the lines up by CIC category, by row of the balance sheet S.02.01, and by how they are held."""
        lines, code = self.lines, self.lines["cic"]
        category = code.str[:1]
        row = code.map(_BALANCE_SHEET_ROWS).fillna(category.map(_BALANCE_SHEET_ROWS)).fillna("")
        keyed = lines.assign(
            cic_category=category,
            label=category.map(CATEGORIES),
            balance_sheet_row=np.where(lines["unit_linked"], "R0220", row),
        )
        return keyed.groupby(["cic_category", "label", "balance_sheet_row", "held_as"], as_index=False).agg(
            lines=("id", "size"), market_value=("market_value", "sum"), book_value=("book_value", "sum")
        )
