"""A closing tests its scenarios as it projects them, and gives the same verdict as `alm validate`."""

from dataclasses import replace

from alm.assembly.study import Study
from alm.projection import identities
from alm.valuation.scenario_families import scenario_tests
from alm.valuation.scenario_families import tested_maturities as tested_maturities
from esg.arrays import Integers
from esg.historical.generator import HistoricalGenerator
from esg.validation import Tally, Validation
from esg.validation.band import TOLERANCE
from esg.validation.paths import KEPT

_TABLE_TOLERANCE = 1e-4  # of the notional: a table is accepted with prices rounded to four decimals


def tolerance(study: Study) -> float:
    return TOLERANCE if study.generation else _TABLE_TOLERANCE


def rounding_allowance(study: Study) -> float:
    """Return how far from zero, in euros, rounding alone can take a mean."""
    return max(identities.TOLERANCE, tolerance(study)) * study.insurer.market_value


def failed_families(validation: Validation) -> tuple[str, ...]:
    return tuple(line.partition(":")[0] for line in validation.failures)


def _hides_shocks(study: Study) -> bool:
    """The indices' shocks are read through the deflator, which under the historical measure holds the weights too."""
    generator = study.generation.generator if study.generation else None
    return isinstance(generator, HistoricalGenerator) or study.is_historical


class StudyTally(Tally):
    """This runs a study's tests. It goes to the workers with each block, so it does not hold the study."""

    def __init__(self, study: Study, independent_units: Integers, *, judged_only: bool) -> None:
        tests = scenario_tests(study, independent_units.size, judged_only=judged_only)
        judges_correlations = study.generation is not None and not _hides_shocks(study)
        kept = KEPT if judges_correlations or not judged_only else 0
        super().__init__(tests.families, independent_units, tests.terms, kept, brief=judged_only)
        self._not_repriced = tests.not_repriced

    def study_verdict(self, study: Study) -> Validation:
        settings, is_hidden = study.settings, _hides_shocks(study)
        is_stated = study.generation is not None or "correlations" in settings.model_fields_set
        found = self.verdict(
            settings.validation.level,
            tolerance(study),
            settings.correlations.build() if is_stated and not is_hidden else None,
            study.generation.generator.rates if study.generation else None,
        )
        if is_hidden:
            found = replace(
                found, tests={name: test for name, test in found.tests.items() if name != "correlations"}
            )
        if self._not_repriced and study.rate_quotes is not None:
            note = (
                f"{self._not_repriced:,} of {len(study.rate_quotes):,} quoted swaptions and caps are not repriced: "
                "they fix or pay between year ends, or lie beyond the scenarios' years or terms"
            )
            found = replace(found, not_repriced=self._not_repriced, notes=(note, *found.notes))
        return found


def quick_tally(study: Study, independent_units: Integers | None = None) -> StudyTally:
    """Set up the tests that are judged. Give `independent_units` to test another count than the study's."""
    units = study.raw_scenarios.units if independent_units is None else independent_units
    return StudyTally(study, units, judged_only=True)


def quick_validation(study: Study) -> Validation:
    """Run the tests that are judged on the scenarios alone, before any moment matching."""
    tally = quick_tally(study)
    tally.add_all(study.raw_scenarios)
    return tally.study_verdict(study)


def validation_warnings(validation: Validation) -> tuple[str, ...]:
    """Return the warnings about failed tests and explosions, which every command that values the scenarios must
    give."""
    # A single unit has a warning of its own.
    if validation.passed or validation.independent_units < 2:
        return validation.warnings
    families = ", ".join(failed_families(validation))
    failure = (
        f"the scenarios fail the martingale tests ({families}). Sound ones may, by chance: if they are "
        "generated, try another seed or more of them. `alm validate` shows each point"
    )
    return (failure, *validation.warnings)
