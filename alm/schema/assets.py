"""These are the keys of the assets and of their strategy."""

import datetime
import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from alm.schema.forms import ByYear, Source, shape
from alm.schema.keys import Amount, OwnSection, Rate, Section, Share
from alm.tables.options import File, Name, TableOptions
from assets.provisions import PRE_YEARS
from assets.sale_orders import SaleOrder
from esg.heston.model import Heston
from esg.heston.schemes import Method
from liabilities.ppb import RETIREMENT_VINTAGES, VINTAGES


class _Index(TableOptions):
    market_value: Amount | None = None
    """At date 0. Required without a file."""
    book_value: Amount | None = None
    """At date 0, net of impairment. Required without a file."""
    file: File | None = None
    """An inventory of [lines](assets.md#lines-of-equity-and-property)."""
    volatility: ByYear[Share] | None = None
    """Of the log-return in excess of the short rate; or a list by year, the last running on. The generator needs it."""
    beta: Annotated[Rate, Field(ge=-2, le=3)] | None = None
    """To the equity index, for the [PRE break-even](notes.md#pre-break-even) alone; else the file's or the class's."""


class HestonKeys(Section):
    kappa: float
    theta: float
    xi: float
    rho: float
    v0: float

    @model_validator(mode="after")
    def _in_bounds(self) -> Self:
        self.build()
        return self

    def build(self) -> Heston:
        return Heston(**dict(self))


EquityModel = Literal["black-scholes", "heston"]
HESTON_KEYS = ("parameters", "feller", "scheme", "steps_per_year", "variance_substeps")


class Equity(_Index):
    model: EquityModel = "black-scholes"
    """[Heston](heston.md) takes `parameters` or `implied_volatilities`, in place of `volatility`."""
    parameters: HestonKeys | None = None
    """Heston's `{ kappa, theta, xi, rho, v0 }`; `theta` and `v0` are variances."""
    feller: Literal["none", "partial", "full"] | None = None
    """Holds the Feller ratio of Heston's fit at 0.5 or at 1, at least; no constraint if absent."""
    scheme: Method | None = None
    """Of Heston's paths; "qe" if absent."""
    steps_per_year: Annotated[int, Field(ge=1, le=52)] | None = None
    """Of Heston's paths; 12 if absent."""
    variance_substeps: Annotated[int, Field(ge=1, le=10)] | None = None
    """Within each of Euler's steps; 1 if absent."""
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
    if isinstance(value, dict) or (isinstance(value, list) and len(value) in (VINTAGES, RETIREMENT_VINTAGES)):
        return value
    raise ValueError(
        f"expected a list of {VINTAGES} amounts, oldest first, or amounts by allocation year; the list has "
        f"{RETIREMENT_VINTAGES} where crediting.ppb_years is {RETIREMENT_VINTAGES}"
    )


DEFAULT_TOLERANCE = 0.0001


class ControlTotals(Section):
    reserves: Amount | None = None
    """The sum of the policy table's euro reserves."""
    unit_linked_reserves: Amount | None = None
    """The sum of its unit-linked reserves."""
    policies: Amount | None = None
    """Its number of policies."""
    annuity_reserves: Amount | None = None
    """The sum of the annuity table's reserves."""
    ppb: Amount | None = None
    """The sum of the vintages."""
    assets_book_value: Amount | None = None
    """Of the euro fund, with cash and accrued interest, and without units."""
    assets_market_value: Amount | None = None
    """Of the same assets."""
    bonds_book_value: Amount | None = None
    """With accrued interest."""
    bonds_market_value: Amount | None = None
    """With accrued interest."""


PastRates = Annotated[list[Annotated[Rate, Field(ge=-0.25, le=0.5)]], Field(min_length=1, max_length=50)]
PastReturns = Annotated[list[Annotated[Rate, Field(gt=-1, le=10)]], Field(min_length=1, max_length=50)]


