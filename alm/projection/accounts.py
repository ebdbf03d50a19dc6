"""The lines kept for each scenario and year: French GAAP statements, crediting steps and rates."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar

import numpy as np

from alm.projection.fund import Fund
from alm.projection.loop import Projection
from alm.projection.year import Year
from assets.notes.split import NotePosition
from esg.arrays import Floats

Source = TypeVar("Source", Projection, Year)


@dataclass(frozen=True)
class Line(Generic[Source]):
    """`sign` is -1 for a charge, +1 for income, and 0 for a line that is no term of the result.

    A line that `needs` an option is kept only for a fund that has it.
    """

    name: str
    label: str
    value: Callable[[Source], Floats | float]
    unit: Literal["EUR", "rate", "policies"] = "EUR"
    sign: int = 0
    needs: Callable[[Fund], bool] | None = None


def _all_products(amounts: Floats) -> Floats:
    return amounts.sum(axis=0)


def _units(fund: Fund) -> bool:
    return fund.has_units


def _premiums(fund: Fund) -> bool:
    return fund.cohorts.has_premiums


def _credit(fund: Fund) -> bool:
    return fund.assets.bonds.has_credit


def _impairment(fund: Fund) -> bool:
    return fund.assets.provisions.impairment_threshold is not None


def _notes(fund: Fund) -> bool:
    return bool(fund.assets.held_notes)


def _held(projection: Projection) -> NotePosition:
    assert projection.portfolio.notes
    return projection.portfolio.notes


def _share(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.zeros_like(part), where=whole > 0)


# Read from the fund's state at each date from 0, after the year's payments and before the final payout.
STOCKS: dict[str, list[Line[Projection]]] = {
    "Assets at book value": [
        Line("bonds_book", "Bonds", lambda p: p.portfolio.bonds.book),
        Line("equity_book", "Equity", lambda p: p.portfolio.equity.book),
        Line("property_book", "Property", lambda p: p.portfolio.real_estate.book),
        Line("notes_book", "Structured notes", lambda p: _held(p).book, needs=_notes),
        Line("cash", "Cash", lambda p: p.portfolio.cash),
        Line("unit_linked_assets", "Units", lambda p: p.assets - p.portfolio.book_value, needs=_units),
        Line("assets_book", "Total assets", lambda p: p.assets),
    ],
    "Liabilities": [
        Line("reserves", "Policy reserves", lambda p: p.policies.reserves),
        Line(
            "unit_linked_reserves",
            "Unit-linked reserves",
            lambda p: _all_products(p.policies.unit_reserves),
            needs=_units,
        ),
        Line("ppb", "PPB", lambda p: p.ppb.total),
        Line(
            "capitalisation_reserve", "Capitalisation reserve", lambda p: p.portfolio.capitalisation_reserve
        ),
        Line("pre", "PRE", lambda p: p.portfolio.pre),
        Line("capital", "Capital", lambda p: p.fund.capital),
        Line("liabilities", "Total liabilities", lambda p: p.liabilities),
    ],
    "Assets at market value": [
        Line("bonds_market", "Bonds", lambda p: p.portfolio.bonds.market),
        Line("equity_market", "Equity", lambda p: p.portfolio.equity.market),
        Line("property_market", "Property", lambda p: p.portfolio.real_estate.market),
        Line("notes_market", "Structured notes", lambda p: _held(p).market, needs=_notes),
        Line("assets_market", "Euro fund, with cash", lambda p: p.portfolio.market_value),
    ],
    "State": [
        Line("policies", "Policies in force", lambda p: p.policies.count, "policies"),
        Line("credited_rate", "Average credited rate", lambda p: p.policies.average_rate, "rate"),
        Line("ten_year_rate", "Ten-year rate", lambda p: p.market_rate, "rate"),
        Line("debit", "Profit-sharing debit", lambda p: p.debit),
        Line("tax_losses", "Tax losses carried forward", lambda p: p.tax_losses),
    ],
}

# Read from each year's outcome; 0 at date 0.
FLOWS: dict[str, list[Line[Year]]] = {
    "Income statement": [
        Line("bond_income", "Bond income", lambda y: y.income.bond_income, sign=1),
        Line("credit_losses", "Credit losses", lambda y: y.income.credit_losses, sign=-1, needs=_credit),
        Line("dividends", "Dividends", lambda y: y.income.dividends, sign=1),
        Line("rents", "Rents", lambda y: y.income.rents, sign=1),
        Line("cash_interest", "Interest on cash", lambda y: y.income.cash_interest, sign=1),
        Line("bond_gains", "Gains on bonds", lambda y: y.trades.bond_gains, sign=1),
        Line("equity_property_gains", "Gains on equity, property", lambda y: y.equity_property_gains, sign=1),
        Line("investment_fees", "Investment fees", lambda y: y.investment_fees, sign=-1),
        Line(
            "capitalisation_charge", "To capitalisation reserve", lambda y: y.trades.reserve_change, sign=-1
        ),
        Line("impairment_charge", "To PDD", lambda y: y.trades.impairment_charge, sign=-1, needs=_impairment),
        Line("pre_charge", "To PRE", lambda y: y.pre_charge, sign=-1),
        Line("premiums", "Premiums", lambda y: _all_products(y.premiums.gross), sign=1, needs=_premiums),
        Line(
            "switches_in",
            "Switches from units",
            lambda y: _all_products(y.units.switches.to_euro),
            sign=1,
            needs=_units,
        ),
        Line(
            "switches_out",
            "Switches to units",
            lambda y: _all_products(y.units.switches.to_unit_linked),
            sign=-1,
            needs=_units,
        ),
        Line("deaths", "Deaths", lambda y: _all_products(y.exits.deaths), sign=-1),
        Line("surrenders", "Surrenders", lambda y: _all_products(y.exits.surrenders), sign=-1),
        Line(
            "partial_surrenders",
            "Partial surrenders",
            lambda y: _all_products(y.exits.partial_surrenders),
            sign=-1,
        ),
        Line("maturities", "Maturities", lambda y: _all_products(y.crediting.maturities), sign=-1),
        Line(
            "excess_profit_sharing",
            "Excess profit sharing",
            lambda y: y.crediting.excess_profit_sharing,
            sign=-1,
        ),
        Line("social_levies", "Social levies", lambda y: _all_products(y.crediting.social_levies), sign=-1),
        Line("reserves_charge", "To policy reserves", lambda y: y.reserves_change, sign=-1),
        Line("ppb_charge", "To PPB", lambda y: y.allocation.allocated - y.allocation.credited, sign=-1),
        Line("administration", "Administration", lambda y: _all_products(y.exits.administration), sign=-1),
        Line("commissions", "Commissions", lambda y: _all_products(y.exits.commissions), sign=-1),
        Line("unit_linked_result", "Unit-linked result", lambda y: y.units.result, sign=1, needs=_units),
        Line("result", "Result before tax", lambda y: y.result),
        Line("tax", "Tax", lambda y: y.tax),
    ],
    "Unit-linked": [
        Line(f"unit_linked_{name}", label, value, needs=_units)
        for name, label, value in (
            ("premiums", "Premiums", lambda y: _all_products(y.units.premiums.gross)),
            ("return", "Return on the units", lambda y: y.units.investment_return),
            ("benefits", "Deaths and surrenders", lambda y: y.units.exits.benefits),
            ("death_floors", "Death floors", lambda y: _all_products(y.units.death_floors)),
            ("maturities", "Maturities", lambda y: _all_products(y.units.units.maturities)),
            ("loadings", "Loadings", lambda y: _all_products(y.units.units.loadings)),
            ("retrocessions", "Retrocessions", lambda y: _all_products(y.units.units.retrocessions)),
            ("fund_fees", "Fund fees", lambda y: _all_products(y.units.units.fund_fees)),
            ("expenses", "Expenses", lambda y: y.units.exits.expenses),
        )
    ],
    "Crediting": [
        Line("lapse_rate", "Lapse rate", lambda y: _share(y.exits.surrendered, y.exits.surviving), "rate"),
        Line("target_rate", "Target rate", lambda y: y.target_rate, "rate"),
        Line(
            "policyholder_share",
            "Policyholders' part of income",
            lambda y: y.account.policyholder_share,
            "rate",
        ),
        Line("loadings", "Loadings", lambda y: y.account.loadings),
        Line("technical_interest", "Technical interest", lambda y: y.account.technical_interest),
        Line("guaranteed_interest", "Guaranteed interest", lambda y: y.account.guaranteed_interest),
        Line("target_cost", "Cost of the target rate", lambda y: y.account.target_cost),
        Line("gains_for_crediting", "1. Gains realised", lambda y: y.gains_for_crediting),
        Line("financial_income", "   Financial income", lambda y: y.financial_income),
        Line("legal_minimum", "2. Owed by law", lambda y: y.allocation.legal_minimum),
        Line("contractual_minimum", "   Owed by contract", lambda y: y.allocation.contractual_minimum),
        Line("margin_waived", "3. Margin waived", lambda y: y.allocation.margin_waived),
        Line("guarantee_top_up", "4. Guarantees made good", lambda y: y.allocation.guarantee_top_up),
        Line("allocated", "   Allocated to policyholders", lambda y: y.allocation.allocated),
        Line("credited_interest", "5. Interest credited", lambda y: y.allocation.credited),
        Line("ppb_added", "6. Added to the PPB", lambda y: y.allocation.new_vintage),
        Line(
            "ppb_drawn",
            "   Drawn from the PPB",
            lambda y: y.allocation.credited - y.account.technical_interest,
        ),
    ],
    "Deflated gains": [
        Line("deflated_gain_bonds", "Bonds", lambda y: y.income.deflated_gains[0]),
        Line("deflated_gain_equity", "Equity", lambda y: y.income.deflated_gains[1]),
        Line("deflated_gain_property", "Property", lambda y: y.income.deflated_gains[2]),
        Line("deflated_gain_cash", "Cash", lambda y: y.income.deflated_gains[3]),
        Line("deflated_gain_notes", "Structured notes", lambda y: y.income.deflated_gains[4], needs=_notes),
        Line("deflated_gain_unit_linked", "Units", lambda y: y.units.deflated_gain, needs=_units),
    ],
}

SECTIONS: dict[str, list[Line[Any]]] = {**STOCKS, **FLOWS}


def _kept(sections: Mapping[str, list[Line[Source]]], fund: Fund) -> list[Line[Source]]:
    return [line for lines in sections.values() for line in lines if line.needs is None or line.needs(fund)]


def kept_lines(fund: Fund) -> list[str]:
    return [line.name for line in _kept(SECTIONS, fund)]


class Accounts:
    """`lines[name][year, scenario]`, filled as the projection advances."""

    def __init__(self, projection: Projection) -> None:
        self._projection = projection
        self._stocks, self._flows = _kept(STOCKS, projection.fund), _kept(FLOWS, projection.fund)
        shape = (projection.fund.years + 1, projection.scenarios.numbers.size)
        self.lines = {name: np.zeros(shape) for name in kept_lines(projection.fund)}
        self._record_stocks(0)

    def _record_stocks(self, date: int) -> None:
        for line in self._stocks:
            self.lines[line.name][date] = line.value(self._projection)

    def record(self, year: Year) -> None:
        self._record_stocks(year.number)
        for line in self._flows:
            self.lines[line.name][year.number] = line.value(year)
