"""A projected fund's assets and book provisions, by row of S.02.01."""

from collections.abc import Iterator

import numpy as np

from alm.assembly.funds import FundInputs
from alm.inputs.assets.inventory.cic import by_distinct, split_code
from alm.projection.fund import Fund
from alm.studies.scr.balance.entries import Entry, by_row
from assets.hedges.book import Hedges
from assets.market import Market
from esg.arrays import Floats

# The row of a line of the inventory, by its CIC code or else by its category.
_ROWS_BY_CIC = {
    "1": "R0140",
    "2": "R0150",
    "3": "R0110",
    "4": "R0180",
    "5": "R0160",
    "6": "R0170",
    "7": "R0200",
    "71": "R0410",
    "72": "R0410",
    "75": "R0420",
    "8": "R0260",
    "86": "R0240",
    "87": "R0250",
    "88": "R0250",
    "9": "R0080",
    "0": "R0210",
    **dict.fromkeys("ABCDEF", "R0190"),
}
# The row of a class that the inventory does not describe.
_ROWS_BY_CLASS = {
    "bonds": "R0150",
    "equity": "R0110",
    "property": "R0080",
    "notes": "R0160",
    "funds": "R0180",
}
# The row of the liabilities in which a line goes when its value is negative.
_ROWS_IF_NEGATIVE = {"R0190": "R0790", "R0410": "R0800", "R0200": "R0800"}


def row_of(cic: str) -> str:
    """Return the row of S.02.01 for an asset outside units. A share is unlisted if its code says so."""
    place, code = split_code(cic)
    row = _ROWS_BY_CIC.get(code) or _ROWS_BY_CIC[code[0]]
    return "R0120" if row == "R0110" and place in ("XL", "XT") else row


def fund_assets(fund: Fund, inputs: FundInputs, market: Market) -> tuple[Entry, ...]:
    """Return the fund's assets on the `market` of date 0. Overdrafts and derivatives of negative value are
    liabilities."""
    units = fund.unit_linked_reserves
    entries = [Entry("R0220", units, units), *_cash(fund, inputs)]
    for held in fund.assets.classes:
        if isinstance(held, Hedges):
            values = zip(held.contracts, held.values_on(market), strict=True)
            entries += [_on_its_side("R0190", hedge.book_value, value) for hedge, value in values]
        else:
            value = float(held.position(market).market_value[0])
            entries += _shared_among_rows(held.kind.name, held.book_value, value, inputs)
    return by_row(entries)


def book_provisions(fund: Fund) -> tuple[Entry, ...]:
    """Return the provisions that give way to the best estimate. The capitalisation reserve is equity."""
    return (
        Entry("R0670", fund.euro_reserves + sum(fund.ppb), 0.0),
        Entry("R0710", fund.unit_linked_reserves, 0.0),
        Entry("R0730", fund.assets.pre, 0.0),
    )


def _on_its_side(row: str, book: float, value: float) -> Entry:
    if value < 0 and row in _ROWS_IF_NEGATIVE:
        return Entry(_ROWS_IF_NEGATIVE[row], -book, -value)
    return Entry(row, book, value)


def _cash(fund: Fund, inputs: FundInputs) -> Iterator[Entry]:
    """Yield the inventory's lines that are held as cash, then the cash that they do not account for."""
    rest = fund.assets.cash
    if inventory := inputs.assets.inventory:
        for code, value in zip(
            inventory.cash.cic.tolist(), inventory.cash.market_value.tolist(), strict=True
        ):
            yield _on_its_side(row_of(code), value, value)
        rest -= float(inventory.cash.market_value.sum())
    yield _on_its_side("R0410", rest, rest)


def _lines_of(name: str, inputs: FundInputs) -> tuple[np.ndarray, Floats, Floats] | None:
    """Return the row, the book value and the market value of each line of a class, if the inputs tell them apart."""
    inventory, bonds = inputs.assets.inventory, inputs.assets.bonds
    if inventory and name != "notes" and len(lines := inventory.held_as(name)):
        rows = by_distinct(row_of, lines["cic_code"].to_numpy(dtype=str))
        return rows, lines["book_value"].to_numpy(), lines["market_value"].to_numpy()
    if name == "bonds" and bonds and (quality := bonds.credit_quality()):
        _, _, _, market, book = bonds.amounts
        return np.where(quality[0], "R0150", "R0140")[bonds.held], book[bonds.held], market[bonds.held]
    return None


def _shared_among_rows(name: str, book: float, value: float, inputs: FundInputs) -> list[Entry]:
    """Share a class's values among the rows of its lines, in proportion to the values that the inputs state.

    The two agree at the closing. After a shock, the class's value is the one that has moved.
    """
    lines = _lines_of(name, inputs)
    if lines is None or not lines[0].size:
        return [Entry(_ROWS_BY_CLASS.get(name, "R0210"), book, value)]
    rows, place = np.unique(lines[0], return_inverse=True)

    def shared(total: float, stated: Floats) -> Floats:
        weights = np.bincount(place, stated if stated.any() else None)
        return total * weights / weights.sum()

    return list(map(Entry, rows.tolist(), shared(book, lines[1]), shared(value, lines[2])))
