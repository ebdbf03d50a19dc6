import json
import tomllib

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import alm
import esg
from tests.frozen import PLAIN, copied
from tests.histories import TRUE, coverage, estimated, invented_history

TABLE = invented_history(0)
VOLATILITY = "property.volatility"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return copied(PLAIN, tmp_path_factory.mktemp("history") / "fund")


@pytest.fixture(scope="module")
def study(folder):
    return alm.load_study(folder)


def by_scipy(table, per_year, level=np.log1p):
    rate = level(table["rate"].to_numpy())
    line = stats.linregress(rate[:-1], rate[1:])
    shock = rate[1:] - line.intercept - line.slope * rate[:-1]
    cash = np.log1p(table["rate"].to_numpy()[:-1]) / per_year
    equity, real_estate = (np.diff(np.log(table[name])) - cash for name in ("equity", "property"))
    pairs = (shock, equity), (shock, real_estate), (equity, real_estate)
    return [*(stats.pearsonr(*pair).statistic for pair in pairs), stats.tstd(real_estate) * per_year**0.5]


def values(fit):
    return fit.estimates["estimate"].tolist()


def said(fit, words):
    return any(words in caution for caution in fit.cautions)


def changed(column, rows, value, table=TABLE):
    table = table.copy()
    table.loc[rows, column] = value
    return table


@pytest.mark.parametrize("per_year", [1, 4, 12])
def test_the_estimates_are_scipys(study, per_year):
    table = invented_history(1, per_year=per_year)
    fit = estimated(study, table)
    assert list(fit.estimates.index) == list(TRUE) and set(fit.estimates["periods"]) == {30 * per_year}
    assert values(fit) == pytest.approx(by_scipy(table, per_year))


def test_the_lmm_takes_the_logarithm_of_the_shifted_rate(folder):
    parameters = {"a": 0.1, "b": 0.0, "c": 0.1, "d": 0.05, "shift": 0.02}
    study = alm.load_study(folder, {"rates.model": "lmm", "rates.parameters": parameters})
    assert values(estimated(study, TABLE)) == pytest.approx(
        by_scipy(TABLE, 4, lambda rate: np.log(rate + 0.02))
    )
    low = changed("rate", 5, -0.03)
    assert said(fit := estimated(study, low), "cannot reach") and values(fit) == pytest.approx(
        by_scipy(low, 4)
    )


def test_the_generators_own_paths_give_its_parameters_back(folder):
    overrides = TRUE | {"rates.parameters": {"a": 0.3, "sigma": 0.008}}
    study = alm.load_study(folder, overrides | {"scenarios.count": 64, "scenarios.sampling": "random"})
    cube, found = study.generation.generator.cube(1), []
    for scenario in range(64):
        path = cube.isel(scenario=scenario)
        table = {"date": 1950 + path["year"], "rate": 1 / path["zc"].squeeze() - 1}
        table |= {name: path[name] for name in ("equity", "property")}
        found.append(values(estimated(study, pd.DataFrame({name: x.values for name, x in table.items()}))))
    assert (abs(np.mean(found, axis=0) - list(TRUE.values())) < 3.5 * stats.sem(found)).all()


def test_the_intervals_cover_and_those_of_a_smoothed_index_only_once_it_is_unsmoothed(study):
    least = stats.binom.ppf(0.001, 100, 0.95) / 100
    sound = [estimated(study, invented_history(seed)) for seed in range(100)]
    assert coverage(sound).min() >= least
    assert sum(bool(fit.cautions) for fit in sound) <= stats.binom.ppf(0.999, 100, 0.013)
    tables = [invented_history(seed, smoothing=0.6) for seed in range(100)]
    assert coverage(estimated(study, table, unsmooth_property=True) for table in tables).min() >= least
    raw = [estimated(study, table) for table in tables[:20]]
    assert coverage(raw)[VOLATILITY] < 0.2 and all(said(fit, "appraisals smooth") for fit in raw)


def test_order_window_and_step(study):
    assert values(estimated(study, TABLE[::-1])) == values(estimated(study, TABLE))
    fit = estimated(study, TABLE, first_date="2000-01-01", last_date="2019-09-30", step="year")
    assert (str(fit.first_date), str(fit.last_date)) == ("2000-09-30", "2019-09-30")
    assert values(fit) == pytest.approx(by_scipy(TABLE[39:116:4], 1))
    yearly_property = changed("property", TABLE.index % 4 > 0, np.nan)
    assert values(estimated(study, yearly_property, step="year")) == pytest.approx(by_scipy(TABLE[::4], 1))


