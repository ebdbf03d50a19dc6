"""The parameters of counterparty default risk."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from alm.schema.keys import Section, Share


class LossRules(Section):
    """The loss given default is `loss` x (value + `mitigation` x M - `collateral` x C)."""

    loss: Share
    mitigation: Share
    collateral: Share


class DefaultRules(Section):
    probabilities: Annotated[list[Share], Field(min_length=7, max_length=7)]
    unrated_bank: Share
    unrated: Share
    cleared_probability: Share
    thresholds: Annotated[list[Share], Field(min_length=2, max_length=2)]
    multiples: Annotated[list[Annotated[float, Field(ge=0, le=100)]], Field(min_length=2, max_length=2)]
    late_receivables: Share
    other_receivables: Share
    defaulted_loans: Share
    least_loan_loss: Share
    cleared: LossRules
    margined: LossRules
    other: LossRules
    reinsurance: LossRules

    @model_validator(mode="after")
    def _increasing_thresholds(self) -> Self:
        if self.thresholds[0] > self.thresholds[1]:
            raise ValueError("expected the lower of the two thresholds first")
        return self


class CounterpartyRules(Section):
    default: DefaultRules
