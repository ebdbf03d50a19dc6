from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import alm
from alm.errors import IdentityError
from alm.studies.ifrs17.group import driven_tvog
from alm.studies.ifrs17.keys import Ifrs17Keys
from alm.studies.ifrs17.risk_adjustment import risk_adjustments
from alm.studies.ifrs17.statements import Measurements, coverage_shares, expected_run_off, statements
from esg import Sampling
from esg.estimates import estimate
from esg.sampling import Normals
from tests.closings import POINTS, closing
from tests.studies import load, load_together, random_fund_with_options

NIL = np.zeros(4)
MODES = ["csm", "pnl", "oci", "csm-gross"]


def measurements(benefits, units, tvog=NIL, profits=NIL):
    """Three years at rates of 0, for a premium of 1,000. What is left is paid out at the end."""
    flows, shares, tvog = np.r_[0.0, benefits], coverage_shares(np.r_[0.0, units]), np.array(tvog, float)
    assets = 1000 - flows.cumsum()
    dividends, assets[-1] = np.r_[0, 0, 0, assets[-1]], 0
    expected = expected_run_off(tvog[0], shares, NIL)
    return Measurements(
        0.0,
        assets,
        flows.sum() - flows.cumsum(),
        tvog,
        expected,
        NIL,
        NIL,
        flows,
        dividends,
        NIL,
        shares,
        profits,
        NIL,
    )


def near(values, expected):
    return list(values) == pytest.approx(expected, abs=0.005)


T3 = [330, 320, 320]
T6 = measurements([320] * 3, [800, 480, 160], [7, 15, 5, 0])


@pytest.mark.parametrize(
    ("units", "release", "csm", "results"),
    [
        (T3, "profits", [30, 0, 0, 0], [30, 0, 0]),
        ([1, 1, 1], "benefits", [30, 20, 10, 0], [10, 10, 10]),
        (T3, "benefits", [30, 19.79, 9.90, 0], [10.21, 9.90, 9.90]),
        ([805, 480, 160], "reserves", [30, 13.29, 3.32, 0], [16.71, 9.97, 3.32]),
    ],
)
def test_the_three_releases(units, release, csm, results):
    found = statements(measurements(T3, units), release, "csm")
    assert near(found.csm, csm) and near(found.result[1:], results)


@pytest.mark.parametrize("mode", ["pnl", "oci"])
def test_the_tvog_outside_the_csm(mode):
    found = statements(T6, "reserves", mode)
    assert near(found.csm, [33, 14.67, 3.67, 0]) and near(found.csm_release[1:], [18.33, 11, 3.67])
    assert near((found.equity + found.dividends)[1:], [10.33, 31.33, 40])
    assert near(found.tvog_release[1:], [3.89, 2.33, 0.78]) and near(
        found.tvog_adjustment[1:], [-11.89, 7.67, 4.22]
    )
    assert near(found.result[1:], [10.33, 21, 8.67] if mode == "pnl" else [22.22, 13.33, 4.44])
    assert near(found.oci[1:], [0, 0, 0] if mode == "pnl" else [-11.89, -4.22, 0])


def test_the_tvog_through_the_csm():
    found = statements(T6, "reserves", "csm")
    assert near(found.result[1:], [13.89, 15.83, 10.28]) and near(found.csm[1:], [11.11, 5.28, 0])
    onerous = statements(replace(T6, tvog=np.array([7.0, 50, 5, 0])), "reserves", "csm")
    assert near(onerous.result[1:], [-10, 36.25, 13.75]) and near(onerous.loss_component, [0, 10, 0, 0])
    assert near(statements(T6, "reserves", "csm-gross").result[1:], [22.22, 12.78, 5])


def test_the_published_opening_and_driver():
    ones = np.ones((4, 1))
    risk = risk_adjustments(Ifrs17Keys(), 0.0, np.array([[115_615.0], [0], [0], [0]]), ones, ones)[:, 0]
    whole = replace(
        measurements([115_615, 0, 0], [1, 0, 0]), assets=np.r_[122_702.0, 0, 0, 0], risk_adjustment=risk
    )
    assert (risk[0], statements(whole, "reserves", "csm").csm[0]) == pytest.approx((1156, 5931), abs=0.5)
    assert driven_tvog(675.203, np.array([114_940, 86_916, 83_677, 75_997]))[1:] == pytest.approx(
        [511, 492, 446], abs=0.5
    )


def test_the_regressions_noise_is_not_left_to_pass_for_volatility(study):
    assert any(
        "own noise" in warning
        for warning in alm.ifrs17(load(study, ifrs17__future_tvog="regression")).warnings
    )


@pytest.mark.parametrize("seed", range(1, 5))
def test_a_year_on_the_central_scenario_moves_the_tvog_little(study, seed):
    """That scenario lies off the surface of the paths' first year."""
    row = alm.ifrs17(load(study, scenarios__seed=seed, ifrs17__future_tvog="driver")).tvog.loc[1]
    assert abs(row.regression - row.driver) < 3.3 * row.regression_standard_error < row.driver / 2


