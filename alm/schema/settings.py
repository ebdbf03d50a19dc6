"""The schema of study.toml."""

from typing import Annotated, Literal

from pydantic import Field

from alm.limits import MAX_HORIZON
from alm.schema.assets import BalanceSheet, Equity, Property, ProvisionSettings, StrategySettings
from alm.schema.crediting import Crediting
from alm.schema.drivers import Credit, Index, Inflation
from alm.schema.historical import Historical
from alm.schema.ifrs17 import Ifrs17Keys
from alm.schema.keys import Date, Section
from alm.schema.leakage import LeakageKeys
from alm.schema.liabilities import (
    Expenses,
    Lapses,
    Liabilities,
    Product,
    Tax,
    UnitLinked,
)
from alm.schema.market import (
    CorrelationSettings,
    CurveSettings,
    ScenarioSettings,
)
from alm.schema.notes import Pricing
from alm.schema.pack import Report, ScrKeys, SensitivityKeys
from alm.schema.rates import Compare, Rates, Validation
from alm.schema.tvog import TvogKeys
from alm.tables.options import TableSource

EstimatorName = Literal["plain", "controlled", "prudent"]


class Valuation(Section):
    date: Date
    """Date 0 of the projection."""
    horizon: Annotated[int, Field(ge=1, le=MAX_HORIZON)] = 50
    """Years projected, at most."""
    estimator: EstimatorName = "plain"
    """[How the scenarios give each figure](precision.md#the-estimator): their plain mean, their mean with control
    variates, or their mean with any positive leakage added to the BE."""


FUND_SECTIONS = ("balance_sheet", "liabilities", "lapses")
# They say what to compute and show, and move no figure of a closing.
STUDY_SECTIONS = ("validation", "compare", "leakage", "tvog", "report", "sensitivities", "scr", "ifrs17")


class Settings(Section):
    valuation: Valuation
    curve: CurveSettings
    scenarios: ScenarioSettings = Field(default_factory=ScenarioSettings)
    rates: Rates = Field(default_factory=Rates)
    equity: Equity | None = None
    property: Property | None = None
    correlations: CorrelationSettings = Field(default_factory=CorrelationSettings)
    historical: Historical | None = None
    indices: dict[str, Index] = Field(default_factory=dict)
    inflation: Inflation | None = None
    credit: Credit | None = None
    bonds: TableSource | None = None
    notes: TableSource | None = None
    pricing: Pricing = Field(default_factory=Pricing)
    balance_sheet: BalanceSheet
    strategy: StrategySettings = Field(default_factory=StrategySettings)
    provisions: ProvisionSettings = Field(default_factory=ProvisionSettings)
    liabilities: Liabilities
    lapses: Lapses
    unit_linked: UnitLinked | None = None
    products: dict[str, Product] = Field(default_factory=dict)
    expenses: Expenses = Field(default_factory=Expenses)
    crediting: Crediting = Field(default_factory=Crediting)
    tax: Tax = Field(default_factory=Tax)
    validation: Validation = Field(default_factory=Validation)
    compare: Compare = Field(default_factory=Compare)
    leakage: LeakageKeys = Field(default_factory=LeakageKeys)
    tvog: TvogKeys = Field(default_factory=TvogKeys)
    report: Report = Field(default_factory=Report)
    sensitivities: SensitivityKeys = Field(default_factory=SensitivityKeys)
    scr: ScrKeys = Field(default_factory=ScrKeys)
    ifrs17: Ifrs17Keys = Field(default_factory=Ifrs17Keys)
    format: Literal[1] = 1

    def with_scenarios(self, **keys: object) -> "Settings":
        return self.model_copy(update={"scenarios": self.scenarios.model_copy(update=keys)})
