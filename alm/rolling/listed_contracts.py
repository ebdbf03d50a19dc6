"""A hedge or a structured note that the inventory lists too keeps its lines there, at its new values."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from alm.inputs.assets.inventory.classes import among
from alm.inputs.assets.inventory.held import Inventory
from alm.rolling.holdings import shared_out
from alm.rolling.inventory import add_lines, opening_lines


def restate_listed(
    inventory: Inventory | None, held_as: str, values: Mapping[str, tuple[float, float]], keys: dict[str, Any]
) -> None:
    """Add the lines of the contracts that are still held. `values` gives the market and book value of each, by id."""
    if inventory is None:
        return
    lines = opening_lines(inventory, held_as)
    for name, (market, book) in values.items():
        if len(own := lines[among(lines["id"].to_numpy(), [name])]):
            amounts = {"market_value": np.array([market]), "book_value": np.array([book])}
            one_line = np.zeros(len(own), dtype=np.int64)
            shared = shared_out(amounts, one_line, own["market_value"].abs().to_numpy())
            add_lines(keys, own.assign(**shared, impairment=np.nan))
