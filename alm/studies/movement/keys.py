"""The keys of `alm movement --roll`, which reads them from the new study."""

from typing import Annotated, Literal

from pydantic import Field

from alm.schema.keys import Amount, Rate, Section


class Actual(Section):
    """What happened between the two closings, over all funds and both supports."""

    deaths: Amount | None = None
    """The death benefits of savings, in euros, with the cost of death floors."""
    surrenders: Amount | None = None
    """The total and partial surrenders, in euros."""
    expenses: Amount | None = None
    """The administration expenses and commissions, in euros."""
    income: Annotated[float, Field(ge=-1e13, le=1e13)] | None = None
    """The financial income of the euro funds, in euros, with realised gains and net of fees and provisions."""
    credited_rate: Annotated[Rate, Field(ge=-0.05, le=0.15)] | None = None
    """The average rate credited, as an annual rate."""
    index_returns: dict[str, Annotated[Rate, Field(gt=-1, le=3)]] | None = None
    """By index, such as `equity` or `property`, the total return between the closings. The step `markets` then
    [revalues the expected assets](movement.md#equity-and-property-prices) on it."""


class MovementKeys(Section):
    count: Annotated[int, Field(ge=1)] = 1024
    """How many scenarios the steps from `experience` to `assets` take, at most. Their sum takes them all."""
    solvency_count: Annotated[int, Field(ge=1)] = 256
    """The same for the SCR of these steps, with `--solvency`."""
    new_business: Literal["auto", "id", "issue_date", "seniority"] = "auto"
    """The column that [tells the rows issued since the old closing](movement.md#new-business). By default, it is the
    first of the three that the tables allow."""
    actual: Actual = Field(default_factory=Actual)
    """The actual figures to set [against the expected ones](movement.md#actual-against-expected)."""
