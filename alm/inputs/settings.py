"""The schema of study.toml. A key's docstring is its entry in the manual."""

import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from alm.inputs.keys import Amount, Rate, Section, Share
from alm.inputs.limits import MAX_HORIZON, MAX_SCENARIOS, MAX_TERM
from alm.inputs.tables.options import File, Name, TableOptions, TableSource
from esg.generator import Correlations
from esg.sampling import Method
from liabilities.lapses import DYNAMIC_LAWS, DynamicLapse
from liabilities.ppb import VINTAGES

Correlation = Annotated[Rate, Field(ge=-1, le=1)]
Gap = Annotated[Rate, Field(ge=-0.25, le=0.25)]


def _iso_date(value: Any) -> Any:
    if isinstance(value, datetime.datetime):
        return value.date()
    try:
        return datetime.date.fromisoformat(value) if isinstance(value, str) else value
    except ValueError:
        return value


def _as_source(value: Any) -> Any:
    return value if isinstance(value, dict) else {"file": value}


def _shape(value: Any) -> str:
    """Which form of a key was given. Messages leave these tags out."""
    if isinstance(value, list):
        return "<list>"
    return (
        "<number>"
        if isinstance(value, int | float) or (isinstance(value, str) and "%" in value)
        else "<table>"
    )


Source = Annotated[TableSource, BeforeValidator(_as_source)]
LapseRates = Annotated[
    Annotated[Share, Tag("<number>")]
    | Annotated[list[Share], Field(min_length=1), Tag("<list>")]
    | Annotated[Source, Tag("<table>")],
    Discriminator(_shape),
]


class Valuation(Section):
    date: Annotated[datetime.date, BeforeValidator(_iso_date)]
    """Date 0 of the projection."""
    horizon: Annotated[int, Field(ge=1, le=MAX_HORIZON)] = 50
    """Years projected, at most."""

    @model_validator(mode="after")
    def _plausible(self) -> Self:
        if not 1990 <= self.date.year <= 2150:
            raise ValueError(f"expected a date from 1990 to 2150, got {self.date}")
        return self


class CurveSettings(TableSource):
    column: Name | None = None
    """The country of EIOPA's workbook (Euro by default), or the column of a wide table."""
    volatility_adjustment: bool = False
    """Picks the sheet of EIOPA's workbook."""
    compounding: Literal["annual", "continuous"] = "annual"
    """Of the file's zero-coupon rates."""
    credit_risk_adjustment: Annotated[Rate, Field(ge=0, le=0.01)] = 0.0
    """Taken off the file's swap rates."""
    last_liquid_point: Annotated[float, Field(gt=0, le=MAX_TERM)] | None = None
    """Longer maturities of the file are left out."""
    extrapolation: Literal["none", "smith-wilson", "flat-forward"] = "none"
    """How to go beyond the last maturity."""
    ufr: Annotated[Rate, Field(ge=0, le=0.15)] | None = None
    """Smith-Wilson's ultimate forward rate, compounded annually."""
    alpha: Annotated[float, Field(ge=0.001, le=3)] | None = None
    """Smith-Wilson's speed of convergence; found by EIOPA's rule if absent."""
    convergence_point: Annotated[float, Field(gt=0, le=300)] | None = None
    """For that rule; max(last maturity + 40, 60) years if absent."""


class ScenarioSettings(TableOptions):
    count: Annotated[int, Field(ge=1, le=MAX_SCENARIOS)] = 4096
    """With a file, all of its scenarios by default."""
    seed: Annotated[int, Field(ge=0)] = 1
    """The same study and seed give the same numbers."""
    sampling: Method = "sobol"
    """With a file, how it was drawn, for the standard errors; "random" by default."""
    moment_matching: bool = False
    """Rescale each date so that the sample reprices the curve and the indices."""
    file: File | None = None
    """A scenario table made elsewhere, in place of the generator."""
    other_curve: Literal["refuse", "rebase"] = "refuse"
    """If the table starts from another curve: refuse it, or shift every path to the study's."""
    missing_maturities: Literal["refuse", "interpolate", "extrapolate"] = "refuse"
    """Fill the table's gaps, log-linearly in price; "extrapolate" also runs its last forward rate on."""


class Rates(Section):
    model: str
    """The rate model."""
    parameters: dict[str, Rate]
    """The model's parameters, by name."""


class _Index(Section):
    market_value: Amount
    """At date 0."""
    book_value: Amount
    """At date 0, net of impairment."""
    volatility: Annotated[Rate, Field(ge=0, le=1)] | None = None
    """Of the log-return in excess of the short rate. The generator needs it."""


class Equity(_Index):
    dividend_yield: Annotated[Rate, Field(ge=0, le=0.2)] = 0.0
    """Share of the year-end value paid out."""


class Property(_Index):
    rent_yield: Annotated[Rate, Field(ge=0, le=0.2)] = 0.0
    """Share of the year-end value paid out."""


