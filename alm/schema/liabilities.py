"""These are the keys of the policies, their products and their behaviour."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from alm.projection.references import TargetReference
from alm.schema.annuities import RetirementKeys
from alm.schema.crediting import CompetitorKeys, combined
from alm.schema.forms import Source, shape
from alm.schema.keys import Rate, Section, Share, adding_up_to_one
from alm.schema.mortality import Mortality
from alm.tables.options import File, TableOptions
from liabilities.lapses import DYNAMIC_LAWS, DynamicLapse
from model_points.rounding import LAPSE_COLUMNS, Column

Gap = Annotated[Rate, Field(ge=-0.25, le=0.25)]


LapseRates = Annotated[
    Annotated[Share, Tag("<number>")]
    | Annotated[list[Share], Field(min_length=1), Tag("<list>")]
    | Annotated[Source, Tag("<table>")],
    Discriminator(shape),
]


def _steps(steps: dict[Column, float]) -> dict[Column, float]:
    for name, step in steps.items():
        if name in LAPSE_COLUMNS and step % 1:
            raise ValueError(f"expected whole years for {name}")
        if name not in LAPSE_COLUMNS and step > (most := 0.25 if name.endswith("share") else 0.01):
            raise ValueError(f"expected a decimal of at most {most:g} for {name}")
    return steps


class Liabilities(TableOptions):
    model_points: File | None = None
    """The policy table, which only a fund of annuities may leave out. The section's table keys apply to it."""
    mortality: Mortality | None = None
    """Required with it: a built-in name, a table, or `{ M = ..., F = ... }` with one of those for each sex."""
    mortality_factor: Annotated[Rate, Field(ge=0, le=10)] = 1.0
    """Multiplies the table's rates."""
    generations_beyond_table: Literal["refuse", "nearest"] = "refuse"
    """For someone born outside a generational table's range."""
    rounding: Annotated[dict[Column, Annotated[Rate, Field(ge=1e-9, le=50)]], AfterValidator(_steps)] = Field(
        default_factory=dict
    )
    """By column, a step to round it to, for [fewer cohorts](performance.md#too-many-cohorts)."""
    rolled: bool = False
    """Set by `alm roll`, whose [table](policies.md#rolled-tables) gets no warning of unlikely amounts or ages."""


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
    memory: Share = 0.0
    """Weight of the last average credited rate in the expected rate; the ten-year rate has the rest."""
    references: Annotated[list[CompetitorKeys], Field(min_length=1)] | None = None
    """[A competitor's rate](crediting.md#a-competitors-rate), in place of the ten-year rate in the expected rate."""
    combine: Literal["sum", "max"] = "sum"
    """Of the weighted references."""

    def competitor(self) -> TargetReference:
        return combined(self.references, self.combine)


class UnitLinked(Section):
    mix: Annotated[dict[str, Share], AfterValidator(adding_up_to_one)] = Field(default_factory=dict)
    """Weights of `equity`, `property`, `bonds`, `cash`, any named index, any note and any
    [investment fund](investment-funds.md#the-funds-behind-units). It may be left out only if the inventory has
    unit-linked lines, which then give it. See [products](products.md)."""
    fund_fee: Annotated[Rate, Field(ge=0, le=0.05)] = 0.0
    """What the fund's manager keeps each year, after retrocessions."""
    to_unit_linked: Share = 0.0
    """Share of the euro reserve switched each year."""
    to_euro: Share = 0.0
    """Share of the units switched each year."""
    dynamic_switch: Dynamic = "none"
    """Added to `to_unit_linked`, in the form of `lapses.dynamic`."""
    dynamic_lapses: Literal["whole-contract", "euro-only"] = "whole-contract"
    """What [dynamic lapses](products.md#dynamic-lapses-and-units) take from a row that has both supports."""


Cost = Annotated[float, Field(ge=0, le=1e5)]


class YearlyGuarantee(Section):
    share: Annotated[Rate, Field(gt=0, le=1.5)]
    years: Annotated[int, Field(ge=1, le=10)] = 1


class Product(Section):
    mortality: Mortality | None = None
    """In place of `liabilities.mortality`."""
    structural: LapseRates | None = None
    """In place of `lapses.structural`."""
    partial: LapseRates | None = None
    """In place of `lapses.partial`."""
    dynamic: Dynamic | None = None
    """In place of `lapses.dynamic`."""
    unit_linked: UnitLinked | None = None
    """In place of `[unit_linked]`, whole."""
    spread: Annotated[Rate, Field(ge=-0.1, le=0.1)] = 0.0
    """Taken off this product's target, on top of `crediting.spread`."""
    clause_through_ppb: bool = False
    """Under `crediting.own_clause`, this product's clause may still go through the PPB."""
    yearly_guarantee: YearlyGuarantee | None = None
    """`{ share, years }`: [a guarantee announced each year](crediting.md#yearly-guarantees), from past rates."""
    surrender_penalty: LapseRates | None = None
    """Share of a surrender that the insurer keeps, in the forms of `lapses.structural`."""
    policy_cost: Cost = 0.0
    """Euros a year for each policy, on top of the table's `unit_cost`."""
    claim_cost: Cost = 0.0
    """Euros for each death, full surrender or maturity."""
    claim_rate: Annotated[Rate, Field(ge=0, le=0.1)] = 0.0
    """Expenses as a share of the reserves that leave at mid-year."""
    reserve_rate: Annotated[Rate, Field(ge=0, le=0.05)] = 0.0
    """Expenses as a share of the mean reserve."""
    social_levy: Share | None = None
    """In place of `tax.social_levy`. That of a retirement product is 0 by default."""
    annuity_mortality: Mortality | None = None
    """In place of `annuities.mortality`."""
    reserving_table: Mortality | None = None
    """In place of `annuities.reserving_table`."""
    retirement: RetirementKeys | None = None
    """Makes the product's policies [retirement savings](annuities.md), which convert into annuities."""


class Expenses(Section):
    inflation: Annotated[
        Annotated[Rate, Field(ge=-0.05, le=0.2), Tag("<number>")]
        | Annotated[
            Literal["index"],
            Tag("<table>"),
        ],
        Discriminator(lambda value: "<number>" if shape(value) != "<table>" else "<table>"),
    ] = 0.0
    """Of costs per policy and per claim: a rate, or the price index of `[inflation]`."""
    investment: Annotated[Rate, Field(ge=0, le=0.03)] = 0.0
    """Fees on the opening market value of the euro fund."""


class Tax(Section):
    corporate: Annotated[Rate, Field(ge=0, le=0.9)] = 0.2583
    """Corporate tax rate. The default is 25% with the social contribution of 3.3% on it."""
    social_levy: Share = 0.172
    """On interest credited."""
