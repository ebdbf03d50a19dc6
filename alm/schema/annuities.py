"""These are the keys of annuities, and of the retirement savings that become annuities."""

from typing import Annotated, Literal

from pydantic import Field

from alm.schema.keys import LineKeys, Rate, Section, Share
from alm.schema.mortality import Mortality
from alm.tables.options import File, TableOptions
from liabilities.products import Retirement


class Annuities(TableOptions, LineKeys):
    file: File | None = None
    """The [annuity table](annuities.md), to which the section's table keys apply. Retirement savings need none."""
    mortality: Mortality
    """The best-estimate table, in the forms of `liabilities.mortality`."""
    mortality_factor: Annotated[Rate, Field(ge=0, le=10)] = 1.0
    """Multiplies its rates, and never those of the reserving or conversion tables."""
    reserving_table: Mortality
    """The table of the statutory reserve, in the same forms."""
    generations_beyond_table: Literal["refuse", "nearest"] = "refuse"
    """For someone born outside the range of a generational table of annuities."""
    reconcile: Literal["spread", "first-year"] = "spread"
    """Booked less computed reserve runs off with its row, or is released in year 1."""
    tolerance: Annotated[Rate, Field(ge=0, le=100)] = 0.05
    """A product whose booked reserves miss the computed ones by more than this share of the latter is refused."""
    rolled: bool = False
    """Set by `alm roll`, whose [table](policies.md#rolled-tables) may hold an unusual last credited rate."""


class RetirementKeys(Section):
    retirement_age: Annotated[int, Field(ge=18, le=100)]
    """A policy column of that name wins, and a row's `term` wins over both."""
    annuity_share: Share
    """The share of the reserve that is converted; the rest is paid as capital."""
    take_up_slope: Annotated[float, Field(ge=0, le=100)] = 0.0
    """The rise of that share for each unit by which the technical rate beats the ten-year rate."""
    conversion_table: Mortality
    """The guaranteed table; without a guarantee, the one expected at retirement."""
    technical_rate: Annotated[Rate, Field(ge=0, le=0.1)]
    """Of the conversion, and of the annuity bought."""
    conversion_loading: Annotated[Rate, Field(ge=0, le=0.2)] = 0.0
    """The share of the converted amount that buys nothing."""
    frequency: Literal[1, 2, 4, 12]
    """Instalments a year of the annuity bought."""
    timing: Literal["arrears", "advance"]
    """When its instalments are paid."""
    instalment_loading: Annotated[Rate, Field(ge=0, le=0.2)] = 0.0
    """What the insurer earns on each euro that it pays."""
    guaranteed_years: Annotated[int, Field(ge=0, le=60)] = 0
    """Years that are paid in full, whoever is alive."""
    reversion: Annotated[Rate, Field(ge=0, le=2)] = 0.0
    """The share that goes on to a second life, who is of the other sex."""
    second_age_gap: Annotated[int, Field(ge=-18, le=18)] = 0
    """Years by which the man is older."""
    group_pension: bool = False
    """Whether the SCR's mass lapse is that of group pension funds, 70%."""

    def build(self) -> Retirement:
        shared = {key: value for key, value in self if key in Retirement.__dataclass_fields__}
        return Retirement(**shared, in_advance=self.timing == "advance")
