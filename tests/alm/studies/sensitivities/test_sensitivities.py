import numpy as np
import pytest

import alm
from tests.closings import BONDS, POINTS, RATES, closing, figures, repriced
from tests.studies import CASES, load, random_fund_with_options

COMPARED = ["market_value", "best_estimate", "vif", "tvog"]
LAW = {"alpha": -0.05, "beta": -0.01, "gamma": 0.01, "delta": 0.03}


@pytest.fixture(scope="module")
def usual(tmp_path_factory):
    return alm.sensitivities(
        closing(
            tmp_path_factory.mktemp("usual"),
            curve__adjustment=0.002,
            scenarios__count=256,
            valuation__horizon=30,
        )
    )


def own(folder, given, **changes):
    study = closing(folder, sensitivities={"usual": False, "own": {"mine": given}}, **changes)
    return alm.sensitivities(study).table.loc["mine"]


UP = [
    ("rates", "market_value", -1),
    ("rates", "best_estimate", -1),
    ("rate_volatility", "tvog", 1),
    ("index_volatility", "tvog", 1),
    ("equity", "best_estimate", 1),
    ("equity", "vif", 1),
    ("property", "vif", 1),
    ("expenses", "best_estimate", 1),
    ("ufr", "best_estimate", -1),
]


@pytest.mark.parametrize(
    ("name", "figure", "sign"),
    [
        *[(f"{name}_up", figure, sign) for name, figure, sign in UP],
        *[(f"{name}_down", figure, -sign) for name, figure, sign in UP],
        ("spreads_up", "vif", -1),
        ("corporate_spreads_up", "vif", -1),
        ("volatility_adjustment_up", "best_estimate", -1),
        ("volatility_adjustment_off", "best_estimate", 1),
        ("acpr_max", "best_estimate", 1),
        ("acpr_min", "best_estimate", -1),
    ],
)
def test_directions(usual, name, figure, sign):
    row = usual.table.loc[name]
    assert sign * row[figure] > 2 * row.get(f"{figure}_standard_error", 0)


def test_common_random_numbers_shrink_the_error(usual):
    assert (
        usual.table.loc["mortality_up", "best_estimate_standard_error"]
        < usual.base.loc["best_estimate", "standard_error"] / 10
    )
    table = usual.table
    np.testing.assert_allclose(table.market_value, table.best_estimate + table.vif + table.leakage, atol=1e-5)


def wider(bond, spread):
    assert bond["coupon"] == 0
    growth = (bond["nominal"] / bond["market_value"]) ** (1 / bond["term"])
    return bond | {"market_value": bond["nominal"] / (growth + spread) ** bond["term"]}


# Each shock against the study that a user would write out by hand, in which nothing else can have moved.
BY_HAND = {
    "equity": ({"equity": -0.25}, {"equity__market_value": 2.25e5}),
    "property": ({"property": 0.2}, {"property__market_value": 1.8e5}),
    "rate volatility": ({"rate_volatility": 0.25}, {"rates__parameters": {"a": 0.04, "sigma": 0.01}}),
    "index volatility": (
        {"index_volatility": 0.5},
        {"equity__volatility": 0.27, "property__volatility": 0.12},
    ),
    "mortality": ({"mortality": 0.15}, {"liabilities__mortality_factor": 1.15}),
    "corridor": ({"dynamic_lapses": "acpr-max"}, {"lapses__dynamic": "acpr-max"}),
    "lapses": (
        {"lapses": 0.5},
        {
            "lapses": {
                "structural": [0.03] * 8 + [0.12, 0.06],
                "partial": 0.03,
                "dynamic": LAW | {"min": -0.075, "max": 0.45},
            }
        },
    ),
    "expenses": (
        {"expenses": 0.1},
        {"expenses__investment": 0.0011, "points": [p | {"unit_cost": 33.0} for p in POINTS]},
    ),
    "spreads": ({"corporate_spreads": 0.01}, {"bonds": [BONDS[0], wider(BONDS[1], 0.01)]}),
    "rates": ({"rates": 0.01}, {"spot": RATES + 0.01, "bonds": repriced(RATES, RATES + 0.01)}),
    "adjustment": ({"volatility_adjustment": 0.002}, {"spot": RATES + 0.002}),
    "ufr": ({"ufr": -0.005}, {"curve__ufr": 0.028}),
}


@pytest.mark.parametrize("name", BY_HAND)
def test_a_shock_moves_its_input_and_no_other(name, tmp_path):
    shock, written = BY_HAND[name]
    found = own(tmp_path / "shocked", {"shock": shock}, valuation__horizon=25)
    expected = figures(closing(tmp_path / "by_hand", valuation__horizon=25, **written)) - figures(
        tmp_path / "shocked"
    )
    assert abs(expected["best_estimate"]) > 1
    np.testing.assert_allclose(found[COMPARED].astype(float), expected[COMPARED], atol=1e-4)


