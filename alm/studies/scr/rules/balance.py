"""The parameters of operational risk, taxes, own funds and the MCR."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from alm.schema.keys import Amount, Date, Section, Share


class OperationalRules(Section):
    provisions: Share
    premiums: Share
    premium_growth: Share
    cap: Share
    unit_linked_expenses: Share


class SurplusFundsRules(Section):
    years_held: Annotated[int, Field(ge=0, le=30)]


class DeferredTaxRules(Section):
    offset_in_full: Amount
    offset_share: Share


class MinimumCapitalRules(Section):
    guaranteed: Share
    discretionary: Share
    unit_linked: Share
    other_life: Share
    capital_at_risk: Share
    floor: Share
    cap: Share
    absolute_floor: Annotated[Amount, Field(gt=0)]
    absolute_floor_since: Date
    earlier_absolute_floor: Annotated[Amount, Field(gt=0)]

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.floor > self.cap:
            raise ValueError("expected a floor that is no higher than the cap")
        return self


class TierRules(Section):
    restricted: Share
    tiers_2_and_3: Share
    tier_3: Share
    tier_2_in_mcr: Share


class BalanceRules(Section):
    intangibles: Share
    operational: OperationalRules
    surplus_funds: SurplusFundsRules
    deferred_tax: DeferredTaxRules
    mcr: MinimumCapitalRules
    tiers: TierRules
