"""The parameters of the shocks on assets."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from alm.schema.keys import Rate, Section, Share
from alm.schema.market import Correlation
from alm.studies.scr.rules.types import ByYear, Loss, Years
from esg.arrays import Floats

Rating = Literal["AAA", "AA", "A", "BBB", "BB", "B", "CCC", "NR"]
ByStep = Annotated[list[Share], Field(min_length=7, max_length=7)]  # credit quality steps 0 to 6


class EquityRules(Section):
    type_1: Loss
    type_2: Loss
    long_term: Loss
    infrastructure_project: Loss
    infrastructure_company: Loss
    project_adjustment: Share
    company_adjustment: Share
    corridor: Annotated[Rate, Field(ge=0, le=0.14)]
    correlation: Correlation


class PropertyRules(Section):
    fall: Loss


class Bands(ByYear):
    """In each band of duration, the loss at its start and the further loss for each year."""

    start: list[Share]
    slope: list[Share]


class SecuritisationRules(Section):
    sts_years: Annotated[float, Field(gt=0)]
    sts_senior: ByStep
    sts: ByStep
    securitisation_senior: ByStep
    securitisation: ByStep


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
    covered: dict[Rating, Bands]
    other_state: dict[Rating, Bands]
    infrastructure_project: dict[Rating, Bands]
    infrastructure_company: dict[Rating, Bands]
    securitisations: SecuritisationRules

    def own_bands(self) -> dict[str, dict[Rating, Bands]]:
        """Return the classes that have factors of their own, for some ratings."""
        names = ("covered", "other_state", "infrastructure_project", "infrastructure_company")
        return {name: getattr(self, name) for name in names}

    @model_validator(mode="after")
    def _one_factor_for_each_band(self) -> Self:
        for name, by_rating in self.own_bands().items():
            if any(len(bands.start) != len(self.durations) for bands in by_rating.values()):
                raise ValueError(f"expected the lists of {name} to be as long as durations")
        return self

    def losses(self, classes: np.ndarray, durations: Floats) -> Floats:
        """Return the losses as shares of each line's value. A duration counts for at least one year."""
        names, place = np.unique(classes, return_inverse=True)
        slopes = np.array([getattr(self, name) for name in names])[place]
        widths = np.diff(self.durations, append=np.inf)
        years = np.clip(np.maximum(durations, 1)[:, None] - self.durations, 0, widths)
        return np.minimum((slopes * years).sum(axis=1), 1)

    def losses_in(self, bands: Bands, durations: Floats) -> Floats:
        """Return the same for a class that has its own `bands`. A band includes its upper end."""
        years, starts = np.maximum(durations, 1), np.array(self.durations)
        band = np.maximum(np.searchsorted(starts, years) - 1, 0)
        return np.minimum(np.take(bands.start, band) + np.take(bands.slope, band) * (years - starts[band]), 1)


class CurrencyRules(Section):
    move: Loss
    pegged: dict[str, Loss]


class ConcentrationRules(Section):
    thresholds: ByStep
    factors: ByStep
    state_factors: ByStep
    state_steps_improve: bool
    unrated_step: Annotated[float, Field(ge=0, le=6)]
    sound_bank_step: Annotated[float, Field(ge=0, le=6)]
    covered_threshold: Share
    building_threshold: Share
    building_factor: Share


class MarketRules(Section):
    equity: EquityRules
    property: PropertyRules
    spread: SpreadRules
    currency: CurrencyRules
    concentration: ConcentrationRules
