"""How the strategy treats an inventory's bonds under R343-10 and its investment funds. The assets are invented."""

import pandas as pd
import pytest

import alm
from tests.alm.valuation.test_asset_options import SIZE, study

STATED = {"bonds": 0.7, "equity": 0.15, "property": 0.05}


def listed(regime="R343-9", bond_book=0.7, **strategy):
    lines = pd.DataFrame(
        {
            "id": ["BOND", "FUND", "BANK"],
            "cic": ["FR21", "FR41", "XT72"],
            "market_value": [0.7 * SIZE, 0.2 * SIZE, 0.1 * SIZE],
            "book_value": [bond_book * SIZE, 0.2 * SIZE, 0.1 * SIZE],
            "nominal": [0.7 * SIZE, None, None],
            "coupon": [0.03, None, None],
            "maturity_date": ["2037-12-31", None, None],
            "regime": [regime, None, None],
        }
    )
    tables = {"bonds": None, "equity": {"volatility": 0.2}, "property": {"volatility": 0.1}}
    keys = {"inventory": {"file": lines}, "balance_sheet.cash": None, "scenarios.count": 16}
    return study(tables, keys, {"strategy": {"allocation": STATED} | strategy})


def first_year(listed_study):
    accounts = alm.explain(listed_study, 0).sel(year=1)
    return pd.Series({name: line.item() for name, line in accounts.data_vars.items()})


def test_a_gain_on_bonds_goes_to_the_reserve_or_to_income_by_regime():
    reserved, at_cost = (first_year(listed(regime, bond_book=0.6)) for regime in ("R343-9", "R343-10"))
    assert at_cost.bond_gains == pytest.approx(reserved.bond_gains)
    assert reserved.capitalisation_charge > 0 and at_cost.capitalisation_charge == 0
    assert at_cost.financial_income > reserved.financial_income


def test_a_loss_on_bonds_calls_for_a_pre_under_r343_10_alone():
    reserved, at_cost = (first_year(listed(regime, bond_book=0.9)) for regime in ("R343-9", "R343-10"))
    gain = sum(at_cost[f"{name}_market"] - at_cost[f"{name}_book"] for name in (*STATED, "funds"))
    assert reserved.pre == 0 and gain < 0
    assert at_cost.pre == pytest.approx(-gain / 3)


def weights(listed_study):
    return {name: weight[0] for name, weight in listed_study.funds[""].strategy.weights.items()}


def test_funds_that_the_allocation_leaves_out_keep_their_opening_weight():
    left_out = listed()
    assert weights(left_out) == pytest.approx({"bonds": 0.56, "equity": 0.12, "property": 0.04, "funds": 0.2})
    assert "keep their opening weight of 20.0%" in " ".join(left_out.remarks)


def test_a_stated_weight_of_funds_is_followed_unless_they_are_within_their_corridor():
    allocation = STATED | {"bonds": 0.4, "funds": 0.1}
    traded = first_year(listed(allocation=allocation))
    assert traded.funds_market / traded.bonds_market == pytest.approx(0.1 / 0.4)
    kept = first_year(listed(allocation=allocation, corridor={"funds": 0.2}))
    assert kept.funds_market > 0.2 * SIZE > traded.funds_market


def test_bonds_of_an_inventory_need_a_weight():
    with pytest.raises(alm.InputError, match=r"strategy\.allocation\.bonds.*the fund holds bonds"):
        listed(allocation={"equity": 0.1})
