"""The third identity: along the certainty-equivalent scenario, a rolled study carries on as the original does."""

from collections import defaultdict

import numpy as np

from alm.projection.loop import advance, wind_up
from alm.projection.state import State
from alm.rolling.roll import roll_study
from assets.market import Market, MarketYear

TOLERANCE = 1e-9  # of the market value


def _balances(state):
    portfolio = state.portfolio
    return {
        "market value": portfolio.market_value,
        "book value": portfolio.book_value,
        "cash": portfolio.cash,
        "euro reserves": state.euro_reserves,
        "reserves": state.reserves,
        "PPB": state.ppb.total,
        "PRE": portfolio.pre,
        "capitalisation reserve": portfolio.capitalisation_reserve,
    }


def _with_flows(flows, **others):
    """Flows are compared by name, which leaves out the split between guaranteed and discretionary benefits."""
    amounts = defaultdict(float)
    for flow in flows:
        if flow.name:
            amounts[f"{flow.name} ({flow.column}, {flow.timing})"] += np.sum(flow.amount)
    return {name: float(np.sum(amount)) for name, amount in (amounts | others).items()}


def central_figures(study, name):
    """One fund's balances at each date from 0, and its flows in each year from 1 and then in the final payout."""
    fund, central = study.funds[name], study.central
    state = State(fund, Market.at(central, 0))
    balances, flows = [_with_flows([], **_balances(state))], []
    for number in range(1, fund.years + 1):
        year = advance(state, MarketYear.of(central, number))
        flows.append(_with_flows(year.flows, income=year.financial_income, result=year.result, tax=year.tax))
        balances.append(_with_flows([], **_balances(state)))
    payout = wind_up(state)
    return balances, [*flows, _with_flows(payout.flows, shareholders=payout.shareholders)]


def check_carries_on(original, rolled, years):
    """`rolled` must have the balances and flows that `original` has after `years`. The first gap is reported."""
    for name, fund in original.funds.items():
        balances, flows = central_figures(original, name)
        new_balances, new_flows = central_figures(rolled, name)
        for date, pairs in enumerate(
            zip(
                zip(balances[years:], new_balances, strict=False),
                zip(flows[years:], new_flows, strict=False),
                strict=True,
            )
        ):
            for when, (expected, found) in zip((f"date {date}", f"year {date + 1}"), pairs, strict=True):
                gaps = {
                    key: (expected.get(key, 0.0), found.get(key, 0.0))
                    for key in expected | found
                    if not abs(expected.get(key, 0.0) - found.get(key, 0.0)) <= TOLERANCE * fund.market_value
                }
                assert not gaps, f"fund {name!r}, {when} of the rolled study, (expected, found): {gaps}"
        assert len(new_flows) == len(flows) - years, f"fund {name!r} is projected over other years"


def check_third_identity(study, years):
    """Check a roll by `years`, and that it equals a roll by one year and then by the rest. Return the first."""
    rolled = roll_study(study, years)
    check_carries_on(study, rolled.study, years)
    if years > 1:
        check_carries_on(study, roll_study(roll_study(study, 1).study, years - 1).study, years)
    return rolled
