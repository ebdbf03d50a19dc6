"""The keys of the assets and of their strategy."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from alm.inputs.keys import Amount, Rate, Section, Share
from alm.inputs.sections.forms import Source, shape
from alm.inputs.tables.options import File, TableOptions
from liabilities.ppb import VINTAGES


class _Index(TableOptions):
    market_value: Amount | None = None
    """At date 0. Required without a file."""
    book_value: Amount | None = None
    """At date 0, net of impairment. Required without a file."""
    file: File | None = None
    """An inventory, whose lines are added up."""
    volatility: (
        Annotated[
            Annotated[Share, Tag("<number>")] | Annotated[list[Share], Field(min_length=1), Tag("<list>")],
            Discriminator(lambda value: "<list>" if isinstance(value, list) else "<number>"),
        ]
        | None
    ) = None
    """Of the log-return in excess of the short rate; or a list by year, the last running on. The generator needs it."""


class Equity(_Index):
    implied_volatilities: Source | None = None
    """[Quotes](calibration.md#equity) to fit, in place of `volatility`."""
    fit: Literal["constant", "term"] = "constant"
    """One volatility for all of those quotes, or one for each expiry."""
    dividend_yield: Annotated[Rate, Field(ge=0, le=0.2)] | None = None
    """Share of the year-end value paid out; by default the file's, or else 0."""


class Property(_Index):
    rent_yield: Annotated[Rate, Field(ge=0, le=0.2)] | None = None
    """Share of the year-end value paid out; by default the file's, or else 0."""


def _vintages(value: Any) -> Any:
    if isinstance(value, dict) or (isinstance(value, list) and len(value) == VINTAGES):
        return value
    raise ValueError(f"expected a list of {VINTAGES} amounts, oldest first, or amounts by allocation year")


class BalanceSheet(Section):
    cash: Annotated[
        Annotated[float, Field(ge=-1e14, le=1e14), Tag("<number>")] | Annotated[Source, Tag("<table>")],
        Discriminator(lambda value: "<number>" if isinstance(value, int | float | list) else "<table>"),
    ]
    """An amount, which may be negative, or a table of `market_value`."""
    ppb: Annotated[
        Annotated[list[Amount], Tag("<list>")] | Annotated[dict[str, Amount], Tag("<table>")],
        Discriminator(shape),
        BeforeValidator(_vintages),
    ] = Field(default=[0.0] * VINTAGES)
    """Eight vintages, oldest first, the first being due in year 1; or by allocation year, as `{ 2024 = 5e6 }`."""
    capitalisation_reserve: Amount = 0.0
    """At date 0."""
    pre: Amount = 0.0
    """At date 0."""


class Allocation(Section):
    bonds: Share | None = None
    equity: Share | None = None
    property: Share | None = None

    @model_validator(mode="after")
    def _at_most_all(self) -> Self:
        total = sum(weight or 0 for weight in (self.bonds, self.equity, self.property))
        if total > 1 + 1e-9:
            raise ValueError(
                f"the weights add up to {total:g}; expected at most 1, since cash takes the rest"
            )
        return self


class StrategySettings(Section):
    allocation: Allocation | None = None
    """Target weights of `bonds`, `equity` and `property`; cash takes the rest. Opening weights if absent."""
    reinvestment_term: Annotated[int, Field(ge=1, le=50)] = 10
    """Years to run of the par bonds bought."""
    turnover: Share = 0.0
    """Share of the unrealised gains on equity and property realised each year."""
