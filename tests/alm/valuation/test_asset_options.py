"""The asset options, from the study's keys and files to its figures."""

import numpy as np
import pandas as pd
import pytest

import alm
from tests.studies import CASES, GENERATED

MATRIX = pd.DataFrame({"from": ["A", "BBB"], "A": [0.93, 0.05], "BBB": [0.06, 0.92], "D": [0.01, 0.03]})
PREMIUM = {"alpha": 0.2, "mu": 1.0, "sigma": 0.4, "pi0": 1.0}
CREDIT = {"credit": {"matrix": {"file": MATRIX}, "recovery": 0.4, "parameters": PREMIUM}}
INFLATION = {"inflation": {"rate": 0.02, "volatility": 0.01, "mean_reversion": 0.3}}
WORLD = {"indices.world.volatility": 0.3}
SIZE = alm.load_study(CASES / "ordinary", GENERATED).funds[""].market_value


def bonds(**columns):
    amounts = {"nominal": [0.25] * 3, "market_value": [0.24, 0.27, 0.26], "book_value": [0.25, 0.25, 0.22]}
    table = (SIZE * pd.DataFrame(amounts)).assign(coupon=[0.01, 0.04, 0.02], term=[3, 12, 7], **columns)
    return {"bonds": {"file": table}}


def equity(**columns):
    table = SIZE * pd.DataFrame({"market_value": [0.1, 0.05], "book_value": [0.05, 0.08]})
    return {"equity": {"file": table.assign(**columns), "volatility": 0.2}}


def mix(*ratings):
    bought = [{"term": 6, "weight": 1 / len(ratings)} | ({"rating": r} if r else {}) for r in ratings]
    return {"strategy.reinvestment": bought}


def study(*options):
    keys = GENERATED | {"valuation.horizon": 12, "property.volatility": 0.1} | bonds() | equity()
    keys["strategy"] = {"allocation": {"bonds": 0.7, "equity": 0.15, "property": 0.05}}
    for option in options:
        keys |= option
    return alm.load_study(CASES / "ordinary", keys)


def paths(*options):
    return alm.run(study(*options)).projection


RATED = CREDIT | bonds(rating=["A-", "3", "Baa1"])
PDD = {"provisions.impairment_threshold": 0.2}
CORRIDOR = {"strategy.corridor": 0.03}
SELLING = {"strategy.allocation.bonds": 0.55}


def mean(name, year=slice(None)):
    return lambda found: float(found[name].sel(year=year).mean())


def spread(name, year=1):
    return lambda found: float(found[name].sel(year=year).std())


def weight_spread(found):
    return float((found.equity_market / found.assets_market).sel(year=1).std())


@pytest.mark.parametrize(
    ("base", "option", "figure", "direction"),
    [
        (CREDIT, RATED, mean("bond_income", 1), 1),
        (RATED, bonds(rating=["A", "A", "A"]), mean("credit_losses"), -1),
        (RATED, bonds(rating=["A", "3", "3"], issuer=["", "government", ""]), mean("credit_losses"), -1),
        (RATED, {"credit.recovery": 0.1}, mean("credit_losses"), 1),
        (RATED, mix("BBB", None), mean("credit_losses"), 1),
        (
            RATED | bonds(rating="NR") | {"credit.not_rated": "A"},
            {"credit.not_rated": 3},
            mean("credit_losses"),
            1,
        ),
        ({}, bonds(kind="floating"), spread("deflated_gain_bonds"), -1),
        (INFLATION, bonds(kind=["fixed", "inflation", ""]), spread("bond_income"), 1),
        (WORLD, equity(index=["world", "world"]), spread("deflated_gain_equity"), 1),
        ({}, PDD, mean("pre"), -1),
        (PDD, {"provisions.impairment_threshold": 0.6}, mean("impairment_charge", 1), -1),
        (PDD, equity(impairment=[0.01 * SIZE, 0]), mean("impairment_charge", 1), -1),
        ({}, {"provisions.pre_years": 8}, mean("pre"), -1),
        ({}, {"strategy.allocation.equity": [0.15, 0.05]}, mean("equity_market", 2), -1),
        ({}, CORRIDOR, weight_spread, 1),
        (CORRIDOR, {"strategy.rebalance_to": "edge"}, weight_spread, 1),
        (CORRIDOR, {"strategy.corridor": {"bonds": 0.03}}, weight_spread, -1),
        (SELLING, {"strategy.bond_sales": "gains-first"}, mean("bond_gains", 1), 1),
        (SELLING, {"strategy.bond_sales": "shortest-first"}, spread("deflated_gain_bonds", 2), 1),
        (SELLING, {"strategy.bond_sales": "longest-first"}, spread("deflated_gain_bonds", 2), -1),
    ],
)
def test_direction(base, option, figure, direction):
    assert (figure(paths(base, option)) - figure(paths(base))) * direction > 1e-6


