"""The standard formula's parameters, as dated data."""

import datetime
import tomllib
from importlib.resources import files
from itertools import pairwise
from typing import Annotated, Any, Literal, Self, get_args

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from alm.schema.keys import Rate, Section, Share
from alm.schema.market import Correlation
from alm.schema.restating import merged
from alm.schema.validation import checked
from alm.studies.scr.keys import RulesName
from alm.tables.reading import Reading
from esg.arrays import Floats

NAMES: tuple[RulesName, ...] = get_args(RulesName)


def _increasing(years: list[float]) -> list[float]:
    if any(a >= b for a, b in pairwise(years)):
        raise ValueError("expected increasing years")
    return years


Years = Annotated[list[Annotated[float, Field(ge=0)]], Field(min_length=1), AfterValidator(_increasing)]
Loss = Annotated[Rate, Field(ge=0, le=0.85)]
Shift = Annotated[Rate, Field(ge=-0.1, le=0.1)]


class _ByYear(Section):
    @model_validator(mode="after")
    def _same_lengths(self) -> Self:
        if len({len(value) for _, value in self if isinstance(value, list)}) > 1:
            raise ValueError("expected lists of the same length")
        return self


class Floor(_ByYear):
    maturities: Years
    rates: list[Shift]


class RateRules(_ByYear):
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


class EquityRules(Section):
    type_1: Loss
    type_2: Loss
    long_term: Loss
    corridor: Annotated[Rate, Field(ge=0, le=0.14)]
    correlation: Correlation


class PropertyRules(Section):
    fall: Loss


class SpreadRules(_ByYear):
    durations: Years
    AAA: list[Share]
    AA: list[Share]
    A: list[Share]
    BBB: list[Share]
    BB: list[Share]
    B: list[Share]
    CCC: list[Share]
    NR: list[Share]
    government: list[Share]

    def losses(self, classes: np.ndarray, durations: Floats) -> Floats:
        """Return the losses as shares of each line's value. A duration counts for at least one year."""
        names, place = np.unique(classes, return_inverse=True)
        slopes = np.array([getattr(self, name) for name in names])[place]
        widths = np.diff(self.durations, append=np.inf)
        years = np.clip(np.maximum(durations, 1)[:, None] - self.durations, 0, widths)
        return np.minimum((slopes * years).sum(axis=1), 1)


class _Correlations(Section):
    """Each key names a pair of risks, such as `rates_equity`."""

    def matrix(self, risks: tuple[str, ...]) -> Floats:
        pairs = dict(self)
        return np.array([[pairs.get(f"{a}_{b}", pairs.get(f"{b}_{a}", 1.0)) for b in risks] for a in risks])

    def hold_together(self, without: str = "") -> bool:
        risks = dict.fromkeys(risk for pair, _ in self for risk in pair.split("_") if risk != without)
        return bool(np.linalg.eigvalsh(self.matrix(tuple(risks))).min() >= -1e-12)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        # Those of the revision risk are checked later, and only in a study that bears it.
        if not self.hold_together(without="revision"):
            raise ValueError("these correlations cannot hold together")
        return self


class MarketCorrelations(_Correlations):
    rates_equity: Correlation
    rates_property: Correlation
    rates_spread: Correlation
    equity_property: Correlation
    equity_spread: Correlation
    property_spread: Correlation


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


class OperationalRules(Section):
    provisions: Share
    premiums: Share
    premium_growth: Share
    cap: Share
    unit_linked_expenses: Share


class RiskMarginRules(Section):
    cost_of_capital: Share
    decay: Share
    least_weight: Share


class Formula(Section):
    extrapolation: Literal["smith-wilson", "alternative"]
    market_life: Correlation
    absorption_cap: Share
    rates: RateRules
    equity: EquityRules
    property: PropertyRules
    spread: SpreadRules
    market: MarketCorrelations
    life: LifeRules
    operational: OperationalRules
    risk_margin: RiskMarginRules

    @model_validator(mode="after")
    def _no_idle_key(self) -> Self:
        if self.extrapolation != "alternative" and (self.rates.ufr_shift or self.rates.llfr_stress != "spot"):
            raise ValueError('rates.ufr_shift and rates.llfr_stress need extrapolation = "alternative"')
        return self


def _published(name: RulesName) -> dict[str, Any]:
    """Read the published parameters. Each file holds only what changes from the one before."""
    data: dict[str, Any] = {}
    for earlier in NAMES[: NAMES.index(name) + 1]:
        data = merged(
            data, tomllib.loads((files(__package__) / f"{earlier}.toml").read_text(encoding="utf-8"))
        )
    return data


def in_force(date: datetime.date) -> RulesName:
    return max((name for name in NAMES if _published(name)["applies_from"] <= date), default=NAMES[0])


def formula(name: RulesName, changes: dict[str, Any], reading: Reading) -> Formula:
    data = _published(name)
    del data["applies_from"]
    if changes.get("extrapolation") == "smith-wilson":  # which has no last liquid forward rate to stress
        data["rates"].pop("llfr_stress", None)
    return checked(Formula, merged(data, changes), f"scr.parameters.{name}", reading)
