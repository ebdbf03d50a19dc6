"""The parameters of the volatility adjustment and of the profit in future premiums."""

from alm.schema.keys import Section


class AdjustmentRules(Section):
    pass
