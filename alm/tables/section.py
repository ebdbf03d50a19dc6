"""Every group of keys in a TOML file derives from the class in this module."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """A group of keys is checked strictly, so that true is never 1 and "5" is never 5."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        strict=True,
        allow_inf_nan=False,
        arbitrary_types_allowed=True,
        defer_build=True,
    )
