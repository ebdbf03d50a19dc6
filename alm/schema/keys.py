"""Building blocks of the study file's schema."""

import datetime
import re
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field


class Section(BaseModel):
    """Strict, so that true is never 1 and "5" is never 5."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        strict=True,
        allow_inf_nan=False,
        arbitrary_types_allowed=True,
        use_attribute_docstrings=True,
        defer_build=True,
    )


def _percent(value: Any) -> Any:
    if isinstance(value, str) and (found := re.fullmatch(r"\s*([+-]?\d+(?:[.,]\d+)?)\s*%\s*", value)):
        return float(found[1].replace(",", ".") + "e-2")
    return value


Rate = Annotated[float, BeforeValidator(_percent)]  # a decimal, or text such as "2.5%"
Share = Annotated[Rate, Field(ge=0, le=1)]
Amount = Annotated[float, Field(ge=0, le=1e14)]


def as_source(value: Any) -> Any:
    """A bare file name is short for { file = ... }."""
    return value if isinstance(value, dict | BaseModel) else {"file": value}


def _iso_date(value: Any) -> Any:
    if isinstance(value, datetime.datetime):
        return value.date()
    try:
        return datetime.date.fromisoformat(value) if isinstance(value, str) else value
    except ValueError:
        return value


def _plausible_date(date: datetime.date) -> datetime.date:
    if not 1990 <= date.year <= 2150:
        raise ValueError("expected a date from 1990 to 2150")
    return date


Date = Annotated[datetime.date, BeforeValidator(_iso_date), AfterValidator(_plausible_date)]
