"""The settings gather every section of study.toml."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar

from pydantic import Field, create_model

from alm.limits import MAX_HORIZON
from alm.registry import ANALYSES
from alm.schema.annuities import Annuities
from alm.schema.assets import BalanceSheet, Equity, Property, ProvisionSettings, StrategySettings
from alm.schema.compare import Compare
from alm.schema.crediting import Crediting
from alm.schema.drivers import Credit, Index, Inflation
from alm.schema.hedges import HedgeKeys
from alm.schema.historical import Historical
from alm.schema.history import History
from alm.schema.inventory import InventoryKeys
from alm.schema.keys import Date, Section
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
from alm.schema.rates import Rates, Validation
from alm.schema.report import Report
from alm.tables.options import TableSource

EstimatorName = Literal["plain", "controlled", "prudent"]
Keys = TypeVar("Keys", bound=Section)


class Valuation(Section):
    date: Date
    """Date 0 of the projection."""
    horizon: Annotated[int, Field(ge=1, le=MAX_HORIZON)] = 50
    """Years projected, at most."""
    estimator: EstimatorName = "plain"
    """[How the scenarios give each figure](precision.md#the-estimator): their plain mean, their mean with control
    variates, or their mean with any positive leakage added to the BE."""


FUND_SECTIONS = ("balance_sheet", "liabilities", "lapses")
_ANALYSIS_KEYS: dict[str, type[Section]] = {
    entry.name: getattr(entry.module("keys"), entry.keys) for entry in ANALYSES if entry.keys
}
# These sections say what to compute and show, and move no figure of a closing.
STUDY_SECTIONS = ("validation", "compare", "history", "report", *_ANALYSIS_KEYS)


class _SharedSections(Section):
    """The sections that the readers use, whatever the command."""

    valuation: Valuation
    curve: CurveSettings
    scenarios: ScenarioSettings = Field(default_factory=ScenarioSettings)
    rates: Rates = Field(default_factory=Rates)
    equity: Equity | None = None
    property: Property | None = None
    correlations: CorrelationSettings = Field(default_factory=CorrelationSettings)
    historical: Historical | None = None
    history: History | None = None
    indices: dict[str, Index] = Field(default_factory=dict)
    inflation: Inflation | None = None
    credit: Credit | None = None
    inventory: InventoryKeys | None = None
    bonds: TableSource | None = None
    notes: TableSource | None = None
    hedges: HedgeKeys | None = None
    pricing: Pricing = Field(default_factory=Pricing)
    balance_sheet: BalanceSheet
    strategy: StrategySettings = Field(default_factory=StrategySettings)
    provisions: ProvisionSettings = Field(default_factory=ProvisionSettings)
    liabilities: Liabilities
    lapses: Lapses
    annuities: Annuities | None = None
    unit_linked: UnitLinked | None = None
    products: dict[str, Product] = Field(default_factory=dict)
    expenses: Expenses = Field(default_factory=Expenses)
    crediting: Crediting = Field(default_factory=Crediting)
    tax: Tax = Field(default_factory=Tax)
    validation: Validation = Field(default_factory=Validation)
    compare: Compare = Field(default_factory=Compare)


def _analysis_sections() -> dict[str, Any]:
    """Give each registered analysis an optional section. [report] keeps its place in stored manifests."""
    sections = list(_ANALYSIS_KEYS.items())
    sections.insert(list(_ANALYSIS_KEYS).index("sensitivities"), ("report", Report))
    return {name: (keys, Field(default_factory=keys)) for name, keys in sections}


if TYPE_CHECKING:  # A type checker reaches the sections of the analyses through `Settings.of`.
    _AllSections = _SharedSections
else:
    _AllSections = create_model("_AllSections", __base__=_SharedSections, **_analysis_sections())


class Settings(_AllSections):
    """The checked keys of a study file."""

    report: Report = Field(default_factory=Report)
    format: Literal[1] = 1

    def of(self, keys: type[Keys]) -> Keys:
        """Return the section of an analysis, as in `study.settings.of(ScrKeys)`."""
        return next(getattr(self, name) for name, section in _ANALYSIS_KEYS.items() if section is keys)

    def with_scenarios(self, **keys: object) -> "Settings":
        """Return a copy in which these keys of [scenarios] are changed."""
        return self.model_copy(update={"scenarios": self.scenarios.model_copy(update=keys)})
