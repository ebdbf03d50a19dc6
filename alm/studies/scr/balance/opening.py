"""The part of the balance sheet that depends on no scenario."""

import datetime
from dataclasses import dataclass

import pandas as pd

from alm.assembly.case import CaseInputs
from alm.studies.scr.balance.entries import Entry, by_row, net_book_value
from alm.studies.scr.balance.fund_entries import book_provisions, fund_assets
from alm.studies.scr.balance.other_items import OtherItems
from alm.studies.scr.balance.subordinated_debt import ValuedDebt, value_debt
from alm.studies.scr.keys.balance import BalanceKeys
from alm.studies.scr.operational import first_unit_linked_expenses
from assets.market import Market
from esg.curve import Curve


@dataclass(frozen=True)
class OpeningBalanceSheet:
    """All the balance sheet but the Solvency II technical provisions and the deferred taxes.

    `investments` are the funds' assets, units included. `tax_adjustment` is what the other items' tax values add to
    book equity. `unit_linked_expenses` are the first projected year's, which stand in for last year's if need be.
    """

    date: datetime.date
    investments: tuple[Entry, ...]
    book_provisions: tuple[Entry, ...]
    other_items: tuple[Entry, ...]
    debts: tuple[ValuedDebt, ...]
    tax_rate: float
    tax_adjustment: float = 0.0
    unit_linked_expenses: float = 0.0

    @property
    def debt_entries(self) -> tuple[Entry, ...]:
        return tuple(debt.entry for debt in self.debts)

    @property
    def entries(self) -> tuple[Entry, ...]:
        return (*self.investments, *self.book_provisions, *self.other_items, *self.debt_entries)

    @property
    def book_equity(self) -> float:
        """The book equity, with the capitalisation reserve.

        A fund's book capital is whatever its assets leave, so it holds the cash that a subordinated debt raised.
        The debt is taken off it here, and adds no asset.
        """
        return net_book_value(self.entries)


def opening_balance_sheet(
    case: CaseInputs, basic_curve: Curve, flows: pd.DataFrame, items: OtherItems, keys: BalanceKeys
) -> OpeningBalanceSheet:
    """Draw up the balance sheet of `case`, whose expected cash flows are `flows`."""
    market, funds = Market.at(case.central, 0), case.funds
    date = next(iter(case.fund_inputs.values())).assets.date
    assert date
    investments = (fund_assets(fund, case.fund_inputs[name], market) for name, fund in funds.items())
    stated_rate = keys.deferred_tax.rate
    return OpeningBalanceSheet(
        date=date,
        investments=by_row(entry for entries in investments for entry in entries),
        book_provisions=by_row(entry for fund in funds.values() for entry in book_provisions(fund)),
        other_items=items.entries,
        debts=tuple(value_debt(debt, basic_curve, date) for debt in keys.own_funds.subordinated_debt or ()),
        tax_rate=next(iter(funds.values())).corporate_tax if stated_rate is None else stated_rate,
        tax_adjustment=items.tax_adjustment,
        unit_linked_expenses=first_unit_linked_expenses(flows),
    )
