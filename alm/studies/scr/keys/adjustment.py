"""The keys of `[scr]` that describe the volatility adjustment and future premiums."""

from alm.schema.keys import Section


class AdjustmentKeys(Section):
    pass
