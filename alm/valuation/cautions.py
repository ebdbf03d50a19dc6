"""The warnings about scenarios that several commands give."""

from collections.abc import Iterator

from alm.assembly.study import Study
from alm.valuation.estimator import FEWEST_SCENARIOS
from alm.valuation.estimator_choice import EstimatorChoice
from alm.valuation.horizon import horizon_warnings
from alm.valuation.scenario_tests import validation_warnings
from esg.arrays import Integers
from esg.moment_matching import MomentMatched
from esg.validation import Validation


def generator_warnings(study: Study) -> tuple[str, ...]:
    """Return the warnings of the calibration, if the study generates its scenarios."""
    return study.generation.warnings if study.generation else ()


def moment_matching_warnings(study: Study) -> Iterator[str]:
    if isinstance(study.scenarios, MomentMatched):
        yield (
            f"moment matching rescaled the scenarios by up to {study.scenarios.largest_adjustment:.2%}, which can "
            "hide a bias. Standard errors are still those of independent paths, and overstate the error"
        )


def scenario_warnings(
    study: Study, independent_units: Integers, validation: Validation, estimator: EstimatorChoice
) -> tuple[str, ...]:
    """Return what an analysis with side runs says of its scenarios and of its horizon. `independent_units` are those
    of the side runs."""
    found = list(generator_warnings(study))
    if independent_units.max() == 0:
        found.append("the side runs have a single independent unit, so their figures have no standard error")
    found += [*validation_warnings(validation), *estimator.warnings]
    if estimator.name == "controlled" and independent_units.size < FEWEST_SCENARIOS:
        found.append(
            f"the runs on the first {independent_units.size} scenarios are plain means, since control variates need "
            f"{FEWEST_SCENARIOS}"
        )
    return (*found, *moment_matching_warnings(study), *horizon_warnings(study))
