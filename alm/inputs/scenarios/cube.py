"""A scenario table as read, whatever its layout."""

from dataclasses import dataclass

from esg.arrays import Floats
from esg.sampling import Method


@dataclass(frozen=True, eq=False)
class Cube:
    """Positive deflators and total-return indices as [year, scenario], and prices[year, maturity, scenario].

    `sampling` is set where the file says how it was drawn.
    """

    label: str
    deflator: Floats
    equity: Floats
    property: Floats
    maturities: Floats
    prices: Floats
    sampling: Method | None = None
