from dataclasses import asdict

import numpy as np
import pytest

from model_points import cohorts
from model_points.layers import EURO, UNIT_LINKED, Layers
from tests.studies import random_fund_with_options


@pytest.mark.parametrize("seed", range(6))
def test_grouping_a_slice_at_a_time_gives_the_same_cohorts(seed, tmp_path, monkeypatch):
    def grouped(name):
        (tmp_path / name).mkdir()
        study = random_fund_with_options(seed).load(tmp_path / name)
        return [asdict(fund.cohorts) for fund in study.insurer.funds.values()]

    whole = grouped("whole")
    monkeypatch.setattr(cohorts, "_LAYERS_AT_ONCE", 2)
    np.testing.assert_equal(grouped("sliced"), whole)


def test_as_many_layers_as_rows_are_not_taken_for_the_rows():
    row, origin = np.array([0, 1, 2, 0]), np.array([EURO, EURO, EURO, UNIT_LINKED])
    layers = Layers(row, origin, *np.ones((4, 4))).take(slice(1, 4))
    assert layers.of(np.array([10, 11, 12])).tolist() == [11, 12, 10]
