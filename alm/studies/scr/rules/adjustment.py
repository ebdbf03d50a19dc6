"""The parameters of the volatility adjustment and of the expected profit in future premiums."""

from alm.schema.keys import Section, Share


class ExpectedProfitRules(Section):
    groups_offset: bool
    future_fees: bool


class OwnAdjustmentRules(Section):
    spread_share: Share


class AdjustmentRules(Section):
    expected_profit: ExpectedProfitRules
    volatility_adjustment: OwnAdjustmentRules | None = (
        None  # None where EIOPA publishes the adjustment itself
    )
