"""What any study of paired runs should say of its scenarios."""

from alm.assembly.study import Study
from alm.valuation.estimator import FEWEST_SCENARIOS
from alm.valuation.estimator_choice import EstimatorChoice
from alm.valuation.scenario_tests import validation_warnings
from esg.arrays import Integers
from esg.validation import Validation


def scenario_warnings(
    study: Study, units: Integers, validation: Validation, estimator: EstimatorChoice
) -> tuple[str, ...]:
    """`units` are those of the side runs."""
    found = list(study.generation.warnings if study.generation else ())
    if units.max() == 0:
        found.append("the side runs have a single independent unit, so their figures have no standard error")
    found += [*validation_warnings(validation), *estimator.warnings]
    if estimator.name == "controlled" and units.size < FEWEST_SCENARIOS:
        found.append(
            f"the runs on the first {units.size} scenarios are plain means, since control variates need "
            f"{FEWEST_SCENARIOS}"
        )
    if study.settings.scenarios.moment_matching:
        found.append("under moment matching, standard errors are still those of independent paths")
    return tuple(found)