def test_an_overridden_curve_is_a_market_move_and_its_ufr_is_not(tmp_path):
    closing(tmp_path / "high", spot=RATES + 0.01)
    shocked = own(tmp_path / "a", {"shock": {"rates": 0.01}})
    moved = own(tmp_path / "b", {"curve.file": "../high/curve.csv"})
    np.testing.assert_allclose(moved[COMPARED].astype(float), shocked[COMPARED].astype(float), atol=1e-4)
    assert own(tmp_path / "c", {"curve": {"adjustment": 0.003}})["market_value"] == pytest.approx(0, abs=1e-6)


def test_an_override_keeps_the_opening_allocation_and_the_other_keys(tmp_path):
    shocked = own(tmp_path / "a", {"shock": {"equity": -0.25}}, strategy=None)
    overridden = own(tmp_path / "b", {"equity": {"market_value": 2.25e5}}, strategy=None)
    assert overridden["best_estimate"] == pytest.approx(shocked["best_estimate"], abs=1e-5)
    reset = figures(closing(tmp_path / "c", strategy=None, equity__market_value=2.25e5)) - figures(
        tmp_path / "a"
    )
    assert abs(reset["best_estimate"] - shocked["best_estimate"]) > 100


def test_the_table_says_what_becomes_of_volatilities(example):
    keys = {"usual": ["rates_up", "rate_volatility_up"], "own": {"va": {"curve.adjustment": 0.002}}}
    rates = {"model": "hull-white", "swaptions": "swaptions.csv"}
    study = load(example, rates=rates, sensitivities=keys, scenarios__count=16, valuation__horizon=3)
    assert list(alm.sensitivities(study).table["volatilities"]) == ["held", "scaled", "refitted"]


def test_imported_scenarios_take_all_but_volatilities():
    names = ["rates_up", "rate_volatility_up", "ufr_up", "corporate_spreads_up"]
    result = alm.sensitivities(load(CASES / "ordinary", sensitivities__usual=names))
    assert list(result.left_out) == names[1:] and result.table.loc["rates_up", "market_value"] < 0


@pytest.mark.parametrize("seed", [0, 4, 8, 9])
def test_every_shock_keeps_both_identities_on_random_funds(seed, tmp_path):
    fund = random_fund_with_options(seed)
    shock = {
        "rates": -0.005,
        "volatility_adjustment": 0.001,
        "lapses": 0.3,
        "mortality": -0.1,
        "expenses": 0.2,
    }
    fund.keys["sensitivities"] = {"usual": ["equity_down", "spreads_up"], "own": {"all": {"shock": shock}}}
    table = alm.sensitivities(fund.load(tmp_path)).table
    np.testing.assert_allclose(table.market_value, table.best_estimate + table.vif + table.leakage, atol=1e-4)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"lapses": {"partail": 0.1}}, "key sensitivities.own.mine.lapses.partail: unknown key"),
        ({"shock": {"equty": 0.1}}, "shock.equty: unknown key; did you mean"),
        ({"shock": {"equity": -25}}, "expected a number above -1"),
        ({"scenarios": {"seed": 2}}, "keeps the study's random numbers"),
        ({"report": {"language": "fr"}}, "moves no figure"),
        ({}, "expected keys to override"),
    ],
)
def test_a_bad_sensitivity_is_refused_before_any_run(given, words, tmp_path, command):
    outcome = command("sensitivities", closing(tmp_path, sensitivities={"own": {"mine": given}}))
    assert outcome.exit_code == 2 and words in outcome.stderr
    assert not (tmp_path / "sensitivities").exists()


def test_a_property_line_on_its_own_index_is_property(tmp_path):
    (tmp_path / "lines.csv").write_text("market_value,book_value,index\n150000,140000,offices\n")
    keys = {
        "property": {"file": "lines.csv", "volatility": 0.08},
        "indices": {"offices": {"volatility": 0.1}},
    }
    table = alm.sensitivities(
        closing(tmp_path, sensitivities={"usual": ["equity_down", "property_down"]}, **keys)
    ).table
    assert list(table.market_value) == pytest.approx([-75e3, -37.5e3])


def test_another_model_replaces_the_parameters_and_an_idle_key_is_told(tmp_path):
    g2 = {"model": "g2++", "parameters": {"a": 0.5, "b": 0.04, "sigma": 0.01, "eta": 0.012, "rho": -0.5}}
    given = {
        "g2": {"rates": g2},
        "idle": {"lapses.partial": 0.02},
        "va": {"curve": {"file": "curve.csv", "adjustment": 0.002}},
    }
    result = alm.sensitivities(closing(tmp_path, sensitivities={"usual": False, "own": given}))
    assert result.table.tvog["g2"] > 0 and abs(result.table.market_value["va"]) < 1e-6
    assert [warning.split(".")[0] for warning in result.warnings] == [
        "the sensitivity idle changes nothing in any scenario"
    ]


def test_check_names_what_the_studies_would_refuse(tmp_path, command):
    keys = {
        "sensitivities": {"own": {"a": {"lapses": {"structural": [0.1, [0.2]]}}}},
        "scr__parameters": {"2016": {"junk": 1}},
    }
    said = command("check", closing(tmp_path, **keys)).stderr
    assert "`alm sensitivities` would refuse" in said and "scr.parameters.2016.junk" in said
