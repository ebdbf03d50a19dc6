"""A fund's cash, provisions and stated totals are restated at a later date."""

from typing import Any

import numpy as np
import pandas as pd

from alm.inputs.assets.inventory.held import Inventory
from alm.projection.state import State
from alm.rolling.inventory import add_lines, opening_lines
from alm.rolling.part import Part
from assets.market import Market


class BalanceSheetPart(Part):
    """Restates the amounts of [balance_sheet]. It comes after the policies, whose new table it counts."""

    def restate(self, state: State, market: Market, keys: dict[str, Any]) -> None:
        stated, portfolio = self.settings.balance_sheet, state.portfolio
        sheet = keys.setdefault("balance_sheet", {})
        cash, inventory = float(portfolio.cash[0]), self.inputs.assets.inventory
        sheet["cash"] = _cash_outside(inventory, cash, keys) if inventory else cash
        sheet["ppb"] = state.ppb.vintages[:, 0].tolist()
        sheet["capitalisation_reserve"] = float(portfolio.capitalisation_reserve[0])
        sheet["pre"] = float(portfolio.pre[0])
        sheet["profit_sharing_debit"] = float(state.debit[0])
        sheet["tax_losses"] = float(state.tax_losses[0])
        if stated.accrued_profit_sharing is not None:
            sheet["accrued_profit_sharing"] = 0.0  # each projected year is credited in full at its end
        if stated.own_funds is not None:
            sheet["own_funds"] = self.fund.capital + sheet["capitalisation_reserve"]
        if stated.controls:
            totals = _control_totals(state, keys)
            sheet["controls"] = {name: totals[name] for name, total in stated.controls if total is not None}


def _cash_outside(inventory: Inventory, cash: float, keys: dict[str, Any]) -> float:
    """Give the inventory's accounts the fund's cash, in their opening proportions, and return what no line holds.

    The other lines that are held as cash, such as derivatives that no hedge describes, keep their value.
    """
    lines = opening_lines(inventory, "cash")
    is_account = np.asarray(inventory.held_as("cash")["asset_class"] == "cash")
    left = cash - float(lines["market_value"][~is_account].sum())
    if is_account.any():
        sizes = lines["market_value"][is_account].abs().to_numpy()
        balances = left * (sizes / sizes.sum() if sizes.any() else np.full(sizes.size, 1 / sizes.size))
        lines.loc[is_account, "market_value"] = lines.loc[is_account, "book_value"] = balances
    add_lines(keys, lines)
    return 0.0 if is_account.any() else left


def _control_totals(state: State, keys: dict[str, Any]) -> dict[str, float]:
    """Return the totals as the projection has them, so that they check the new tables when these are read."""
    portfolio, policies = state.portfolio, state.policies
    bonds, rows = portfolio.positions["bonds"], keys.get("liabilities", {}).get("model_points")
    savings = policies.euro_reserves.sum(axis=0)
    totals = {
        "reserves": savings,
        "unit_linked_reserves": policies.unit_linked_reserves,
        # The projection still counts the policies that mature at this date, so the count is the table's own.
        "policies": rows["policies"] if isinstance(rows, pd.DataFrame) else 0.0,
        "annuity_reserves": np.maximum(state.euro_reserves - savings, 0),
        "ppb": state.ppb.total,
        "assets_book_value": portfolio.book_value,
        "assets_market_value": portfolio.market_value,
        "bonds_book_value": bonds.book_value,
        "bonds_market_value": bonds.market_value,
    }
    return {name: float(np.sum(total)) for name, total in totals.items()}


PARTS = (BalanceSheetPart,)
