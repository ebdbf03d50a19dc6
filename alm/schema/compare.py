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
    parameter_set: str | None = None


class ParameterSet(Section):
    model: str
    """The [rate model](rate-models.md)."""
    parameters: dict[str, Rate]
    """Its parameters, by name."""


class Compare(Section):
    models: Annotated[list[str], Field(min_length=1)] | None = None
    """All rate models by default. A parameter set runs only if its model is among them."""
    measures: Annotated[list[Measure], Field(min_length=1)] | None = None
    """By default, both if the study has `[historical]`."""
    equity_models: Annotated[list[EquityModel], Field(min_length=1)] | None = None
    """By default, the study's own; and Black-Scholes beside it, if that is Heston."""
    count: Annotated[int, Field(ge=2, le=MAX_SCENARIOS, multiple_of=2)] | None = None
    """The most scenarios that a run takes, an even number; `scenarios.count` by default."""
    instruments: list[Instruments] | None = None
    """By default, each kind of quote that is given. With an empty list, only the parameter sets run."""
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
    """Runs to leave out, each as `{ model, instruments, shift }` or part of it, or as `{ parameter_set }`."""
    parameter_sets: dict[str, ParameterSet] = Field(default_factory=dict)
    """Runs on given parameters, by name. They need no quotes."""
    max_error_bp: Annotated[float, Field(gt=0)] = 15.0
    """A run misses the market if its root mean square error, in bp of normal volatility, is above this."""
    max_gap_to_best_bp: Annotated[float, Field(ge=0)] = 5.0
    """It also misses the market if its error is more than this above that of the best fit of the same quotes."""
    max_exploded_share: Annotated[Rate, Field(ge=0, le=1)] = 0.0
    """A run explodes if a rate passes 100% in more than this share of its scenarios."""
    tvog_by_option: bool = False
    """Split each run's TVOG by option, which takes eleven more projections for each run."""
