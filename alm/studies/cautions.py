"""What any study of paired runs should say of its scenarios."""

from alm.inputs.study import Study
from alm.valuation.scenario_tests import failure_warning, raw_failures
from esg.arrays import Integers


def scenario_warnings(study: Study, units: Integers) -> tuple[str, ...]:
    """`units` are those of the side runs."""
    found = list(study.generation.warnings if study.generation else ())
    if units.max() == 0:
        found.append("the side runs have a single independent unit, so their figures have no standard error")
    if failed := raw_failures(study):
        found.append(failure_warning(failed))
    if study.settings.scenarios.moment_matching:
        found.append("under moment matching, standard errors are still those of independent paths")
    return tuple(found)
