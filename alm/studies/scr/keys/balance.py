"""The keys of `[scr]` that describe the balance sheet, taxes, own funds and past activity."""

from typing import Self

from pydantic import Field, model_validator

from alm.schema.keys import Amount, Section


class OperationalKeys(Section):
    euro_premiums: Amount | None = None
    """Premiums earned outside units in the last twelve months, before reinsurance. Without them, operational risk
    takes the charge on provisions alone."""
    previous_euro_premiums: Amount | None = None
    """The same for the twelve months before. Required with `euro_premiums`."""
    unit_linked_expenses: Amount | None = None
    """Expenses on units in the last twelve months, commissions included; by default, those of the first projected
    year."""

    @model_validator(mode="after")
    def _both_years(self) -> Self:
        if (self.euro_premiums is None) != (self.previous_euro_premiums is None):
            raise ValueError("expected both euro_premiums and previous_euro_premiums, or neither")
        return self


class BalanceKeys(Section):
    operational: OperationalKeys = Field(default_factory=OperationalKeys)
    """Past activity, for the operational risk in the [risk margin](scr.md#risk-margin)."""
