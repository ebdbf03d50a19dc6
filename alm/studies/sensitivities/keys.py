"""The keys of `alm sensitivities`."""

from typing import Annotated, Any

from pydantic import Field

from alm.schema.keys import Section


class SensitivityKeys(Section):
    count: Annotated[int, Field(ge=2, multiple_of=2)] = 1024
    """How many of the study's scenarios each run takes, at most; an even number."""
    usual: bool | list[str] = True
    """The [usual set](sensitivities.md), none of it, or those named."""
    own: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """Your own, by name: keys of the study to override, and any `shock`."""
    solvency: bool = False
    """Also give the [effect on own funds, the SCR and coverage](sensitivities.md#own-funds-scr-and-coverage).
    It needs what `alm scr` needs."""
    solvency_count: Annotated[int, Field(ge=2, multiple_of=2)] = 128
    """How many scenarios measure that effect, at most; an even number."""
    moves_symmetric_adjustment: bool = False
    """Whether a shock to equity also moves the symmetric adjustment of the SCR's equity shock."""
