from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import multivariate_normal, norm

from assets.break_even import break_even
from assets.market import MarketYear
from assets.notes.exercise import ExerciseDate, exercise
from assets.notes.greeks import Bumps, delta_and_gamma
from assets.notes.market import Lognormal, NoteMarket
from assets.notes.pricing import CallRule, price, replicate
from assets.notes.split import Split, SplitValue
from assets.notes.terms import Autocall, Dated, Note, Protected, TwinWin
from esg import Curve, HestonScheme, HullWhite, Sampling
from esg.estimates import estimate
from tests.esg.common import generator, means_agree
from tests.esg.heston_references import SET_5

YEARS = np.arange(1.0, 41)
CURVE = Curve(YEARS, np.exp(-0.02 * YEARS))
RULE = CallRule()
TWIN_WIN = Note(
    TwinWin(0.4, -0.4, 0.2, 1 / 0.6),
    1.0,
    10.0,
    0.03,
    (10.0,),
    calls=tuple(Dated(float(k), 0.03 * k) for k in range(5, 10)),
)
PROTECTED = Note(Protected(0.9), 1.1, 4.5, 0.03, (4.5,))
BLACK = Lognormal(np.array([0.2]))


def market(note, model=BLACK, rates=None, correlation=0.0, count=32_768):
    return NoteMarket(CURVE, rates, model, correlation, Sampling(count), tuple(sorted(note.dates)))


@pytest.fixture(scope="module")
def reference():
    return market(TWIN_WIN, HestonScheme(SET_5), count=100_000)


def agrees(values, target, on, slack=0.0):
    """At 99.9%, with Student's 7 degrees of freedom."""
    mean = estimate(values, on.units)
    return abs(mean.value - target) <= 5.41 * mean.standard_error + slack


def test_the_worked_regression():
    spots = np.array(
        [
            [1.25, 1.00, 1.10, 1.05, 1.20, 0.90, 0.95, 1.00, 0.85, 1.00],
            [1.10, 1.40, 0.95, 0.90, 1.35, 1.30, 1.00, 1.10, 1.00, 0.90],
            [1.35, 1.20, 0.90, 0.85, 1.20, 1.10, 0.95, 0.75, 1.10, 1.05],
        ]
    )
    deflators = np.exp(-0.04 * np.arange(1, 4))[:, None] * np.ones(10)
    values = deflators * np.maximum(spots - 1.05, 0)
    chances = [
        ExerciseDate(v, d, s > 1.05, s ** np.arange(3)[:, None])
        for v, d, s in zip(values[:2], deflators, spots, strict=False)
    ]
    taken, fits = exercise(chances, values[2], holder=True)
    assert fits[1] + [-1.05, 1, 0] == pytest.approx([6.4335, -10.2553, 4.1245], abs=5e-5)
    assert taken.tolist() == [2, 1, 0, 2, 1, 1, 2, 2, 2, 2]
    assert (values[taken, range(10)].mean(), values[2].mean()) == pytest.approx(
        (0.118927, 0.062084), abs=5e-7
    )


@pytest.mark.parametrize(
    ("level", "plain", "delta", "gamma", "called_price", "share"),
    [
        (0.6, 0.65796, 0.3310, -0.575, 0.657, 0.03),
        (1.0, 0.81104, 0.2739, -0.438, 0.796, 0.28),
        (1.4, 0.89197, 0.2049, -0.413, 0.861, 0.50),
    ],
)
def test_the_reference_note(reference, level, plain, delta, gamma, called_price, share):
    note = replace(TWIN_WIN, level=level)
    values, ended, uncalled = price(note, reference.paths, RULE)
    assert values.mean() == pytest.approx(called_price, abs=0.004) and values.mean() < uncalled.mean()
    assert (ended < 5).mean() == pytest.approx(share, abs=0.03)
    assert agrees(uncalled, plain, reference) and not agrees(uncalled, plain + 0.01, reference)
    assert agrees(
        delta_and_gamma(replace(note, calls=()), reference.paths, RULE, uncalled)[0], delta, reference
    )

    def static(move):
        units, _ = replicate(replace(note, level=level * (1 + move)), CURVE, reference.model)
        return units @ [leg.quantity for leg in note.legs]

    up, middle, down = map(static, (0.01, 0, -0.01))
    assert middle == pytest.approx(plain, abs=1e-5)
    assert (up - down) / 0.02 == pytest.approx(delta, abs=1e-4)
    assert (up - 2 * middle + down) / 1e-4 == pytest.approx(gamma, abs=1e-3)


