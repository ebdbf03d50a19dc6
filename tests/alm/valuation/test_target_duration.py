"""A target duration, from the study's keys to its figures."""

import numpy as np
import pytest

import alm
from tests.alm.valuation.test_asset_options import CREDIT, INFLATION, SIZE, bonds, mix, paths, study

BUYING = {"strategy.allocation": {"bonds": 0.95, "equity": 0.0, "property": 0.0}}


def aiming_at(target, **keys):
    return BUYING | {f"strategy.{key}": value for key, value in (keys | {"target_duration": target}).items()}


def rate_risk(found, year):
    return float(found.deflated_gain_bonds.sel(year=year).std())


def test_a_longer_target_makes_the_bonds_more_sensitive_from_the_year_that_it_applies():
    short, later, long = (paths(aiming_at(target)) for target in (3, [3, 3, 12], 12))
    assert rate_risk(long, 2) > rate_risk(short, 2) == rate_risk(later, 2)
    assert rate_risk(later, 3) == rate_risk(short, 3)
    assert rate_risk(later, 4) > rate_risk(short, 4)


def test_the_accounts_show_the_target_met_in_every_scenario_where_enough_is_bought():
    assert paths(aiming_at(6)).bond_duration.sel(year=3).values == pytest.approx(6, rel=1e-12)


def test_a_target_out_of_reach_is_the_same_as_buying_the_longest_term():
    short_bonds = bonds()
    short_bonds["bonds"]["file"]["term"] = [2, 3, 4]
    aimed = paths(short_bonds, aiming_at(6, longest_term=6))
    stated = paths(short_bonds, BUYING, {"strategy.reinvestment_term": 6})
    # While rates are positive, a six-year par bond has a duration below six.
    positive = (stated.ten_year_rate.min("year") > 0.01).values
    assert positive.sum() > 10
    gap = np.abs(aimed.result - stated.result).max("year").values
    assert gap[positive].max() < 1e-10 * SIZE


@pytest.mark.parametrize("order", ["pro-rata", "shortest-first", "longest-first", "gains-first"])
def test_the_identities_hold_and_the_central_scenario_leaks_nothing(order):
    held = bonds(rating=["A", "BBB", "A"], kind=["fixed", "floating", "inflation"])
    keys = aiming_at([7, 4], bond_sales=order) | {"strategy.allocation.bonds": [0.9, 0.5, 0.95]}
    every = study(CREDIT, INFLATION, held, mix("A", "BBB", None), keys, {"scenarios.count": 16})
    alm.run(every)  # a run stops at a breach of either identity
    assert np.abs(alm.explain(every, 0)["deflated_gain_bonds"]).max() < 1e-12 * SIZE


def test_the_study_says_which_terms_it_does_not_use_and_loads_again_once_resolved():
    aimed = study(aiming_at([7, 7, 5], reinvestment_term=10))
    assert (
        "aim at 7, then 5, with terms of 1 to 30 years; strategy.reinvestment_term is not used"
        in " ".join(aimed.remarks)
    )
    strategy = study(aiming_at(7, reinvestment=[{"weight": 1.0}])).settings.strategy
    again = study({"strategy": strategy.model_dump(exclude_none=True)})
    assert again.settings.strategy == strategy and "not used" not in " ".join(again.remarks)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (aiming_at(0), ["strategy.target_duration", "0"]),
        (aiming_at([5, 12], longest_term=10), ["strategy.target_duration", "longest_term", "10 years"]),
        ({"strategy.longest_term": 20}, ["strategy.longest_term", "needs strategy.target_duration"]),
        ({"strategy.reinvestment": [{"weight": 1.0}]}, ["strategy.reinvestment[1].term", "missing"]),
        ({"strategy.allocation.funds": 0.05}, ["strategy.allocation.funds", "no investment fund"]),
    ],
)
def test_refusal(keys, words):
    with pytest.raises(alm.InputError) as refusal:
        study(keys)
    (problem,) = map(str, refusal.value.problems)
    assert all(word in problem for word in words), problem
