"""From the study's keys and tables to the fund that is projected."""

from dataclasses import dataclass

import numpy as np

from alm.errors import InputError, Problem
from alm.inputs.bonds import NO_BONDS, read_bonds
from alm.inputs.decrements import read_decrements
from alm.inputs.holdings import ppb_vintages, read_cash, read_holding
from alm.inputs.policies import PolicyFile, read_policies
from alm.inputs.reading import Reading
from alm.inputs.settings import Settings
from alm.projection.fund import REFERENCE_TERM, Fund, reference_rate, terms_needed
from assets.bonds import Bonds, BondSchedule
from assets.holdings import Holding
from assets.portfolio import OpeningAssets, Strategy
from esg.curve import Curve
from liabilities.decrements import Decrements, build_cohorts, years_in_force
from liabilities.profit_sharing import CreditingPolicy
from model_points.cohorts import TooManyCohortsError

_USUAL_SCALING = (0.4, 1.5)  # of a bond's flows, in its risk-neutralisation


@dataclass(frozen=True, eq=False)
class Parts:
    """The fund's inputs, each None if it could not be read. `terms` is as in Fund."""

    bonds: Bonds | None
    equity: Holding | None
    real_estate: Holding | None
    cash: float | None
    ppb: tuple[float, ...] | None
    policies: PolicyFile | None
    decrements: Decrements | None
    terms: list[int] | None


def read_parts(settings: Settings, reading: Reading) -> Parts:
    attempt, sheet, keys = reading.attempt, settings.balance_sheet, settings.liabilities
    date = settings.valuation.date if settings.valuation else None
    bonds = attempt(read_bonds, settings.bonds, date, reading) if settings.bonds else NO_BONDS
    equity = attempt(read_holding, settings.equity, "equity", reading)
    real_estate = attempt(read_holding, settings.property, "property", reading)
    cash = attempt(read_cash, sheet.cash, reading) if sheet else None
    ppb = attempt(ppb_vintages, sheet.ppb, date, reading) if sheet and date else None
    _check_allocation(settings, reading)
    policies = attempt(read_policies, keys, date, reading) if keys and keys.model_points is not None else None
    decrements = attempt(read_decrements, settings, policies, reading)
    terms = None
    if reading.sound("valuation.horizon", "strategy.reinvestment_term"):
        years = settings.valuation.horizon
        if policies and decrements:
            years = years_in_force(policies.points, decrements.mortality, years)
        terms = terms_needed(years, bonds.longest_term if bonds else 0, settings.strategy.reinvestment_term)
    return Parts(bonds, equity, real_estate, cash, ppb, policies, decrements, terms)


def build_fund(settings: Settings, curve: Curve, parts: Parts, reading: Reading) -> Fund:
    bonds, policies, decrements = parts.bonds, parts.policies, parts.decrements
    assert bonds is not None and policies and decrements and parts.terms and parts.ppb
    assert parts.equity and parts.real_estate and parts.cash is not None
    sheet, years = settings.balance_sheet, len(parts.terms) - 1
    schedule = _bond_schedule(bonds, curve, reading)
    assets = OpeningAssets(
        schedule, parts.equity, parts.real_estate, parts.cash, sheet.capitalisation_reserve, sheet.pre
    )
    values = {
        "bonds": float(bonds.market_value.sum()),
        "equity": assets.equity.market_value,
        "property": assets.property.market_value,
    }
    market_value = sum(values.values()) + assets.cash
    if market_value <= 0:
        message = f"the assets, cash included, are worth {market_value:,.0f}; expected more than 0"
        raise InputError(reading.about("balance_sheet.cash", message, f"{assets.cash:g}"))
    points = policies.points
    expected_rate = float(reference_rate(curve.price(np.arange(1, REFERENCE_TERM + 1))))
    try:
        cohorts = build_cohorts(points, decrements, years, expected_rate)
    except TooManyCohortsError as error:
        raise InputError(
            Problem(policies.faults.label, f"{error}. Round the rates that vary by row")
        ) from error
    fund = Fund(
        years=years,
        market_value=market_value,
        assets=assets,
        strategy=_strategy(settings, {name: value / market_value for name, value in values.items()}, reading),
        cohorts=cohorts,
        policies=float(points.policies.sum()),
        average_credited_rate=points.average_credited_rate,
        ppb=parts.ppb,
        dynamic_lapse=decrements.dynamic,
        crediting=CreditingPolicy(**dict(settings.crediting)),
        expense_inflation=settings.expenses.inflation,
        investment_fee=settings.expenses.investment,
        corporate_tax=settings.tax.corporate,
        social_levy=settings.tax.social_levy,
    )
    _check_balance_sheet(fund, reading)
    return fund


