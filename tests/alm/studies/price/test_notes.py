"""Heston and structured notes, from a study."""

import json
import re

import numpy as np
import pytest

import alm
from tests.closings import POINTS, RATES, closing, figures, write_keys
from tests.esg import heston_references as ref
from tests.real_data import real_file
from tests.studies import load, problems

HESTON = {"equity__model": "heston", "equity__parameters": vars(ref.SET_5), "equity__volatility": None}
NOTE = {
    "id": "N",
    "kind": "twin-win",
    "issue_date": "2026-12-31",
    "maturity_date": "2036-12-31",
    "initial_level": 4000,
    "spot": 4000,
    "dividend_yield": 0.03,
    "cap": 0.4,
    "barrier": -0.4,
    "minimum_gain": 0.2,
    "spread": 0.0,
}
CALL = {"first_call_date": "2031-12-31", "call_coupon": 0.03, "issue_spread": 0.0}
PROTECTED = dict.fromkeys(("cap", "barrier", "minimum_gain")) | {"kind": "protected", "protection": 1.0}
AUTOCALL = {
    "kind": "autocall",
    "cap": None,
    "minimum_gain": None,
    "call_coupon": 0.06,
    "first_call_date": "2027-12-31",
}
HELD = {"market_value": 1e5, "book_value": 1e5}
FLAT = np.full(20, np.expm1(0.02))


def sheet(folder, *notes, name="notes.toml", **changes):
    folder.mkdir(exist_ok=True)
    notes = [
        {key: value for key, value in (NOTE | own | changes).items() if value is not None}
        for own in notes or [{}]
    ]
    (write_keys(folder, {"notes": notes}) / "study.toml").rename(folder / name)
    return folder / name


def holding(folder, *notes, points=POINTS, **changes):
    sheet(folder, *(notes or [HELD]))
    return closing(folder, points, **{"notes": {"file": "notes.toml"}, "pricing": {"paths": 4096}} | changes)


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    return closing(
        tmp_path_factory.mktemp("market"), spot=FLAT, pricing={"stochastic_rates": False}, **HESTON
    )


def test_the_reference_note_from_its_term_sheet(market, tmp_path, command):
    path = sheet(tmp_path, CALL | {"quote": 0.8, "nominal": 1e6})
    result = alm.price(path, market)
    row = result.prices.loc["N"]
    assert (row.price, row.value / 1e6, row.gap) == pytest.approx(
        (0.796, row.price, row.price / 0.8 - 1), abs=0.004
    )
    assert row.replication == pytest.approx(0.81104, abs=1e-5) == result.replication.value.sum()
    assert result.calls.share.sum() == pytest.approx(row.called) == pytest.approx(0.28, abs=0.03)
    assert list(result.calls.pays) == pytest.approx([1.15, 1.18, 1.21, 1.24, 1.27]) and result.warnings == ()
    assert command("price", path, "--study", market, "--out", tmp_path / "out").exit_code == 0
    assert "Static replication" in (tmp_path / "out" / "price.html").read_text(encoding="utf-8")
    far = command("price", sheet(tmp_path, quote=0.9), "--study", market, "--out", tmp_path / "out")
    assert far.exit_code == 1 and "from its quote" in far.output


