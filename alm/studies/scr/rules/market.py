"""The parameters of the shocks on assets."""

from typing import Annotated

import numpy as np
from pydantic import Field

from alm.schema.keys import Rate, Section, Share
from alm.schema.market import Correlation
from alm.studies.scr.rules.types import ByYear, Loss, Years
from esg.arrays import Floats


class EquityRules(Section):
    type_1: Loss
    type_2: Loss
    long_term: Loss
    corridor: Annotated[Rate, Field(ge=0, le=0.14)]
    correlation: Correlation


class PropertyRules(Section):
    fall: Loss


class SpreadRules(ByYear):
    durations: Years
    AAA: list[Share]
    AA: list[Share]
    A: list[Share]
    BBB: list[Share]
    BB: list[Share]
    B: list[Share]
    CCC: list[Share]
    NR: list[Share]
    government: list[Share]

    def losses(self, classes: np.ndarray, durations: Floats) -> Floats:
        """Return the losses as shares of each line's value. A duration counts for at least one year."""
        names, place = np.unique(classes, return_inverse=True)
        slopes = np.array([getattr(self, name) for name in names])[place]
        widths = np.diff(self.durations, append=np.inf)
        years = np.clip(np.maximum(durations, 1)[:, None] - self.durations, 0, widths)
        return np.minimum((slopes * years).sum(axis=1), 1)


class MarketRules(Section):
    equity: EquityRules
    property: PropertyRules
    spread: SpreadRules
