"""These are the keys of a path of the markets that the user states, year by year."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from alm.schema.forms import ByYear
from alm.schema.keys import Rate, Section
from alm.tables.options import Name


def _by_maturity(rates: dict[str, float]) -> dict[str, float]:
    if not rates or not all(re.fullmatch(r"[1-9][0-9]?", maturity) for maturity in rates):
        raise ValueError("expected rates by whole years of maturity, as in { 1 = 0.02, 10 = 0.03 }")
    return rates


_Shift = Annotated[Rate, Field(ge=-0.1, le=0.1)]
_Premium = Annotated[Rate, Field(ge=-0.2, le=0.2)]
_Returns = list[Annotated[Rate, Field(ge=-0.95, le=1)]]
_Curve = Annotated[dict[str, Annotated[Rate, Field(ge=-0.05, le=0.2)]], AfterValidator(_by_maturity)]


class PathKeys(Section):
    """One path of the markets. With no key, it is the certainty-equivalent scenario."""

    rate_shift: ByYear[_Shift] | None = None
    """What is added to the forward curve's liquid rates at each year end; or a list by year, the last running on."""
    curves: Annotated[list[_Curve], Field(min_length=1)] | None = None
    """In place of a shift, the annual zero-coupon rates at each year end, as `[{ 1 = 0.02, 10 = 0.03 }]`. The last
    curve runs on."""
    equity_returns: _Returns = Field(default_factory=list)
    """The total returns of equity in the first years, dividends included. Later years earn the premium."""
    equity_premium: ByYear[_Premium] = 0.0
    """What equity earns above the one-year rate; or a list by year, the last running on."""
    property_returns: _Returns = Field(default_factory=list)
    """As for equity, rents included."""
    property_premium: ByYear[_Premium] = 0.0
    """As for equity."""
    index_returns: dict[str, _Returns] = Field(default_factory=dict)
    """The total returns of further indices in the first years, by name. Otherwise they earn what equity does."""
    spread_shift: ByYear[_Shift] | None = None
    """What is added to today's five-year spread of `spread_rating` at each year end; or a list by year, the last
    running on. The credit model moves the other ratings and terms with it."""
    spread_rating: Name = "BBB"
    """The rating whose spread `spread_shift` states."""
    migration: Literal["market", "historical"] = "market"
    """Bonds migrate and default as their spreads imply, or by the historical matrix, which earns them a premium."""

    @model_validator(mode="after")
    def _one_way_to_state_rates(self) -> Self:
        if self.rate_shift is not None and self.curves is not None:
            raise ValueError("expected rate_shift or curves, but not both")
        return self