def _whole_terms(by_term: dict[str, list[float]]) -> dict[str, list[float]]:
    for term in by_term:
        if not re.fullmatch(r"[1-9][0-9]?", term):
            raise ValueError(
                f"expected terms in whole years, as in {{ 10 = [0.028, 0.031] }}, but found {term}"
            )
    return by_term


class Past(Section):
    average_rates: PastRates | None = None
    """The fund's average credited rates, oldest first, down to last year's; by default that of the tables' rows."""
    zero_rates: Annotated[dict[str, PastRates], AfterValidator(_whole_terms)] | None = None
    """By term, the rates that references average, oldest first, down to one year before the valuation date."""
    index_returns: dict[str, PastReturns] | None = None
    """By index, the yearly returns that references look back on, oldest first, down to last year's."""
    announced_guarantees: dict[str, Annotated[Rate, Field(ge=-0.25, le=0.5)]] | None = None
    """By product, the yearly guarantee that is already announced for year 1."""
    years: Annotated[int, Field(ge=0, le=200)] = 0
    """Added to the year that your own Python rules see."""


def _day_of_the_year(text: str) -> str:
    try:
        datetime.date.fromisoformat(f"2000-{text}" if re.fullmatch(r"\d\d-\d\d", text) else "")
    except ValueError:
        raise ValueError('expected a month and a day, such as "06-30"') from None
    return text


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
    """One amount for each of `crediting.ppb_years`, oldest first, the first being due in year 1; or by
    allocation year, as `{ 2024 = 5e6 }`."""
    capitalisation_reserve: Amount = 0.0
    """At date 0."""
    pre: Amount = 0.0
    """At date 0."""
    profit_sharing_debit: Amount = 0.0
    """The debit balance of the legal profit-sharing account that is brought forward."""
    tax_losses: Amount = 0.0
    """The tax losses that are brought forward."""
    past: Past | None = None
    """[What the rules remember](projection.md#what-is-brought-forward) of earlier years: `average_rates`,
    `zero_rates`, `index_returns`, `announced_guarantees` and `years`."""
    financial_year_end: Annotated[str, AfterValidator(_day_of_the_year)] = "12-31"
    """Its month and day."""
    years_to_wind_up: Annotated[int, Field(ge=1, le=200)] | None = None
    """Set by `alm roll`: the fund is projected for at least these years within the horizon, even if its contracts end
    sooner."""
    accrued_profit_sharing: Amount | None = None
    """The interest and profit sharing [accrued since the financial year end](quarter-ends.md), and not yet in the
    reserves or the PPB. At any other date, the run warns without it."""
    accrued_to: Literal["reserves", "ppb"] = "reserves"
    """That amount is credited at date 0, pro rata to the reserves, or goes to the PPB's newest vintage."""
    own_funds: Annotated[float, Field(ge=-1e14, le=1e14)] | None = None
    """Book capital plus capitalisation reserve, without surplus funds. Inputs that give another amount are refused."""
    controls: ControlTotals | None = None
    """[Control totals](policies.md#reconciling-the-balance-sheet), as `{ reserves = 900e6, policies = 27_831 }`."""
    tolerance: Annotated[
        Annotated[Rate, Field(ge=0, le=0.05), Tag("<number>")]
        | Annotated[Literal["unlimited"], Tag("<name>")],
        Discriminator(lambda value: "<name>" if isinstance(value, str) and "%" not in value else "<number>"),
    ] = DEFAULT_TOLERANCE
    """The gap allowed, as a share of each control total, and of the book assets for `own_funds`; or "unlimited"."""

    def last_year_end(self, date: datetime.date) -> datetime.date:
        """Return the latest financial year end on or before `date`. One on 28 or 29 February is that month's end."""
        month, day = map(int, self.financial_year_end.split("-"))

        def in_year(year: int) -> datetime.date:
            if month == 2 and day >= 28:
                return datetime.date(year, 3, 1) - datetime.timedelta(days=1)
            return datetime.date(year, month, day)

        return in_year(date.year) if in_year(date.year) <= date else in_year(date.year - 1)