def test_what_follows_the_valuation_date_is_left_out(study):
    table = invented_history(0, per_year=1).assign(date=range(2000, 2031))
    assert values(estimated(study, table)) == pytest.approx(by_scipy(table[:26], 1))


@pytest.mark.parametrize(
    "form", ["{0.year}-Q{0.quarter}", "T{0.quarter} {0.year}", "{0:%Y-%m}", "{0:%m/%Y}", "{0:%Y%m}"]
)
def test_dates_may_be_periods(study, form):
    fit = estimated(study, TABLE.assign(date=[form.format(date) for date in pd.to_datetime(TABLE["date"])]))
    assert str(fit.last_date) == "2020-12-31" and values(fit) == pytest.approx(by_scipy(TABLE, 4))


def test_a_series_that_starts_late_leaves_the_other_pairs_their_dates(study):
    fit = estimated(study, changed("property", slice(0, 39), np.nan))
    assert fit.estimates["periods"].tolist() == [120, 80, 80, 80]
    assert values(fit)[0] == pytest.approx(by_scipy(TABLE, 4)[0])
    assert values(fit)[2:] == pytest.approx(by_scipy(TABLE[40:], 4)[2:])


def test_pairs_that_cannot_hold_together_are_estimated_on_their_shared_dates(study):
    """Equity first follows the rate and then goes against it, by which time property follows equity."""
    moves, noise = np.diff(TABLE["rate"], prepend=0.03), np.random.default_rng(0).normal(0, 0.005, 121)
    equity = 100 * np.exp(np.cumsum(np.where(TABLE.index < 80, 20, -20) * moves))
    table = TABLE.assign(equity=equity, property=np.where(TABLE.index < 80, np.nan, equity * np.exp(noise)))
    fit = estimated(study, table)
    assert said(fit, "not positive definite") and set(fit.estimates["periods"]) == {40}
    assert esg.Correlations(*values(fit)[:3]).rates_equity < -0.9


def test_an_estimate_that_clashes_with_the_keys_that_stay_is_said_to(folder):
    study = alm.load_study(
        folder, {"correlations": {"rates_equity": 0.7, "rates_property": 0.8, "equity_property": 0.8}}
    )
    fit = estimated(study, TABLE.drop(columns="property"))
    assert len(fit.estimates) == 1 and said(fit, "the study would be refused")


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (TABLE.rename(columns={"property": "Offices"}), '{ property = "Offices" }'),
        (TABLE[-13:], "only 12 returns"),
        (invented_history(0, years=5, per_year=12), "only 5 years"),
        (TABLE.assign(property=TABLE["equity"]), "barely positive definite"),
        (changed("equity", slice(60, None), TABLE["equity"] / 10), "in the quarter to 2005-12-31"),
        (TABLE.assign(property=TABLE["property"].where(TABLE.index % 4 == 0).ffill()), "unchanged in 75%"),
        (TABLE.assign(equity=TABLE["equity"].pct_change() + 1), "a column of returns"),
        (TABLE.assign(rate=TABLE["rate"] + 0.12), "per cent"),
    ],
)
def test_a_doubtful_history_is_warned_of(study, table, words):
    assert said(estimated(study, table), words)


@pytest.mark.parametrize(
    ("table", "keys", "words"),
    [
        (TABLE.drop(index=[5, 6, 50]), {}, "the date before it is 1991-12-31; expected one row a quarter"),
        (changed("date", 5, "1991-12-31"), {}, "comes twice"),
        (changed("date", 5, "soon"), {}, "expected a date"),
        (TABLE.assign(rate=100 * TABLE["rate"]), {}, 'set history.units.rate to "percent"'),
        (changed("equity", 5, 0.0), {}, "above 0"),
        (changed("property", 5, -3.0), {}, "above 0"),
        (changed("rate", [5, 9], np.nan), {}, "has a gap here, and 1 more"),
        (TABLE.assign(property=100.0), {}, "it is constant"),
        (TABLE.assign(property=np.nan), {}, "values at 0 of the dates"),
        (TABLE[:5], {}, "it has 5 rows"),
        (TABLE[:20], {"step": "year"}, "values at 5 of the dates"),
        (TABLE[::2], {}, "about 18"),
        (TABLE.assign(date=pd.date_range("2020-01-01", periods=121)), {}, "about 1 days apart"),
        (TABLE[["date", "rate"]], {}, "no column equity or property"),
        (TABLE, {"step": "month"}, "only one row a quarter"),
        (TABLE, {"first_date": "2030-01-01"}, "expected a date before"),
        (TABLE.drop(columns="property"), {"unsmooth_property": True}, "has no column property"),
        (TABLE.assign(property=np.exp(np.sin(TABLE.index / 20))), {"unsmooth_property": True}, "too near 1"),
        (
            changed("equity", slice(60, None), np.nan, changed("property", slice(0, 58), np.nan)),
            {},
            "share 0 returns",
        ),
    ],
)
def test_a_bad_table_gets_one_message(study, table, keys, words):
    with pytest.raises(alm.InputError) as refusal:
        estimated(study, table, **keys)
    assert len(refusal.value.problems) == 1 and words in str(refusal.value.problems[0])


