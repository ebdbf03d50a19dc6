"""Some keys take several forms, such as a number, a list or a table."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from alm.schema.keys import as_source
from alm.tables.options import TableSource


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
