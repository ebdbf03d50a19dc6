"""These are the keys of the curve and of the scenarios."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from alm.limits import MAX_SCENARIOS, MAX_TERM
from alm.schema.historical import Measure
from alm.schema.keys import Rate, Section, Share, adding_up_to_one
from alm.tables.options import File, Name, TableOptions, TableSource
from esg.generator import Correlations
from esg.sampling import Method

Correlation = Annotated[Rate, Field(ge=-1, le=1)]
DEFAULT_MAX_COUNT = 65_536


def _template(name: str) -> str:
    if "{term}" not in name:
        raise ValueError('expected {term} in the place of the maturity, as in "zc_{term}"')
    return name


def _by_maturity(weights: dict[str, float]) -> dict[str, float]:
    if not all(re.fullmatch(r"[1-9][0-9]?", maturity) for maturity in weights):
        raise ValueError("expected whole years as keys, as in { 20 = 0.4, 30 = 0.6 }")
    return adding_up_to_one(weights)


class BuiltWith(Section):
    extrapolation: Literal["smith-wilson", "alternative"]
    ufr: Annotated[Rate, Field(ge=0, le=0.15)]
    alpha: Annotated[float, Field(ge=0.001, le=3)] | None = None
    adjustment: Annotated[Rate, Field(ge=-0.01, le=0.02)] = 0.0
    adjustment_method: Literal["added", "compounded"] | None = None


class CurveSettings(TableSource):
    column: Name | None = None
    """The country of EIOPA's workbook (Euro by default), or the column of a wide table (the valuation date's)."""
    volatility_adjustment: bool = False
    """Picks the sheet of EIOPA's workbook."""
    adjustment: Annotated[Rate, Field(ge=-0.01, le=0.02)] = 0.0
    """A volatility adjustment to add to the liquid rates of a basic curve."""
    quotes: Literal["rate", "price", "swap_rate"] | None = None
    """What the column holds; by default what its name says, or else zero-coupon rates."""
    compounding: Literal["annual", "continuous"] | None = None
    """Of the file's zero-coupon rates; by default what their header or a title says, or else annual."""
    credit_risk_adjustment: Annotated[Rate, Field(ge=0, le=0.01)] = 0.0
    """Taken off the file's swap rates."""
    last_liquid_point: Annotated[float, Field(gt=0, le=MAX_TERM)] | None = None
    """Longer maturities of the file are left out."""
    extrapolation: Literal["none", "smith-wilson", "alternative", "flat-forward"] = "none"
    """How to go beyond the last maturity. "alternative" is the method that applies from 30 January 2027."""
    ufr: Annotated[Rate, Field(ge=0, le=0.15)] | None = None
    """The ultimate forward rate, compounded annually."""
    alpha: Annotated[float, Field(ge=0.001, le=3)] | None = None
    """The speed of convergence. If absent, EIOPA's rule finds Smith-Wilson's, and the alternative's is 0.11."""
    vectors_ufr: Annotated[Rate, Field(ge=0, le=0.15)] | None = None
    """The UFR of a Qb_SW workbook's vectors, if `ufr` is another one, to which their liquid rates are extrapolated."""
    vectors_alpha: Annotated[float, Field(ge=0.001, le=3)] | None = None
    """Likewise the vectors' own alpha, if `alpha` is another one."""
    convergence_point: Annotated[float, Field(gt=0, le=300)] | None = None
    """For that rule; max(last maturity + 40, 60) years if absent."""
    first_smoothing_point: Annotated[int, Field(ge=2, le=50)] | None = None
    """Where the alternative extrapolation starts; 20 years if absent."""
    llfr_weights: Annotated[dict[str, Share], AfterValidator(_by_maturity)] | None = None
    """Of its last liquid forward rate, by maturity, as `{ 20 = 0.4, 30 = 0.6 }`; by default, all on that point."""
    llfr_start: Annotated[int, Field(ge=1, le=49)] | None = None
    """The last liquid maturity before that point, for the 2027 shocks; see [assumptions](assumptions.md)."""
    adjustment_method: Literal["added", "compounded"] | None = None
    """Under the alternative extrapolation, r + VA (if absent, with a warning) or EIOPA's (1 + r)(1 + VA) - 1."""
    built_with: BuiltWith | None = None
    """Says that the file holds a [finished curve](roll.md#the-curve), made with this `{ extrapolation, ufr, alpha,
    adjustment, adjustment_method }`. It is taken as it is, and moves only if the keys of those names differ."""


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
    tolerance: Annotated[Rate, Field(gt=0, le=0.05)] | None = None
    """Half the BE's 95% interval, as a share of assets (0.0002 is 2 bp). `alm run` doubles `count` to meet it."""
    max_count: Annotated[int, Field(ge=1, le=MAX_SCENARIOS)] | None = None
    """The most scenarios that `tolerance` may take; 65,536 if absent."""
    seed: Annotated[int, Field(ge=0)] = 1
    """The same study and seed give the same numbers."""
    sampling: Method = "sobol"
    """With a file, how it was drawn, for the standard errors; "random" by default."""
    measure: Measure = "risk-neutral"
    """The [historical one](historical.md) needs `[historical]`, or a table that was drawn under it."""
    moment_matching: bool = False
    """Rescale each date so that the sample reprices the curve and the indices."""
    file: File | None = None
    """A scenario table made elsewhere, in place of the generator."""
    layout: Literal["columns", "rows"] = "columns"
    """Where the table's variables stand. Long tables, netCDF and SimBEL's folders are recognised."""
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
