"""What a scenario holds beyond rates, equity and property."""

from collections.abc import Sequence
from dataclasses import dataclass

from esg.curve import Curve
from esg.sampling import Sampling
from esg.scenarios import Scenarios, ScenarioSource, certainty_equivalent


@dataclass(frozen=True, eq=False)
class Drivers:
    def central(self, curve: Curve, terms: Sequence[int]) -> Scenarios:
        """The certainty-equivalent scenario."""
        return certainty_equivalent(curve, terms)

    def over(self, source: ScenarioSource, sampling: Sampling, horizon: int) -> ScenarioSource:
        """`source`, with the drivers that are independent of it."""
        return source
