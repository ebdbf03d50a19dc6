"""The keys of `alm scr`."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from alm.schema.keys import Share
from alm.schema.market import CurveSettings
from alm.studies.scr.keys.adjustment import AdjustmentKeys
from alm.studies.scr.keys.balance import BalanceKeys
from alm.studies.scr.keys.counterparties import CounterpartyKeys
from alm.studies.scr.keys.market import MarketKeys

RulesName = Literal["2016", "2027"]


def _sorted_without_repeats(names: list[RulesName]) -> list[RulesName]:
    return sorted(set(names))


class ScrKeys(AdjustmentKeys, CounterpartyKeys, BalanceKeys, MarketKeys):
    rules: (
        Annotated[
            list[Annotated[RulesName, BeforeValidator(str)]],
            Field(min_length=1),
            AfterValidator(_sorted_without_repeats),
        ]
        | None
    ) = None
    """The sets of [rules](scr.md) to apply, side by side; by default, the one in force at the valuation date."""
    count: Annotated[int, Field(ge=2, multiple_of=2)] = 1024
    """How many of the study's scenarios each shock takes, at most; an even number."""
    mass_lapse_fixed_costs: Share = 0.0
    """The share of the leavers' costs per policy that stays after a [mass lapse](scr.md#mass-lapse)."""
    curve_2027: CurveSettings | None = None
    """The curve under the 2027 rules, with the keys of `[curve]`; by default, the study's extrapolated anew."""
    parameters: dict[RulesName, dict[str, Any]] = Field(default_factory=dict)
    """By set of rules, values in place of its [parameters](scr.md#parameters)."""
