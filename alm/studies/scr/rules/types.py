"""The kinds of value that the parameters share."""

from itertools import pairwise
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from alm.schema.keys import Rate, Section


def _increasing(years: list[float]) -> list[float]:
    if any(a >= b for a, b in pairwise(years)):
        raise ValueError("expected increasing years")
    return years


Years = Annotated[list[Annotated[float, Field(ge=0)]], Field(min_length=1), AfterValidator(_increasing)]
Loss = Annotated[Rate, Field(ge=0, le=0.85)]
Shift = Annotated[Rate, Field(ge=-0.1, le=0.1)]


class ByYear(Section):
    @model_validator(mode="after")
    def _same_lengths(self) -> Self:
        if len({len(value) for _, value in self if isinstance(value, list)}) > 1:
            raise ValueError("expected lists of the same length")
        return self
