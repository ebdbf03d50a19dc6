"""The error of a ratio of two means, of which one takes only the first scenarios."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from alm.studies.scr.position_error import linearised
from alm.studies.scr.position_table import json_content


def ratio(own_funds, scr, units):
    def figures(added):
        return {"coverage": (own_funds.mean() + added.get("funds", 0)) / (scr.mean() + added.get("scr", 0))}

    return linearised(figures, {"funds": own_funds, "scr": scr}, units, 1e-6).table().loc["coverage"]


def test_errors_that_cancel_in_the_ratio_leave_none():
    scr = np.random.default_rng(0).normal(100, 10, 64)
    found = ratio(2 * scr, scr, np.arange(64) % 8)
    assert (found.value, found.half_width_95) == pytest.approx((2, 0), abs=1e-6)


@pytest.mark.parametrize(("units", "count"), [(np.arange(64) % 8, 8), (np.arange(64), 16)])
def test_the_smaller_sample_gives_its_own_student_interval(units, count):
    scr = np.random.default_rng(1).normal(100, 10, 16)
    error = stats.sem(scr.reshape(-1, count).mean(axis=0)) * 200 / scr.mean() ** 2
    found = ratio(np.full(64, 200.0), scr, units)
    assert found.half_width_95 == pytest.approx(stats.t.ppf(0.975, count - 1) * error, rel=1e-5)


def test_the_interval_holds_the_true_ratio_19_times_in_20():
    random, units, held, held_if_normal = np.random.default_rng(2), np.arange(32) % 4, 0, 0
    for _ in range(400):
        shared, own = random.normal(size=(2, 32))
        found = ratio(200 - 10 * shared, (100 + 2 * shared + own)[:8], units)
        held += abs(found.value - 2) <= found.half_width_95
        held_if_normal += abs(found.value - 2) <= 1.96 * found.standard_error
    least, most = stats.binom.interval(0.999, 400, 0.95)
    assert least <= held <= most and held_if_normal < least


def test_one_independent_unit_gives_no_error():
    found = ratio(np.arange(8.0), np.array([1.0, 2.0]), np.arange(8) // 2)
    assert found.isna().tolist() == [False, True, True]


def test_an_undefined_figure_or_error_is_null_in_the_file():
    figures = pd.DataFrame({"value": [0.0, np.nan], "half_width_95": np.nan}, ["scr", "coverage"])
    found = json_content(pd.concat({"2016": figures}, names=["rules", "figure"]))["2016"]
    assert found == {"scr": 0.0, "coverage": None, "half_width_95": {"scr": None, "coverage": None}}