def test_the_other_risk_adjustments_by_hand():
    reserves, deflator = np.array([[100.0], [50], [0]]), 1.02 ** -np.arange(3.0)[:, None]
    cost, level = (
        risk_adjustments(Ifrs17Keys(risk_adjustment=name), 10, reserves, reserves, deflator)[:, 0]
        for name in ("cost-of-capital", "confidence")
    )
    assert cost == pytest.approx([0.6 / 1.02 + 0.3 / 1.02**2, 0.3 / 1.02, 0])
    assert level == pytest.approx(np.array([10, 5, 0]) * 0.67449 / 2.57583, abs=1e-4)


def assert_sound(balance, income, csm, size):
    close = {"atol": 1e-9 * size, "rtol": 0}
    np.testing.assert_allclose(
        balance[["deterministic", "tvog", "risk_adjustment", "csm", "equity"]].sum(axis=1),
        balance.assets,
        **close,
    )
    np.testing.assert_allclose(
        balance.equity.diff()[1:] + income.dividends, income.comprehensive_income, **close
    )
    np.testing.assert_allclose(
        income[["service_result", "tvog_result", "investment_income", "finance_expense"]].sum(axis=1),
        income.result,
        **close,
    )
    np.testing.assert_allclose(csm.drop(columns="csm").sum(axis=1), balance.csm[1:], **close)
    np.testing.assert_allclose(balance[["csm", "oci", "asset_oci", "equity"]].iloc[-1], 0, **close)


@given(st.integers(0, 999), st.sampled_from(MODES), st.sampled_from(["reserves", "profits"]), st.booleans())
def test_any_measurements_balance_and_end_at_zero(seed, mode, release, book_yield):
    random = np.random.default_rng(seed)
    stocks, flows = random.uniform(0, 100, (8, 6)) * (np.arange(6) < 5), random.normal(0, 30, (2, 6))
    assets, plain, tvog, expected, risk, later, profits, gains = stocks
    expected[0], shares = tvog[0], coverage_shares(random.uniform(0, 1, 6))
    own = Measurements(
        5.0,
        3 * assets,
        plain,
        tvog,
        expected,
        risk,
        later,
        *flows,
        random.normal(0.02, 0.02, 6),
        shares,
        profits,
        gains,
    )
    found = statements(own, release, mode, book_yield)
    assert_sound(
        found, found[1:], found[1:].filter(regex="^csm(_(opening|share|tvog|risk|onerous|released))?$"), 100
    )


def test_a_measurement_that_is_not_a_number_is_stopped():
    with pytest.raises(IdentityError):
        statements(replace(T6, rate=NIL * np.nan), "reserves", "csm")