def test_the_command_prints_lines_that_the_study_takes(example, command):
    TABLE.to_csv(example / "past.csv", index=False)
    result = command("calibrate", example, "--set", "history.file=past.csv", "--out", example / "out")
    assert result.exit_code == 0 and "outside" in result.stdout
    pasted = tomllib.loads(
        result.stdout[result.stdout.index("[correlations]") : result.stdout.index("The fit is in")]
    )
    keys = {f"{section}.{key}": value for section in pasted for key, value in pasted[section].items()}
    fit = alm.calibrate(alm.load_study(example, keys | {"history.file": "past.csv"}))
    assert fit.history.estimates["stated"].tolist() == pytest.approx(by_scipy(TABLE, 4), abs=5e-4)
    stored = json.loads((example / "out" / "calibration.json").read_text())["history"]
    assert [row["estimate"] for row in stored["estimates"]] == pytest.approx(by_scipy(TABLE, 4))


def test_a_bad_history_stops_no_closing_and_the_check_tells_of_it(folder):
    study = alm.load_study(folder, {"history.file": TABLE.drop(index=5)})
    with pytest.warns(alm.StudyWarning, match="`alm calibrate` would refuse the study.*no gap"):
        alm.check(study)


@pytest.mark.parametrize("measure", ["risk-neutral", "historical"])
def test_the_fitted_price_of_risk_is_the_closed_form(folder, command, tmp_path, measure):
    keys = [
        "rates.parameters={a=0.05, sigma=0.01}",
        "historical={excess_return=0.005, equity_premium=0.03, property_premium=0.01}",
        "correlations={rates_equity=0.6, rates_property=0.0, equity_property=0.0}",
        "equity.volatility=0.2",
        "property.volatility=0.08",
        f"scenarios.measure={measure}",
    ]
    result = command(
        "calibrate", folder, "--out", tmp_path, *(part for key in keys for part in ("--set", key))
    )
    assert "Price of rate risk, fitted" in result.stdout
    found = json.loads((tmp_path / "calibration.json").read_text())["price_of_risk"]
    # The long-run excess return is (price + sigma / a)^2 / 2, and equity's own volatility is 0.2 x 0.8.
    expected = {
        "rates": -0.1,
        "rate_drift": -0.02 * (1 - np.exp(-0.5)),
        "equity": 0.03 / 0.16,
        "property": 0.125,
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected)


def test_the_price_of_risk_of_cir_is_armels(folder):
    """Armel (2021), table V.3, set (2,2)."""
    rates = {
        "rates.model": "cir++",
        "rates.parameters": {"k": 0.0312, "theta": 0.9998, "sigma": 0.0306, "x0": 0.01},
    }
    study = alm.load_study(folder, rates | {"historical": {"excess_return": 0.027, "assets": "single"}})
    prices = alm.calibrate(study).price_of_risk
    assert prices.rates == pytest.approx(-0.0136, abs=5e-5) and prices.equity is None


def test_a_price_of_risk_that_cannot_be_fitted_stops_only_a_historical_study(folder):
    keys = {"rates.parameters": {"a": 0.0, "sigma": 0.005}, "history.file": TABLE}
    keys["historical"] = {"excess_return": 0.02, "assets": "single"}
    with pytest.warns(alm.StudyWarning, match="no long run"):
        assert alm.calibrate(alm.load_study(folder, keys)).price_of_risk is None
    with pytest.raises(alm.ModelError, match="no long run"):
        alm.calibrate(alm.load_study(folder, keys | {"scenarios.measure": "historical"}))


def test_a_study_on_imported_scenarios_states_no_value_to_compare(ordinary, tmp_path):
    fit = alm.calibrate(alm.load_study(ordinary, {"history.file": TABLE}), out=tmp_path / "out")
    assert values(fit.history) == pytest.approx(by_scipy(TABLE, 4))
    stored = json.loads((tmp_path / "out" / "calibration.json").read_text())["history"]
    assert [row["stated"] for row in stored["estimates"]] == [None] * 4
