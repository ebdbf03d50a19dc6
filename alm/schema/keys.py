"""These types and lists are shared by the sections of the study file."""

import datetime
import re
from typing import Annotated, Any, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field

from alm.tables.section import Section as Section


class OwnSection(Section):
    """The base of a section that funds never share: in a study with several, each has its own."""

    @classmethod
    def sections_of(cls, settings: type[Section]) -> tuple[str, ...]:
        """Return the names of the optional sections of `settings` that are of this kind."""
        return tuple(
            name
            for name, field in settings.model_fields.items()
            if any(cls in getattr(keys, "__mro__", ()) for keys in get_args(field.annotation))
        )


class LineKeys(OwnSection):
    """The base of the section of a line of business other than savings. A fund that has one needs no savings."""


def _percent(value: Any) -> Any:
    if isinstance(value, str) and (found := re.fullmatch(r"\s*([+-]?\d+(?:[.,]\d+)?)\s*%\s*", value)):
        return float(found[1].replace(",", ".") + "e-2")
    return value


Rate = Annotated[float, BeforeValidator(_percent)]  # a decimal, or text such as "2.5%"
Share = Annotated[Rate, Field(ge=0, le=1)]
Amount = Annotated[float, Field(ge=0, le=1e14)]


def adding_up_to_one(weights: dict[str, float]) -> dict[str, float]:
    if abs(sum(weights.values()) - 1) > 1e-9:
        raise ValueError(f"the weights add up to {sum(weights.values()):g}; expected 1")
    return weights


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

# These keys take a file name, or a table of keys that says how to read the file.
TABLE_KEYS = {
    "mortality",
    "annuity_mortality",
    "reserving_table",
    "conversion_table",
    "structural",
    "partial",
    "surrender_penalty",
    "M",
    "F",
    "swaptions",
    "caps",
    "implied_volatilities",
    "cash",
    "matrix",
    "spreads",
    "notionals",
    "expected_payments",
    "fund_holdings",
    "asset_table",
    "side_tables",
    "other_items",
}
FILE_KEYS = {"file", "model_points", "look_through", *TABLE_KEYS}
# Under these keys stand the names of columns, which may happen to be those of file keys.
COLUMN_KEYS = ("columns", "constants", "values", "where", "units")
