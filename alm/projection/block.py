"""One block of scenarios, projected from date 0 to the horizon, checked and recorded."""

import numpy as np

from alm.projection.accounts import Accounts
from alm.projection.annuity_values import AnnuityTableValue
from alm.projection.fund import Fund
from alm.projection.identities import accounting_residual, check_books_balance
from alm.projection.loop import advance, wind_up
from alm.projection.outcome import FinalPayments, FundValues, Outcome, PathValues, ProductValues, ScenarioSums
from alm.projection.present_values import PresentValues, flow_labels
from alm.projection.state import State
from alm.projection.weight_prices import WeightPrices
from assets.market import Market, MarketYear
from esg.scenarios import Scenarios


def project(fund: Fund, scenarios: Scenarios, flows_by_scenario: bool = False) -> Outcome:
    """Project a fund, and check both identities.

    The outcome is that of one fund with no name, so its prices are under "". Its cash flows still have a last
    axis, as in `PresentValues`. `Insurer.project` names the first and sums the second.
    """
    opening, count = Market.at(scenarios, 0), scenarios.numbers.size
    state, values = State(fund, opening), PresentValues(fund, count, flows_by_scenario)
    accounts = Accounts(state) if fund.keeps_accounts else None
    prices = WeightPrices(state) if fund.priced_under else None
    annuities = AnnuityTableValue(state, values) if fund.other_contracts and fund.records_breakdowns else None
    paid_so_far = np.zeros((2, fund.years + 1, count))  # to policyholders and to shareholders, deflated
    for number in range(1, fund.years + 1):
        market = MarketYear(opening, Market.at(scenarios, number))
        year = advance(state, market)
        check_books_balance(state, scenarios)
        values.add_year(year, market)
        if accounts:
            accounts.add_year(year)
        if annuities:
            annuities.add_year(year, market)
        if prices:
            prices.add_year(year, market)
        if fund.records_run_off:
            paid_so_far[:, number] = values.best_estimate, values.shareholders
        opening = market.closing
        del year  # so that its arrays are freed before the next year makes its own
    payout = wind_up(state)
    values.add_payout(payout, market)
    of_annuities = annuities.after_payout() if annuities else np.zeros(count)

    lines = accounts.lines if accounts else {}
    if fund.records_run_off:
        paid_so_far[:, -1] = values.best_estimate, values.shareholders
        lines["deflated_flows"], lines["deflated_results"] = np.diff(paid_so_far, axis=1, prepend=0)
    if lines:
        if fund.records_weights:
            lines["weight"] = scenarios.weights()[: fund.years + 1]
        lines["deflator"] = scenarios.deflator[: fund.years + 1]
    values.deduct_surplus_funds()
    paths = PathValues(
        best_estimate=values.best_estimate,
        vif=values.shareholders - fund.own_funds,
        guaranteed=values.guaranteed,
        tax=values.tax,
        tax_on_own_funds=values.tax_on_own_funds,
        leakage=values.leakage,
        own_funds_fees=values.own_funds_fees,
        unit_linked_best_estimate=values.part(["unit_linked"]),
        unit_linked_vif=values.column_separate_result["unit_linked"],
        accounting_residual=accounting_residual(fund, values, scenarios),
        with_profits=values.part(["euro"]) - fund.surplus_funds,
        with_profit_annuities=of_annuities,
    )
    return Outcome(
        paths=paths,
        flows={name: values.flows[name] for name in flow_labels() if name in values.flows},
        products=ProductValues(
            values.direct, values.pooled, values.surplus_funds, np.zeros_like(values.direct)
        ),
        lines=lines,
        payout=FinalPayments(
            final_reserves=payout.reserves,
            final_ppb=payout.ppb,
            final_gains=payout.gains,
            final_shareholders=payout.shareholders,
        ),
        funds=FundValues(paths.best_estimate[None], paths.vif[None], paths.leakage[None]),
        gains=dict(values.gains),
        sums=ScenarioSums(
            cash_flows=values.cash_flows,
            prices={"": prices.prices} if prices else {},
            floor_prices={"": prices.floor_prices} if prices else {},
        ),
    )
