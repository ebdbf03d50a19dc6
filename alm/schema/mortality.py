"""These are the forms in which a key gives a mortality table."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Discriminator, Tag

from alm.schema.keys import Section, as_source
from alm.tables.options import TableSource


class MortalitySource(TableSource):
    holds: Literal["qx", "lx"] | None = None
    """Death rates or survivors; by default, what the header or the figures show."""
    per: Literal["one", "hundred", "thousand"] | None = None
    """The unit of death rates."""
    by_generation: bool = False
    """The table's years are years of birth."""


OneMortality = Annotated[MortalitySource, BeforeValidator(as_source)]


class MortalityBySex(Section):
    M: OneMortality
    F: OneMortality


def _is_by_sex(value: Any) -> str:
    by_sex = isinstance(value, MortalityBySex) or (
        isinstance(value, dict) and not {"M", "F"}.isdisjoint(value)
    )
    return "<by sex>" if by_sex else "<table>"


Mortality = Annotated[
    Annotated[OneMortality, Tag("<table>")] | Annotated[MortalityBySex, Tag("<by sex>")],
    Discriminator(_is_by_sex),
]
