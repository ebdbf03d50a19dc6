"""alm tvog: a case worked by hand, sums, and side runs against studies edited in the same way."""

import copy
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook
from scipy.stats import norm

import alm
from alm.studies.tvog.study import TABLES
from alm.studies.tvog.variants import on_curve
from esg.extrapolation import shifted
from esg.stored import StoredScenarios
from tests.studies import POINT, Invented, gompertz, load_together, problems, random_fund_with_options

FEW = {"rate_shifts": [0.01], "volatility_scales": [1.5], "guarantee_shifts": [0.005]}
NAME = "=<b>Old</b>"


def small_fund():
    keys = {
        "valuation": {"date": "2025-12-31", "horizon": 4},
        "scenarios": {"count": 16},
        "rates": {"model": "hull-white", "parameters": {"a": 0.04, "sigma": 0.01}},
        "equity": {"market_value": 5e5, "book_value": 4e5, "volatility": 0.2, "dividend_yield": 0.02},
        "balance_sheet": {"cash": 2.8e6, "ppb": [1e4] * 8},
        "lapses": {"structural": [0.04], "dynamic": "acpr-max"},
        "tvog": FEW,
    }
    points = [
        POINT | {"product": product, "net_guaranteed_rate": rate}
        for product, rate in ((NAME, 0.02), (NAME, 0.0), ("New", 0.0))
    ]
    return Invented(copy.deepcopy(keys), points, [], np.full(40, 0.025), gompertz())


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tvog")
    study = small_fund().load(folder)
    with warnings.catch_warnings(action="ignore", category=alm.StudyWarning):
        return study, alm.tvog(study, out=folder / "out"), folder / "out"


def assert_adds_up(result):
    def same(parts, whole):
        assert parts.sum() == pytest.approx(whole, abs=1e-9 * result.market_value)

    summary = result.summary["value"]
    same(summary[["without_options", "intrinsic_value", "tvog"]], summary["best_estimate"])
    same(summary[["tvog", "leakage"]], summary["tvog_from_vif"])
    same(result.run_off["emerging"], summary["tvog_from_vif"])
    for parts in (
        result.by_product["value"],
        result.by_guarantee["value"],
        result.run_off["in_flows"],
        *(result.by_option[name].drop("total") for name in ("value", "shapley")),
        *(result.by_factor[name].drop("total") for name in ("value", "alone")),
    ):
        same(parts, summary["tvog"])
    same(result.by_option["intrinsic_value"].drop("total"), summary["intrinsic_value"])
    for name in TABLES:
        assert np.isfinite(getattr(result, name).to_numpy(dtype=float)).all(), name


