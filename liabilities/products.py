"""The rules that a product has of its own, as docs/products.md defines them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from liabilities.lapses import DYNAMIC_LAWS, DynamicLapse
from liabilities.yearly_guarantees import YearlyGuarantee
from model_points.table import Floats


@dataclass(frozen=True)
class UnitLinkedFund:
    """What a product's units are invested in, and how its policyholders switch between the supports."""

    mix: Mapping[str, float]  # the weight of each index, by name
    fund_fee: float = 0.0  # a yearly share of the units' value, paid to the fund's manager
    to_unit_linked: float = 0.0  # the share of the euro reserve that is switched each year
    to_euro: float = 0.0  # the share of the units that is switched each year
    dynamic_switch: DynamicLapse = DYNAMIC_LAWS["none"]  # its rate is added to `to_unit_linked`
    stated_mix: Mapping[str, float] | None = None  # if it names investment funds, which `mix` has opened
    follows_inventory: bool = False  # the weights of `stated_mix` are then those of the funds' values

    @property
    def holdings(self) -> Mapping[str, float]:
        """The weight of each index, structured note or investment fund that the units hold."""
        return self.stated_mix or self.mix


NO_UNITS = UnitLinkedFund({"cash": 1.0})


@dataclass(frozen=True)
class Retirement:
    """How a product's savers retire, and the annuity that they buy. docs/annuities.md defines each key."""

    annuity_share: float
    technical_rate: float
    frequency: int
    in_advance: bool
    take_up_slope: float = 0.0
    conversion_loading: float = 0.0
    instalment_loading: float = 0.0
    guaranteed_years: int = 0
    reversion: float = 0.0
    second_age_gap: int = 0
    group_pension: bool = False

    @property
    def converts(self) -> bool:
        """Whether any saver may take an annuity."""
        return self.annuity_share > 0 or self.take_up_slope > 0

    def share(self, ten_year_rate: Floats) -> Floats:
        """Return the share of the reserve that is converted. It rises as the technical rate beats the market's."""
        return np.clip(self.annuity_share + self.take_up_slope * (self.technical_rate - ten_year_rate), 0, 1)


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
    direct_clause: bool = field(default=False, kw_only=True)  # its clause does not go through the PPB
    yearly_guarantee: YearlyGuarantee | None = field(default=None, kw_only=True)
    social_levy: float = 0.0  # a share of the interest credited to savings
    retirement: Retirement | None = None

    @property
    def follows_own_lapse_law(self) -> bool:
        """Whether a user's Python law applies. Retirement savings cannot be surrendered, so it spares them unless
        their product has dynamic transfers."""
        return self.retirement is None or self.dynamic != DYNAMIC_LAWS["none"]
