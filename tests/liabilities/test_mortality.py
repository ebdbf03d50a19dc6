"""Mortality look-ups, above all at the edges of a table."""

import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_allclose

from liabilities.mortality import Mortality, MortalityTable
from tests.liabilities.common import points

AGES = np.arange(5)
PERIOD = MortalityTable(np.array([[0.1, 0.2, 0.3]]))
GENERATIONAL = MortalityTable.from_survivors(np.array([[0.0, 100, 60, 15], [100, 90, 72, 36]]), 1960)


@pytest.mark.parametrize("ending", [[], [0], [0, 0], [nan]])
def test_the_last_survivors_die_however_the_table_ends(ending):
    table = MortalityTable.from_survivors(np.array([[1000.0, 900, 450, *ending]]))
    assert_allclose(table.rate(np.array([0, 1, 2, 3, 200]), 1960), [0.1, 0.5, 1, 1, 1])


def test_a_table_of_rates_closes_after_its_last_age():
    assert_allclose(PERIOD.rate(AGES, 1960), [0.1, 0.2, 0.3, 1, 1])
    assert_allclose(MortalityTable(np.array([[nan, 0.2, nan]])).rate(AGES, 1960), [nan, 0.2, 1, 1, 1])


def test_each_generation_has_its_own_rates_from_its_first_age():
    assert_allclose(GENERATIONAL.rate(AGES, 1960), [nan, 0.4, 0.75, 1, 1])
    assert_allclose(GENERATIONAL.rate(AGES, 1961), [0.1, 0.2, 0.5, 1, 1])


def test_an_empty_generation_covers_no_age():
    assert np.isnan(MortalityTable.from_survivors(np.zeros((1, 3)), 1960).rate(AGES, 1960)).all()


def test_the_nearest_generation_stands_in_only_when_asked():
    generations = np.array([1959, 1960, 1961, 1962])
    assert_allclose(GENERATIONAL.rate(1, generations), [nan, 0.4, 0.2, nan])
    assert_allclose(GENERATIONAL.rate(1, generations, nearest_generation=True), [0.4, 0.4, 0.2, 0.2])


def test_rates_per_thousand_and_rising_survivors_are_refused():
    with pytest.raises(ValueError, match=r"from 0\.4 to 4\.89"):
        MortalityTable(np.array([[4.89, 0.4]]))
    with pytest.raises(ValueError, match="more survivors at age 1"):
        MortalityTable.from_survivors(np.array([[100.0, 110]]))


@pytest.mark.parametrize(("nearest", "late"), [(False, [nan] * 3), (True, [0.2, 0.5, 1])])
def test_each_policy_ages_along_the_table_of_its_product_and_sex(nearest, late):
    policies = points(
        product=[0, 0, 0, 0, 1, 1, 0],
        sex=[0, 1, 1, 1, 0, 1, 0],
        age=[0, 1, 1, 1, 1, 1, 2],
        generation=[1960, 1960, 1961, 1990, 1960, 1960, 1960],
    )
    mortality = Mortality([[PERIOD, GENERATIONAL], [None, PERIOD]], factor=0.5, nearest_generation=nearest)
    path, rates = mortality.table_rates(policies, 3)
    expected = [[0.1, 0.2, 0.3], [0.4, 0.75, 1], [0.2, 0.5, 1], late, [nan] * 3, [0.2, 0.3, 1], [0.3, 1, 1]]
    assert_allclose(rates[path], expected)


@pytest.mark.parametrize(
    ("factor", "expected"), [(0, [0, 0, 1, nan]), (0.8, [0.08, 0.56, 1, nan]), (2, [0.2, 1, 1, nan])]
)
def test_the_factor_neither_passes_one_nor_reopens_the_table(factor, expected):
    assert_allclose(Mortality([], factor).experience(np.array([0.1, 0.7, 1, nan])), expected)


def test_a_closed_table_never_reopens():
    assert_allclose(MortalityTable(np.array([[0.5, 1, 0, 0]])).rate(AGES, AGES), [0.5, 1, 1, 1, 1])


def test_a_hole_is_not_taken_for_the_end():
    with pytest.raises(ValueError, match="no rate at age 1"):
        MortalityTable(np.array([[0.01, nan, 0.03]]))
    with pytest.raises(ValueError, match="more survivors at age 2"):
        MortalityTable.from_survivors(np.array([[100, nan, 80]]))