class Allocation(Section):
    bonds: ByYear[Share] | None = None
    equity: ByYear[Share] | None = None
    property: ByYear[Share] | None = None
    funds: ByYear[Share] | None = None

    def by_year(self) -> dict[str, tuple[float, ...]]:
        return {name: tuple(given) if isinstance(given, list) else (given or 0.0,) for name, given in self}

    @model_validator(mode="after")
    def _at_most_all(self) -> Self:
        weights = self.by_year().values()
        years = max(map(len, weights))
        for year in range(1, years + 1):
            if (total := sum(weight[:year][-1] for weight in weights)) > 1 + 1e-9:
                when = f" in year {year}" if years > 1 else ""
                raise ValueError(
                    f"the weights add up to {total:g}{when}; expected at most 1, since cash takes the rest"
                )
        return self


class Corridors(Section):
    bonds: Share = 0.0
    equity: Share = 0.0
    property: Share = 0.0
    funds: Share = 0.0


class Reinvestment(Section):
    term: Annotated[int, Field(ge=1, le=50)] | None = None
    """Years to run. Required without `strategy.target_duration`."""
    rating: Name | None = None
    """Without one, the bond has no credit risk."""
    weight: Share
    """Its share of each year's purchases."""


class StrategySettings(Section):
    allocation: Allocation | None = None
    """Weights of `bonds`, `equity`, `property` and investment `funds`, or lists by year; cash takes the rest. Opening
    ones if absent. Funds that are left out keep their opening weight, and the other weights share the rest."""
    overdraft: Annotated[Rate, Field(ge=0, le=10)] = 0.0
    """Cash that is borrowed, as a share of the assets net of it: each weight of `allocation` is multiplied by 1 plus
    this. `alm roll` writes it for a fund that aimed at opening weights with negative cash."""
    corridor: (
        Annotated[
            Annotated[Share, Tag("<number>")] | Annotated[Corridors, Tag("<table>")],
            Discriminator(lambda value: "<table>" if isinstance(value, dict | Corridors) else "<number>"),
        ]
        | None
    ) = None
    """A class this close to its weight is not traded. One width, or `{ bonds, equity, property, funds }`
    (0 if left out)."""
    rebalance_to: Literal["target", "edge"] | None = "target"
    """Where a class that is outside its corridor goes back to."""
    reinvestment_term: Annotated[int, Field(ge=1, le=50)] | None = 10
    """Years to run of the par bonds bought."""
    reinvestment: Annotated[list[Reinvestment], Field(min_length=1, max_length=50)] | None = None
    """A mix of `{ term, rating, weight }`, in place of `reinvestment_term`. The weights add up to 1."""
    target_duration: ByYear[Annotated[float, Field(gt=0, le=50)]] | None = None
    """The [modified duration](assets.md#target-duration) that purchases bring the bonds towards; or a list by year."""
    longest_term: Annotated[int, Field(ge=1, le=50)] | None = 30
    """Years to run of the longest bonds that `target_duration` may buy."""
    bond_sales: SaleOrder = "pro-rata"
    """Which lines are [sold first](assets.md#strategy)."""
    turnover: Share = 0.0
    """Share of the unrealised gains on equity and property realised each year."""

    @model_validator(mode="after")
    def _drop_idle_defaults(self) -> Self:
        """A resolved study spells out every key, and must not hold one that would be refused."""
        idle = {
            "rebalance_to": self.corridor is None,
            "reinvestment_term": self.reinvestment is not None or self.target_duration is not None,
            "longest_term": self.target_duration is None,
        }
        for name in idle.keys() - self.model_fields_set:
            if idle[name]:
                self.__dict__[name] = None
        return self


class ProvisionSettings(Section):
    impairment_threshold: Annotated[Rate, Field(ge=0, lt=1)] | None = None
    """The loss on its cost beyond which an equity or property line is written down (PDD). If absent, no line is."""
    pre_years: Annotated[int, Field(ge=3, le=8)] = PRE_YEARS
    """Years over which the PRE is built up."""


class AssetKeys(OwnSection):
    """The base of a further asset class's section. In a study with several funds, each fund has its own."""
