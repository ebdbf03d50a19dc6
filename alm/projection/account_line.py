"""One row of the accounts."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

from alm.projection.fund import Fund
from esg.arrays import Floats

Source = TypeVar("Source")


@dataclass(frozen=True)
class AccountLine(Generic[Source]):
    """A row of the accounts, with the function that reads its `value` in each scenario.

    `sign` is +1 for income, -1 for a charge, and 0 for a row that is no term of the result. The row is kept only
    for a fund of which `applies_to` is true.
    """

    name: str
    label: str
    value: Callable[[Source], Floats | float]
    unit: Literal["EUR", "rate", "policies", "years"] = "EUR"
    sign: int = 0
    applies_to: Callable[[Fund], bool] = lambda _: True