def test_a_table_prices_as_term_sheets_do_and_no_note_moves_another(market, tmp_path):
    (tmp_path / "notes.csv").write_text(
        "ISIN;Type;Date d'émission;Échéance;Niveau initial;Niveau actuel;Taux de "
        "dividende;Plafond;Barrière;Gain "
        "minimum;Spread;Protection;call_dates;Coupon;issue_spread\n=1+1;COP;31/12/2025;30/06/2030;4 000;4 "
        "400;3 %;;;;0,5 %;90 %;;;\nN;DOP;31/12/2026;31/12/2036;4 000;4 000;3 %;40 %;-40 %;20 %;0 %;;2031-12-31 "
        "2033-12-31;3 %;0 %\n",
        encoding="cp1252",
    )
    both = alm.price(tmp_path / "notes.csv", market, out=tmp_path / "out").prices
    alone = alm.price(
        sheet(tmp_path, CALL, first_call_date=None, call_dates=["2031-12-31", "2033-12-31"]), market
    ).prices
    assert both.price["N"] == alone.price["N"]
    assert both.price["=1+1"] == pytest.approx(both.replication["=1+1"], abs=0.002)
    assert not any(
        re.search("^=", path.read_text(encoding="utf-8"), re.MULTILINE)
        for path in (tmp_path / "out").glob("*.csv")
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"barrier": 0.6}, "notes[1].barrier"),
        ({"cap": None}, "notes[1].cap"),
        ({"protection": 0.9}, "does not take it"),
        ({"minimum_gain": 0.5}, "at most the cap"),
        ({"maturity_date": "2026-12-31"}, "maturity_date"),
        ({"issue_date": "2027-01-31"}, "issue_date"),
        ({"spot": 1.0}, "in the unit of initial_level"),
        ({"call_coupon": 0.03}, "call_dates"),
        (CALL | {"issue_spread": None}, "issue_spread"),
        ({"fee": 0.01, "maturity_date": "2027-06-30"}, "no anniversary"),
        (CALL | {"first_call_date": "2036-12-31"}, "before the maturity"),
        (
            PROTECTED
            | {
                "issue_date": "2025-12-31",
                "fixing_dates": ["2026-06-30", "2036-12-31"],
                "past_fixings": [1.2],
            },
            "in the unit of",
        ),
        (AUTOCALL | {"issue_date": "2025-12-31", "first_call_date": "2026-12-31"}, "is called on 2026-12-31"),
        ({"barier": -0.4}, "barier"),
        ({"fee": [0.01, 0.02]}, "one for each of the 10"),
    ],
)
def test_a_bad_term_sheet_is_refused(market, tmp_path, command, change, words):
    done = command("price", sheet(tmp_path, change), "--study", market, "--out", tmp_path / "out")
    assert done.exit_code == 2 and words in " ".join(done.output.split()) and not (tmp_path / "out").exists()


def test_a_barrier_beyond_the_calibrated_strikes_is_flagged(market, tmp_path):
    (warning,) = alm.price(sheet(tmp_path, barrier=-0.5, spot=6000), market).warnings
    assert "33.3% of the spot" in warning


def test_the_backtest_explains_a_small_move(market, tmp_path):
    keys = {"pricing": {"stochastic_rates": False}, "valuation__date": "2027-01-01"}
    later = closing(tmp_path / "later", spot=FLAT + 0.002, **keys, **HESTON)
    first, second = sheet(tmp_path, PROTECTED), sheet(tmp_path, PROTECTED, name="later.toml", spot=3880)
    row = alm.price(first, market, later=(second, later), out=tmp_path / "out").backtest.loc["N"]
    assert (row.delta_move, row.rho_move, row.vega_move) == pytest.approx((-0.03, 0.002, 0))
    assert row.end < row.start - 0.02 and abs(row.unexplained) < 0.02 * (row.start - row.end)
    with pytest.raises(alm.InputError, match="after the first study"):
        alm.price(second, later, later=(first, market))


UNITS = [POINTS[0], POINTS[1] | {"unit_linked_reserve": 3e5}]


def in_units(folder, *notes, **changes):
    points = [{"unit_linked_reserve": 0.0} | point | {"unit_linked_loading": 0.01} for point in UNITS]
    return holding(folder, *notes, points=points, unit_linked={"mix": {"N": 0.7, "equity": 0.3}}, **changes)


@pytest.mark.parametrize("seed", range(6))
def test_both_identities_hold_with_notes(tmp_path, seed):
    random = np.random.default_rng(seed)
    amounts = {
        "market_value": random.uniform(2e4, 2e5),
        "book_value": random.uniform(2e4, 2e5),
        "impairment": 3e3,
    }
    other = amounts | {
        "id": "M",
        "beta": [-0.4, 1.0, 0.5][seed % 3],
        "duration": 5.0,
        "maturity_date": ["2027-03-31", "2045-01-31"][seed % 2],
    }
    keys = HESTON if seed % 2 else {}
    results = alm.run(
        in_units(
            tmp_path,
            HELD | CALL,
            other,
            **keys,
            provisions={"impairment_threshold": 0.2},
            scenarios__count=256,
        )
    )
    assert results.accounting_residual < 1e-6
    leakage = results.summary.loc["leakage"]
    assert results.leakage_by_class.value.sum() == pytest.approx(leakage.value, abs=1e-5)
    assert abs(leakage.certainty_equivalent) < 1e-5 and abs(leakage.value) < 5.41 * leakage.standard_error


