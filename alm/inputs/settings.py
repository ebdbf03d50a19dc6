"""The schema of study.toml. A key's docstring is its entry in the manual."""

import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from alm.inputs.keys import Amount, Rate, Section, Share, as_source
from alm.inputs.limits import MAX_HORIZON, MAX_SCENARIOS, MAX_TERM
from alm.inputs.market.keys import Compare, Rates, Validation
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


def _plausible_date(date: datetime.date) -> datetime.date:
    if not 1990 <= date.year <= 2150:
        raise ValueError("expected a date from 1990 to 2150")
    return date


def _template(name: str) -> str:
    if "{term}" not in name:
        raise ValueError('expected {term} in the place of the maturity, as in "zc_{term}"')
    return name


def _shape(value: Any) -> str:
    """Which form of a key was given. Messages leave these tags out."""
    if isinstance(value, list):
        return "<list>"
    return (
        "<number>"
        if isinstance(value, int | float) or (isinstance(value, str) and "%" in value)
        else "<table>"
    )


Source = Annotated[TableSource, BeforeValidator(as_source)]
LapseRates = Annotated[
    Annotated[Share, Tag("<number>")]
    | Annotated[list[Share], Field(min_length=1), Tag("<list>")]
    | Annotated[Source, Tag("<table>")],
    Discriminator(_shape),
]


class MortalitySource(TableSource):
    holds: Literal["qx", "lx"] | None = None
    """Death rates or survivors; by default, what the header or the figures show."""
    per: Literal["one", "hundred", "thousand"] | None = None
    """The unit of death rates."""
    by_generation: bool = False
    """The table's years are years of birth."""


OneMortality = Annotated[MortalitySource, BeforeValidator(as_source)]


class MortalityBySex(Section):
    M: OneMortality
    F: OneMortality


def _is_by_sex(value: Any) -> str:
    by_sex = isinstance(value, MortalityBySex) or (
        isinstance(value, dict) and not {"M", "F"}.isdisjoint(value)
    )
    return "<by sex>" if by_sex else "<table>"


Mortality = Annotated[
    Annotated[OneMortality, Tag("<table>")] | Annotated[MortalityBySex, Tag("<by sex>")],
    Discriminator(_is_by_sex),
]


class Valuation(Section):
    date: Annotated[datetime.date, BeforeValidator(_iso_date), AfterValidator(_plausible_date)]
    """Date 0 of the projection."""
    horizon: Annotated[int, Field(ge=1, le=MAX_HORIZON)] = 50
    """Years projected, at most."""


class CurveSettings(TableSource):
    column: Name | None = None
    """The country of EIOPA's workbook (Euro by default), or the column of a wide table (the valuation date's)."""
    volatility_adjustment: bool = False
    """Picks the sheet of EIOPA's workbook."""
    quotes: Literal["rate", "price", "swap_rate"] | None = None
    """What the column holds; by default what its name says, or else zero-coupon rates."""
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


class Variables(Section):
    deflator: str | None = None
    equity: str | None = None
    property: str | None = None
    zc: Annotated[str, AfterValidator(_template)] | None = None


IndexKind = Literal["total-return", "price", "returns", "price-returns"]


class IndexKinds(Section):
    equity: IndexKind = "total-return"
    property: IndexKind = "total-return"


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
    layout: Literal["columns", "rows"] = "columns"
    """Where the table's variables stand. netCDF and SimBEL's folders are recognised."""
    variables: Variables = Field(default_factory=Variables)
    """The table's own names for `deflator`, `equity`, `property` and `zc`, the last like `"zc_{term}"`."""
    steps_per_year: Annotated[int, Field(ge=1, le=366)] | None = None
    """Of the table. The rows layout and a column named `step` need it; otherwise 1."""
    zero_coupons: Literal["prices", "annual-rates", "continuous-rates"] = "prices"
    """What the table's zero-coupon figures are."""
    indices: Annotated[
        Annotated[IndexKind, Tag("<name>")] | Annotated[IndexKinds, Tag("<table>")],
        Discriminator(lambda value: "<table>" if isinstance(value, dict | IndexKinds) else "<name>"),
    ] = "total-return"
    """What the table's indices are, for both or as `{ equity, property }`."""
    other_curve: Literal["refuse", "rebase"] = "refuse"
    """If the table starts from another curve: refuse it, or shift every path to the study's."""
    missing_maturities: Literal["refuse", "interpolate", "extrapolate"] = "refuse"
    """Fill the table's gaps, log-linearly in price; "extrapolate" also runs its last forward rate on."""

    def index_kind(self, name: Literal["equity", "property"]) -> IndexKind:
        return self.indices if isinstance(self.indices, str) else getattr(self.indices, name)


