import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import alm
from tests.real_data import real_file
from tests.studies import load, problems

MATRIX = "expiry,1Y,5Y\n6M,{},{}\n5Y,{},{}\n"


@pytest.fixture
def market(tmp_path):
    """A study of the generator alone, on a flat curve of 1% compounded continuously."""
    (tmp_path / "curve.csv").write_text("maturity,rate\n1,0.01\n150,0.01\n")
    (tmp_path / "study.toml").write_text(
        '[valuation]\ndate = 2025-12-31\n[curve]\nfile = "curve.csv"\ncompounding = "continuous"\n'
        '[rates]\nmodel = "hull-white"\n'
    )
    return tmp_path


@pytest.fixture
def keys(market):
    def write(text, kind="swaptions", **options):
        (market / f"{kind}.csv").write_text(text)
        return {f"rates__{kind}": {"file": f"{kind}.csv", **options}}

    return write


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("expiry,tenor,normal_vol\n0.5,1,0.005\n0.5,5,0.0055\n5,1,0.007\n5,5,0.006\n", {}),
        ("Expiry;Tenor;Normal vol (bp)\n6M;1Y;50\n6M;5Y;55\n5Y;1Y;70\n5Y;5Y;60\n", {}),
        ("expiry,tenor,normal_vol,strike\n6M,1,0.5%,ATM\n6M,5,0.55%,\n5,1,0.7%,ATM\n5,5,0.6%,ATM\n", {}),
        (MATRIX.format(0.005, 0.0055, 0.007, 0.006), {}),
        (MATRIX.format(50, 55, 70, 60), {"units": {"normal_vol": "bp"}}),
        (MATRIX.format(0.5, 0.55, 0.7, 0.6), {"volatility": "normal"}),
    ],
)
def test_layouts_and_units_give_the_same_quotes(market, keys, text, options):
    quotes = load(market, **keys(text, **options)).rate_quotes
    assert quotes.normal_vol == pytest.approx([0.005, 0.0055, 0.007, 0.006])
    assert quotes.price[3] == pytest.approx(0.02470678, abs=1e-8)


@pytest.mark.parametrize(("shift", "price"), [(0.004, 0.01703670), (0.01, 0.02431207), (0.02, 0.03643770)])
def test_the_two_shift_conventions(market, keys, shift, price):
    shifted = keys(f"expiry,tenor,black_vol,shift\n5,5,0.3,{shift}\n")
    assert load(market, **shifted, rates__shift=0.05).rate_quotes.price == pytest.approx(price, abs=1e-8)
    plain = keys("expiry,tenor,black_vol\n5,5,30%\n")
    same_vol = load(market, **plain, rates__shift=shift, rates__shift_convention="same_vol")
    assert same_vol.rate_quotes.price == pytest.approx(price, abs=1e-8)


@pytest.mark.parametrize("text", ["maturity,strike,normal_vol\n3,0.02,0.007\n", ",2%\n3Y,0.007\n"])
def test_a_cap_away_from_the_money(market, keys, text):
    gap, fixings = np.expm1(0.01) - 0.02, np.array([1, 2])
    v = 0.007 * np.sqrt(fixings)
    expected = np.exp(-0.01 * (fixings + 1)) @ (gap * norm.cdf(gap / v) + v * norm.pdf(gap / v))
    assert load(market, **keys(text, "caps")).rate_quotes.price == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (MATRIX.format(0.5, 0.55, 0.7, 0.6), '.volatility to "normal" or "black"'),
        (MATRIX.format(50, 55, 70, 60), '.volatility to "normal" or "black"'),
        ("expiry,tenor,normal_vol\n1,1,0.006\n2,1,0.006\n3,1,0.6\n", "row 4"),
        ("expiry,tenor,normal_vol\n1,1,0.006\n12M,1,0.007\n", "each quote once"),
        ("expiry,tenor,normal_vol\n100,60,0.006\n", "within the curve's 150 years"),
        ("expiry,tenor,black_vol,strike\n1,1,0.3,-0.01\n", "above minus the shift"),
        ("expiry,tenor,normal_vol\n1,1,-0.006\n", "a volatility above 0"),
        ("expiry,tenor,black_vol,shift\n1,1,0.3,0.01\n2,1,0.3,\n", "row 3, column shift"),
        ("expiry,5Y,10Y,30yx\n1Y,0.006,0.006,0.006\n", "column 30yx"),
        ("expiry,tenor,vol\n1,1,0.006\n", "no column normal_vol or black_vol or price"),
    ],
)
def test_bad_quotes(market, keys, text, expected):
    assert expected in problems(market, **keys(text))[0]


