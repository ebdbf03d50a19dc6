"""The accounts kept for each scenario and year: French GAAP statements, the steps of crediting, and rates.

The fund's own rows are written here. Asset classes and lines of business bring theirs.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np

from alm.projection.account_line import AccountLine
from alm.projection.cash_flows import COLUMNS
from alm.projection.fund import Fund
from alm.projection.lines import LINES
from alm.projection.lines.protocol import LineOfBusiness, Place
from alm.projection.state import State
from alm.projection.year import Year
from assets.asset_class import AssetKind, Regime
from assets.bond_book import BondBook
from assets.funds import FUNDS
from esg.arrays import Floats

# These sections are read at each date from 0, after the year's payments and before the final payout. The others
# are read for each year, and are 0 at date 0.
DATED_SECTIONS = ("Assets at book value", "Liabilities", "Assets at market value", "State")

RowsAt = Callable[[Place], list[AccountLine[Any]]]


def sections(funds: Collection[Fund]) -> dict[str, list[AccountLine[Any]]]:
    """Return the rows that any of these funds keeps, by section, in the order in which they are shown."""
    kinds = list(dict.fromkeys(held.kind for fund in funds for held in fund.assets.classes))
    lines = [line for line in LINES if any(line.is_held(fund) for fund in funds)]
    rows_at = partial(_rows_of_lines, sorted(lines, key=lambda line: COLUMNS.index(line.column)))
    every: dict[str, list[AccountLine[Any]]] = {
        **_dated_sections(kinds, rows_at),
        "Income statement": _income_statement(kinds, rows_at),
        "Outside the accounts": [_FUND_CHARGES],
        "Unit-linked": rows_at("unit_linked"),
        "Crediting": [*rows_at("crediting"), *_CREDITING],
        "Deflated gains": [*_deflated_gains(kinds), *rows_at("deflated_gains")],
    }

    def is_kept(row: AccountLine[Any]) -> bool:
        # Durations do not add up, so joint accounts have none.
        return any(map(row.applies_to, funds)) and (row.unit != "years" or len(funds) == 1)

    return {name: list(filter(is_kept, rows)) for name, rows in every.items()}


class Accounts:
    """The accounts of one fund, as `lines[name][date, scenario]`. They are filled as the state advances."""

    def __init__(self, state: State) -> None:
        self._state, by_section = state, sections([state.fund])
        self._dated = [row for name in DATED_SECTIONS for row in by_section.pop(name)]
        self._yearly = [row for rows in by_section.values() for row in rows]
        shape = (state.fund.years + 1, state.debit.size)
        self.lines = {row.name: np.zeros(shape) for row in (*self._dated, *self._yearly)}
        self._record(self._dated, state)

    def add_year(self, year: Year) -> None:
        """Record the year that the state has just been through, and the state at its end."""
        self._record(self._dated, self._state)
        self._record(self._yearly, year)

    def _record(self, rows: Sequence[AccountLine[Any]], source: State | Year) -> None:
        for row in rows:
            self.lines[row.name][self._state.date] = row.value(source)


def _rows_of_lines(lines: Sequence[type[LineOfBusiness]], place: Place) -> list[AccountLine[Any]]:
    """Return the rows that the lines of business put at `place`, each reading its own line."""

    def read(line: type[LineOfBusiness], row: AccountLine[Any], source: State | Year) -> Floats | float:
        return row.value(source.lines[line])

    return [
        replace(row, value=partial(read, line, row)) for line in lines for row in line.accounts.get(place, ())
    ]


def _dated_sections(kinds: Sequence[AssetKind], rows_at: RowsAt) -> dict[str, list[AccountLine[State]]]:
    def book(kind: AssetKind) -> AccountLine[State]:
        return AccountLine(
            f"{kind.name}_book", kind.label, lambda state: state.portfolio.positions[kind.name].book_value
        )

    def market(kind: AssetKind) -> AccountLine[State]:
        return AccountLine(
            f"{kind.name}_market", kind.label, lambda state: state.portfolio.positions[kind.name].market_value
        )

    return {
        "Assets at book value": [
            *map(book, kinds),
            AccountLine("cash", "Cash", lambda state: state.portfolio.cash),
            *rows_at("assets"),
            AccountLine("assets_book", "Total assets", lambda state: state.assets),
        ],
        "Liabilities": [
            *rows_at("reserves"),
            AccountLine("ppb", "PPB", lambda state: state.ppb.total),
            AccountLine(
                "capitalisation_reserve",
                "Capitalisation reserve",
                lambda state: state.portfolio.capitalisation_reserve,
            ),
            AccountLine("pre", "PRE", lambda state: state.portfolio.pre),
            AccountLine("capital", "Capital", lambda state: state.fund.capital),
            AccountLine("liabilities", "Total liabilities", lambda state: state.liabilities),
        ],
        "Assets at market value": [
            *map(market, kinds),
            AccountLine("assets_market", "Euro fund, with cash", lambda state: state.portfolio.market_value),
        ],
        "State": [
            *rows_at("state"),
            AccountLine("credited_rate", "Average credited rate", lambda state: state.average_rate, "rate"),
            AccountLine("ten_year_rate", "Ten-year rate", lambda state: state.ten_year_rate, "rate"),
            AccountLine(
                "bond_duration",
                "Modified duration of the bonds",
                lambda state: cast(BondBook, state.portfolio.positions["bonds"]).modified_duration,
                "years",
                applies_to=lambda fund: fund.assets.bonds.target_duration is not None,
            ),
            AccountLine("debit", "Profit-sharing debit", lambda state: state.debit),
            AccountLine("tax_losses", "Tax losses carried forward", lambda state: state.tax_losses),
        ],
    }


def _income_statement(kinds: Sequence[AssetKind], rows_at: RowsAt) -> list[AccountLine[Year]]:
    income, charge = partial(AccountLine[Year], sign=1), partial(AccountLine[Year], sign=-1)

    def earned(kind: AssetKind) -> AccountLine[Year]:
        assert kind.income_line
        return income(
            kind.income_line, kind.income_label, lambda year: year.income.by_class[kind.name].income
        )

    return [
        *(earned(kind) for kind in kinds if kind.income_line and kind.regime is Regime.R343_9),
        charge(
            "credit_losses",
            "Credit losses",
            lambda year: year.income.credit_losses,
            applies_to=lambda fund: fund.assets.bonds.has_credit,
        ),
        *(earned(kind) for kind in kinds if kind.income_line and kind.regime is not Regime.R343_9),
        income("cash_interest", "Interest on cash", lambda year: year.income.cash_interest),
        income("bond_gains", "Gains on bonds", lambda year: year.trades.bond_gains),
        income(
            "equity_property_gains",
            "Gains on equity, property, funds" if FUNDS in kinds else "Gains on equity, property",
            lambda year: year.trades.equity_property_gains + year.gains_for_crediting,
        ),
        charge("investment_fees", "Investment fees", lambda year: year.investment_fees),
        charge("capitalisation_charge", "To capitalisation reserve", lambda year: year.trades.reserve_change),
        charge(
            "impairment_charge",
            "To PDD",
            lambda year: year.trades.impairment_charge,
            applies_to=lambda fund: fund.assets.provisions.impairment_threshold is not None,
        ),
        charge("pre_charge", "To PRE", lambda year: year.pre_charge),
        *rows_at("income"),
        *rows_at("benefits"),
        charge("excess_profit_sharing", "Excess profit sharing", lambda year: year.excess_profit_sharing),
        *rows_at("levies"),
        charge("reserves_charge", "To policy reserves", lambda year: year.reserves_change),
        charge("ppb_charge", "To PPB", lambda year: year.allocation.allocated - year.allocation.credited),
        *rows_at("expenses"),
        *rows_at("separate_result"),
        AccountLine("result", "Result before tax", lambda year: year.result),
        AccountLine("tax", "Tax", lambda year: year.tax),
    ]


def _deflated_gains(kinds: Sequence[AssetKind]) -> list[AccountLine[Year]]:
    def gain(name: str, label: str) -> AccountLine[Year]:
        return AccountLine(f"deflated_gain_{name}", label, lambda year: year.deflated_gains[name])

    return [
        *(gain(kind.name, kind.label) for kind in kinds if kind.in_allocation),
        gain("cash", "Cash"),
        *(gain(kind.name, kind.label) for kind in kinds if not kind.in_allocation),
    ]


_FUND_CHARGES: AccountLine[Year] = AccountLine(
    "fund_charges",
    "Charges of investment funds",
    lambda year: year.income.charges,
    applies_to=lambda fund: any(held.kind == FUNDS for held in fund.assets.classes),
)
# The numbers are those of the profit-sharing steps in docs/projection.md.
_CREDITING: list[AccountLine[Year]] = [
    AccountLine("target_rate", "Target rate", lambda year: year.target_rate, "rate"),
    AccountLine(
        "policyholder_share",
        "Policyholders' part of income",
        lambda year: year.account.policyholder_share,
        "rate",
    ),
    AccountLine("loadings", "Loadings", lambda year: year.account.loadings),
    AccountLine("technical_interest", "Technical interest", lambda year: year.account.technical_interest),
    AccountLine("guaranteed_interest", "Guaranteed interest", lambda year: year.account.guaranteed_interest),
    AccountLine("target_cost", "Cost of the target rate", lambda year: year.account.target_cost),
    AccountLine("gains_for_crediting", "1. Gains realised", lambda year: year.gains_for_crediting),
    AccountLine("financial_income", "   Financial income", lambda year: year.financial_income),
    AccountLine("legal_minimum", "2. Owed by law", lambda year: year.allocation.legal_minimum),
    AccountLine(
        "contractual_minimum", "   Owed by contract", lambda year: year.allocation.contractual_minimum
    ),
    AccountLine(
        "credited_directly",
        "   Credited directly, under own clauses",
        lambda year: year.allocation.credited_directly,
        applies_to=lambda fund: any(product.direct_clause for product in fund.products),
    ),
    AccountLine("margin_waived", "3. Margin waived", lambda year: year.allocation.margin_waived),
    AccountLine("guarantee_top_up", "4. Guarantees made good", lambda year: year.allocation.guarantee_top_up),
    AccountLine("allocated", "   Allocated to policyholders", lambda year: year.allocation.allocated),
    AccountLine("credited_interest", "5. Interest credited", lambda year: year.allocation.credited),
    AccountLine("ppb_added", "6. Added to the PPB", lambda year: year.allocation.new_vintage),
    AccountLine(
        "ppb_drawn",
        "   Drawn from the PPB",
        lambda year: (
            year.allocation.credited - year.account.technical_interest - year.allocation.credited_directly
        ),
    ),
]
UNDER_A_STEP = {
    row.name for row in _CREDITING if row.label.startswith(" ")
}  # shown indented, below a numbered row
