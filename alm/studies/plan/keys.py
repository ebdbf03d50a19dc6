"""The keys of `alm plan`."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from alm.schema.forms import ByYear
from alm.schema.keys import Amount, Rate, Section, Share
from alm.schema.paths import PathKeys
from alm.tables.options import Cell, File, Name, TableOptions

MOST_YEARS = 10


class PlanPath(PathKeys):
    mass_lapse: Annotated[list[Share], Field(max_length=MOST_YEARS)] = Field(default_factory=list)
    """For each of the first years, the share of the savings that is surrendered on top of the usual lapses."""
    volume: ByYear[Annotated[Rate, Field(ge=0, le=10)]] = 1.0
    """The factor on the premiums of all new business; or a list by year, the last running on."""
    dividends: ByYear[Amount] | None = None
    """In place of `plan.dividends`, on this path."""


class NewBusiness(TableOptions):
    file: File | None = None
    """A [policy table](policies.md) that describes the contracts at issue. Only its proportions matter."""
    rows: Annotated[list[dict[str, Cell]], Field(min_length=1)] | None = None
    """In place of a file, the rows of that table. They need neither `seniority` nor `last_credited_rate`."""
    fund: Name | None = None
    """The fund that the contracts join; by default, `plan.fund`."""
    premiums: ByYear[Amount]
    """The premiums paid at issue in each year, before loadings; or a list by year, the last running on."""
    premium_loading: Annotated[Rate, Field(ge=0, le=0.2)]
    """The share of those premiums that the insurer keeps."""
    acquisition_costs: Annotated[Rate, Field(ge=0, le=0.5)]
    """Acquisition costs and commissions, as a share of those premiums."""

    @model_validator(mode="after")
    def _one_table(self) -> Self:
        if (self.file is None) == (self.rows is None):
            raise ValueError("expected either file or rows")
        return self


class PlanKeys(Section):
    years: Annotated[int, Field(ge=1, le=MOST_YEARS)] = 5
    """The length of the [plan](plan.md)."""
    count: Annotated[int, Field(ge=2, multiple_of=2)] = 512
    """How many scenarios each valuation and each shock takes, at most; an even number."""
    solvency: bool = True
    """Whether own funds, the SCR and its coverage are computed at each year end. They take most of the time."""
    fund: Name | None = None
    """The fund that pays dividends and serves the subordinated debt; by default, the first."""
    dividends: ByYear[Amount] | None = None
    """Paid at the end of each year; or a list by year, the last running on. By default, year 1 pays
    `scr.own_funds.foreseeable_dividends`, and later years nothing."""
    paths: dict[str, PlanPath] = Field(default_factory=dict)
    """The paths, by name. The first is the central one; with none, the plan follows the forward curve."""
    new_business: dict[str, NewBusiness] = Field(default_factory=dict)
    """The contracts that are sold each year, by any name."""
