"""The keys of `[scr]` that describe the volatility adjustment of the 2027 rules."""

from typing import Annotated

from pydantic import Field

from alm.schema.keys import Rate, Section, Share


class OwnAdjustmentKeys(Section):
    risk_corrected_spread: Annotated[Rate, Field(ge=-0.02, le=0.05)]
    """EIOPA's risk-corrected spread for the euro under the 2027 rules, such as 0.003."""
    sensitivity_ratio: Share | None = None
    """The credit spread sensitivity ratio (CSSR). By default, it is computed from the bonds and the best estimate."""
    own_factor: Annotated[float, Field(gt=0, le=1.5)] = 1.0
    """The insurer's own factor on the risk-corrected spread, if the supervisor has approved one."""
    country_add_on: Annotated[Rate, Field(ge=0, le=0.05)] = 0.0
    """What the country's add-on adds to the risk-corrected spread, before the 85% and the CSSR."""


class AdjustmentKeys(Section):
    volatility_adjustment_2027: OwnAdjustmentKeys | None = None
    """What the [volatility adjustment of 2027](future-premiums-and-va.md#the-volatility-adjustment-from-2027) is
    computed from. Without it, the 2027 curve keeps the adjustment that it is given."""
