"""The insurer's crediting rules."""

from dataclasses import dataclass, field
from typing import Literal

from liabilities.yearly_guarantees import GuaranteeCap
from model_points.table import Floats

Lever = Literal["ppb", "gains", "margin"]


@dataclass(frozen=True)
class CreditingPolicy:
    """The keys of `[crediting]`, which docs/projection.md and docs/crediting.md define.

    None switches an option off.
    """

    memory: float = 0.5
    spread: float = 0.0
    margin_waiver: float = 0.0
    max_excess: float = 0.05
    terminal_gain_share: float = 0.85
    ppb_in_base: bool = True
    capitalisation_reserve_in_base: bool = False
    ppb_order: Literal["oldest", "newest"] = "oldest"
    ppb_minimum: float = 0.0
    ppb_maximum: float | None = None
    ppb_release_cap: float = 1.0
    max_rise: float | None = None
    max_fall: float | None = None
    levers: tuple[Lever, ...] = ("ppb", "gains", "margin")
    leavers_share: float = 0.0
    net_bond_losses: bool = False
    guarantee_cap: GuaranteeCap | None = field(default_factory=GuaranteeCap)
    financial_share: float = 0.85  # of the financial result; Code des assurances, A132-11
    technical_share: float = 0.90  # of a positive technical result; same article
    # No study key sets these. They serve to value the options, as docs/tvog.md defines them.
    shares_profits: bool = True  # if not, nothing is owed above the guaranteed rates
    guarantees: bool = True  # if not, policyholders bear a shortfall on the guaranteed interest
    smooths: bool = True  # if not, there is no target rate, and each allocation is credited at once
    bonus: float = 0.0  # a rate that shareholders add to every credited rate

    def target_rate(self, last_average: Floats, reference: Floats) -> Floats:
        """Return the rate that the insurer aims to credit. By default, `reference` is the ten-year rate."""
        return self.memory * last_average + (1 - self.memory) * reference - self.spread

    @property
    def announces_guarantees(self) -> bool:
        """Whether the products' yearly guarantees apply. They are profit sharing that is guaranteed in advance."""
        return self.shares_profits and self.guarantees

    def comes_before(self, first: Lever, second: Lever) -> bool:
        """Return whether the `first` lever is asked to fund the target before the `second`."""
        return self.levers.index(first) < self.levers.index(second)
