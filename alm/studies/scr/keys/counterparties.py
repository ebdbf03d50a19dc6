"""The keys of `[scr]` that describe counterparties, and the annuities that may be revised."""

from collections import Counter
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from alm.schema.keys import Amount, Section, Share
from alm.schema.ratings import rating_class
from alm.studies.scr.issuer_names import group_key

Clearing = Literal["cleared", "margined", "other"]


def _step_as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


def _rating(label: str) -> str:
    if (found := rating_class(label)) is None:
        raise ValueError('expected a rating such as "AA-", a credit quality step from 0 to 6, or "NR"')
    return found


def _name(name: str) -> str:
    if not group_key(name):
        raise ValueError("expected the name of the counterparty's group")
    return name


Rating = Annotated[str, BeforeValidator(_step_as_text), AfterValidator(_rating)]
Name = Annotated[str, AfterValidator(_name)]


class Counterparty(Section):
    name: Name
    """The group, as the inventory, the look-through files or the table of hedges name it."""
    rating: Rating | None = None
    """The rating or credit quality step of its lines that have none; "NR" if it is unrated."""
    exempt: bool = False
    """Whether it is a Member State, a central bank or another body that is taken never to default."""
    cash_share: Share = 0.0
    """Its share of the cash that no inventory lists, such as `balance_sheet.cash`."""
    clearing: Clearing | None = None
    """Its derivatives are `cleared` with full segregation, `margined` under EMIR, or `other`."""
    collateral_outside_estate: bool = False
    """Whether its insolvency estate would ignore the collateral that it has given."""


class Reinsurance(Section):
    name: Name
    """The reinsurer's group."""
    rating: Rating
    """Its rating or credit quality step; "NR" if it is unrated."""
    recoverable: Annotated[float, Field(ge=-1e14, le=1e14)]
    """The best estimate of the amounts recoverable, with what the reinsurer already owes."""
    mitigation: Amount
    """How much higher the life module would be without the treaty."""
    collateral: Amount = 0.0
    """The deposits and pledged assets, net of their own market risk."""


class DefaultKeys(Section):
    counterparties: list[Counterparty] = Field(default_factory=list)
    """What the tables do not say of each [bank or other counterparty](counterparty-risk.md#counterparties)."""
    unnamed_rating: Rating | None = None
    """The rating of the cash and derivatives that name no counterparty. They count together as one name."""
    clearing: dict[str, Clearing] = Field(default_factory=dict)
    """By the id of a hedge, its kind of clearing, where it differs from that of its counterparty."""
    reinsurance: list[Reinsurance] | None = None
    """The [treaties](counterparty-risk.md#reinsurance); an empty list if there is none."""
    defaulted_loan_recovery: Share | None = None
    """The share of the value of defaulted and forborne loans that would be recovered, for the 2027 rules."""
    net: Literal["gross", "run"] = "gross"
    """The [net charge](counterparty-risk.md#the-net-charge) of type 1 is the gross one, or comes from a run."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        counts = Counter(group_key(each.name) for each in self.counterparties)
        for each in self.counterparties:
            if counts[group_key(each.name)] > 1:
                raise ValueError(f"counterparties lists {each.name!r} twice; expected each name once")
        total = sum(each.cash_share for each in self.counterparties)
        if total and abs(total - 1) > 1e-9:
            raise ValueError(f"the cash_share of the counterparties add up to {total:g}; expected 1")
        return self


class CounterpartyKeys(Section):
    default: DefaultKeys = Field(default_factory=DefaultKeys)
    """The inputs of [counterparty default risk](counterparty-risk.md)."""
    revision_best_estimate: Amount | None = None
    """The best estimate of the annuities that [may be revised](counterparty-risk.md#revision) and that are not
    marked `revisable` in a table of annuities; 0 if there is none."""