def test_the_reference_note_loses_more_than_its_delta_says(reference):
    """The delta of a barrier is noisy, which the linear figure allows for."""
    values, shocked = (price(TWIN_WIN, reference.paths, RULE, move).values for move in (0, -0.39))
    assert 1 - price(
        replace(TWIN_WIN, calls=()), reference.paths, RULE, -0.39
    ).values.mean() / 0.81104 == pytest.approx(0.182, abs=0.002)
    assert (
        1 - shocked.mean() / values.mean()
        > 0.39 * delta_and_gamma(TWIN_WIN, reference.paths, RULE, values)[0].mean() / values.mean()
    )


twin_wins = st.builds(
    lambda cap, barrier, least, slope: TwinWin(cap, barrier, least * cap, slope),
    st.floats(0.05, 1),
    st.floats(-0.9, -0.05),
    st.floats(0, 1),
    st.floats(0.2, 5),
)
protected = st.builds(Protected, st.floats(0, 1.1), st.floats(0.1, 2), st.none() | st.floats(0.05, 1))


@given(twin_wins | protected)
def test_the_legs_pay_what_the_note_pays(payoff):
    levels = np.linspace(0, 3, 601)
    levels = levels[np.abs(levels - 1 - getattr(payoff, "barrier", 9)) > 0.001]
    sides = {"call": 1, "put": -1}
    paid = sum(
        leg.quantity * (np.maximum(sides[leg.kind] * (levels - leg.strike), 0) if leg.strike else 1)
        for leg in payoff.legs()
    )
    np.testing.assert_allclose(paid, payoff.redemption(levels), atol=1e-8)


def test_a_protected_note_and_its_greeks_are_black_scholes():
    on, root = market(PROTECTED), np.sqrt(4.5)
    spot, discount = 1.1 * np.exp(-0.03 * 4.5), np.exp(-0.02 * 4.5)
    d = np.log(spot / discount) / (0.2 * root) + 0.1 * root
    struck = discount * norm.cdf(d - 0.2 * root)
    values = price(PROTECTED, on.paths, RULE).values
    assert agrees(values, 0.9 * discount + spot * norm.cdf(d) - struck, on)
    greeks = Bumps(on, 0.001).greeks(PROTECTED, RULE, values)
    expected = {
        "delta": spot * norm.cdf(d),
        "gamma": spot * norm.pdf(d) / (0.2 * root),
        "vega": spot * norm.pdf(d) * root,
        "rho": 4.5 * (struck - 0.9 * discount) / np.exp(0.02),
    }
    for name, target in expected.items():
        # A central difference is off by the square of its bump.
        assert agrees(greeks[name], target, on, 2e-3 * abs(target)), name
        assert not agrees(greeks[name], 2 * target, on)
    assert greeks["rate_vega"] is None


def test_stochastic_rates_add_their_variance_as_merton_says():
    note, a, sigma = replace(PROTECTED, maturity=10.0, fixings=(10.0,)), 0.05, 0.012
    on = market(note, rates=HullWhite(a, sigma), correlation=0.3)
    loading = -np.expm1(-a * (10 - np.linspace(0, 10, 10_001))) / a * sigma

    def merton(correlation):
        deviation = np.sqrt(10 * np.mean(0.04 + 2 * correlation * 0.2 * loading + loading**2))
        spot, discount = 1.1 * np.exp(-0.3), np.exp(-0.2)
        d = np.log(spot / discount) / deviation + deviation / 2
        return 0.9 * discount + spot * norm.cdf(d) - discount * norm.cdf(d - deviation)

    values = price(note, on.paths, RULE).values
    assert agrees(values, merton(0.3), on) and not agrees(values, merton(0), on)
    assert Bumps(on, 0.001).greeks(note, RULE, values)["rate_vega"].mean() > 0