def test_keys_that_contradict_one_another(market, keys):
    swaptions, caps = keys(MATRIX.format(*[0.006] * 4)), keys("maturity,normal_vol\n5,0.006\n", "caps")
    assert "not both" in problems(market, **swaptions, rates__parameters={"a": 0.1, "sigma": 0.01})[0]
    assert "rates.instruments" in problems(market, **swaptions, **caps)[0]
    assert len(load(market, **swaptions, **caps, rates__instruments="both").rate_quotes) == 5
    assert "Black" in problems(market, **swaptions, rates__shift=0.01, rates__shift_convention="same_vol")[0]
    assert "no such parameter" in problems(market, **swaptions, rates__fixed={"b": 0.1})[0]


def test_weights_pull_the_fit(market, keys):
    def errors(weight):
        text = f"expiry,tenor,normal_vol,weight\n1,1,0.005,{weight}\n5,5,0.008,1\n"
        return alm.calibrate(load(market, **keys(text), rates__fixed={"a": 0.01})).instruments.error_bp.abs()

    assert errors(100)[0] < errors(1)[0] / 10


def test_the_command_writes_the_fit_and_run_needs_a_fund(market, keys, command):
    keys(MATRIX.format(0.005, 0.0055, 0.007, 0.0075))
    result = command("calibrate", market, "--set", "rates.swaptions=swaptions.csv")
    stored = json.loads((market / "calibration/calibration.json").read_bytes())
    quotes = pd.DataFrame(stored["instruments"])
    assert stored["rmse_bp"] == pytest.approx(
        1e4 * np.sqrt(((quotes.model_vol - quotes.market_vol) ** 2).mean())
    )
    assert (stored["converged"], list(stored["on_bound"])) == (True, ["a"])
    assert "on a bound" in result.stdout
    refused = command("run", market, "--set", "rates.swaptions=swaptions.csv")
    assert (refused.exit_code, "key liabilities: it is missing" in refused.stderr) == (2, True)


def test_a_closing_runs_on_the_model_that_it_fitted(example, tmp_path):
    (example / "q.csv").write_text(MATRIX.format(0.008, 0.0075, 0.007, 0.0065))
    fitted = alm.run(
        load(example, rates={"model": "hull-white", "swaptions": "q.csv"}, scenarios__count=16), out=tmp_path
    )
    parameters = json.loads((tmp_path / "calibration.json").read_bytes())["parameters"]
    given = alm.run(load(example, rates__parameters=parameters, scenarios__count=16))
    pd.testing.assert_frame_equal(fitted.summary, given.summary)


@pytest.mark.parametrize(
    ("name", "count", "ten_by_ten"),
    [("20160930", 196, 66.9), ("202205", 900, 66.0), ("bp_20240610", 280, 73.5)],
)
def test_real_surfaces_are_read_as_they_are(market, name, count, ten_by_ten):
    study = load(market, rates__swaptions=real_file(f"volatility/eur_swaption_atm_normal_{name}.csv"))
    quotes = study.rate_quotes
    assert (len(quotes), study.warnings) == (count, ())
    assert 1e4 * quotes.normal_vol[(quotes.expiry == 10) & (quotes.tenor == 10)] == pytest.approx(
        ten_by_ten, abs=0.06
    )


