"""These are the keys of further indices, inflation and credit."""

import re
from collections.abc import Callable
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from alm.limits import MAX_HORIZON
from alm.schema.forms import ByYear, Source
from alm.schema.keys import Rate, Section, Share
from alm.schema.market import Correlation
from alm.schema.ratings import RATINGS, rating_class
from alm.tables.options import Name
from esg.generator import FurtherIndex


class IndexCorrelations(Section):
    rates: Correlation = 0.0
    equity: Correlation = 0.0
    property: Correlation = 0.0


class Index(Section):
    volatility: ByYear[Share] | None = None
    """As for equity. The generator needs it."""
    correlations: IndexCorrelations = Field(default_factory=IndexCorrelations)
    """Of its yearly shock, as `{ rates, equity, property }`; each is 0 by default."""

    def build(self) -> FurtherIndex:
        assert self.volatility is not None
        given = self.correlations
        return FurtherIndex(self.volatility, (given.rates, given.equity, given.property))


class Inflation(Section):
    rate: ByYear[Annotated[Rate, Field(ge=-0.05, le=0.2)]]
    """The expected growth of the price index; or a list by year, the last running on."""
    volatility: Annotated[Rate, Field(ge=0, le=0.05)] | None = None
    """Of the inflation rate, which makes it stochastic."""
    mean_reversion: Annotated[float, Field(ge=0, le=5)] | None = None
    """Of the inflation rate, per year. It goes with `volatility`."""
    variable: Name = "price_index"
    """The name of the price index in `scenarios.file`."""
    draw_again: bool = False
    """Leave the price index of `scenarios.file` unread, and draw it from these keys."""

    @model_validator(mode="after")
    def _both(self) -> Self:
        if (self.volatility is None) != (self.mean_reversion is None):
            raise ValueError("expected both volatility and mean_reversion, or neither")
        return self


def _rating(label: str) -> str:
    if (rating := rating_class(label)) not in RATINGS:
        raise ValueError("expected a rating such as BBB, or a credit quality step from 0 to 6")
    return str(rating)


def _holding(*places: str) -> Callable[[str], str]:
    def check(template: str) -> str:
        if sorted(re.findall(r"\{\w+\}", template)) != sorted(places):
            raise ValueError(f"expected a name that holds {' and '.join(places)}, once each")
        return template

    return check


_ByRatingAndTerm = Annotated[Name, AfterValidator(_holding("{rating}", "{term}"))]


class CreditVariables(Section):
    transition: Annotated[Name, AfterValidator(_holding("{from}", "{to}"))] = "transition_{from}_{to}"
    """The probabilities of migration in the step that ends at each date."""
    spread: _ByRatingAndTerm = "spread_{rating}_{term}"
    """Zero-coupon spreads, continuously compounded."""
    risky_zc: _ByRatingAndTerm = "risky_zc_{rating}_{term}"
    """Risky zero-coupons, in place of spreads, as `scenarios.zero_coupons` says."""


class Credit(Section):
    matrix: Source
    """The historical one-year [transition matrix](credit.md)."""
    recovery: Annotated[Rate, Field(ge=0, le=0.99)]
    """The share of each flow that a defaulted bond still pays, on its original date."""
    parameters: dict[str, float] | None = None
    """The risk premium's `alpha`, `mu`, `sigma` and `pi0`, in place of spreads."""
    elapsed_years: Annotated[int, Field(ge=0, le=MAX_HORIZON)] = 0
    """The age of `parameters`: date 0 has the forward spreads that they gave so many years ago. See
    [rolling](roll.md#the-models)."""
    spreads: Source | None = None
    """Spreads or yields by rating and term, to fit the premium to."""
    fixed: dict[str, float] = Field(default_factory=dict)
    """Parameters that the fit leaves at these values."""
    not_rated: Annotated[Name, AfterValidator(_rating)] | None = None
    """The rating given to bonds that are not rated."""
    variables: CreditVariables = Field(default_factory=CreditVariables)
    """The names in `scenarios.file` of its `transition`, and of its `spread` or `risky_zc`."""
    draw_again: bool = False
    """Leave the migration and spreads of `scenarios.file` unread, and draw them from these keys."""

    @model_validator(mode="after")
    def _elapsed_since_parameters(self) -> Self:
        if self.elapsed_years and self.spreads:
            raise ValueError("elapsed_years goes with parameters; remove it to fit the spreads")
        return self
