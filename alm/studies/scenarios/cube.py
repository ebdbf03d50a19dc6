"""A study's scenarios as a cube with the same maturities in every year."""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from alm.assembly.study import Study
from alm.inputs.scenarios.cube import DRAWN_YEARS
from alm.studies.validate.study import study_maturities
from alm.valuation.scenario_tests import tested_maturities
from esg.credit.stored import StoredCredit
from esg.moment_matching import MomentMatched
from esg.sampling import Sampling
from esg.scenarios import CUBE_FORMAT_WITH_SPREADS, ScenarioSource
from esg.stored import StoredScenarios

if TYPE_CHECKING:
    import xarray as xr

BLOCK = 512  # scenarios in memory at once


@dataclass(frozen=True, eq=False)
class ScenarioCube:
    source: ScenarioSource
    years: int
    longest_maturity: int
    maturities: list[int]
    attributes: dict[str, Any]
    warnings: tuple[str, ...]

    @property
    def count(self) -> int:
        return self.source.units.size

    def blocks(self) -> Iterator["xr.Dataset"]:
        for start in range(0, self.count, BLOCK):
            block = self.source.block(
                start, min(start + BLOCK, self.count), [self.longest_maturity] * (self.years + 1)
            )
            cube = block.to_dataset().sel(term=self.maturities).assign_attrs(self.attributes)
            yield _with_spreads(cube, block.credit) if isinstance(block.credit, StoredCredit) else cube


def _with_spreads(cube: "xr.Dataset", credit: StoredCredit) -> "xr.Dataset":
    """Add an imported table's own spreads. Those of the model are not written, since its migration implies them."""
    if (terms := credit.terms) is None:
        return cube
    payout = np.array([credit.payout(year, int(terms[-1]))[:, terms - 1] for year in range(cube.year.size)])
    spreads = -np.log(payout).transpose(3, 0, 1, 2) / terms
    axes, meaning = (
        ("scenario", "year", "rating", "credit_term"),
        "zero-coupon spread, continuously compounded",
    )
    cube = cube.assign(spread=(axes, spreads, {"long_name": meaning}))
    cube = cube.assign_coords(rating=list(credit.ratings), credit_term=terms)
    return cube.assign_attrs(format=CUBE_FORMAT_WITH_SPREADS)


def scenario_cube(study: Study) -> ScenarioCube:
    """Return the scenarios as a fund is projected on them, and so after any moment matching."""
    by_year, keys = study_maturities(study), study.settings.scenarios
    years = len(by_year) - 1
    longest = max([by_year[-1], *(study.insurer.maturities[1:] if study.funds else ())])
    curve, warnings = study.curve, list(study.generation.warnings if study.generation else ())
    if years + longest > curve.last_maturity:
        warnings.append(
            f"the curve ends at {curve.last_maturity:g} years. Prices that mature later, which the fund never "
            "reads, are written at its last forward rate"
        )
        curve = curve.with_flat_forward(years + longest)
    source: ScenarioSource
    if isinstance(study.origin, StoredScenarios):
        source = replace(study.origin, curve=curve)
    else:
        source = generator = copy(study.origin.generator)
        generator.curve = curve
    source = study.drivers.over(source, Sampling(keys.count, keys.seed, keys.sampling), study.drawn_years)
    if keys.moment_matching:
        source = MomentMatched(source, curve, [longest] * (years + 1))
    attributes: dict[str, Any] = {"sampling": keys.sampling, "moment_matching": int(keys.moment_matching)}
    attributes["measure"] = keys.measure
    if study.generation:
        attributes |= {"model": study.generation.model_name, "seed": str(keys.seed)}
    if study.drivers.credit or study.drivers.inflation:
        attributes |= {"seed": str(keys.seed), DRAWN_YEARS: study.drawn_years}
    held = tested_maturities(study)
    maturities = [term for term in range(1, longest + 1) if not held or term in held] or [longest]
    return ScenarioCube(source, years, longest, maturities, attributes, tuple(warnings))