def _bond_schedule(bonds: Bonds, curve: Curve, reading: Reading) -> BondSchedule:
    try:
        schedule = bonds.schedule(curve)
    except ValueError as error:
        raise InputError(reading.about("bonds.file", str(error))) from error
    scaling = bonds.market_value / bonds.risk_free_value(curve)
    if (odd := (scaling < _USUAL_SCALING[0]) | (scaling > _USUAL_SCALING[1])).any():
        reading.warnings.append(
            f"{int(odd.sum()):,} bond lines have a market value far from the risk-free value of their flows "
            f"({scaling[odd].min():.3g} to {scaling[odd].max():.3g} times it); check their nominal and value"
        )
    return schedule


def _check_allocation(settings: Settings, reading: Reading) -> None:
    """A class that is held needs a weight, and one that has a weight needs a description."""
    for name, weight in (settings.strategy and settings.strategy.allocation) or ():
        key, section = f"strategy.allocation.{name}", getattr(settings, name)
        if weight is None and section and getattr(section, "market_value", None) != 0:
            reading.problems.append(
                reading.about(key, f"it is missing, but the fund holds {name}; 0 sells it all")
            )
        if weight and name != "bonds" and section is None and reading.sound(name):
            reading.problems.append(
                reading.about(key, f"expected 0, or a section [{name}] to describe it", weight)
            )


def _strategy(settings: Settings, opening: dict[str, float], reading: Reading) -> Strategy:
    strategy, weights = settings.strategy, opening
    if strategy.allocation is None:
        shown = ", ".join(f"{name} {weight:.1%}" for name, weight in weights.items())
        reading.notes.append(f"The target allocation is the opening one: {shown}")
    else:
        weights = {name: weight or 0.0 for name, weight in strategy.allocation}
    return Strategy(**weights, reinvestment_term=strategy.reinvestment_term, turnover=strategy.turnover)


def _check_balance_sheet(fund: Fund, reading: Reading) -> None:
    sheet = (
        f"book assets {fund.book_value:,.0f} - reserves {fund.reserves:,.0f} - PPB {sum(fund.ppb):,.0f} - "
        f"capitalisation reserve {fund.assets.capitalisation_reserve:,.0f} - PRE {fund.assets.pre:,.0f} = "
        f"{fund.capital:,.0f}"
    )
    if fund.capital < -1e-9 * fund.market_value:
        reading.warnings.append(f"capital is negative: {sheet}")
    elif fund.capital > fund.book_value / 2:
        reading.warnings.append(f"capital is more than half of the assets; check the units: {sheet}")
    assets = fund.assets
    amounts = {
        "balance_sheet.cash": abs(assets.cash),
        "balance_sheet.ppb": sum(fund.ppb),
        "balance_sheet.capitalisation_reserve": assets.capitalisation_reserve,
        "balance_sheet.pre": assets.pre,
    }
    for name, holding in (("equity", assets.equity), ("property", assets.property)):
        low, high = sorted((holding.market_value, holding.book_value))
        amounts[f"{name}.market_value"] = holding.market_value
        if high > 10 * low:
            reading.warnings.append(
                f"{name} has a market value of {holding.market_value:,.0f} for a book value of "
                f"{holding.book_value:,.0f}; check the units"
            )
    for key, amount in amounts.items():
        if 0 < amount < 2e-6 * fund.market_value:
            reading.warnings.append(f"{key} is {amount:,.2f}, which is tiny for this fund; amounts are euros")