def test_a_guarantee_of_three_per_cent_against_two_or_six(tmp_path):
    """The first year earns exactly 3%, so that the uncertain year is the second."""
    rates, terms = np.array([0.02, 0.06]), np.arange(30)
    prices = ((1 + rates) ** -terms[:, None]).mean(axis=1) / 1.03
    costless = dict.fromkeys(("loading", "commission", "unit_cost"), 0.0)
    point = POINT | costless | {"reserve": 100.0, "net_guaranteed_rate": 0.03, "profit_share": 1.0}
    keys = small_fund().keys | {
        "valuation": {"date": "2025-12-31", "horizon": 2},
        "balance_sheet": {"cash": 100.0},
        "lapses": {"structural": [0.0], "dynamic": "none"},
        "liabilities": {"mortality_factor": 0},
        "expenses": {"investment": 0},
        "tax": {"social_levy": 0},
        "tvog": FEW | {"target": 102.0},
    }
    del keys["equity"]
    study = Invented(keys, [point], [], prices ** (-1 / (terms + 1)) - 1, gompertz()).load(tmp_path)
    deflator = np.array([[1, 1], [1 / 1.03] * 2, 1 / 1.03 / (1 + rates)])
    short = np.array([[[1 / 1.03] * 2], [1 / (1 + rates)], [1 / (1 + rates)]])
    table = StoredScenarios(study.curve, deflator, np.ones(1), short, 1 / deflator, 1 / deflator)
    result = alm.tvog(replace(study, origin=table))

    cost = 50 * (1.03 / 1.02 - 1)
    assert result.summary["value"]["certainty_equivalent"] == pytest.approx(100)
    assert result.summary["value"]["best_estimate"] == pytest.approx(100.490, abs=5e-4)
    assert list(result.by_option["value"]) == pytest.approx([0, 0, cost, 0, 0, cost], abs=1e-10)
    assert list(result.by_option["shapley"]) == pytest.approx([0, cost / 2, cost / 2, 0, 0, cost], abs=1e-10)
    assert list(result.run_off["value"]) == pytest.approx([cost, cost * 1.03, 0], abs=1e-10)
    fixed = 100 * 1.03**2 * prices[1]
    assert result.summary["value"]["intrinsic_value"] == pytest.approx(100 - fixed)
    assert result.diagnostics["value"]["contractual"] == pytest.approx(fixed)
    assert result.cliquet["value"]["guarantee_alone"] == pytest.approx(fixed)
    d = (prices[0] / prices[1] - 1.03) / 0.02
    option = 103 * prices[1] * 0.02 * (norm.pdf(d) - d * norm.sf(d))
    assert list(result.closed_form["value"]) == pytest.approx([option, 0, option])
    spread = result.target["value"]["spread"]
    paid = (103 + 100 * spread) * (np.array([1.03, 1.06]) + spread)
    assert (paid * deflator[2]).mean() == pytest.approx(102, abs=3e-4)  # a root within 1e-6, a slope of 200
    assert any("imported" in note for note in result.notes)
    assert_adds_up(result)


def test_the_headline_is_the_closing(small):
    study, result, _ = small
    closing, figures = alm.run(study), ["best_estimate", "tvog", "tvog_from_vif", "leakage"]
    columns = ["value", "standard_error"]
    np.testing.assert_allclose(result.summary.loc[figures, columns], closing.summary.loc[figures, columns])
    products = closing.by_product
    np.testing.assert_allclose(
        result.by_product["value"], products["value"] - products["certainty_equivalent"]
    )
    assert result.by_guarantee["reserve"].to_dict() == {0.0: 2e6, 0.02: 1e6}
    assert_adds_up(result)


def test_bounds(small):
    figures = small[1].diagnostics["value"]
    assert figures["lower_bound"] == pytest.approx(3e6 + 8e4 + 0.85e5)
    assert figures["upper_bound"] == pytest.approx(3e6 + 8e4 + 1e5)


@pytest.mark.parametrize(
    "name", ["rate_level", "rate_volatility", "index_volatility", "guaranteed_rate", "calm"]
)
def test_a_side_run_is_the_edited_study(small, tmp_path, name):
    fund, result = small_fund(), small[1]
    if name == "rate_level":
        fund.rates += 0.01
    elif name == "rate_volatility":
        fund.keys["rates"]["parameters"]["sigma"] *= 1.5
    elif name == "index_volatility":
        fund.keys["equity"]["volatility"] *= 1.5
    elif name == "guaranteed_rate":
        for point in fund.points:
            point["net_guaranteed_rate"] += 0.005
    else:
        fund.keys["lapses"]["dynamic"] = "none"
    calm = result.option_runs.loc["profit_sharing, guarantee, target_rate"]
    found = calm if name == "calm" else result.sensitivities.loc[name].iloc[-1]
    expected = alm.run(fund.load(tmp_path)).summary.loc["tvog"]
    assert found["value"] != pytest.approx(result.summary["value"]["tvog"])
    np.testing.assert_allclose(found[["value", "standard_error"]], expected[["value", "standard_error"]])


