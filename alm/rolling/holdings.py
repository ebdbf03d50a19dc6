"""Equity and property are restated in the form in which the study gave them: keys, a table or inventory lines."""

from typing import Any

import numpy as np
import pandas as pd

from alm.assembly.funds import FundInputs
from alm.errors import InputError, Problem
from alm.projection.fund import Fund
from alm.projection.state import State
from alm.rolling.inventory import add_lines, opening_lines, without_empty_columns
from alm.rolling.part import Part
from alm.schema.settings import Settings
from alm.tables import TableOptions
from assets.asset_class import Position
from assets.holdings import Holding, LinesAtCost
from assets.market import Market
from assets.risk_lines import RiskLines
from esg.arrays import Floats, Integers

# The classes, beyond bonds, equity, property and structured notes, that have a part to restate them.
ROLLED_CLASSES = {"funds", "hedges"}
_YIELDS = {"equity": "dividend_yield", "property": "rent_yield"}
_OPENING_KEYS = ("market_value", "book_value", "file", *TableOptions.model_fields)


def amounts_by_line(position: Position) -> dict[str, Floats]:
    """Return the market value, the book value and the impairment of each line that is projected."""
    market, book, impaired = (
        position.by_line()
        if isinstance(position, LinesAtCost)
        else (position.market_value[None], position.book_value[None], np.zeros((1, 1)))
    )
    return {"market_value": market[:, 0], "book_value": book[:, 0], "impairment": impaired[:, 0]}


def shared_out(amounts: dict[str, Floats], places: Integers, weights: Floats) -> dict[str, Floats]:
    """Share each projected line's amounts among the rows that were merged into it, in proportion to `weights`.

    `places` gives the projected line of each row. Rows whose weights are all 0 take equal shares.
    """
    totals, counts = np.bincount(places, weights)[places], np.bincount(places)[places]
    shares = np.divide(weights, totals, out=1 / counts, where=totals != 0)
    return {name: values[places] * shares for name, values in amounts.items()}


class HoldingsPart(Part):
    """Equity and property. Each line keeps its description, and purchases have been added to the lines held."""

    def __init__(self, settings: Settings, inputs: FundInputs, fund: Fund, state: State) -> None:
        """Refuse a class of assets that no part restates, since it would go back to its opening values."""
        super().__init__(settings, inputs, fund, state)
        if problems := [
            Problem("study.toml", "this class of assets cannot be rolled forward", key=held.kind.name)
            for held in fund.assets.other_classes
            if held.kind.name not in ROLLED_CLASSES
        ]:
            raise InputError(problems)

    def restate(self, state: State, market: Market, keys: dict[str, Any]) -> None:
        inventory = self.inputs.assets.inventory
        for holding in (self.fund.assets.equity, self.fund.assets.property):
            name = holding.kind.name
            if getattr(self.settings, name) is None:
                continue
            amounts = _amounts_by_row(holding, state.portfolio.positions[name])
            if inventory and len(inventory.held_as(name)):
                add_lines(keys, opening_lines(inventory, name).assign(**amounts))
            else:
                market_keys = {key: value for key, value in keys[name].items() if key not in _OPENING_KEYS}
                keys[name] = market_keys | self._own_keys(holding, amounts)

    def _own_keys(self, holding: Holding, amounts: dict[str, Floats]) -> dict[str, Any]:
        """Return a table of lines, or two amounts for a holding that needs no more."""
        name = holding.kind.name
        section = getattr(self.settings, name)
        if section.file is None and not amounts["impairment"].any():
            return {key: float(amounts[key][0]) for key in ("market_value", "book_value")}
        columns: dict[str, Any] = amounts | {"index": holding.risk_lines.index}
        if getattr(section, _YIELDS[name]) is None:
            lines = holding.lines
            columns[_YIELDS[name]] = lines.income_yield[holding.places] if lines else holding.income_yield
        if holding.described is not None:
            columns |= _descriptions(holding.described)
        own_keys: dict[str, Any] = {"file": without_empty_columns(pd.DataFrame(columns))}
        if section.already_in_euros:
            own_keys["already_in_euros"] = True
        return own_keys if holding.beta == float(name == "equity") else own_keys | {"beta": holding.beta}


def _amounts_by_row(holding: Holding, position: Position) -> dict[str, Floats]:
    """Return the amounts of each of the holding's `risk_lines`, and its share of a purchase once all are sold."""
    mix = holding.lines.mix_when_empty if holding.lines else np.ones(1)
    amounts = amounts_by_line(position) | {"purchase_share": mix}
    return shared_out(amounts, holding.places, holding.risk_lines.market_value)


def _descriptions(lines: RiskLines) -> dict[str, Any]:
    """Return the columns by which the SCR's shocks tell the lines apart."""
    columns = {name: getattr(lines, name) for name in ("issuer_group", "currency", "risk_class")}
    if (lines.risk == "equity").all() and (lines.issuer_group != "").any():
        columns["rating"] = lines.step.astype(str)
    return columns


PARTS = (HoldingsPart,)
