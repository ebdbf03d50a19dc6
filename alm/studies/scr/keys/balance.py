"""The keys of `[scr]` that describe the balance sheet, taxes, own funds and past activity."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from alm.schema.forms import Source
from alm.schema.keys import Amount, Date, Rate, Section, Share
from alm.studies.scr.keys.other_items import OtherItem

SignedAmount = Annotated[float, Field(ge=-1e14, le=1e14)]
DebtTier = Literal["restricted_1", "2", "3", "none"]


class OperationalKeys(Section):
    euro_premiums: Amount | None = None
    """Premiums earned outside units in the last twelve months, before reinsurance. Without them, operational risk
    takes the charge on provisions alone."""
    previous_euro_premiums: Amount | None = None
    """The same for the twelve months before. Required with `euro_premiums`."""
    unit_linked_expenses: Amount | None = None
    """Expenses on units in the last twelve months, commissions included; by default, those of the first projected
    year."""
    unit_linked_premiums: Amount | None = None
    """Premiums earned on units in the last twelve months. They are only reported, in S.26.06."""
    previous_unit_linked_premiums: Amount | None = None
    """The same for the twelve months before."""

    @model_validator(mode="after")
    def _both_years(self) -> Self:
        if (self.euro_premiums is None) != (self.previous_euro_premiums is None):
            raise ValueError("expected both euro_premiums and previous_euro_premiums, or neither")
        return self


class SubordinatedDebt(Section):
    name: str = ""
    """A label for messages."""
    nominal: Amount
    """The amount to be repaid."""
    coupon: Annotated[Rate, Field(ge=0, le=0.3)] | None = None
    """The yearly rate, paid on each anniversary of the repayment. Required unless `flows` are given."""
    term: Annotated[float, Field(gt=0, le=100)] | None = None
    """The years to the repayment that is expected, which is usually the first call."""
    maturity_date: Date | None = None
    """The date of that repayment, in place of `term`."""
    flows: Annotated[list[Amount], Field(min_length=1, max_length=100)] | None = None
    """The payments at the end of each year, repayment included, in place of `coupon` and `term`."""
    spread_at_issue: Annotated[Rate, Field(ge=0, le=0.3)]
    """The spread over the basic curve when the debt was issued."""
    tier: Annotated[DebtTier, BeforeValidator(str)]
    """Its tier, or "none" if it does not count as own funds."""
    book_value: Amount | None = None
    """By default, the nominal with the coupon accrued."""

    @model_validator(mode="after")
    def _one_schedule(self) -> Self:
        schedules = sum(given is not None for given in (self.term, self.maturity_date, self.flows))
        if schedules != 1 or (self.coupon is None) == (self.flows is None):
            raise ValueError("expected coupon with either term or maturity_date, or else flows alone")
        if self.flows and sum(self.flows) < self.nominal:
            raise ValueError(
                f"the flows add up to {sum(self.flows):,.0f}, which does not repay the nominal; expected them to "
                "include the repayment"
            )
        return self


class OwnFundsKeys(Section):
    share_capital: Amount | None = None
    """Paid-up ordinary share capital. It is a part of book equity, and adds nothing to it."""
    share_premium: Amount = 0.0
    """The premium on that capital."""
    initial_fund: Amount | None = None
    """A mutual's initial fund, in place of share capital."""
    own_shares: Amount | None = None
    """The value of the insurer's own shares among its assets, which is deducted."""
    foreseeable_dividends: Amount | None = None
    """Dividends and other distributions that are foreseeable and not yet a liability, which are deducted."""
    subordinated_debt: list[SubordinatedDebt] | None = None
    """Each [subordinated debt](own-funds.md#subordinated-debt), or `[]`. The cash that it raised must be among the
    assets already."""


class SurplusFundsKeys(Section):
    method: Literal["none", "simplified", "flat"]
    """How the admissible PPB is valued as [surplus funds](own-funds.md#surplus-funds). Unconfirmed."""
    share: Share | None = None
    """The share of the admissible PPB under the flat method, which requires it."""
    allotted: Amount | None = None
    """The PPB already allotted but not yet credited, beyond the vintage that is due next year."""
    backing_guarantees: Amount | None = None
    """The PPB that backs rates guaranteed under article A132-3, beyond that vintage."""

    @model_validator(mode="after")
    def _no_idle_key(self) -> Self:
        if (self.method == "flat") != (self.share is not None):
            raise ValueError('expected a share with method = "flat", and with no other method')
        return self


class DeferredTaxKeys(Section):
    rate: Annotated[Rate, Field(ge=0, le=0.9)] | None = None
    """The rate of [deferred taxes](own-funds.md#deferred-taxes); by default, `tax.corporate`."""
    losses_carried_forward: Amount | None = None
    """Tax losses carried forward, before the rate is applied."""
    future_profits: Annotated[list[SignedAmount], Field(max_length=100)] | None = None
    """Taxable profits of each coming year after a loss of the SCR's size, none of them in the BE already; or `[]`."""
    net_assets: SignedAmount | None = None
    """Net assets at tax values; by default, book equity corrected by the other items' tax values. Unconfirmed."""
    surplus_funds_taxed: bool = True
    """Whether surplus funds bear deferred tax. Unconfirmed."""


class BalanceKeys(Section):
    other_items: (
        Annotated[
            Annotated[list[OtherItem], Tag("<list>")] | Annotated[Source, Tag("<table>")],
            Discriminator(lambda value: "<list>" if isinstance(value, list) else "<table>"),
        ]
        | None
    ) = None
    """The [assets and liabilities outside the projection](own-funds.md#other-assets-and-liabilities), as a list or a
    table; or `[]`."""
    own_funds: OwnFundsKeys = Field(default_factory=OwnFundsKeys)
    """Capital, deductions and subordinated debt."""
    surplus_funds: SurplusFundsKeys | None = None
    """By default, those of `crediting.surplus_funds_share`, which cannot be given as well."""
    deferred_tax: DeferredTaxKeys = Field(default_factory=DeferredTaxKeys)
    """Tax losses, tax values and future taxable profits."""
    operational: OperationalKeys = Field(default_factory=OperationalKeys)
    """Past activity, for [operational risk](own-funds.md#operational-risk)."""
    add_on: Amount = 0.0
    """A capital add-on that the supervisor has set."""
    capital_at_risk: Amount | None = None
    """The capital at risk in the [MCR](own-funds.md#mcr); by default, it is computed from the policy table."""
