"""The unchanged side run is read from the closing, and equals a projection of the same scenarios."""

import numpy as np
import pytest

import alm
from alm.running.workers import Workers
from alm.studies.common.closing import Closing
from tests.frozen import PLAIN, copied


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"valuation.estimator": "controlled"},
        {"valuation.estimator": "prudent"},
        {"scenarios.moment_matching": True},
    ],
    ids=str,
)
def test_the_first_scenarios_of_the_closing_equal_their_own_projection(tmp_path, keys):
    copied(PLAIN, tmp_path / "fund")
    study = alm.load_study(tmp_path / "fund", {"scenarios.count": 256, "valuation.horizon": 5} | keys)
    closing = Closing(study, Workers(1))
    case = closing.case(128)
    read, projected = closing.value(case), case.value(Workers(1))
    assert read.certainty_equivalent == pytest.approx(projected.certainty_equivalent, rel=1e-13)
    for name, paths in vars(projected.paths).items():
        tolerance = 1e-13 * study.insurer.market_value
        np.testing.assert_allclose(getattr(read.paths, name), paths, rtol=0, atol=tolerance, err_msg=name)
