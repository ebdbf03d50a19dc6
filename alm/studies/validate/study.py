"""`alm validate` runs every test of a study's scenarios."""

from dataclasses import replace

from alm.assembly.study import Study
from alm.valuation.scenario_families import longest_term as longest_term
from alm.valuation.scenario_families import study_maturities as study_maturities
from alm.valuation.scenario_tests import StudyTally
from esg.moment_matching import MomentMatched
from esg.validation import Validation


def validate_study(study: Study, *, after_matching: bool = False) -> Validation:
    """Test the raw scenarios. `after_matching` adds the same tests on the moment-matched ones."""
    raw = study.raw_scenarios
    tally = StudyTally(study, raw.units, judged_only=False)
    tally.add_all(raw)
    found = tally.study_verdict(study)
    if not after_matching:
        return found
    matched, tally = (
        MomentMatched(raw, study.curve, tally.terms),
        StudyTally(study, raw.units, judged_only=False),
    )
    tally.add_all(matched)
    return replace(found, matched=tally.study_verdict(study), largest_adjustment=matched.largest_adjustment)