class _Index(TableOptions):
    market_value: Amount | None = None
    """At date 0. Required without a file."""
    book_value: Amount | None = None
    """At date 0, net of impairment. Required without a file."""
    file: File | None = None
    """An inventory, whose lines are added up."""
    volatility: (
        Annotated[
            Annotated[Share, Tag("<number>")] | Annotated[list[Share], Field(min_length=1), Tag("<list>")],
            Discriminator(lambda value: "<list>" if isinstance(value, list) else "<number>"),
        ]
        | None
    ) = None
    """Of the log-return in excess of the short rate; or a list by year, the last running on. The generator needs it."""


class Equity(_Index):
    implied_volatilities: Source | None = None
    """[Quotes](calibration.md#equity) to fit, in place of `volatility`."""
    fit: Literal["constant", "term"] = "constant"
    """One volatility for all of those quotes, or one for each expiry."""
    dividend_yield: Annotated[Rate, Field(ge=0, le=0.2)] | None = None
    """Share of the year-end value paid out; by default the file's, or else 0."""


class Property(_Index):
    rent_yield: Annotated[Rate, Field(ge=0, le=0.2)] | None = None
    """Share of the year-end value paid out; by default the file's, or else 0."""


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
    if isinstance(value, dict) or (isinstance(value, list) and len(value) == VINTAGES):
        return value
    raise ValueError(f"expected a list of {VINTAGES} amounts, oldest first, or amounts by allocation year")


class BalanceSheet(Section):
    cash: Annotated[
        Annotated[float, Field(ge=-1e14, le=1e14), Tag("<number>")] | Annotated[Source, Tag("<table>")],
        Discriminator(lambda value: "<number>" if isinstance(value, int | float | list) else "<table>"),
    ]
    """An amount, which may be negative, or a table of `market_value`."""
    ppb: Annotated[
        Annotated[list[Amount], Tag("<list>")] | Annotated[dict[str, Amount], Tag("<table>")],
        Discriminator(_shape),
        BeforeValidator(_vintages),
    ] = Field(default=[0.0] * VINTAGES)
    """Eight vintages, oldest first, the first being due in year 1; or by allocation year, as `{ 2024 = 5e6 }`."""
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
    mortality: Mortality
    """A built-in name, a table, or `{ M = ..., F = ... }` with one of those for each sex."""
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


class Product(Section):
    mortality: Mortality | None = None
    """In place of `liabilities.mortality`."""
    structural: LapseRates | None = None
    """In place of `lapses.structural`."""
    partial: LapseRates | None = None
    """In place of `lapses.partial`."""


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


FUND_SECTIONS = ("balance_sheet", "liabilities", "lapses")


class Settings(Section):
    valuation: Valuation
    curve: CurveSettings
    scenarios: ScenarioSettings = Field(default_factory=ScenarioSettings)
    rates: Rates = Field(default_factory=Rates)
    equity: Equity | None = None
    property: Property | None = None
    correlations: CorrelationSettings = Field(default_factory=CorrelationSettings)
    bonds: TableSource | None = None
    balance_sheet: BalanceSheet
    strategy: StrategySettings = Field(default_factory=StrategySettings)
    liabilities: Liabilities
    lapses: Lapses
    products: dict[str, Product] = Field(default_factory=dict)
    expenses: Expenses = Field(default_factory=Expenses)
    crediting: Crediting = Field(default_factory=Crediting)
    tax: Tax = Field(default_factory=Tax)
    validation: Validation = Field(default_factory=Validation)
    compare: Compare = Field(default_factory=Compare)
    format: Literal[1] = 1
