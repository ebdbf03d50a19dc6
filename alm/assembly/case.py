"""Funds on a curve and its scenarios: what a shock changes, and what a run values."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from alm.assembly.funds import FundInputs
from alm.projection.consolidation import Insurer
from alm.projection.fund import Fund
from esg.curve import Curve
from esg.drivers import Drivers
from esg.scenarios import Scenarios, ScenarioSource


@dataclass(frozen=True, eq=False)
class CaseInputs:
    """All that a valuation takes. `funds` and their inputs, `fund_inputs`, go by the fund's name."""

    curve: Curve
    drivers: Drivers
    funds: Mapping[str, Fund]
    fund_inputs: Mapping[str, FundInputs]
    source: ScenarioSource

    @cached_property
    def insurer(self) -> Insurer:
        """The funds taken together."""
        return Insurer(self.funds)

    @cached_property
    def central(self) -> Scenarios:
        """The certainty-equivalent scenario."""
        return self.drivers.central(self.curve, self.insurer.maturities)
