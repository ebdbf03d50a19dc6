"""A stated path gives the rates, returns and spreads that it states."""

import numpy as np
import pytest

import alm
from alm.rolling.paths import rest_of_path, stated_path
from alm.rolling.roll import roll_study
from alm.schema.paths import PathKeys
from tests.closings import RATES, closing
from tests.frozen import EXAMPLE


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return alm.load_study(closing(tmp_path_factory.mktemp("fund")))


def path(study, **keys):
    return stated_path(study, PathKeys(**keys), "path")


def rate(path, date, term):
    return path.prices[date][term - 1, 0] ** (-1 / term) - 1


def forward(date, term):
    return ((1 + RATES[date + term - 1]) ** (date + term) / (1 + RATES[date - 1]) ** date) ** (1 / term) - 1


def test_a_path_with_no_key_is_the_certainty_equivalent_scenario(study):
    assert path(study).numbers.tolist() == [0]
    assert rate(path(study), 2, 10) == pytest.approx(forward(2, 10))


def test_a_shift_adds_to_the_liquid_forward_rates_and_leaves_the_ufr(study):
    shifted = path(study, rate_shift=[0.01, 0.02])
    assert rate(shifted, 0, 10) == pytest.approx(RATES[9])
    found = [rate(shifted, date, 10) - forward(date, 10) for date in (1, 2, 3)]
    assert found == pytest.approx([0.01, 0.02, 0.02])
    assert shifted.prices[2][99, 0] / shifted.prices[2][100, 0] == pytest.approx(1.033, abs=1e-4)


def test_a_stated_curve_is_interpolated(study):
    stated = path(study, curves=[{"1": 0.01, "11": 0.03}])
    assert [rate(stated, 3, term) for term in (1, 6, 15)] == pytest.approx([0.01, 0.02, 0.03])
    assert stated.deflator[2, 0] == pytest.approx(1 / (1 + RATES[0]) / 1.01)


def test_returns_are_stated_first_and_then_earn_the_premium(study):
    stated = path(study, equity_returns=[-0.3], equity_premium=0.04, property_premium=0.01)
    assert stated.equity[:3, 0] == pytest.approx([1, 0.7, 0.7 * (1.04 + forward(1, 1))])
    assert stated.property[1, 0] == pytest.approx(1.01 + RATES[0])


def test_the_rest_of_a_path_carries_on_from_the_rolled_study(study):
    stated = path(study, rate_shift=[0.01, 0.02], equity_returns=[-0.3, 0.1])
    later = roll_study(study, 1, stated).study
    twice = roll_study(later, 1, rest_of_path(stated, 1, later)).study
    assert twice.insurer.market_value == pytest.approx(
        roll_study(study, 2, stated).study.insurer.market_value
    )


def test_spreads_move_as_stated_and_historical_migration_is_the_matrix():
    study = alm.load_study(EXAMPLE)
    credit = path(study, spread_shift=[0.01, 0.0], migration="historical").credit
    spreads = [-np.log(credit.payout(date, 5)[credit.ratings.index("BBB"), 4, 0]) / 5 for date in range(3)]
    assert np.diff(spreads) == pytest.approx([0.01, -0.01])
    matrix = np.genfromtxt(EXAMPLE / "transitions.csv", delimiter=",", skip_header=1)[:7, 1:]
    assert credit.transition(1)[:, :, 0] == pytest.approx(
        matrix / matrix.sum(axis=1, keepdims=True), abs=2e-4
    )
    with pytest.raises(alm.InputError, match="cannot give this BBB spread"):
        path(study, spread_shift=-0.05)


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"spread_shift": 0.01}, "needs a credit model"), ({"index_returns": {"gold": [0.1]}}, "it has none")],
)
def test_a_path_cannot_state_what_the_study_lacks(study, keys, message):
    with pytest.raises(alm.InputError, match=message):
        path(study, **keys)