def test_a_riskier_note_raises_the_time_value_and_a_dearer_one_both_claims(tmp_path):
    def run(name, **terms):
        return figures(
            holding(
                tmp_path / name,
                {"market_value": 3e5, "book_value": 3e5, "beta": 0.0, "duration": 0.0} | terms,
                scenarios__count=512,
            )
        )

    safe, risky, dear = run("safe"), run("risky", beta=0.9), run("dear", market_value=3.5e5)
    assert risky.tvog > safe.tvog
    assert dear.best_estimate > safe.best_estimate and dear.vif > safe.vif


def test_a_note_far_under_water_is_impaired_or_provided_for(tmp_path):
    def first_year(name, **keys):
        note = {"market_value": 1e5, "book_value": 3e5, "beta": 0.0, "duration": 0.0}
        return alm.run(holding(tmp_path / name, note, **keys)).certainty_equivalent.sel(year=1)

    provided, impaired = first_year("pre"), first_year("pdd", provisions={"impairment_threshold": 0.2})
    assert provided.notes_book == 3e5 and provided.pre > 0
    assert impaired.notes_book == pytest.approx(1e5 * (1 + RATES[0])) and impaired.pre == 0


def test_the_break_even_is_in_the_report(tmp_path):
    study = holding(
        tmp_path,
        {"market_value": 1e5, "book_value": 1.2e5, "beta": 0.4, "duration": 3.0},
        property__beta=0.25,
    )
    table = alm.run(study, out=tmp_path / "out").pre_break_even
    assert table.loc[("all", "total"), "shock"] == pytest.approx(-3e4 / (3e5 + 0.25 * 1.5e5 + 4e4))
    assert "-7.95%" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8").replace("\u2212", "-")


def test_the_scr_reprices_notes_and_shows_the_linear_figure(tmp_path):
    stated = [HELD | {"id": f"B{beta}", "beta": beta, "duration": 4.0} for beta in (0.4, 0.55, 0.2)]
    keys = {
        "spot": FLAT,
        "pricing": {"stochastic_rates": False},
        "scr__symmetric_adjustment": 0.0,
        "scr__rules": ["2016"],
    }
    result = alm.scr(in_units(tmp_path, HELD, *stated, **keys, **HESTON), out=tmp_path / "out")
    notes = result.notes.loc["2016"]
    equity = notes.loc["equity_type_1"]
    assert list(equity.linear.iloc[1:]) == pytest.approx([-0.156, -0.2145, -0.078])
    assert (equity.full["N"], equity.in_units["N"]) == pytest.approx((-0.182, 2.1e5), abs=0.003)
    lost = result.shocks.loc[("2016", "equity_type_1"), "market_value"]
    assert lost == pytest.approx(equity.change.sum() - 0.39 * 0.8 * (3e5 + 9e4))
    assert notes.full["rates_up", "N"] < 0 < notes.full["rates_down", "N"]
    assert notes.full["rates_up", "N"] == pytest.approx(notes.linear["rates_up", "N"], rel=0.1)


def test_two_shocks_are_priced_together(tmp_path):
    keys = {"spot": FLAT, "curve": {"file": "curve.csv", "extrapolation": "flat-forward"}}
    own = {"usual": False, "own": {"both": {"shock": {"equity": -0.39, "rates": 0.02}}}}
    studies = (
        holding(tmp_path / "a", sensitivities=own, **keys),
        closing(tmp_path / "b", sensitivities=own, **keys),
    )
    with_notes, without = (alm.sensitivities(study).table.market_value["both"] for study in studies)
    moved = holding(tmp_path / "c", **keys | {"spot": FLAT + 0.02})
    before, after = (
        alm.price(sheet(tmp_path, spot=spot), study).prices.price["N"]
        for spot, study in ((4000, studies[0]), (2440, moved))
    )
    assert with_notes - without == pytest.approx(1e5 * (after / before - 1))


