"""Hedges are restated with the payments that they have left.

A rolled option has less time to run, so its model value is not the value that the path gave it. It therefore keeps
its factor, and the study states what each payment is expected to be. docs/hedges.md gives the rule.
"""

from typing import Any

import numpy as np
import pandas as pd

from alm.assembly.hedge_prices import hedges_of
from alm.inputs.assets.inventory.classes import among
from alm.projection.state import State
from alm.rolling.inventory import add_lines, without_empty_columns
from alm.rolling.listed_contracts import restate_listed
from alm.rolling.part import Part
from assets.hedges.book import HEDGES, HedgePosition
from assets.hedges.terms import Hedge, Underlying
from assets.market import Market

_CIC_CODES = {
    "cap": "XTB9",
    "floor": "XTC9",
    "payer_swaption": "XTB6",
    "receiver_swaption": "XTC6",
    "payer_swap": "XTD1",
    "receiver_swap": "XTD1",
    "put": "XTC1",
    "call": "XTB1",
}


class HedgesPart(Part):
    """The euro fund's hedges. Those that have made their last payment are left out."""

    def restate(self, state: State, market: Market, keys: dict[str, Any]) -> None:
        if (hedges := hedges_of(self.fund)) is None:
            return
        position, payoffs = state.portfolio.positions[HEDGES.name], hedges.payoffs
        assert isinstance(position, HedgePosition)
        years, expected = payoffs.payment - market.date, position.expected_payments(market)[:, 0]
        values = hedges.by_hedge(expected * market.prices[np.maximum(years, 1) - 1, 0])
        rows = [
            _row(hedge, market, float(value), float(factor))
            for hedge, value, factor in zip(hedges.contracts, values, hedges.pricing()[1], strict=True)
            if hedge.term > market.date
        ]
        by_id = {row["id"]: (row["market_value"], row["book_value"]) for row in rows}
        restate_listed(self.inputs.assets.inventory, "hedges", by_id, keys)
        self._list_new_values(hedges.contracts, by_id, keys)
        if not rows:
            del keys["hedges"]
            return
        ids = np.array([hedge.id for hedge in hedges.contracts])[payoffs.hedge]
        payments = pd.DataFrame({"id": ids, "year": years, "amount": expected, "notional": payoffs.notional})
        is_scheduled = np.array([bool(hedge.notionals) for hedge in hedges.contracts])[payoffs.hedge]
        keys["hedges"] = {
            "file": without_empty_columns(pd.DataFrame(rows)),
            "expected_payments": {"file": payments.loc[years > 0, ["id", "year", "amount"]]},
        }
        if (left := is_scheduled & (years > 0)).any():
            keys["hedges"]["notionals"] = {"file": payments.loc[left, ["id", "year", "notional"]]}

    def _list_new_values(
        self, contracts: tuple[Hedge, ...], values: dict[str, tuple[float, float]], keys: dict[str, Any]
    ) -> None:
        """List the hedges that had no line because they were worth nothing.

        Otherwise the inventory's other derivatives would be refused, as they might be the same contracts.
        """
        if (inventory := self.inputs.assets.inventory) is None:
            return
        listed = inventory.held_as("hedges")["id"].to_numpy()
        if lines := [
            (hedge.id, _CIC_CODES[hedge.kind], *values[hedge.id])
            for hedge in contracts
            if hedge.id in values and not hedge.market_value and not among(listed, [hedge.id]).any()
        ]:
            add_lines(keys, pd.DataFrame(lines, columns=["id", "cic", "market_value", "book_value"]))


def _row(hedge: Hedge, market: Market, value: float, factor: float) -> dict[str, Any]:
    """Return a hedge's row at the market's date. Its collateral covers the same share of its value as before."""
    date, on_equity = market.date, hedge.underlying is Underlying.EQUITY
    row = {
        "id": hedge.id,
        "kind": hedge.kind,
        "notional": hedge.notional,
        "strike": hedge.strike,
        "start": max(hedge.start - date, 0),
        "term": hedge.term - date,
        "tenor": hedge.tenor,
        "market_value": value,
        "book_value": hedge.book_value * (1 - date / hedge.term),
        "payoff_factor": factor,
        "index": hedge.index,
        "counterparty": hedge.counterparty,
        "rating": hedge.rating,
        "collateral": hedge.collateral * (value / hedge.market_value if hedge.market_value else 1.0),
    }
    if on_equity:
        growth = float(market.indices[hedge.index][0]) * (1 - hedge.dividend_yield) ** date
        row |= {"dividend_yield": hedge.dividend_yield, "price_ratio": hedge.price_ratio * growth}
    return row


PARTS = (HedgesPart,)
