"""Some keys take several forms, such as a number, a list or a table."""

from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator, Discriminator, Field, Tag

from alm.schema.keys import as_source
from alm.tables.options import TableSource

T = TypeVar("T")


def shape(value: Any) -> str:
    """Say which form of a key was given. Messages leave these tags out."""
    if isinstance(value, list):
        return "<list>"
    return (
        "<number>"
        if isinstance(value, int | float) or (isinstance(value, str) and "%" in value)
        else "<table>"
    )


Source = Annotated[TableSource, BeforeValidator(as_source)]
# One figure for every year, or a list by year.
ByYear = Annotated[
    Annotated[T, Tag("<number>")] | Annotated[list[T], Field(min_length=1), Tag("<list>")],
    Discriminator(lambda value: "<list>" if isinstance(value, list) else "<number>"),
]
