"""These are the keys of the historical measure."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from alm.schema.keys import Rate, Section

Measure = Literal["risk-neutral", "historical"]
Return = Annotated[Rate, Field(ge=-0.1, le=0.2)]


class Historical(Section):
    excess_return: Return | None = None
    """The yearly log-return, over today's forwards, to which the [price of rate risk](historical.md) is fitted."""
    fit: Literal["long-run", "horizon"] | None = None
    """Whether `excess_return` is its limit, or its mean over the horizon; "long-run" if absent."""
    price_of_risk: Annotated[Rate, Field(ge=-1, le=1)] | None = None
    """Of rates, in place of `excess_return`."""
    assets: Literal["separate", "single"] = "separate"
    """With "single", equity and property are both 1 / deflator."""
    equity_premium: Return | None = None
    """Its yearly return for the risk that is not that of rates. Separate equity needs it."""
    property_premium: Return | None = None
    """Likewise."""

    @model_validator(mode="after")
    def _one_price(self) -> Self:
        if (self.excess_return is None) == (self.price_of_risk is None):
            raise ValueError("expected excess_return or price_of_risk, and only one")
        if self.fit and self.excess_return is None:
            raise ValueError("fit needs excess_return")
        return self
