"""These are the keys of a comparison of rate models."""

from typing import Annotated

from pydantic import Field

from alm.limits import MAX_SCENARIOS
from alm.schema.assets import EquityModel
from alm.schema.historical import Measure
from alm.schema.keys import Rate, Section
from alm.schema.rates import Instruments, QuoteTable, Shift, ShiftConvention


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