@pytest.mark.parametrize("order", ["pro-rata", "shortest-first", "longest-first", "gains-first"])
def test_with_every_option_the_identities_hold_and_the_central_scenario_leaks_nothing(order):
    held = bonds(rating=["A", "BBB", "A"], kind=["fixed", "floating", "inflation"])
    shares = equity(index=["world", ""], impairment=[0, 0.02 * SIZE], dividend_yield=[0.01, 0.04])
    strategy = {
        "strategy.bond_sales": order,
        "strategy.allocation.bonds": [0.5, 0.8, 0, 0.6],
        "strategy.turnover": 0.3,
    }
    every = study(CREDIT, INFLATION, WORLD, held, shares, PDD, CORRIDOR, mix("A", "BBB", None), strategy)
    found = alm.run(every).projection  # a run stops at a breach of either identity
    result = sum(line.attrs["sign"] * line for line in found.data_vars.values() if line.attrs.get("sign"))
    assert np.abs(result - found.result).max() < 1e-9 * SIZE
    central = alm.explain(every, 0)
    for name in ("bonds", "equity", "property", "cash"):
        assert np.abs(central[f"deflated_gain_{name}"]).max() < 1e-12 * SIZE


def test_lines_appear_in_the_accounts_only_for_funds_that_have_them():
    names = {"credit_losses", "impairment_charge"}
    assert not names & set(paths(CREDIT))
    assert names <= set(paths(CREDIT, mix("A"), PDD))


def test_a_floating_bond_without_margin_stays_at_par_and_outside_the_capitalisation_reserve():
    line = {"nominal": SIZE, "coupon": 0.0, "term": 10, "market_value": SIZE, "book_value": 0.9 * SIZE}
    found = paths({"bonds": {"file": pd.DataFrame([line | {"kind": "floating"}])}}, SELLING).sel(year=1)
    assert found.bond_gains.values == pytest.approx(0.09 * (SIZE - found.bonds_market.values))
    assert (found.bond_gains > 0).all() and not found.capitalisation_charge.any()


def test_equity_lines_that_are_never_impaired_merge_without_moving_a_figure():
    held = WORLD | equity(index=["world", "world"], dividend_yield=0.02) | {"strategy.turnover": 0.3}
    assert study(held).funds[""].assets.equity.lines.index.size == 1
    merged, apart = paths(held), paths(held, {"provisions.impairment_threshold": 0.999999})
    assert merged.result.values == pytest.approx(apart.result.values, abs=1e-10 * SIZE)


def test_ratings_without_credit_are_listed_as_not_modelled():
    (table,) = (table for table in study(bonds(rating="?", issuer="Anyone")).tables if table.key == "bonds")
    assert {column.name for column in table.columns if column.reading == "for shocks only"} == {
        "rating",
        "issuer",
    }


def test_an_empty_rating_warns():
    assert "1 lines have no rating" in " ".join(study(CREDIT, bonds(rating=["A", "", "A"])).warnings)


def test_a_resolved_strategy_loads_again():
    for keys in ({}, mix(None) | CORRIDOR):
        strategy = study(keys).settings.strategy
        assert (
            study({"strategy": strategy.model_dump(exclude_none=True)}).settings.strategy.model_dump()
            == strategy.model_dump()
        )


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (bonds(kind=["fixed", "inflation", "fixed"]), ["row 2", "kind", "inflation", "[inflation]"]),
        (bonds(kind=["fixed", "fixed", "callable"]), ["row 3", "kind", "callable"]),
        (CREDIT | bonds(rating=["A", "Z", "A"]), ["row 2", "rating", "Z", "agency's letters"]),
        (CREDIT | bonds(rating=["A", "A", "CCC"]), ["row 3", "rating", "CCC", "transition matrix"]),
        (CREDIT | bonds(rating=["NR", "A", "A"]), ["row 1", "rating", "credit.not_rated"]),
        (CREDIT | bonds(rating="A", issuer=["government", "Anyone", ""]), ["row 2", "issuer", "Anyone"]),
        (WORLD | equity(index=["", "wrld"]), ["row 2", "index", "wrld", "world"]),
        (equity(impairment=[-1, 0]), ["row 1", "impairment", "-1"]),
        (mix("A"), ["strategy.reinvestment[1].rating", "[credit]"]),
        (CREDIT | mix("A", "AAA"), ["strategy.reinvestment[2].rating", "AAA", "transition matrix"]),
        (CREDIT | mix("Z"), ["strategy.reinvestment[1].rating", "Z"]),
        (CREDIT | mix("NR"), ["strategy.reinvestment[1].rating", "credit.not_rated"]),
        (mix(None) | {"strategy.reinvestment_term": 10}, ["strategy.reinvestment_term", "one or the other"]),
        ({"strategy.reinvestment": [{"term": 5, "weight": 0.9}]}, ["strategy.reinvestment", "0.9"]),
        ({"strategy.rebalance_to": "target"}, ["strategy.rebalance_to", "strategy.corridor"]),
        ({"strategy.allocation.bonds": [0.7, 0.9]}, ["strategy.allocation", "1.1 in year 2"]),
        (
            {"bonds": {"file": pd.concat([bonds()["bonds"]["file"]] * 7000, ignore_index=True)}}
            | {"strategy.bond_sales": "gains-first"},
            ["strategy.bond_sales", "21,000 lines"],
        ),
        ({"provisions.pre_years": 9}, ["provisions.pre_years", "at most 8"]),
    ],
)
def test_refusal(keys, words):
    with pytest.raises(alm.InputError) as refusal:
        study(keys)
    (problem,) = map(str, refusal.value.problems)
    assert all(word in problem for word in words), problem
