"""Key-rate durations, vegas and the standard formula's rate shocks, against closed forms and other commands."""

import warnings

import numpy as np
import pytest

import alm
from tests.closings import closing
from tests.studies import POINT, Invented, load, problems

NO_OTHERS = {"rate_shifts": [], "volatility_scales": [], "guarantee_shifts": []}
COSTLESS = dict.fromkeys(("loading", "commission", "unit_cost"), 0.0)
IMMORTAL = dict.fromkeys("MF", np.r_[np.zeros(110), 1.0])


def cash_fund(folder, point, horizon, sigma, count, **tvog):
    """One contract that nobody leaves, backed by cash, on a flat curve of 3%."""
    keys = {
        "valuation": {"date": "2025-12-31", "horizon": horizon},
        "scenarios": {"count": count},
        "rates": {"model": "hull-white", "parameters": {"a": 0.04, "sigma": sigma}},
        "balance_sheet": {"cash": 1e6},
        "strategy": {"allocation": {"bonds": 0.0}},
        "lapses": {"structural": [0.0], "dynamic": "none"},
        "tax": {"social_levy": 0.0},
        "tvog": NO_OTHERS | tvog,
    }
    return Invented(keys, [POINT | COSTLESS | point], [], np.full(60, 0.03), IMMORTAL).load(folder)


def test_a_fixed_payment_has_the_key_rate_durations_of_a_zero_coupon_bond(tmp_path):
    """A guarantee of 6% is never beaten, so the fund owes one known amount in year 7."""
    study = cash_fund(
        tmp_path,
        {"net_guaranteed_rate": 0.06},
        7,
        0.0,
        16,
        key_rates=[2, 5, 10, 20],
        key_rate_shift=1e-4,
        vega=True,
    )
    result = alm.tvog(study)
    rows, whole = result.key_rates, 7 / 1.03
    expected = [0, 0.6 * whole, 0.4 * whole, 0, whole, whole, 0]
    assert list(rows["best_estimate_duration"]) == pytest.approx(expected, abs=1e-5)
    assert rows["best_estimate_per_bp"]["parallel"] == pytest.approx(
        -100 * whole * (1.06 / 1.03) ** 7, rel=1e-5
    )
    assert rows["tvog_duration"].isna().all() and not rows["assets_duration"].any()
    assert result.vega.empty and any("less than 1 bp of volatility" in note for note in result.notes)


def test_a_guarantee_at_the_money_for_one_uncertain_year_has_the_vega_of_a_floorlet(tmp_path):
    """Only the second year's rate is uncertain, and the contract earns the larger of it and 3%."""
    point = {"net_guaranteed_rate": 0.03, "profit_share": 1.0}
    keys = {"vega": True, "vega_expiries": [1, 2], "vega_tenors": [1, 5]}
    vega = alm.tvog(cash_fund(tmp_path, point, 2, 0.008, 1024, **keys)).vega["value"]
    floorlet = 1.03e6 / 1.03**2 / np.sqrt(2 * np.pi) * 1e-4
    assert list(vega) == pytest.approx([floorlet, 0, 0, 0], abs=0.02 * floorlet)


@pytest.fixture(scope="module")
def fund(tmp_path_factory):
    keys = NO_OTHERS | {"key_rates": [2, 5, 10, 20], "vega": True, "rate_shocks": True}
    keys |= {"vega_expiries": [2, 5, 10], "vega_tenors": [1, 10], "volatility_scales": [0.95, 1.05]}
    folder = closing(
        tmp_path_factory.mktemp("risks"), tvog=keys, scenarios__count=512, scr__rules=["2016", "2027"]
    )
    with warnings.catch_warnings(action="ignore", category=alm.StudyWarning):
        return folder, alm.tvog(folder, out=folder / "out")


@pytest.mark.parametrize("figure", ["best_estimate", "tvog"])
def test_key_rate_durations_add_up_to_the_parallel_one(fund, figure):
    rows = fund[1].key_rates
    durations, error = rows[f"{figure}_duration"], rows[f"{figure}_duration_standard_error"]["parallel"]
    assert abs(durations[["2", "5", "10", "20"]].sum() - durations["parallel"]) < error
    assert abs(durations[["2", "5", "20"]].sum() - durations["parallel"]) > 3 * error


def test_vegas_add_up_to_the_parallel_one_which_is_that_of_the_study_s_own_model(fund):
    result = fund[1]
    vega, parallel = result.vega["value"], result.vega_totals.loc["parallel"]
    assert abs(vega.sum() - parallel["value"]) < parallel["standard_error"]
    assert abs(vega.drop(vega.idxmax()).sum() - parallel["value"]) > 3 * parallel["standard_error"]
    scaled = result.sensitivities["difference"]["rate_volatility"]
    by_scaling = (vega * result.vega["normal_vol"] * 1e4).sum()
    assert by_scaling == pytest.approx((scaled[1.05] - scaled[0.95]) / 0.1, rel=0.1)
    assert "Gaussian market model" in (fund[0] / "out" / "tvog.html").read_text(encoding="utf-8")


def test_the_rate_shocks_move_the_best_estimate_as_in_the_scr(fund):
    folder, result = fund
    solvency = alm.scr(folder).shocks["best_estimate"]
    for rules in ("2016", "2027"):
        for shock in ("up", "down"):
            row = result.rate_shocks.loc[rules, shock]
            assert row["best_estimate_difference"] == pytest.approx(solvency[rules, f"rates_{shock}"])
            assert row["value"] == pytest.approx(row["best_estimate"] - row["certainty_equivalent"])


def test_nothing_is_run_or_written_unless_it_is_asked_for(tmp_path):
    result = alm.tvog(load(closing(tmp_path, valuation__horizon=2), tvog=NO_OTHERS), out=tmp_path / "out")
    assert result.key_rates.empty and result.vega.empty and result.rate_shocks.empty
    assert not list((tmp_path / "out").glob("*vega*"))


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"key_rates": [10, 5]}, "increasing order"),
        ({"vega_tenors": [5]}, "need vega = true"),
        ({"vega": True, "vega_expiries": []}, "vega_expiries"),
    ],
)
def test_wrong_keys_are_refused(tmp_path, keys, message):
    assert message in problems(closing(tmp_path), tvog=keys)[0]