def test_a_price_does_not_depend_on_the_horizon(tmp_path):
    study = closing(tmp_path / "study", equity__volatility=[0.2] * 5 + [0.4] * 5, pricing={"paths": 256})
    short, long = (
        alm.price(sheet(tmp_path, PROTECTED), load(study, valuation__horizon=n)).prices.price["N"]
        for n in (5, 10)
    )
    assert short == long


def test_an_autocall_in_units_bears_the_equity_shock(tmp_path):
    result = alm.scr(in_units(tmp_path, AUTOCALL | {"barrier": -0.3}, **HESTON, scr__rules=["2016"]))
    assert -0.5 < result.notes.full["2016", "equity_type_1", "N"] < -0.2


def test_a_sensitivity_moves_the_notes(tmp_path):
    own = {"down": {"shock": {"equity": -0.2}}, "up": {"shock": {"rates": 0.01}}}
    keys = {"sensitivities": {"usual": False, "own": own}}
    studies = (holding(tmp_path / "a", **keys), closing(tmp_path / "b", **keys))
    with_notes, without = (alm.sensitivities(study).table.market_value for study in studies)
    before, after = (alm.price(sheet(tmp_path, spot=spot), studies[0]) for spot in (4000, 3200))
    gap = with_notes - without
    assert gap["down"] == pytest.approx(1e5 * (after.prices.price["N"] / before.prices.price["N"] - 1))
    assert gap["up"] == pytest.approx(-1e3 * before.greeks.duration["N"], rel=0.1)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"equity__model": "heston"}, "equity.parameters"),
        ({"equity__scheme": "euler"}, 'it needs equity.model = "heston"'),
        (HESTON | {"equity__variance_substeps": 5}, "euler"),
        (HESTON | {"equity__feller": "full"}, "implied_volatilities"),
        (HESTON | {"equity__parameters": vars(ref.SET_5) | {"rho": -1.2}}, "rho must lie"),
    ],
)
def test_hestons_keys_are_checked(tmp_path, keys, words):
    assert words in problems(closing(tmp_path, **keys))[0]


def test_heston_is_fitted_validated_and_written(tmp_path, command):
    quotes = str(real_file(ref.CAC_40))
    keys = {"equity__model": "heston", "equity__volatility": None, "equity__implied_volatilities": quotes}
    study = closing(tmp_path, **keys, scenarios__count=2048)
    free, held = (alm.calibrate(load(study, equity__feller=kind)).heston for kind in ("none", "full"))
    assert free.rmse < held.rmse and free.feller_ratio < 1 == pytest.approx(held.feller_ratio)
    assert "Feller" in command("calibrate", study, "--out", tmp_path / "fit").output
    (stored,) = (tmp_path / "fit").glob("calibration.json")
    assert json.loads(stored.read_text(encoding="utf-8"))["equity"]["rmse"] == pytest.approx(free.rmse)
    assert command("validate", study, "--out", tmp_path / "tests").exit_code == 0
    assert "5-year smile" in (tmp_path / "tests" / "validation.html").read_text(encoding="utf-8")


def test_more_variance_raises_the_time_value(tmp_path):
    low, high = (
        figures(
            closing(
                tmp_path / str(f),
                **HESTON | {"equity__parameters": vars(ref.SET_5.scaled(f))},
                scenarios__count=256,
            )
        )
        for f in (0.5, 1)
    )
    assert high.tvog > low.tvog


def test_compare_sets_the_smile_beside_black_scholes(example):
    keys = {"equity__model": "heston", "equity__parameters": vars(ref.SET_5), "scenarios__count": 64}
    grid = {"compare": {"models": ["hull-white"], "swaptions": "swaptions.csv", "shifts": [0.01]}}
    result = alm.compare(load(example, **keys, **grid), out=example / "out")
    (row,) = result.smile.itertuples()
    assert [row.black_scholes, row.heston] == pytest.approx(list(result.runs.tvog))
    assert (
        row.difference == pytest.approx(row.heston - row.black_scholes) and row.difference_standard_error > 0
    )
