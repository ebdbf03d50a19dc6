import numpy as np
import pandas as pd
import pytest

import alm
from tests.studies import best_estimate, load, problems


@pytest.fixture
def rewrite(ordinary):
    def apply(change, name="scenarios.csv"):
        table = pd.read_csv(ordinary / name)
        change(table).to_csv(ordinary / name, index=False)

    return apply


def test_row_order_and_index_base_do_not_matter(ordinary, rewrite):
    before = best_estimate(ordinary)
    rewrite(lambda t: t.assign(equity=100 * t.equity).sample(frac=1, random_state=1))
    assert best_estimate(ordinary) == pytest.approx(before, rel=1e-13)


def test_count_takes_the_first_scenarios(ordinary):
    whole = alm.run(ordinary).present_values
    pd.testing.assert_frame_equal(alm.run(load(ordinary, scenarios__count=5)).present_values, whole[:5])
    assert "expected at most 12" in problems(ordinary, scenarios__count=13)[0]


def test_a_table_on_another_curve_is_refused_or_rebased(ordinary, rewrite):
    before = alm.run(ordinary).projection.deflator
    rewrite(lambda t: t.assign(rate=(1 + t.rate) * np.exp(0.001) - 1), "curve.csv")
    [message] = problems(ordinary)
    assert "scenarios.other_curve" in message
    assert "by -10.00 bp" in message
    after = alm.run(load(ordinary, scenarios__other_curve="rebase")).projection.deflator
    np.testing.assert_allclose(after, before * np.exp(-0.001 * before.year))


def test_rounded_prices_are_the_same_curve(ordinary, rewrite):
    before = best_estimate(ordinary)
    rewrite(lambda t: t.round(5))
    assert best_estimate(ordinary) == pytest.approx(before, rel=1e-5)


@pytest.mark.parametrize(("dropped", "remedy"), [([7], "interpolate"), ([23, 24, 25], "extrapolate")])
def test_a_missing_maturity_is_refused_or_filled(ordinary, rewrite, dropped, remedy):
    before = best_estimate(ordinary)
    rewrite(lambda t: t.drop(columns=[f"zc_{term}" for term in dropped]))
    [message] = problems(ordinary)
    assert "scenarios.missing_maturities" in message
    assert f'"{remedy}"' in message
    assert best_estimate(ordinary, scenarios__missing_maturities=remedy) == pytest.approx(before, rel=1e-4)


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (
            lambda t: t.assign(zc_4=t.zc_4 * (1 + 99 * (t.index == 20))),
            "in scenario 2, year 4, expected prices",
        ),
        (lambda t: t.assign(equity=t.equity * (1 + 99 * (t.index == 31))), "expected a move of less than 20"),
        (lambda t: t[:-3], "scenario 12 lacks year 13, 14, 15"),
        (lambda t: t[t.scenario != 4], "scenario 4 lacks year 0"),
        (lambda t: t[t.year <= 10], "ends in year 10"),
        (lambda t: pd.concat([t, t[-1:]]), "each scenario and year once"),
        (lambda t: t.assign(deflator=t.deflator * (1 - 0.01 * (t.scenario == 2))), "expected 1 in year 0"),
    ],
)
def test_a_broken_table(ordinary, rewrite, change, expected):
    rewrite(change)
    [message] = problems(ordinary)
    assert expected in message


def test_keys_of_the_generator_are_said_to_have_no_effect(ordinary):
    assert "no effect: equity.volatility, property.volatility" in load(ordinary).warnings[0]
