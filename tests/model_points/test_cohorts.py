import numpy as np
import pandas as pd
import pytest

import alm
from model_points import cohorts
from model_points.grouping import distinct_rows, repeats
from tests.studies import load, problems


def test_distinct_rows_survive_more_combinations_than_an_integer_holds():
    columns = np.random.default_rng(1).integers(0, 3000, (8, 3000))
    columns = np.hstack([columns, columns[:, :10]])
    group, member = distinct_rows(*columns)
    assert np.array_equal(group, np.unique(columns.T, axis=0, return_inverse=True)[1].ravel())
    assert np.array_equal(columns[:, member[group]], columns)
    assert np.flatnonzero(repeats(*columns)).tolist() == list(range(3000, 3010))


def test_splitting_and_shuffling_rows_changes_nothing(ordinary):
    before = load(ordinary)
    points = pd.read_csv(ordinary / "model_points.csv")
    parts = pd.concat(
        [points.assign(reserve=points.reserve * s, policies=points.policies * s) for s in (0.3, 0.7)]
    )
    parts.sample(frac=1, random_state=1).to_csv(ordinary / "model_points.csv", index=False)
    after = load(ordinary)
    assert after.insurer.cohorts == before.insurer.cohorts
    pd.testing.assert_frame_equal(alm.run(after).present_values, alm.run(before).present_values, rtol=1e-11)


def test_too_many_cohorts_are_refused(ordinary, monkeypatch):
    monkeypatch.setattr(cohorts, "MAX_COHORTS", 3)
    assert "the limit is 3" in problems(ordinary)[0]


def test_policies_without_reserve_still_cost(ordinary):
    points = pd.read_csv(ordinary / "model_points.csv")
    points.assign(reserve=0, term=1).to_csv(ordinary / "model_points.csv", index=False)
    cost = alm.run(ordinary).by_flow.value["administration"]
    assert cost == pytest.approx(35 * points.policies.sum() * 1.022959467024448177**-0.5)
