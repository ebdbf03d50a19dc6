"""The keys of `alm close`."""

from typing import Annotated, Literal

from pydantic import Field

from alm.schema.keys import Section

Part = Literal[
    "key_rates",
    "vega",
    "rate_shocks",
    "leakage_by_factor",
    "leakage_effects",
    "sensitivities_solvency",
    "other_rules",
    "movement_solvency",
]


class CloseKeys(Section):
    previous: Annotated[str, Field(min_length=1)] | None = None
    """The study of the previous closing, as a file or its folder. It adds the analysis of change."""
    leave_out: list[Part] = Field(default=[])
    """The [parts that the closing pack leaves to the single commands](close.md#leaving-parts-out), to save time."""
