"""The keys of `alm tvog`."""

from typing import Annotated

from pydantic import Field, field_validator

from alm.schema.keys import Amount, Rate, Section
from alm.studies.common.option_names import OPTIONS, Option

Shift = Annotated[Rate, Field(ge=-0.05, le=0.05)]


class TvogKeys(Section):
    count: Annotated[int, Field(ge=1)] = 1024
    """How many of the study's scenarios each side run takes, at most. The headline takes them all."""
    order: list[Option] = Field(default=list(OPTIONS))
    """The order in which the four options are switched on."""
    rate_shifts: list[Shift] = Field(default=[-0.02, -0.01, 0.01, 0.02])
    """Parallel moves of the annual spot rates."""
    volatility_scales: list[Annotated[float, Field(ge=0, le=3)]] = Field(default=[0.75, 1.25])
    """Factors on the volatility of rates, then on that of equity, property and further indices."""
    guarantee_shifts: list[Shift] = Field(default=[-0.01, -0.005, 0.005, 0.01])
    """Shifts added to every contract's lifetime guaranteed rate."""
    cliquet_volatility: Annotated[Rate, Field(gt=0, le=1)] = 0.05
    """The volatility of the assets' yearly return, in the cliquet benchmark."""
    target: Amount | None = None
    """The best estimate, in euros, for which a spread and a loading are sought. By default, the reserves."""

    @field_validator("order")
    @classmethod
    def _each_once(cls, order: list[Option]) -> list[Option]:
        if sorted(order) != sorted(OPTIONS):
            raise ValueError(f"expected each of {', '.join(OPTIONS)} once")
        return order