@pytest.mark.parametrize("seed", range(8))
def test_odd_funds_keep_the_identities(tmp_path, seed):
    funds = {
        name: random_fund_with_options(seed + 4 * number)
        for number, name in enumerate("ab"[: 1 + (seed == 4)])
    }
    keys = {
        "future_tvog": "driver",
        "tvog_changes": MODES[seed % 4],
        "scenario": seed % 3,
        "book_yield": True,
    }
    keys["release"] = ["reserves", "benefits", "profits"][seed // 3]
    plain = load_together(funds, tmp_path) if seed == 4 else funds["a"].load(tmp_path)
    study = alm.load_study(tmp_path, {**plain.overrides, "ifrs17": keys}, rules=plain.rules)
    result = alm.ifrs17(study)
    assert_sound(result.balance_sheet, result.income, result.csm, study.insurer.market_value)
    assert result.products.deterministic.sum() == pytest.approx(result.groups.deterministic.sum())


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return closing(tmp_path_factory.mktemp("ifrs17"), scenarios__count=1024, scr__count=64)


def test_the_opening_is_the_closings(study, command):
    result, run = alm.ifrs17(study), alm.run(study)
    group, value = result.groups.loc["all"], run.summary.value
    assert (group.deterministic + group.tvog, group.tvog) == pytest.approx((value.best_estimate, value.tvog))
    assert group.csm - group.loss_component == pytest.approx(
        value.vif + value.leakage - 0.01 * value.best_estimate
    )
    assert list(result.income.dividends[:-1]) == pytest.approx(run.certainty_equivalent.result.values[1:-1])
    assert result.products.tvog["all", "Old"] + result.products.deterministic["all", "Old"] == pytest.approx(
        run.by_product.value["Old"]
    )
    assert command("ifrs17", study, "--set", "report.language=fr").exit_code == 0
    assert "Flux d’exécution" in (study / "ifrs17" / "ifrs17.html").read_text(encoding="utf-8")


def test_on_the_central_scenario_the_csm_earns_the_forward_rate(tmp_path):
    cheap = [point | {"net_guaranteed_rate": 0.0, "loading": 0.01} for point in POINTS]
    study = closing(tmp_path, cheap, ifrs17={"future_tvog": "driver", "tvog_changes": "pnl"})
    csm, deflator = alm.ifrs17(study).csm, alm.explain(study, 0).deflator.to_numpy()
    assert csm.csm_opening[1] > 0
    np.testing.assert_allclose(csm.csm_share, csm.csm_opening * (deflator[:-1] / deflator[1:] - 1), atol=1e-5)


def test_the_oci_of_the_central_scenario_is_the_tvog_s_gap_to_the_coverage_units(tmp_path):
    study = closing(tmp_path, scr__count=16, ifrs17={"future_tvog": "driver", "tvog_changes": "oci"})
    balance, accounts = alm.ifrs17(study).balance_sheet, alm.explain(study, 0)
    units = accounts.reserves.to_series().rolling(2).mean().fillna(0).to_numpy()
    by_units = balance.tvog[0] * (1 - units.cumsum() / units.sum()) / accounts.deflator.to_numpy()
    np.testing.assert_allclose(balance.oci, by_units - balance.tvog, atol=1e-5)
    assert balance.oci.abs().max() > 0.1 * balance.tvog[0]


def test_each_key_moves_what_it_should(study):
    def run(**keys):
        return alm.ifrs17(load(study, ifrs17={"future_tvog": "driver"} | keys, scenarios__count=64))

    def opening(**keys):
        return run(**keys).groups.loc["all"]

    base, by_book = run(), run(book_yield=True)
    assert (
        opening(illiquidity_premium=0.005).fulfilment
        < base.groups.fulfilment["all"]
        < opening(share=0.02).fulfilment
    )
    low, high = (opening(risk_adjustment="confidence", confidence=level) for level in (0.75, 0.995))
    life = alm.scr(load(study, scenarios__count=64)).modules.loc[("2016", "life"), "net"]
    assert (low.confidence_level, high.risk_adjustment) == pytest.approx((0.75, life))
    share = base.groups.loc["all"]
    assert share.confidence_level == pytest.approx(NormalDist().cdf(2.5758293 * share.risk_adjustment / life))
    assert 0.06 * life < opening(risk_adjustment="cost-of-capital").risk_adjustment < 0.06 * 12 * life
    assert by_book.income.oci_assets.abs().max() > 0 and list(by_book.income.result) == list(
        base.income.result
    )


def test_a_chosen_scenario_pays_its_own_results_and_pnl_is_the_most_volatile(study):
    result = alm.ifrs17(load(study, ifrs17__scenario=7))
    assert list(result.income.dividends[:-1]) == pytest.approx(alm.explain(study, 7).result.values[1:-1])
    assert result.volatility.result["pnl"] > result.volatility.result["oci"]


@pytest.mark.parametrize(("scenario", "date"), [(5, 1), (3, 2), (12, 4), (21, 7)])
def test_the_revaluation_and_the_regression_agree_with_a_nested_simulation(study, scenario, date):
    loaded = load(study, scenarios__count=8192, ifrs17__scenario=scenario)
    result, outer = alm.ifrs17(loaded), loaded.generation.generator

    class Inner(Normals):
        def draw(self, start, stop):
            normals = super().draw(start, stop)
            normals[:, :date] = outer._normals.draw(scenario - 1, scenario)[:, :date]
            return normals

    inner = outer.with_count(4096)
    inner._normals = Inner(Sampling(4096, seed=2), 12, range(4))
    insurer = loaded.insurer.changed(records_run_off=True)
    lines = insurer.project(inner.block(0, 4096, insurer.maturities)).lines
    later = lines["deflated_flows"][date + 1 :].sum(axis=0) / lines["deflator"][date]
    nested, row = (
        estimate(later - result.balance_sheet.deterministic[date], inner.units),
        result.tvog.loc[date],
    )
    for method in ("revaluation", "regression"):
        width = 3.3 * np.hypot(nested.standard_error, row[f"{method}_standard_error"])
        assert abs(row[method] - nested.value) < width < nested.value


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"ifrs17.scenario": 5000}, "1 to 1,024"),
        ({"scenarios.count": 64, "ifrs17.future_tvog": "regression"}, "the regression needs"),
        ({"ifrs17.count": 64, "ifrs17.future_tvog": "driver"}, "count has no effect"),
        ({"ifrs17.scenario": 2, "ifrs17.path.rate_shift": 0.01}, "a scenario or a path"),
        ({"ifrs17.path.spread_shift": 0.01}, "ifrs17.path.spread_shift"),
        ({"ifrs17.confidence": 0.75}, "needs risk_adjustment"),
    ],
)
def test_what_cannot_be_is_refused(study, keys, words):
    with pytest.raises(alm.InputError, match=words):
        alm.ifrs17(alm.load_study(study, keys))
