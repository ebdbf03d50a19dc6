"""The standard formula's parameters, as dated data."""

import datetime
import tomllib
from importlib.resources import files
from typing import Annotated, Any, Literal, Self, get_args

import numpy as np
from pydantic import Field, model_validator

from alm.schema.keys import Rate, Section, Share
from alm.schema.market import Correlation
from alm.schema.restating import merged
from alm.schema.validation import checked
from alm.studies.scr.keys import RulesName
from alm.studies.scr.rules.adjustment import AdjustmentRules
from alm.studies.scr.rules.balance import BalanceRules
from alm.studies.scr.rules.counterparties import CounterpartyRules
from alm.studies.scr.rules.market import MarketRules
from alm.studies.scr.rules.types import ByYear, Shift, Years
from alm.tables.reading import Reading
from esg.arrays import Floats

NAMES: tuple[RulesName, ...] = get_args(RulesName)


class Floor(ByYear):
    maturities: Years
    rates: list[Shift]


class RateRules(ByYear):
    maturities: Years
    up: list[Share]
    down: list[Share]
    up_shift: list[Shift] | None = None
    down_shift: list[Shift] | None = None
    least_rise: Shift
    floor: Floor | None = None
    ufr_shift: Annotated[Rate, Field(ge=0, le=0.01)] = 0.0
    llfr_stress: Literal["spot", "forward"] = "spot"
    adjustment_shocked: bool


class _Correlations(Section):
    """Each key names a pair of risks, such as `rates_equity`."""

    def matrix(self, risks: tuple[str, ...]) -> Floats:
        pairs = dict(self)
        return np.array([[pairs.get(f"{a}_{b}", pairs.get(f"{b}_{a}", 1.0)) for b in risks] for a in risks])

    def hold_together(self, without: tuple[str, ...] = ()) -> bool:
        risks = dict.fromkeys(risk for pair, _ in self for risk in pair.split("_") if risk not in without)
        return bool(np.linalg.eigvalsh(self.matrix(tuple(risks))).min() >= -1e-12)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        # Those of these risks are checked later, and only in a study that bears them.
        if not self.hold_together(without=("revision", "concentration", "currency")):
            raise ValueError("these correlations cannot hold together")
        return self


class MarketCorrelations(_Correlations):
    rates_equity: Correlation
    rates_property: Correlation
    rates_spread: Correlation
    equity_property: Correlation
    equity_spread: Correlation
    property_spread: Correlation
    rates_concentration: Correlation
    equity_concentration: Correlation
    property_concentration: Correlation
    spread_concentration: Correlation
    rates_currency: Correlation
    equity_currency: Correlation
    property_currency: Correlation
    spread_currency: Correlation
    concentration_currency: Correlation


class LifeCorrelations(_Correlations):
    mortality_longevity: Correlation
    mortality_lapse: Correlation
    mortality_expenses: Correlation
    mortality_catastrophe: Correlation
    longevity_lapse: Correlation
    longevity_expenses: Correlation
    longevity_catastrophe: Correlation
    lapse_expenses: Correlation
    lapse_catastrophe: Correlation
    expenses_catastrophe: Correlation
    mortality_revision: Correlation
    longevity_revision: Correlation
    lapse_revision: Correlation
    expenses_revision: Correlation
    revision_catastrophe: Correlation


class LifeRules(Section):
    mortality: Share
    longevity: Share
    expenses: Share
    inflation: Annotated[Rate, Field(ge=0, le=0.1)]
    commissions_shocked: bool
    lapse_up: Share
    lapse_down: Share
    largest_fall: Share
    mass_lapse: Share
    group_pension_mass_lapse: Share
    revision: Share
    catastrophe: Share
    correlations: LifeCorrelations


class RiskMarginRules(Section):
    cost_of_capital: Share
    decay: Share
    least_weight: Share


class Formula(AdjustmentRules, CounterpartyRules, BalanceRules, MarketRules):
    extrapolation: Literal["smith-wilson", "alternative"]
    market_life: Correlation
    market_default: Correlation
    default_life: Correlation
    default_types: Correlation
    absorption_cap: Share
    rates: RateRules
    market: MarketCorrelations
    life: LifeRules
    risk_margin: RiskMarginRules

    @model_validator(mode="after")
    def _no_idle_key(self) -> Self:
        if self.extrapolation != "alternative" and (self.rates.ufr_shift or self.rates.llfr_stress != "spot"):
            raise ValueError('rates.ufr_shift and rates.llfr_stress need extrapolation = "alternative"')
        return self


def _published(name: RulesName) -> dict[str, Any]:
    """Read the published parameters. Each folder holds only what changes from the one before."""
    data: dict[str, Any] = {}
    for earlier in NAMES[: NAMES.index(name) + 1]:
        for file in sorted((files(__package__) / earlier).iterdir(), key=lambda file: file.name):
            if file.name.endswith(".toml"):
                data = merged(data, tomllib.loads(file.read_text(encoding="utf-8")))
    return data


def in_force(date: datetime.date) -> RulesName:
    return max((name for name in NAMES if _published(name)["applies_from"] <= date), default=NAMES[0])


def formula(name: RulesName, changes: dict[str, Any], reading: Reading) -> Formula:
    data = _published(name)
    del data["applies_from"]
    if changes.get("extrapolation") == "smith-wilson":  # which has no last liquid forward rate to stress
        data["rates"].pop("llfr_stress", None)
    return checked(Formula, merged(data, changes), f"scr.parameters.{name}", reading)
