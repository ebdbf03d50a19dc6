"""Hedges in a study: their file, their effect on a closing, and their worth to each side. The data are invented."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import alm
from alm.assembly.hedge_prices import hedges_of
from assets.market import Market, MarketYear
from esg.estimates import estimate
from tests.frozen import PLAIN, copied
from tests.studies import load, problems

HEADER = "id,kind,notional,strike,term,tenor,market_value,book_value"
SMALL = {"scenarios__count": 64, "valuation__horizon": 8}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return copied(PLAIN, tmp_path_factory.mktemp("hedges") / "fund")


def keys(folder, *rows, header=HEADER, **others):
    (folder / "hedges.csv").write_text("\n".join([header, *rows]) + "\n", encoding="utf-8")
    return SMALL | {"hedges__file": "hedges.csv"} | others


def hedged(folder, *rows, **others):
    return load(folder, **keys(folder, *rows, **others))


def model_values(study):
    hedges = hedges_of(study.funds[""])
    return hedges.by_hedge(hedges.model_values)


def at_model_value(folder, *terms, **others):
    values = model_values(hedged(folder, *(f"{row},0,0" for row in terms), **others))
    return hedged(folder, *(f"{row},{v:.2f},{v:.2f}" for row, v in zip(terms, values, strict=True)), **others)


def projected(study):
    return study.insurer.project(
        study.scenarios.block(0, study.scenarios.units.size, study.insurer.maturities)
    )


def test_usual_spellings_optional_columns_and_a_schedule_are_read(folder):
    (folder / "schedule.csv").write_text("id,year,notional\nc,4,600000\nc,6,0\n")
    study = hedged(
        folder,
        "c;CMS cap;1000000;3,5%;6;10;9000;8000;2;;Banque A;AA-;500",
        "s;Swaption payeuse;2000000;4%;5;10;-50000;-40000;;vente;;;",
        ";Equity put;3000000;90%;2;;150000;150000;;;;;",
        header=HEADER.replace(",", ";") + ";start;sens;contrepartie;rating;collateral",
        hedges__notionals="schedule.csv",
    )
    cap, swaption, put = hedges_of(study.funds[""]).contracts
    assert (cap.kind, cap.strike, cap.notionals) == ("cap", 0.035, (1e6, 6e5, 6e5, 0))
    assert (cap.counterparty, cap.rating, cap.collateral) == ("Banque A", "AA", 500)
    assert (swaption.kind, swaption.notional, swaption.market_value) == ("payer_swaption", -2e6, -5e4)
    assert (put.id, put.strike, put.index, put.dividend_yield) == ("row 4", 0.9, "equity", 0.025)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("a,collar,1e6,0.03,5,10,1000,1000", "expected cap or floor"),
        ("a,cap,1e6,3,5,10,1000,1000", "write 3% as 0.03"),
        ("a,put,1e6,0.03,5,,1000,1000", "a share of the index's price"),
        ("a,cap,1e6,0.03,5,,1000,1000", "expected the tenor"),
        ("a,cap,1e6,0.03,5,10,-1000,0", "an option that was bought"),
        ("a,cap,100,0.03,5,10,1e6,0", "well below the notional"),
        ("a,cap,1e6,0.03,5,10,,1000", "market_value"),
    ],
)
def test_a_faulty_hedge_gets_one_message(folder, row, words):
    (message,) = problems(folder, **keys(folder, row))
    assert words in message and "row 2" in message


def test_only_a_wide_gap_warns(folder):
    (value,) = model_values(hedged(folder, "a,cap,1e8,0.03,6,10,0,0"))
    rows = (f"{name},cap,1e8,0.03,6,10,{value * ratio:.0f},0" for name, ratio in (("near", 1.1), ("far", 2)))
    (warning,) = [text for text in hedged(folder, *rows).warnings if "model value" in text]
    assert "hedge far" in warning and "multiplied by 2;" in warning


def test_a_cap_less_a_floor_is_the_swap_on_every_path(folder):
    collar = at_model_value(folder, "c,cap,2e8,0.03,6,10", "f,floor,-2e8,0.03,6,10")
    swap = at_model_value(folder, "s,payer_swap,2e8,0.03,6,10")
    assert model_values(collar).sum() == pytest.approx(model_values(swap).sum(), rel=1e-9)
    # The investment fee is charged on the value between fixings, which is an approximation.
    collar, swap = (
        study.restated(study.data | {"expenses": {"investment": 0.0}}) for study in (collar, swap)
    )
    assert projected(collar).paths.best_estimate == pytest.approx(projected(swap).paths.best_estimate, abs=1)


@pytest.mark.parametrize("seed", range(3))
def test_both_identities_hold_with_any_hedges_and_the_certainty_equivalent_does_not_leak(folder, seed):
    random, rows = np.random.default_rng(seed), []
    for kind in (
        "cap",
        "floor",
        "payer_swaption",
        "receiver_swaption",
        "payer_swap",
        "receiver_swap",
        "put",
        "call",
    ):
        notional = random.choice([-1, 1]) * random.uniform(1e6, 5e7)
        strike = random.uniform(0.7, 1.3) if kind in ("put", "call") else random.uniform(0, 0.06)
        market, book = notional * random.uniform(0, 0.05, 2)
        term, tenor = random.integers(1, 14, 2)
        rows.append(f"{kind},{kind},{notional:.0f},{strike:.4f},{term},{tenor},{market:.0f},{book:.0f}")
    study = hedged(folder, *rows)
    assert (
        np.ptp(projected(study).paths.leakage) > 0
    )  # The projection itself checks both identities on each path.
    assert study.insurer.project(study.central).paths.leakage == pytest.approx(0, abs=0.01)


def test_a_cap_pays_policyholders_when_rates_rise_and_a_floor_when_they_fall(folder):
    unhedged = load(folder, **SMALL)
    rise = unhedged.scenarios.block(0, 64, unhedged.insurer.maturities).deflator[6] ** -1
    for kind, sign in (("cap", 1), ("floor", -1)):
        study = at_model_value(folder, f"a,{kind},3e8,0.03,7,10")
        gain = projected(study).paths.best_estimate - projected(unhedged).paths.best_estimate
        assert sign * np.corrcoef(gain, rise)[0, 1] > 0.5


def test_tvog_compares_the_hedges_with_a_study_that_holds_their_value_in_cash(folder):
    few = {f"tvog__{name}": [] for name in ("rate_shifts", "volatility_scales", "guarantee_shifts")}
    study = hedged(folder, "a,cap,2e8,0.03,7,10,8e6,5e6", **few)
    worth = alm.tvog(study).hedges
    with_hedges, with_cash = (
        alm.run(each).summary["value"] for each in (study, load(folder, **SMALL, balance_sheet__cash=53e6))
    )
    change = with_hedges - with_cash
    expected = pd.Series(
        {
            "policyholders": change["best_estimate"],
            "shareholders": change["vif"] - 3e6,
            "tvog": change["tvog"],
        }
    )
    assert worth["value"][expected.index].tolist() == pytest.approx(expected.tolist(), abs=0.01)
    assert worth["value"].drop("tvog").sum() == pytest.approx(0, abs=0.01)


def test_options_beyond_the_horizon_do_not_leak(folder):
    terms = ("c,cap,1e8,0.04,25,10", "s,receiver_swaption,1e8,0.03,20,10")
    study = at_model_value(
        folder, *terms, scenarios__count=2048, rates__parameters={"a": 0.1, "sigma": 0.012}
    )
    hedges, block = hedges_of(study.funds[""]), study.scenarios.block(0, 2048, study.insurer.maturities)

    def standard_errors_from_market_value(held):
        position, value = held.position(Market.at(block, 0)), 0.0
        for year in range(1, 9):
            value += position.age(MarketYear.of(block, year)).cash_received * block.deflator[year]
        mean = estimate(value + position.market_value * block.deflator[8], study.scenarios.units)
        return abs(mean.value - held.market_value) / mean.standard_error

    assert standard_errors_from_market_value(hedges) < 4
    # The control values them by Bachelier's formula at the horizon, which ignores mean reversion.
    assert standard_errors_from_market_value(replace(hedges, horizon=50)) > 10
