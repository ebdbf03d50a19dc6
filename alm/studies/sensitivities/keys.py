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
