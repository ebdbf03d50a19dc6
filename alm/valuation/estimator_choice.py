"""A study's scenarios may not allow control variates. This is the one rule that says which estimator it then takes."""

from typing import NamedTuple

from alm.assembly.hedge_prices import pricing_allowance
from alm.assembly.study import Study
from alm.schema.settings import EstimatorName
from alm.valuation.estimator import FEWEST_SCENARIOS, Sample
from alm.valuation.scenario_tests import rounding_allowance
from esg.estimates import estimate
from esg.validation import Validation


class EstimatorChoice(NamedTuple):
    """`warnings` say why the estimator is not the one that the study asks for."""

    name: EstimatorName
    warnings: tuple[str, ...] = ()


def reason_to_withhold(study: Study, validation: Validation, sample: Sample) -> str | None:
    """Say why control variates cannot be trusted on this run, if they cannot."""
    if study.settings.scenarios.moment_matching:
        return "moment matching ties the scenarios together, so the deflated gains need not have mean zero"
    if validation.scenarios < FEWEST_SCENARIOS:
        return f"fewer than {FEWEST_SCENARIOS} scenarios are too few to fit the coefficients"
    if not validation.passed:
        return "the scenarios fail the martingale tests, so the deflated gains need not have mean zero"
    # The tests are of the scenarios and not of the fund's own holdings, so each control is tested too.
    level = 1 - (1 - validation.level) / len(sample.gains)
    slack = rounding_allowance(study) + pricing_allowance(study.funds)
    for name, values in sample.gains.items():
        mean = estimate(values, sample.independent_units)
        if abs(mean.value) > (mean.half_width(level) or 0) + slack:
            return f"the deflated gains on {name} do not have mean zero"
    return None


def choose_estimator(study: Study, validation: Validation, sample: Sample) -> EstimatorChoice:
    """Choose the estimator. `sample` is that of the closing itself, so that every command makes the same choice."""
    asked = study.settings.valuation.estimator
    if asked == "controlled" and (reason := reason_to_withhold(study, validation, sample)):
        warning = f'the figures are plain means, although valuation.estimator is "controlled": {reason}'
        return EstimatorChoice("plain", (warning,))
    return EstimatorChoice(asked)