def test_a_pricers_cap_workbook(market):
    file = real_file("volatility/eur_caps_and_curve_20250331.xlsx")
    curve = {
        "file": file,
        "sheet": "Curve",
        "columns": {"maturity": "Year Frac."},
        "extrapolation": "flat-forward",
    }
    quotes = load(market, rates__caps=file, curve=curve).rate_quotes
    assert np.diff(quotes.first).tolist() == [3, 5, 9, 19, 39]
    assert quotes.price[[0, -1]] * 1e6 == pytest.approx([4323.2347, 141821.306])


@pytest.mark.parametrize("correlation", [-0.5, 0.4])
def test_the_equity_fit_allows_for_stochastic_rates(market, correlation):
    """Under Hull-White, a forward's variance has a closed form, given here by numerical integration."""
    a, sigma, index_vol, expiries = 0.05, 0.01, 0.15, np.array([1, 5, 15])

    def implied(expiry):
        bond = sigma * (1 - np.exp(-a * (np.arange(1000) + 0.5) / 1000 * expiry)) / a
        return np.sqrt(np.mean(index_vol**2 + bond**2 + 2 * correlation * index_vol * bond))

    quotes = pd.DataFrame({"expiry": expiries, "implied_vol": list(map(implied, expiries))})
    assert abs(quotes.implied_vol[2] - index_vol) > 0.005
    for fit in ("constant", "term"):
        study = load(
            market,
            rates__parameters={"a": a, "sigma": sigma},
            equity={"implied_volatilities": quotes, "fit": fit},
            correlations__rates_equity=correlation,
        )
        assert alm.calibrate(study).equity_volatility == pytest.approx(
            [index_vol] * (1 if fit == "constant" else 15), abs=5e-4
        )


def test_a_real_smile_is_read_at_the_forward(market):
    file = real_file("volatility/CAC40_MarketData_12022025.csv")
    study = load(
        market,
        rates__parameters={"a": 0.03, "sigma": 0.007},
        equity={"implied_volatilities": file, "fit": "term"},
    )
    calls = alm.calibrate(study).equity
    assert calls.expiry.tolist() == [1, 2, 3, 4, 5]
    assert calls.market_vol.between(0.14, 0.18).all()
    np.testing.assert_allclose(calls.model_vol, calls.market_vol, atol=1e-6)


def test_a_receivers_price_is_not_a_payers(market, keys):
    annuity, gap = np.exp(-0.01 * np.arange(6, 11)).sum(), np.expm1(0.01) - 0.03
    v = 0.006 * np.sqrt(5)
    receiver = annuity * (-gap * norm.cdf(-gap / v) + v * norm.pdf(gap / v))
    text = f"expiry,tenor,type,strike,price\n5,5,receiver,0.03,{receiver}\n"
    assert load(market, **keys(text)).rate_quotes.normal_vol == pytest.approx(0.006)


def test_a_cap_is_a_whole_number_of_periods(market, keys):
    assert "rates.caps.period" in problems(market, **keys("maturity,normal_vol\n30M,0.006\n", "caps"))[0]


def test_a_table_with_no_volatility_fails_its_quotes(market, keys):
    year = np.tile(np.arange(11), 200)
    prices = {f"zc_{term}": np.exp(-0.01 * term) for term in range(1, 11)}
    table = pd.DataFrame(
        {"scenario": np.repeat(np.arange(1, 201), 11), "year": year, "deflator": np.exp(-0.01 * year)}
        | prices
    )
    unquoted = alm.validate(load(market, scenarios__file=table))
    assert unquoted.passed
    assert any("the same in every scenario" in warning for warning in unquoted.warnings)
    quoted = alm.validate(load(market, scenarios__file=table, **keys(MATRIX.format(*[0.006] * 4))))
    assert [failure.split(":")[0] for failure in quoted.failures] == ["swaptions", "option portfolios"]
