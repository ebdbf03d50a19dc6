"""The TVOG at later dates, by revaluing the rolled fund."""

from math import log, sqrt
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

import alm
from alm.errors import ModelError
from alm.studies.ifrs17.revaluation import CommonDraws, LaterDate, TimeValue, anchored
from tests.closings import closing, write_keys
from tests.studies import POINT, load

YEARS, RATE, DEATHS, LAPSES, LOADING, VOLATILITY, FLOOR = 8, 0.025, 0.06, 0.04, 0.008, 0.22, 1e7
SHORT = {"valuation__horizon": 5, "scr__count": 16}


@pytest.fixture(scope="module")
def death_floor(tmp_path_factory):
    """Units that follow Black and Scholes's model, whose only option is a floor on death."""
    folder = tmp_path_factory.mktemp("floor")
    units = {"unit_linked_reserve": FLOOR, "unit_linked_loading": LOADING, "death_floor": FLOOR}
    point = POINT | {"reserve": 0.0, "net_guaranteed_rate": 0.0, "commission": 0.0, "unit_cost": 0.0} | units
    deaths = [DEATHS] * 120 + [1.0]
    keys = {
        "valuation": {"date": "2026-12-31", "horizon": YEARS},
        "curve": {"file": "curve.csv"},
        "scenarios": {"count": 1024},
        "rates": {"model": "hull-white", "parameters": {"a": 0.05, "sigma": 1e-9}},
        "balance_sheet": {"cash": 1e5},
        "liabilities": {"model_points": "points.csv", "mortality": "mortality.csv"},
        "lapses": {"structural": LAPSES},
        "equity": {"market_value": 0.0, "book_value": 0.0, "volatility": VOLATILITY},
        "unit_linked": {"mix": {"equity": 1.0}},
        "scr": {"count": 16},
    }
    pd.DataFrame([point]).to_csv(folder / "points.csv", index=False)
    pd.DataFrame({"maturity": range(1, 61), "rate": RATE}).to_csv(folder / "curve.csv", index=False)
    pd.DataFrame({"age": range(121), "M": deaths, "F": deaths}).to_csv(folder / "mortality.csv", index=False)
    return write_keys(folder, keys)


def put_time_value(spot, strike, term):
    """Black and Scholes's put, less its value on the forward."""
    if term == 0:
        return 0.0
    discounted, deviation, normal = strike / (1 + RATE) ** term, VOLATILITY * sqrt(term), NormalDist().cdf
    d = log(spot / discounted) / deviation + deviation / 2
    return discounted * normal(deviation - d) - spot * normal(-d) - max(discounted - spot, 0)


def closed_form(units):
    """At each date, a put for each later year's deaths. They are paid at mid-year, on the opening units."""
    staying = (1 - DEATHS) * (1 - LAPSES)
    return np.array(
        [
            sum(
                DEATHS * staying**k * put_time_value(units[t] * (1 - LOADING) ** k, FLOOR * staying**t, k)
                for k in range(YEARS - t)
            )
            / sqrt(1 + RATE)
            for t in range(YEARS + 1)
        ]
    )


@pytest.mark.parametrize("scenario", [0, 3])
def test_the_tvog_of_a_death_floor_is_its_closed_form_at_every_date(death_floor, scenario):
    result = alm.ifrs17(load(death_floor, ifrs17__scenario=scenario), threads=1)
    exact = closed_form(alm.explain(death_floor, scenario).unit_linked_reserves.to_numpy())
    # Student's quantile at 99.9%, on eight scramblings; and a euro for the dates that have no option left.
    width = 5.4 * result.tvog.revaluation_standard_error + 1
    assert ((result.balance_sheet.tvog - exact).abs() < width).all()
    assert width[1:].max() < 0.15 * exact.max() and not any("TVOG" in warning for warning in result.warnings)
    for rejected in ("driver", "regression"):
        assert ((result.tvog[rejected] - exact).abs() > width).any()


def test_the_closed_form_holds_along_a_stated_crash_which_is_not_foreseen(death_floor):
    returns = [RATE, -0.3, 0.1]
    result = alm.ifrs17(load(death_floor, ifrs17__path={"equity_returns": returns}), threads=1)
    excess = np.cumprod(np.r_[1, 1 + np.array(returns), [1 + RATE] * (YEARS - 3)]) / (1 + RATE) ** np.arange(
        YEARS + 1
    )
    central = alm.explain(death_floor, 0).unit_linked_reserves.to_numpy()
    width = 5.4 * result.tvog.revaluation_standard_error + 1
    assert ((result.balance_sheet.tvog - closed_form(central * excess)).abs() < width).all()
    assert ((result.balance_sheet.tvog - closed_form(central)).abs() > width).any()
    by_driver = alm.ifrs17(load(death_floor, ifrs17__future_tvog="driver"), threads=1).balance_sheet
    assert list(result.balance_sheet.deterministic[:2]) == pytest.approx(list(by_driver.deterministic[:2]))
    assert result.balance_sheet.csm[2] - result.balance_sheet.loss_component[2] < by_driver.csm[2]


