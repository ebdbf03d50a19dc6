"""These are the keys of rate models, of their quotes and of their comparison."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from alm.limits import MAX_SCENARIOS
from alm.schema.assets import EquityModel
from alm.schema.historical import Measure
from alm.schema.keys import Rate, Section, as_source
from alm.tables.options import TableSource
from esg.calibration import Objective

Shift = Annotated[Rate, Field(ge=0, le=0.9)]
Instruments = Literal["swaptions", "caps", "both"]
ShiftConvention = Literal["same_price", "same_vol"]


class QuoteSource(TableSource):
    volatility: Literal["normal", "black"] | None = None
    """What a matrix holds; by default what its corner or a title says, or else normal volatilities."""
    rows: Literal["expiry", "tenor"] | None = None
    """What runs down a swaption matrix; by default what its corner or a title says, or else the expiry."""
    period: Annotated[float, Field(ge=1 / 12, le=1)] | None = None
    """Of a cap's caplets, in years; by default the table's, or else 1."""
    min_expiry: Annotated[float, Field(ge=0)] | None = None
    """Shorter swaption expiries and cap maturities are left out."""
    max_expiry: Annotated[float, Field(gt=0)] | None = None
    """Longer ones are left out."""
    max_tenor: Annotated[float, Field(gt=0)] | None = None
    """Longer swaps are left out."""


QuoteTable = Annotated[QuoteSource, BeforeValidator(as_source)]


class Rates(Section):
    model: str | None = None
    """The [rate model](rate-models.md). The generator needs it."""
    parameters: dict[str, Rate] | None = None
    """The model's parameters, by name, in place of quotes."""
    swaptions: QuoteTable | None = None
    """[Quotes](calibration.md) to calibrate to, or to test a scenario table against."""
    caps: QuoteTable | None = None
    """Likewise."""
    instruments: Instruments | None = None
    """Which quotes to fit, if both are given."""
    fixed: dict[str, Rate] = Field(default_factory=dict)
    """Parameters that the calibration leaves at these values."""
    objective: Objective = "normal-vol"
    """The errors whose weighted squares are minimised."""
    starts: Annotated[int, Field(ge=1, le=200)] | None = None
    """Starting points of the search; the model's own number by default."""
    shift: Shift | None = None
    """Black's shift under `same_vol`, and the shift of a LIBOR market model."""
    shift_convention: ShiftConvention = "same_price"
    """`same_vol` feeds the quoted Black volatilities, unchanged, to the formula with `shift`."""


class Exclusion(Section):
    model: str | None = None
    instruments: Instruments | None = None
    shift: Shift | None = None


class Compare(Section):
    models: Annotated[list[str], Field(min_length=1)] | None = None
    """All rate models by default."""
    measures: Annotated[list[Measure], Field(min_length=1)] | None = None
    """By default, both if the study has `[historical]`."""
    equity_models: Annotated[list[EquityModel], Field(min_length=1)] | None = None
    """By default, the study's own; and Black-Scholes beside it, if that is Heston."""
    count: Annotated[int, Field(ge=2, le=MAX_SCENARIOS, multiple_of=2)] | None = None
    """The most scenarios that a run takes, an even number; `scenarios.count` by default."""
    instruments: Annotated[list[Instruments], Field(min_length=1)] | None = None
    """By default, each kind of quote that is given."""
    shifts: Annotated[list[Shift], Field(min_length=1)] | None = None
    """By default, `rates.shift` alone."""
    shift_convention: ShiftConvention | None = None
    """By default, that of `rates`."""
    swaptions: QuoteTable | None = None
    """By default, those of `rates`."""
    caps: QuoteTable | None = None
    """By default, those of `rates`."""
    fixed: dict[str, dict[str, Rate]] = Field(default_factory=dict)
    """By model, the parameters that its calibrations leave at these values."""
    exclude: list[Exclusion] = Field(default_factory=list)
    """Runs to leave out, each as `{ model, instruments, shift }` or part of it."""


class Validation(Section):
    level: Annotated[Rate, Field(ge=0.5, le=0.9999)] = 0.99
    """Sound scenarios pass all the tests together at least this often."""
    terms: Annotated[int, Field(ge=1, le=100)] = 30
    """Zero-coupon maturities written and tested, or more if the fund needs them."""