def test_bonds_keep_their_flows_when_the_curve_moves(tmp_path):
    fund = small_fund()
    fund.bonds = [{"nominal": 1e5, "coupon": 0.0, "term": 10, "market_value": 7e4, "book_value": 8e4}]
    study = fund.load(tmp_path)
    central = study.drivers.central(shifted(study.curve, 0.01), study.insurer.maturities)
    moved = on_curve(study.funds[""], study.fund_inputs[""], central)
    assert moved.market_value == pytest.approx(3.3e6 + 7e4 * (1.025 / 1.035) ** 10)
    assert moved.book_value == pytest.approx(3.2e6 + 8e4)


def test_fewer_scenarios_another_order_and_what_is_left_out(tmp_path):
    fund, order = small_fund(), ["dynamic_lapses", "guarantee", "target_rate", "profit_sharing"]
    fund.points[0]["net_guaranteed_rate"] = 0.06
    fund.keys["tvog"] = FEW | {"count": 8, "order": order, "guarantee_shifts": [0.05], "target": 1.0}
    steps = []
    result = alm.tvog(fund.load(tmp_path), progress=lambda *step: steps.append(step))
    assert steps == [(done + 1, len(steps)) for done in range(len(steps))]
    assert list(result.by_option.index) == ["all_off", *order, "total"]
    assert result.by_option["value"]["guarantee"] == 0
    paths = alm.run(fund.load(tmp_path)).present_values["best_estimate"]
    plain = result.summary["value"]["certainty_equivalent"]
    assert result.by_option["value"]["total"] == pytest.approx(paths.iloc[:8].mean() - plain)
    assert result.target.empty
    for text in ("guaranteed_rate at 0.05 is left out", "no change of spread", "no change of loading"):
        assert any(text in note for note in result.notes)


@pytest.mark.parametrize("seed", range(3))
def test_odd_funds_keep_both_identities(tmp_path, seed):
    fund = random_fund_with_options(seed)
    fund.keys["valuation"]["horizon"] = min(fund.keys["valuation"]["horizon"], 4)
    fund.keys["tvog"] = FEW
    assert_adds_up(alm.tvog(fund.load(tmp_path)))


def test_several_funds_under_moment_matching(tmp_path):
    funds = {"a": small_fund(), "b": small_fund()}
    for fund in funds.values():
        del fund.keys["tvog"]
        fund.keys["scenarios"]["moment_matching"] = True
    for point in funds["b"].points:
        point["term"] = 2
    result = alm.tvog(load_together(funds, tmp_path))
    assert {"a: New", "b: New"} < set(result.by_product.index)
    assert_adds_up(result)


def test_names_stay_text(small):
    folder = small[2]
    assert f"'{NAME}" in list(pd.read_csv(folder / "tvog_by_product.csv")["product"])
    page = (folder / "tvog.html").read_text(encoding="utf-8")
    assert "<b>Old" not in page
    assert "&lt;b&gt;Old" in page
    # A formula would read back as its value.
    rows = CalamineWorkbook.from_path(str(folder / "tvog.xlsx")).get_sheet_by_name("By product").to_python()
    assert [row[0] for row in rows].count(NAME) == 1


def test_the_command_on_one_scenario(ordinary, command):
    keys = ["valuation.horizon=2", "tvog.count=1", "tvog.rate_shifts=[]"]
    done = command("tvog", ordinary, *(word for key in keys for word in ("--set", key)))
    assert done.exit_code == 0, done.output
    assert "no standard error" in " ".join(done.output.split())
    assert "nan" not in (ordinary / "tvog" / "tvog_by_option.csv").read_text().lower()


@pytest.mark.parametrize(("key", "value"), [("order", ["guarantee"]), ("count", 0), ("rate_shifts", [1.0])])
def test_bad_keys(ordinary, key, value):
    (message,) = problems(ordinary, **{f"tvog__{key}": value})
    assert f"tvog.{key}" in message
