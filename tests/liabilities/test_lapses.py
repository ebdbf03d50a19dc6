"""The dynamic lapse law and the structural tables."""

from dataclasses import astuple, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal

from liabilities.lapses import DYNAMIC_LAWS, DynamicLapse, LapseTable, lapse_paths
from tests.liabilities.common import points

ARMEL = DynamicLapse(-0.05, -0.01, 0.01, 0.03, -0.05, 0.20)  # Armel (2021), table V.7
GAPS = np.linspace(-0.1, 0.1, 401)

BY_SENIORITY = LapseTable(np.array([[0.01, 0.02, 0.08]]))
BY_AGE = LapseTable(np.array([[nan, 0.11], [0.20, 0.21], [0.30, 0.31]]))


def test_values_of_the_published_law():
    gaps = np.array([-0.06, -0.03, -0.02, 0, 0.02, 0.04])
    assert_allclose(ARMEL(gaps), [0.20, 0.10, 0.05, 0, -0.025, -0.05])


@pytest.mark.parametrize(
    ("name", "corners", "levels"),
    [
        ("acpr-max", [-4, 0, 1, 4], [40, 0, 0, -4]),
        ("acpr-min", [-6, -2, 1, 2], [20, 0, 0, -6]),
        ("acpr-mid", [-5, -1, 1, 3], [30, 0, 0, -5]),
        ("none", [0], [0]),
    ],
)
def test_named_laws_join_their_corners(name, corners, levels):
    assert_allclose(100 * DYNAMIC_LAWS[name](GAPS), np.interp(100 * GAPS, corners, levels), atol=1e-12)


def test_the_middle_law_is_the_midpoint_and_stays_between_the_bounds():
    low, middle, high = (DYNAMIC_LAWS[f"acpr-{name}"] for name in ("min", "mid", "max"))
    assert_allclose(astuple(middle), np.mean([astuple(low), astuple(high)], axis=0))
    assert np.all((low(GAPS) <= middle(GAPS)) & (middle(GAPS) <= high(GAPS)))


@given(st.lists(st.integers(-90, 90), min_size=4, max_size=4, unique=True), st.floats(-1, 0), st.floats(0, 1))
def test_any_law_joins_its_corners(thousandths, minimum, maximum):
    corners = np.sort(thousandths) / 1000
    expected = np.interp(GAPS, corners, [maximum, 0, 0, minimum])
    assert_allclose(DynamicLapse(*corners, minimum, maximum)(GAPS), expected, atol=1e-12)


def test_the_neutral_band_may_be_a_single_point():
    assert_allclose(replace(ARMEL, gamma=-0.01)(np.array([-0.03, -0.01, 0.01])), [0.10, 0, -0.025])


@pytest.mark.parametrize(
    "change",
    [{"alpha": -0.01}, {"beta": 0.02}, {"delta": 0.01}, {"gamma": nan}, {"minimum": 0.05}, {"maximum": 20}],
)
def test_an_impossible_law_is_refused_with_its_value(change):
    with pytest.raises(ValueError, match=f"got .*{next(iter(change.values()))}"):
        replace(ARMEL, **change)


def test_the_last_age_and_seniority_run_on_and_a_hole_stays_a_hole():
    assert_array_equal(
        BY_AGE.rate(np.array([0, 0, 90, 90]), np.array([0, 40, 0, 40])), [nan, 0.11, 0.30, 0.31]
    )


def test_each_policy_moves_through_its_own_table_in_age_and_seniority():
    policies = points(product=[0, 0, 1, 1], age=[50, 50, 1, 0], seniority=[0, 1, 0, 1])
    path, rates = lapse_paths([BY_SENIORITY, BY_AGE], policies, 3)
    expected = [[0.01, 0.02, 0.08], [0.02, 0.08, 0.08], [0.20, 0.31, 0.31], [0.11, 0.21, 0.31]]
    assert_array_equal(rates[path], expected)


def test_ages_share_a_path_when_no_table_reads_them():
    path, rates = lapse_paths([BY_SENIORITY] * 2, points(age=[30, 50, 70], seniority=[1, 1, 1]), 2)
    assert (path.tolist(), rates.tolist()) == ([0, 0, 0], [[0.02, 0.08]])
