"""From the study's keys and inventories to the assets at date 0, and their strategy."""

from dataclasses import dataclass

import numpy as np

from alm.errors import InputError
from alm.inputs.bonds import NO_BONDS, read_bonds
from alm.inputs.holdings import read_cash, read_holding
from alm.inputs.reading import Reading
from alm.inputs.settings import Settings
from assets.bonds import Bonds, BondSchedule
from assets.holdings import Holding
from assets.portfolio import OpeningAssets, Strategy
from esg.curve import Curve
from esg.scenarios import Scenarios

_USUAL_SCALING = (0.4, 1.5)  # of a bond's flows, in its risk-neutralisation


@dataclass(frozen=True, eq=False)
class AssetInputs:
    """Each is None if it could not be read."""

    bonds: Bonds | None
    equity: Holding | None
    real_estate: Holding | None
    cash: float | None
    longest_purchase: int

    @property
    def longest_bond(self) -> int:
        return self.bonds.longest_term if self.bonds else 0

    @property
    def yields(self) -> tuple[float, float]:
        """Of equity and property."""
        equity, real_estate = (held.income_yield if held else 0.0 for held in (self.equity, self.real_estate))
        return equity, real_estate


def read_assets(settings: Settings, reading: Reading) -> AssetInputs:
    attempt, sheet = reading.attempt, settings.balance_sheet
    date = settings.valuation.date if settings.valuation else None
    bonds = attempt(read_bonds, settings.bonds, date, reading) if settings.bonds else NO_BONDS
    equity = attempt(read_holding, settings.equity, "equity", reading)
    real_estate = attempt(read_holding, settings.property, "property", reading)
    cash = attempt(read_cash, sheet.cash, reading) if sheet else None
    _check_allocation(settings, reading)
    term = settings.strategy.reinvestment_term if reading.sound("strategy.reinvestment_term") else 1
    return AssetInputs(bonds, equity, real_estate, cash, term)


def build_assets(
    settings: Settings, central: Scenarios, inputs: AssetInputs, reading: Reading
) -> tuple[OpeningAssets, Strategy, float]:
    """With their market value."""
    bonds, equity, real_estate, sheet = (
        inputs.bonds,
        inputs.equity,
        inputs.real_estate,
        settings.balance_sheet,
    )
    assert bonds is not None and equity and real_estate and inputs.cash is not None
    prices = central.prices[0][:, 0]
    schedule = _bond_schedule(bonds, Curve(np.arange(1.0, prices.size + 1), prices), reading)
    assets = OpeningAssets(
        schedule, equity, real_estate, inputs.cash, sheet.capitalisation_reserve, sheet.pre
    )
    values = {
        "bonds": float(bonds.market_value.sum()),
        "equity": equity.market_value,
        "property": real_estate.market_value,
    }
    market_value = sum(values.values()) + assets.cash
    if market_value <= 0:
        message = f"the assets, cash included, are worth {market_value:,.0f}; expected more than 0"
        raise InputError(reading.about("balance_sheet.cash", message, f"{assets.cash:g}"))
    _check_units(assets, market_value, reading)
    return (
        assets,
        _strategy(settings, {name: value / market_value for name, value in values.items()}, reading),
        market_value,
    )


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


def _check_units(assets: OpeningAssets, market_value: float, reading: Reading) -> None:
    amounts = {
        "balance_sheet.cash": abs(assets.cash),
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
        if 0 < amount < 2e-6 * market_value:
            reading.warnings.append(f"{key} is {amount:,.2f}, which is tiny for this fund; amounts are euros")