class CorrelationSettings(Section):
    rates_equity: Correlation = 0.0
    """Between the yearly shock to the one-year rate and equity's."""
    rates_property: Correlation = 0.0
    """Likewise for property."""
    equity_property: Correlation = 0.0
    """Between the two indices' shocks."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.build()
        return self

    def build(self) -> Correlations:
        return Correlations(self.rates_equity, self.rates_property, self.equity_property)


def _vintages(value: Any) -> Any:
    if isinstance(value, list) and len(value) == VINTAGES:
        return value
    raise ValueError(f"expected a list of {VINTAGES} amounts, oldest first, with 0 for an empty vintage")


class BalanceSheet(Section):
    cash: Annotated[float, Field(ge=-1e14, le=1e14)]
    """May be negative."""
    ppb: Annotated[list[Amount], BeforeValidator(_vintages)] = Field(default=[0.0] * VINTAGES)
    """Eight vintages, oldest first: the first is due in year 1."""
    capitalisation_reserve: Amount = 0.0
    """At date 0."""
    pre: Amount = 0.0
    """At date 0."""


class Allocation(Section):
    bonds: Share | None = None
    equity: Share | None = None
    property: Share | None = None

    @model_validator(mode="after")
    def _at_most_all(self) -> Self:
        total = sum(weight or 0 for weight in (self.bonds, self.equity, self.property))
        if total > 1 + 1e-9:
            raise ValueError(
                f"the weights add up to {total:g}; expected at most 1, since cash takes the rest"
            )
        return self


class StrategySettings(Section):
    allocation: Allocation | None = None
    """Target weights of `bonds`, `equity` and `property`; cash takes the rest. Opening weights if absent."""
    reinvestment_term: Annotated[int, Field(ge=1, le=50)] = 10
    """Years to run of the par bonds bought."""
    turnover: Share = 0.0
    """Share of the unrealised gains on equity and property realised each year."""


class Liabilities(TableOptions):
    model_points: File
    """The policy table. The section's table keys apply to it."""
    mortality: Source
    """A built-in name, or a table."""
    mortality_factor: Annotated[Rate, Field(ge=0, le=10)] = 1.0
    """Multiplies the table's rates."""
    generations_beyond_table: Literal["refuse", "nearest"] = "refuse"
    """For someone born outside a generational table's range."""


class DynamicLaw(Section):
    alpha: Gap
    beta: Gap
    gamma: Gap
    delta: Gap
    min: Annotated[Rate, Field(ge=-1, le=0)]
    max: Share

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        self.build()
        return self

    def build(self) -> DynamicLapse:
        return DynamicLapse(self.alpha, self.beta, self.gamma, self.delta, self.min, self.max)


Dynamic = Annotated[
    Annotated[Literal["acpr-mid", "acpr-min", "acpr-max", "none"], Tag("<name>")]
    | Annotated[DynamicLaw, Tag("<table>")],
    Discriminator(lambda value: "<table>" if isinstance(value, dict | DynamicLaw) else "<name>"),
]


def dynamic_law(given: str | DynamicLaw) -> DynamicLapse:
    return DYNAMIC_LAWS[given] if isinstance(given, str) else given.build()


class Lapses(Section):
    structural: LapseRates
    """One rate, a list by seniority from 0 whose last rate runs on, or a table."""
    partial: LapseRates = 0.0
    """Share of the reserve withdrawn each year, in the same forms."""
    dynamic: Dynamic = "acpr-mid"
    """`{ alpha, beta, gamma, delta, min, max }`, or a named law, whose values are unconfirmed."""


class Expenses(Section):
    inflation: Annotated[Rate, Field(ge=-0.05, le=0.2)] = 0.0
    """Of unit costs."""
    investment: Annotated[Rate, Field(ge=0, le=0.03)] = 0.0
    """Fees on the opening market value of all assets."""


class Crediting(Section):
    memory: Share = 0.5
    """Weight of last year's average rate in the target; the ten-year rate has the rest."""
    spread: Annotated[Rate, Field(ge=-0.1, le=0.1)] = 0.0
    """Taken off the target."""
    margin_waiver: Share = 0.0
    """Share of its margin that the insurer gives up to reach the target."""
    max_excess: Share = 0.05
    """The most that is credited above the ten-year rate."""
    terminal_gain_share: Share = 0.85
    """Policyholders' share of the unrealised gains on equity and property at the horizon."""
    ppb_in_base: bool = True
    """The PPB counts among the provisions that share in the financial income. Unconfirmed in law."""
    capitalisation_reserve_in_base: bool = False
    """Likewise for the opening capitalisation reserve of each year. Unconfirmed in law."""
    ppb_order: Literal["oldest", "newest"] = "oldest"
    """The vintage drawn first, after the one that is due. Practice, not law."""


class Tax(Section):
    corporate: Annotated[Rate, Field(ge=0, le=0.9)] = 0.2583
    """Corporate tax rate. The default is unconfirmed."""
    social_levy: Share = 0.172
    """On interest credited."""


class Settings(Section):
    valuation: Valuation
    curve: CurveSettings
    scenarios: ScenarioSettings = Field(default_factory=ScenarioSettings)
    rates: Rates | None = None
    equity: Equity | None = None
    property: Property | None = None
    correlations: CorrelationSettings = Field(default_factory=CorrelationSettings)
    bonds: TableSource | None = None
    balance_sheet: BalanceSheet
    strategy: StrategySettings = Field(default_factory=StrategySettings)
    liabilities: Liabilities
    lapses: Lapses
    expenses: Expenses = Field(default_factory=Expenses)
    crediting: Crediting = Field(default_factory=Crediting)
    tax: Tax = Field(default_factory=Tax)
    format: Literal[1] = 1
