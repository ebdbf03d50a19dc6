"""One block of scenarios, from date 0 to the horizon, checked and recorded."""

import numpy as np

from alm.projection.accounts import Accounts
from alm.projection.cash_flows import CashFlows
from alm.projection.fund import Fund
from alm.projection.identities import accounting_residual, check_books_balance
from alm.projection.loop import Projection
from alm.projection.outcome import FinalPayments, FundValues, Outcome, PathValues, ProductValues, ScenarioSums
from alm.projection.present_values import FLOW_LABELS, PresentValues
from alm.projection.weight_prices import WeightPrices
from esg.scenarios import Scenarios


def project(fund: Fund, scenarios: Scenarios) -> Outcome:
    """The outcome's cash flows still have a scenario axis, which `Insurer.project` sums."""
    projection = Projection(fund, scenarios)
    accounts = Accounts(projection) if fund.keeps_accounts else None
    values = PresentValues(fund, scenarios)
    flows = CashFlows(fund, scenarios)
    prices = WeightPrices(projection) if fund.priced_under else None
    paid = np.zeros((2, fund.years + 1, scenarios.numbers.size))
    for number in range(1, fund.years + 1):
        year = projection.advance(number)
        check_books_balance(projection, number)
        if accounts:
            accounts.record(year)
        values.add_year(year)
        flows.add_year(year)
        if prices:
            prices.add_year(year)
        if fund.records_run_off:
            paid[:, number] = values.best_estimate, values.shareholders
    payout = projection.wind_up(year)
    values.add_payout(fund.years, payout)
    flows.add_payout(fund.years, payout)
    if accounts and fund.records_run_off:
        paid[:, -1] = values.best_estimate, values.shareholders
        accounts.lines["deflated_flows"], accounts.lines["deflated_results"] = np.diff(
            paid, axis=1, prepend=0
        )
    values.deduct_surplus_funds()
    if accounts and fund.records_weights:
        accounts.lines["weight"] = scenarios.weights()[: fund.years + 1]
    paths = PathValues(
        best_estimate=values.best_estimate,
        vif=values.shareholders - fund.own_funds,
        guaranteed=values.guaranteed,
        tax=values.tax,
        tax_on_own_funds=values.tax_on_own_funds,
        leakage=values.leakage,
        own_funds_fees=values.own_funds_fees,
        unit_linked_best_estimate=values.unit_linked_best_estimate,
        unit_linked_vif=values.unit_linked_vif,
        accounting_residual=accounting_residual(projection, values),
    )
    return Outcome(
        paths=paths,
        flows={name: values.flows[name] for name in FLOW_LABELS if name in values.flows},
        products=ProductValues(
            values.direct, values.pooled, values.surplus_funds, np.zeros_like(values.direct)
        ),
        lines=accounts.lines | {"deflator": scenarios.deflator[: fund.years + 1]} if accounts else {},
        payout=FinalPayments(
            final_reserves=(payout.reserves + payout.unit_linked_reserves).sum(axis=0),
            final_ppb=payout.ppb,
            final_gains=payout.gains,
            final_shareholders=payout.shareholders,
        ),
        funds=FundValues(paths.best_estimate[None], paths.vif[None], paths.leakage[None]),
        gains=dict(values.gains),
        sums=ScenarioSums(
            cash_flows=flows.values,
            prices={"": prices.prices} if prices else {},
            floor_prices={"": prices.floor_prices} if prices else {},
        ),
    )
