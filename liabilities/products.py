"""The rules that a product has of its own, as docs/products.md defines them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from liabilities.lapses import DYNAMIC_LAWS, DynamicLapse


@dataclass(frozen=True)
class UnitLinkedFund:
    """What a product's units are invested in, and how its policyholders switch between the supports."""

    mix: Mapping[str, float]  # the weight of each index, by name
    fund_fee: float = 0.0  # a yearly share of the units' value, paid to the fund's manager
    to_unit_linked: float = 0.0  # the share of the euro reserve that is switched each year
    to_euro: float = 0.0  # the share of the units that is switched each year
    dynamic_switch: DynamicLapse = DYNAMIC_LAWS["none"]  # its rate is added to `to_unit_linked`


NO_UNITS = UnitLinkedFund({"cash": 1.0})


@dataclass(frozen=True)
class Product:
    """A product's dynamic lapse law, spread, expenses and units."""

    dynamic: DynamicLapse
    spread: float = 0.0  # taken off the target rate and the credited rate
    policy_cost: float = 0.0  # euros of date 0, each year, for each opening policy
    claim_cost: float = 0.0  # euros of date 0, for each policy that dies, surrenders in full or matures
    claim_rate: float = 0.0  # an expense, as a share of the reserve that leaves
    reserve_rate: float = 0.0  # an expense, as a share of the mean reserve
    unit_linked: UnitLinkedFund = field(default=NO_UNITS)
