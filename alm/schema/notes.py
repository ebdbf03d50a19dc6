"""These are the keys of a structured note's term sheet, and of its pricing."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from alm.schema.keys import Amount, Date, Rate, Section
from alm.schema.ratings import rating_class
from alm.tables.options import Name
from assets.notes.pricing import CallPaths

Level = Annotated[float, Field(gt=0, le=1e9)]
Spread = Annotated[Rate, Field(ge=-0.02, le=0.2)]
Dates = Annotated[list[Date], Field(min_length=1, max_length=600)]

# What each kind needs, then what else it may take.
PAYOFF_KEYS = {
    "protected": (("protection",), ("participation", "cap", "fixing_dates", "past_fixings")),
    "twin-win": (("cap", "barrier"), ("minimum_gain", "slope")),
    "autocall": (("barrier", "call_coupon"), ("trigger",)),
}


def _listed(value: object) -> object:
    return value if isinstance(value, list) else [value]


def _rating(label: object) -> str:
    if (rating := rating_class(str(label))) is None:
        raise ValueError("expected an agency's letters, a credit quality step from 0 to 6, 9 or NR")
    return rating


class TermSheet(Section):
    id: Name
    """Its name, by which a unit-linked mix may hold it."""
    kind: Literal["protected", "twin-win", "autocall"]
    issuer: Name | None = None
    """The issuer's group, for the concentration risk of the SCR."""
    rating: Annotated[str, BeforeValidator(_rating)] | None = None
    """The issuer's: an agency's letters, a credit quality step or NR. The SCR's spread shock needs it."""
    underlying: Name | None = None
    """A label. Every note follows the study's equity index."""
    nominal: Annotated[Amount, Field(gt=0)] | None = None
    """In euros, to give the value in euros too."""
    issue_date: Date
    maturity_date: Date
    initial_level: Level
    """Of the price index, at the initial fixing."""
    spot: Level
    """Of that index, at the valuation date."""
    dividend_yield: Annotated[Rate, Field(ge=-0.05, le=0.2)] | None = None
    """Continuous; by default, that of `equity.dividend_yield`."""
    protection: Annotated[Rate, Field(ge=0, le=1.5)] | None = None
    """Of a protected note, as a share of the nominal."""
    participation: Annotated[Rate, Field(gt=0, le=10)] | None = None
    """Its share of the rise; 1 if absent."""
    fixing_dates: Dates | None = None
    """Its final level is their mean; the maturity alone if absent."""
    past_fixings: list[Level] | None = None
    """The index at those that are on or before the valuation date."""
    cap: Annotated[Rate, Field(gt=0, le=5)] | None = None
    """The largest gain."""
    barrier: Annotated[Rate, Field(ge=-0.99, lt=0)] | None = None
    """A fall from the initial level, such as -0.4, read at maturity."""
    minimum_gain: Annotated[Rate, Field(ge=0, le=5)] | None = None
    """Of a twin-win note above its barrier; 0 if absent."""
    slope: Annotated[float, Field(gt=0, le=100)] | None = None
    """Of its loss below the barrier; if absent, 1 / (1 + barrier), which loses all at an index of 0."""
    trigger: Annotated[Rate, Field(gt=0, le=3)] | None = None
    """An autocall is called from this share of the initial level up; 1 if absent."""
    call_dates: Dates | None = None
    """Of the issuer's call, or of the autocall."""
    first_call_date: Date | None = None
    """In place of `call_dates`, with `calls_per_year`."""
    calls_per_year: Literal[1, 2, 4, 12] | None = None
    """1 if absent."""
    call_coupon: Annotated[Rate, Field(ge=0, le=0.5)] | None = None
    """A call pays the nominal, plus this for each year since the issue."""
    fee: (
        Annotated[list[Annotated[Rate, Field(ge=0, le=0.1)]], Field(min_length=1), BeforeValidator(_listed)]
        | None
    ) = None
    """Paid to the holder at each fee date, as a share of the nominal; or one for each of them."""
    fee_dates: Dates | None = None
    """The anniversaries of the issue, if absent."""
    spread: Spread
    """The issuer's, today."""
    issue_spread: Spread | None = None
    """The issuer's, at the issue. Its call needs it."""
    quote: Annotated[Rate, Field(gt=0, le=5)] | None = None
    """The issuer's price, as a share of the nominal."""
    market_value: Amount | None = None
    """Of what the euro fund holds."""
    book_value: Amount | None = None
    """Likewise, net of impairment."""
    impairment: Amount | None = None
    """Already deducted from that book value."""
    beta: Annotated[Rate, Field(ge=-2, le=3)] | None = None
    """For the projection, in place of the model's delta over the price."""
    duration: Annotated[float, Field(ge=-30, le=30)] | None = None
    """With `beta`: minus rho over the price, in years."""


class Pricing(Section):
    paths: Annotated[int, Field(ge=16, le=1_000_000, multiple_of=2)] = 32_768
    """On which [notes](notes.md) are priced; an even number."""
    stochastic_rates: bool = True
    """Otherwise, rates are the curve's."""
    call_paths: CallPaths = "all"
    """Those on which the issuer weighs its call."""
    more_regressors: bool = False
    """The issuer also looks at the variance and at the short rate."""
    rate_volatility_bump: Annotated[Rate, Field(gt=0, le=0.01)] = 0.001
    """Of the mean normal volatility of swaptions, for the rate vega."""
    calibrated_strikes: Annotated[
        list[Annotated[Rate, Field(gt=0, le=5)]], Field(min_length=2, max_length=2)
    ] = Field(default=[0.5, 1.5])
    """As shares of the spot, where Heston's parameters are given and not fitted."""
    quote_tolerance: Annotated[Rate, Field(gt=0, le=1)] = 0.03
    """A price passes within this share of the issuer's quote."""
