"""The keys of `alm tvog`."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from alm.schema.keys import Amount, Rate, Section
from alm.studies.common.option_names import ALL_OPTIONS, OPTIONS, Option
from esg.vega import EXPIRIES, TENORS

Shift = Annotated[Rate, Field(ge=-0.05, le=0.05)]


def _increasing(years: list[int]) -> list[int]:
    if years != sorted(set(years)):
        raise ValueError("expected whole years in increasing order, each once")
    return years


Maturities = Annotated[list[Annotated[int, Field(ge=1, le=150)]], AfterValidator(_increasing)]
GridYears = Annotated[
    list[Annotated[int, Field(ge=1, le=60)]], Field(min_length=1), AfterValidator(_increasing)
]


class TvogKeys(Section):
    count: Annotated[int, Field(ge=1)] = 1024
    """How many of the study's scenarios each side run takes, at most. The headline takes them all."""
    order: list[Option] = Field(default=list(OPTIONS))
    """The order in which the options are switched on. With retirement savings, `conversion` comes last unless it
    is listed."""
    rate_shifts: list[Shift] = Field(default=[-0.02, -0.01, 0.01, 0.02])
    """Parallel moves of the annual spot rates."""
    volatility_scales: list[Annotated[float, Field(ge=0, le=3)]] = Field(default=[0.75, 1.25])
    """Factors on the volatility of rates, then on that of equity, property and further indices."""
    guarantee_shifts: list[Shift] = Field(default=[-0.01, -0.005, 0.005, 0.01])
    """Shifts added to the lifetime guaranteed rate of every savings contract."""
    key_rates: Maturities = Field(default=[])
    """The maturities of the [key-rate durations](tvog.md#key-rate-durations), in years. Each costs two runs."""
    key_rate_shift: Annotated[Rate, Field(ge=1e-5, le=0.01)] = 0.001
    """How far each key rate moves, up and then down."""
    vega: bool = False
    """Whether to give the [vega](tvog.md#vega) by swaption expiry and tenor. Each swaption costs one run."""
    vega_expiries: GridYears = Field(default=list(EXPIRIES))
    """The expiries of these swaptions, in years."""
    vega_tenors: GridYears = Field(default=list(TENORS))
    """Their tenors, in years."""
    rate_shocks: bool = False
    """Whether to value the TVOG under the standard formula's two rate shocks, by the rules of `[scr]`."""
    cliquet_volatility: Annotated[Rate, Field(gt=0, le=1)] = 0.05
    """The volatility of the assets' yearly return, in the cliquet benchmark."""
    target: Amount | None = None
    """The best estimate, in euros, for which a spread and a loading are sought. By default, the reserves."""

    @field_validator("order")
    @classmethod
    def _each_once(cls, order: list[Option]) -> list[Option]:
        if sorted(order) not in (sorted(OPTIONS), sorted(ALL_OPTIONS)):
            raise ValueError(f"expected each of {', '.join(OPTIONS)} once, and conversion at most once")
        return order

    @model_validator(mode="after")
    def _grid_needs_vega(self) -> Self:
        if not self.vega and (tuple(self.vega_expiries), tuple(self.vega_tenors)) != (EXPIRIES, TENORS):
            raise ValueError("vega_expiries and vega_tenors need vega = true")
        return self
