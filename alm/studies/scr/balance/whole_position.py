"""From the balance sheet and the basic SCR to the coverage ratios, in an order in which nothing is circular."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from alm.studies.scr.aggregation import Requirement
from alm.studies.scr.balance.entries import Entry, net_book_value, revaluation
from alm.studies.scr.balance.minimum_capital import minimum_capital
from alm.studies.scr.balance.opening import OpeningBalanceSheet
from alm.studies.scr.balance.own_funds import own_funds
from alm.studies.scr.balance.rows import ASSETS, ROWS
from alm.studies.scr.balance.taxes import deferred_tax
from alm.studies.scr.keys.balance import BalanceKeys
from alm.studies.scr.operational import operational_risk
from alm.studies.scr.position import DeferredTax, Position, Provisions
from alm.studies.scr.rules.balance import BalanceRules

_INDEX = pd.Index(ROWS, name="row")
_SIDES = pd.array(["asset" if row in ASSETS else "liability" for row in ROWS])
_PLACES = {row: place for place, row in enumerate(ROWS)}


def whole_position(
    opening: OpeningBalanceSheet,
    provisions: Provisions,
    requirement: Requirement,
    keys: BalanceKeys,
    rules: BalanceRules,
) -> Position:
    """Return the solvency position. The absorption in `requirement` must be capped by the future discretionary
    benefits of `provisions`, which are after surplus funds."""
    outside_units = sum(value for line, value in provisions.best_estimate.items() if line != "unit_linked")
    operational = operational_risk(
        requirement.gross["basic"],
        outside_units,
        opening.unit_linked_expenses,
        keys.operational,
        rules.operational,
    )
    loss = requirement.scr + operational.total

    bridge = _bridge_before_tax(opening, provisions)
    net_assets, tax_keys = sum(bridge.values()), keys.deferred_tax
    tax_net_assets = tax_keys.net_assets
    if tax_net_assets is None:
        tax_net_assets = bridge["book_equity"] + opening.tax_adjustment
    untaxed = 0.0 if tax_keys.surplus_funds_taxed else provisions.surplus_funds
    tax = deferred_tax(
        net_assets - tax_net_assets - untaxed, loss, opening.tax_rate, tax_keys, rules.deferred_tax
    )
    excess = net_assets + tax.asset - tax.liability

    scr = loss - tax.absorption + keys.add_on
    mcr = minimum_capital(provisions, scr, opening.date, rules.mcr)
    return Position(
        balance_sheet=_table([*opening.entries, *_computed_entries(provisions, tax)]),
        bridge=bridge | {"deferred_tax": tax.asset - tax.liability, "excess": excess},
        provisions=provisions,
        requirement=requirement,
        operational=operational,
        deferred_tax=tax,
        add_on=keys.add_on,
        scr=scr,
        mcr=mcr,
        own_funds=own_funds(
            excess=excess,
            surplus_funds=provisions.surplus_funds,
            deferred_tax_asset=tax.asset,
            debts=opening.debts,
            scr=scr,
            mcr=mcr.value,
            keys=keys.own_funds,
            rules=rules.tiers,
        ),
    )


def _bridge_before_tax(opening: OpeningBalanceSheet, provisions: Provisions) -> dict[str, float]:
    """Return the steps from book equity to the net assets before deferred tax."""
    return {
        "book_equity": opening.book_equity,
        "unrealised_gains": revaluation(opening.investments),
        "other_items": revaluation(opening.other_items),
        "book_provisions": 0.0 - net_book_value(opening.book_provisions),
        "best_estimate": 0.0 - sum(provisions.best_estimate.values()) - provisions.surplus_funds,
        "surplus_funds": provisions.surplus_funds,
        "risk_margin": 0.0 - sum(provisions.risk_margin.values()),
        "subordinated_debt": revaluation(opening.debt_entries),
    }


def _computed_entries(provisions: Provisions, tax: DeferredTax) -> Iterable[Entry]:
    for line, value in provisions.best_estimate.items():
        yield Entry("R0710" if line == "unit_linked" else "R0670", 0.0, value)
    for line, value in provisions.risk_margin.items():
        yield Entry("R0720" if line == "unit_linked" else "R0680", 0.0, value)
    yield Entry("R0040", 0.0, tax.asset)
    yield Entry("R0780", 0.0, tax.liability)


def _table(entries: Iterable[Entry]) -> pd.DataFrame:
    book, solvency = np.zeros((2, len(ROWS)))
    for entry in entries:
        book[_PLACES[entry.row]] += entry.book
        solvency[_PLACES[entry.row]] += entry.solvency
    return pd.DataFrame({"side": _SIDES, "book": book, "solvency": solvency}, _INDEX)