def test_an_autocall_is_a_sum_of_normal_probabilities():
    note = Note(Autocall(1.0, -0.99, 0.14), 0.95, 2.0, 0.03, (2.0,), calls=(Dated(1.0, 0.07),))
    on, (first, second) = market(note), -(np.log(0.95) - 0.03 * np.array([1, 2])) / (0.2 * np.sqrt([1, 2]))
    never = multivariate_normal([0, 0], [[1, 0.5**0.5], [0.5**0.5, 1]]).cdf([first, second])
    expected = 1.07 * np.exp(-0.02) * norm.sf(first) + np.exp(-0.04) * (
        1.14 * (norm.cdf(first) - never) + never
    )
    values, ended, _ = price(note, on.paths, RULE)
    assert agrees(values, expected, on, 1e-5) and agrees(1.0 * (ended == 0), norm.sf(first), on, 1e-4)
    assert (
        price(replace(note, payoff=Autocall(1.0, -0.2, 0.14)), on.paths, RULE).values.mean() < expected - 0.02
    )


def test_fees_and_the_spread_are_annuities():
    note = replace(PROTECTED, fees=(Dated(0.5, 0.01), Dated(1.5, 0.02)), spread=0.01)
    on = market(note)
    gap = price(note, on.paths, RULE).values - price(PROTECTED, on.paths, RULE).values
    expected = (
        0.01 * np.exp(-0.01) + 0.02 * np.exp(-0.03) - 0.01 / 12 * np.exp(-0.02 * np.arange(1, 55) / 12).sum()
    )
    np.testing.assert_allclose(gap, expected, atol=1e-12)
    assert replicate(note, CURVE, BLACK)[1] == pytest.approx(expected)


def test_the_call_follows_the_spread_of_the_issue_and_the_price_todays(reference):
    base, today, issue = (
        price(replace(TWIN_WIN, **change), reference.paths, RULE)
        for change in ({}, {"spread": 0.01}, {"issue_spread": 0.01})
    )
    assert (today.ended == base.ended).all() and today.values.mean() < base.values.mean() - 0.05
    assert (issue.ended < 5).mean() < (base.ended < 5).mean()


def test_a_better_informed_issuer_pays_less(reference):
    rules = (RULE, CallRule("all"), CallRule("all", more_regressors=True))
    plain, everywhere, informed = (price(TWIN_WIN, reference.paths, rule).values.mean() for rule in rules)
    assert informed < everywhere <= plain


def test_only_the_rule_on_all_paths_calls_a_twin_win_after_a_fall():
    note = replace(TWIN_WIN, payoff=TwinWin(0.6, -0.6, 0.0, 1.0), level=0.7, calls=(Dated(9.0, 0.1),))
    paths = market(note, Lognormal(np.array([0.08]))).paths
    plain, everywhere = (price(note, paths, rule).values.mean() for rule in (RULE, CallRule("all")))
    assert everywhere < plain - 0.1


def test_an_average_counts_its_past_fixings():
    note = replace(PROTECTED, fixings=(4.5,), past_fixings=(3.0,))
    on = market(note)
    assert note.legs is None
    assert agrees(price(note, on.paths, RULE).values, (0.9 + 0.5) * np.exp(-0.09) + 0.55 * np.exp(-0.135), on)


def test_the_published_break_even():
    market_values = np.array([46, 92.5, 150, 117, 132.008]) * 1e6
    books, betas = np.array([52, 112, 140, 90.5, 110.008]) * 1e6, np.array([0.39344719, 1, 0.3, 0.25, 0])
    shock = break_even(market_values, books, betas)
    assert (shock, 5762 * (1 + shock)) == pytest.approx((-0.1785, 4733), rel=2e-4)
    expected = [-9_231_038.45, -36_013_517, 1_966_397, 21_278_158.17, 22e6]
    assert market_values * (1 + betas * shock) - books == pytest.approx(expected, abs=1)
    assert break_even(market_values, books, 0 * betas) is None


@pytest.mark.parametrize("beta", [-0.3, 0.4, 1.0, 1.3])
def test_the_split_is_a_martingale_and_the_literal_update_is_not(beta):
    block = generator(count=8192, horizon=10).block(0, 8192, [10] * 11)
    note = SplitValue(Split("", beta, 4.0, 7), block.numbers.size)
    values = [note.value]
    for year in range(1, 11):
        note.age(MarketYear.of(block, year))
        values.append(note.value)
    assert means_agree(block.deflator * np.array(values), 1.0, "sobol")
    literal = np.cumprod(1 + 0.4 * (block.equity[1:] / block.equity[:-1] - 1), axis=0)
    assert not means_agree(block.deflator[1:] * literal, 1.0, "sobol")
