"""BE, VIF and TVOG with the deflated gains on assets as control variates."""

import numpy as np
import pandas as pd

from alm.inputs.study import Study
from alm.projection.identities import TOLERANCE
from alm.projection.outcome import Outcome
from alm.valuation.figures import deflated_gains
from alm.valuation.scenario_tests import rounding_allowance
from esg.arrays import Integers
from esg.controls import controlled
from esg.estimates import estimate
from esg.validation import Validation

FEWEST_SCENARIOS = 64


def reason_to_withhold(study: Study, validation: Validation, outcome: Outcome, units: Integers) -> str | None:
    if study.settings.scenarios.moment_matching:
        return "moment matching ties the scenarios together, so the deflated gains need not have mean zero"
    if validation.scenarios < FEWEST_SCENARIOS:
        return f"fewer than {FEWEST_SCENARIOS} scenarios are too few to fit the coefficients"
    if not validation.passed:
        return "the scenarios fail the martingale tests, so the deflated gains need not have mean zero"
    # The quick tests leave credit and inflation out, so each control is tested on its own too.
    gains, slack = deflated_gains(outcome), rounding_allowance(study)
    for name, values in gains.items():
        mean = estimate(values, units)
        if abs(mean.value) > (mean.half_width(1 - (1 - validation.level) / len(gains)) or 0) + slack:
            return f"the deflated gains on {name} do not have mean zero"
    return None


def controlled_figures(
    outcome: Outcome, central: Outcome, units: Integers, market_value: float
) -> pd.DataFrame:
    # One control for each class: splitting them by period, or fitting on sub-samples' means, gained nothing.
    gains = np.array(list(deflated_gains(outcome).values()))
    paths = {
        name: controlled(outcome.paths[name], gains, units, TOLERANCE * market_value)
        for name in ("best_estimate", "vif")
    }
    paths["tvog"] = paths["best_estimate"] - central.paths["best_estimate"]
    means = [estimate(values, units) for values in paths.values()]
    return pd.DataFrame(
        [(mean.value, mean.standard_error, mean.half_width()) for mean in means],
        index=pd.Index(list(paths), name="figure"),
        columns=["value", "standard_error", "half_width_95"],
    )
