"""From the study's keys and tables to the fund that is projected."""

import numpy as np

from alm.errors import InputError, Problem
from alm.inputs.policies import PolicyFile
from alm.inputs.reading import Reading
from alm.inputs.settings import Settings
from alm.projection.fund import REFERENCE_TERM, Fund, reference_rate
from assets.bonds import Bonds
from assets.holdings import Holding
from assets.portfolio import OpeningAssets, Strategy
from esg.curve import Curve
from liabilities.decrements import Decrements, build_cohorts
from liabilities.profit_sharing import CreditingPolicy
from model_points.cohorts import TooManyCohortsError

_USUAL_SCALING = (0.4, 1.5)  # of a bond's flows, in its risk-neutralisation


def build_fund(
    settings: Settings,
    curve: Curve,
    bonds: Bonds,
    policies: PolicyFile,
    decrements: Decrements,
    years: int,
    reading: Reading,
) -> Fund:
    assets = _opening_assets(settings, curve, bonds, reading)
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
        ppb=tuple(settings.balance_sheet.ppb),
        dynamic_lapse=decrements.dynamic,
        crediting=CreditingPolicy(**dict(settings.crediting)),
        expense_inflation=settings.expenses.inflation,
        investment_fee=settings.expenses.investment,
        corporate_tax=settings.tax.corporate,
        social_levy=settings.tax.social_levy,
    )
    _check_balance_sheet(fund, reading)
    return fund


def _opening_assets(settings: Settings, curve: Curve, bonds: Bonds, reading: Reading) -> OpeningAssets:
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
    equity, estate, sheet = settings.equity, settings.property, settings.balance_sheet
    return OpeningAssets(
        bonds=schedule,
        equity=Holding(equity.market_value, equity.book_value, equity.dividend_yield)
        if equity
        else Holding(),
        property=Holding(estate.market_value, estate.book_value, estate.rent_yield) if estate else Holding(),
        cash=sheet.cash,
        capitalisation_reserve=sheet.capitalisation_reserve,
        pre=sheet.pre,
    )


def _strategy(settings: Settings, opening: dict[str, float], reading: Reading) -> Strategy:
    strategy, weights = settings.strategy, dict(opening)
    if strategy.allocation is None:
        shown = ", ".join(f"{name} {weight:.1%}" for name, weight in weights.items())
        reading.notes.append(f"The target allocation is the opening one: {shown}")
    else:
        problems = []
        for name, weight in strategy.allocation:
            key, weights[name] = f"strategy.allocation.{name}", weight or 0.0
            if weight is None and opening[name] > 0:
                problems.append(
                    reading.about(key, f"it is missing, but the fund holds {name}; 0 sells it all")
                )
            if weight and name != "bonds" and getattr(settings, name) is None:
                problems.append(
                    reading.about(key, f"expected 0, or a section [{name}] to describe it", weight)
                )
        if problems:
            raise InputError(problems)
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
