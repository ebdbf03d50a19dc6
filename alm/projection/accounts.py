"""The lines kept for each scenario and year: French GAAP statements, crediting steps and rates."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar

import numpy as np

from alm.projection.loop import Projection
from alm.projection.year import Year
from esg.arrays import Floats

Source = TypeVar("Source", Projection, Year)


@dataclass(frozen=True)
class Line(Generic[Source]):
    """`sign` is -1 for a charge, +1 for income, and 0 for a line that is no term of the result."""

    name: str
    label: str
    value: Callable[[Source], Floats | float]
    unit: Literal["EUR", "rate", "policies"] = "EUR"
    sign: int = 0


def _all_products(amounts: Floats) -> Floats:
    return amounts.sum(axis=0)


def _share(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.zeros_like(part), where=whole > 0)


# Read from the fund's state at each date from 0, after the year's payments and before the final payout.
STOCKS: dict[str, list[Line[Projection]]] = {
    "Assets at book value": [
        Line("bonds_book", "Bonds", lambda p: p.portfolio.bonds.book),
        Line("equity_book", "Equity", lambda p: p.portfolio.equity.book),
        Line("property_book", "Property", lambda p: p.portfolio.real_estate.book),
        Line("cash", "Cash", lambda p: p.portfolio.cash),
        Line("assets_book", "Total assets", lambda p: p.portfolio.book_value),
    ],
    "Liabilities": [
        Line("reserves", "Policy reserves", lambda p: p.policies.reserves),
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
        Line("assets_market", "Total, with cash", lambda p: p.portfolio.market_value),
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
        Line("dividends", "Dividends", lambda y: y.income.dividends, sign=1),
        Line("rents", "Rents", lambda y: y.income.rents, sign=1),
        Line("cash_interest", "Interest on cash", lambda y: y.income.cash_interest, sign=1),
        Line("bond_gains", "Gains on bonds", lambda y: y.trades.bond_gains, sign=1),
        Line("equity_property_gains", "Gains on equity, property", lambda y: y.equity_property_gains, sign=1),
        Line("investment_fees", "Investment fees", lambda y: y.investment_fees, sign=-1),
        Line(
            "capitalisation_charge", "To capitalisation reserve", lambda y: y.trades.reserve_change, sign=-1
        ),
        Line("pre_charge", "To PRE", lambda y: y.pre_charge, sign=-1),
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
        Line("result", "Result before tax", lambda y: y.result),
        Line("tax", "Tax", lambda y: y.tax),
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
    ],
}

SECTIONS: dict[str, list[Line[Any]]] = {**STOCKS, **FLOWS}


class Accounts:
    """`lines[name][year, scenario]`, filled as the projection advances."""

    def __init__(self, projection: Projection) -> None:
        self._projection = projection
        shape = (projection.fund.years + 1, projection.scenarios.numbers.size)
        self.lines = {line.name: np.zeros(shape) for lines in SECTIONS.values() for line in lines}
        self._record_stocks(0)

    def _record_stocks(self, date: int) -> None:
        for lines in STOCKS.values():
            for line in lines:
                self.lines[line.name][date] = line.value(self._projection)

    def record(self, year: Year) -> None:
        self._record_stocks(year.number)
        for lines in FLOWS.values():
            for line in lines:
                self.lines[line.name][year.number] = line.value(year)
