"""What differs from one product to the next."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from liabilities.lapses import DYNAMIC_LAWS, DynamicLapse


@dataclass(frozen=True)
class UnitLinkedFund:
    """`mix` weighs indices by name. The switch rates are yearly shares of the reserve that they leave."""

    mix: Mapping[str, float]
    fund_fee: float = 0.0
    to_unit_linked: float = 0.0
    to_euro: float = 0.0
    dynamic_switch: DynamicLapse = DYNAMIC_LAWS["none"]


NO_UNITS = UnitLinkedFund({"cash": 1.0})


@dataclass(frozen=True)
class Product:
    """Costs are euros at date 0, for each policy or claim; rates apply to benefits or to the mean reserve."""

    dynamic: DynamicLapse
    spread: float = 0.0
    policy_cost: float = 0.0
    claim_cost: float = 0.0
    claim_rate: float = 0.0
    reserve_rate: float = 0.0
    units: UnitLinkedFund = field(default=NO_UNITS)
