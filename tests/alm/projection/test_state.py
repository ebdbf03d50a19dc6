"""The fund's state knows its date, holds no scenario, and is all that a projection carries forward."""

import copy
import gc
import types
from dataclasses import replace

import numpy as np
import pytest

import alm
from alm.projection.accounts import Accounts
from alm.projection.loop import advance, wind_up
from alm.projection.references import Reference, TargetReference
from alm.projection.state import State
from assets.market import Market, MarketYear
from esg.scenarios import Scenarios
from tests.studies import random_fund_with_options


def fund_and_scenarios(seed, folder):
    study = random_fund_with_options(seed).load(folder)
    fund = study.funds[""]
    target = TargetReference(
        [Reference(zero_rate=10, years=3), Reference(index="equity", years=2, weight=0.1)]
    )
    return replace(fund, target_reference=target), study.scenarios.block(0, 2, fund.maturities)


def state_at(date, fund, scenarios):
    state = State(fund, Market.at(scenarios, 0))
    for year in range(1, date + 1):
        advance(state, MarketYear.of(scenarios, year))
    return state


def carried_on(state, scenarios):
    accounts = Accounts(state)
    for year in range(state.date + 1, state.fund.years + 1):
        accounts.add_year(advance(state, MarketYear.of(scenarios, year)))
    payout = wind_up(state)
    return accounts.lines | {"final_gains": payout.gains, "final_shareholders": payout.shareholders}


def reachable(start):
    seen, waiting = {}, [start]
    while waiting:
        found = waiting.pop()
        if id(found) not in seen and not isinstance(found, type | types.ModuleType | types.FunctionType):
            seen[id(found)] = found
            waiting += gc.get_referents(found)
    return seen.values()


@pytest.mark.parametrize("seed", range(8))
def test_a_copy_carries_on_alike_and_holds_no_scenario(seed, tmp_path):
    fund, scenarios = fund_and_scenarios(seed, tmp_path)
    state = state_at(fund.years // 2, fund, scenarios)
    held = reachable(state)
    assert any(found is state.ppb for found in held)
    assert not any(isinstance(found, Scenarios | Market | MarketYear) for found in held)
    assert not any(
        found is paths for found in held for paths in (scenarios.credit, scenarios.inflation) if paths
    )

    duplicate = copy.deepcopy(state)
    expected = carried_on(state, scenarios)
    for name, values in carried_on(duplicate, scenarios).items():
        np.testing.assert_array_equal(values, expected[name], err_msg=name)


def test_a_year_cannot_be_skipped_repeated_or_added(ordinary):
    study = alm.load_study(ordinary, {"valuation.horizon": 6})
    fund, central = study.funds[""], study.central
    state = state_at(2, fund, central)
    for year in (2, 5):
        with pytest.raises(ValueError, match=f"stands at date 2, so year {year} cannot come next"):
            advance(state, MarketYear.of(central, year))
    with pytest.raises(ValueError, match="has no year 3"):
        advance(
            state_at(2, replace(fund, maturities=fund.maturities[:3]), central), MarketYear.of(central, 3)
        )
    with pytest.raises(ValueError, match="opens at date 0"):
        State(fund, Market.at(central, 1))
