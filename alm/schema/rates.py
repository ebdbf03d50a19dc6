"""These are the keys of rate models, of their quotes and of their validation."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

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
    weights: Literal["table", "fund"] = "table"
    """`fund` [weights each quote by the fund's vega](tvog.md#a-calibration-weighted-by-the-fund) near it, on top of
    the weight in its table."""
    starts: Annotated[int, Field(ge=1, le=200)] | None = None
    """Starting points of the search; the model's own number by default."""
    restrain: bool = True
    """Draws parameters that the quotes leave loose towards typical values, for at most 1% of the error."""
    shift: Shift | None = None
    """Black's shift under `same_vol`, and the shift of a LIBOR market model."""
    shift_convention: ShiftConvention = "same_price"
    """`same_vol` feeds the quoted Black volatilities, unchanged, to the formula with `shift`."""


class Validation(Section):
    level: Annotated[Rate, Field(ge=0.5, le=0.9999)] = 0.99
    """Sound scenarios pass all the tests together at least this often."""
    terms: Annotated[int, Field(ge=1, le=100)] = 30
    """Zero-coupon maturities written and tested, or more if the fund needs them."""