def test_the_regression_s_warning_gives_its_bias(death_floor):
    result = alm.ifrs17(load(death_floor, ifrs17__future_tvog="regression"), threads=1)
    gaps = result.tvog.regression - closed_form(alm.explain(death_floor, 0).unit_linked_reserves.to_numpy())
    worst = gaps[[1, 3, 4, 6]].abs().idxmax()
    (warning,) = (warning for warning in result.warnings if "bias" in warning)
    assert f"year {worst}: {result.balance_sheet.tvog[worst]:,.0f} by regression" in warning


def test_a_later_date_is_corrected_by_the_error_that_it_shares_with_date_0():
    units, noise = np.arange(4), np.array([-3.0, -1, 1, 3])
    by_date = [10 + noise, 6 + noise / 2, 2 + np.array([1.0, -1, -1, 1])]
    later = {date: LaterDate(TimeValue(values, units), None) for date, values in enumerate(by_date)}
    found = anchored(later, opening=12.0, opening_error=0.4)
    assert list(found.revaluation) == pytest.approx([12, 7, 2])
    assert list(found.revaluation_standard_error) == pytest.approx([0.4, 0.2, sqrt(1 / 3)])


def test_common_draws_make_the_path_far_smoother_than_its_error(tmp_path):
    folder = closing(tmp_path, valuation__horizon=8, scr__count=16, scenarios__sampling="random")
    one, other = (alm.ifrs17(load(folder, scenarios__seed=seed), threads=1).tvog for seed in (1, 2))
    errors = np.hypot(one.revaluation_standard_error, other.revaluation_standard_error)
    # Independent errors would have second differences of about 2.4 times their own size.
    assert np.diff(one.revaluation - other.revaluation, 2)[:-1].std() < errors[:-1].mean()


def test_imported_scenarios_fall_back_on_the_driver_and_say_so(tmp_path):
    alm.scenarios(closing(tmp_path, **SHORT), out=tmp_path / "table")
    closing(tmp_path, **SHORT, scenarios={"file": "table/scenarios.nc"}, rates=None)
    result = alm.ifrs17(tmp_path, out=tmp_path / "out", threads=1)
    assert list(result.balance_sheet.tvog) == list(result.tvog.driver) and "revaluation" not in result.tvog
    assert any("cannot be revalued at later dates, since imported" in warning for warning in result.warnings)
    page = (tmp_path / "out" / "ifrs17.html").read_text(encoding="utf-8")
    assert '>driver</td><td class="text small">ifrs17.future_tvog<' in page


def test_a_date_that_cannot_be_valued_runs_on_from_the_one_before(tmp_path, monkeypatch):
    value = CommonDraws.time_value

    def refusing_year_3(draws, study, workers):
        if study.settings.valuation.horizon == 2:
            raise ModelError("the rates explode")
        return value(draws, study, workers)

    monkeypatch.setattr(CommonDraws, "time_value", refusing_year_3)
    result = alm.ifrs17(closing(tmp_path, **SHORT), threads=1)
    shares = result.balance_sheet.tvog / result.balance_sheet.deterministic
    assert shares[3] == pytest.approx(shares[2]) and shares[4] != pytest.approx(shares[3])
    assert any("in year 3," in warning and "the rates explode" in warning for warning in result.warnings)


def with_cap(folder, notional, value, **changes):
    cap = {"id": "cap", "kind": "cap", "notional": notional, "strike": 0.03, "term": 4, "tenor": 10}
    closing(folder, **SHORT, hedges={"file": "hedges.csv"}, **changes)
    pd.DataFrame([cap | {"market_value": value, "book_value": value}]).to_csv(
        folder / "hedges.csv", index=False
    )
    return folder


def test_a_hedge_of_one_euro_leaves_the_accounts_along_a_scenario_as_they_were(tmp_path):
    """A hedged fund's forecasts come from its rolled studies, and any other's from continuing the scenario."""
    keys = {"ifrs17": {"scenario": 5, "release": "benefits", "illiquidity_premium": 0.004}}
    plain = alm.ifrs17(closing(tmp_path / "plain", **SHORT, **keys), threads=1)
    hedged = alm.ifrs17(with_cap(tmp_path / "hedged", 1.0, 0.015, **keys), threads=1)
    for name in ("balance_sheet", "income"):
        np.testing.assert_allclose(getattr(hedged, name), getattr(plain, name), atol=0.5, rtol=0)


def test_a_hedge_keeps_its_time_value_along_a_scenario(tmp_path):
    """The opening figures cannot depend on the scenario that is followed afterwards."""
    folder = with_cap(tmp_path, 2e6, 3e4, ifrs17={"future_tvog": "driver"})
    central, along = (alm.ifrs17(load(folder, ifrs17__scenario=number), threads=1) for number in (0, 5))
    assert list(along.balance_sheet.loc[0]) == pytest.approx(list(central.balance_sheet.loc[0]))
    assert list(along.income.dividends[:-1]) == pytest.approx(alm.explain(folder, 5).result.values[1:-1])
