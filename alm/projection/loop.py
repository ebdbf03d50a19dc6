"""One year of the projection, and the payout at its horizon. They follow docs/projection.md step by step."""

from collections.abc import Mapping

import numpy as np

from alm.projection.cash_flows import Flow, named_flows
from alm.projection.lines.protocol import LineOfBusiness
from alm.projection.state import State
from alm.projection.year import Payout, Year
from assets.market import MarketYear
from assets.portfolio import Income
from esg.arrays import Floats
from liabilities.profit_sharing import Allocation, SharingAccount
from liabilities.sharing_part import SharingPart, pool


def advance(state: State, market: MarketYear) -> Year:
    """Move `state` on by one year, in place, and return what happened. The year must start at the state's date."""
    fund, portfolio, lines = state.fund, state.portfolio, state.lines.values()
    if market.opening.date != state.date:
        raise ValueError(f"the fund stands at date {state.date}, so year {market.number} cannot come next")
    if market.number > fund.years:
        raise ValueError(f"the fund is projected for {fund.years} years, so it has no year {market.number}")
    opening_book_value, opening_reserves = portfolio.book_value, state.euro_reserves
    opening_capitalisation_reserve, price_index = portfolio.capitalisation_reserve, state.price_index

    # 1. Exits and expenses
    for line in lines:
        line.react(state, market.opening)
    outgo = {line: line.open_year(market, price_index) for line in lines}
    fees = fund.investment_fee * np.maximum(portfolio.market_value, 0)
    own_funds_fees = fees * _own_funds_share(state, opening_book_value)
    opening_outflow = np.asarray(sum(each.opening_outflow for each in outgo.values()))
    mid_year_outflow = sum(each.mid_year_outflow for each in outgo.values()) + fees

    # 2. Income
    portfolio.pay(opening_outflow)
    income = portfolio.age(market, mid_year_outflow)
    state.observe(market.closing)

    # 3. Rebalancing, at year end
    set_aside = np.asarray(sum(each.set_aside for each in outgo.values()))
    weights = _weights_by_rule(state, market)
    trades = portfolio.rebalance(market.number, fund.strategy, set_aside, fund.corporate_tax, weights)

    # 4. PRE
    pre_charge = portfolio.update_pre()
    financial_income = income.total - fees + trades.income - pre_charge

    # 5. Profit sharing
    parts = {line: each.sharing for line, each in outgo.items() if each.sharing}
    contracts, target_rate = pool(list(parts.values())), _target_rate(state, market)
    account = SharingAccount(
        fund.crediting,
        contracts,
        ppb=state.ppb,
        capitalisation_reserve=opening_capitalisation_reserve,
        debit=state.debit,
        mean_book_assets=opening_book_value - opening_outflow - mid_year_outflow / 2,
        last_average=state.average_rate,
        target_rate=target_rate,
    )
    # Nothing is waived here unless crediting.levers puts the margin before the gains.
    waived = account.early_waiver(financial_income)
    gains = portfolio.realise(account.gain_wanted(financial_income, waived))
    financial_income = financial_income + gains
    allocation = account.allocate(financial_income, waived)
    state.debit, state.policyholder_share = allocation.debit, account.policyholder_share
    state.ppb.roll(allocation.new_vintage, allocation.ppb_left, fund.crediting.ppb_order)

    # 6. Crediting, then maturities, switches and premiums
    excess = _credit(state, market.number, parts, contracts, allocation)
    closed = {line: line.close_year(market, state.expected_rate) for line in lines}
    portfolio.pay(sum(each.year_end_outflow for each in closed.values()) + excess)
    state.announce_guarantees()

    # 7. Result
    euro_margin = financial_income + contracts.other_income - contracts.expenses - allocation.allocated
    # `absorbed` is the bond gain that went to the capitalisation reserve. The reserve keeps it net of tax, so
    # the result gets the rest, and the whole gain is taxable.
    tax_offset = fund.corporate_tax * trades.absorbed
    portfolio.pay(euro_margin + tax_offset)
    margin = euro_margin + sum(each.separate_result for each in closed.values())
    tax = _tax(state, margin + trades.absorbed)

    state.price_index = price_index * _expense_growth(state, market)
    state.date = market.number
    return Year(
        lines=state.lines,
        price_index=price_index,
        product_reserves=np.asarray(sum(each.product_reserves for each in outgo.values())),
        investment_fees=fees,
        own_funds_fees=own_funds_fees,
        income=income,
        trades=trades,
        pre_charge=pre_charge,
        target_rate=target_rate,
        account=account,
        gains_for_crediting=gains,
        financial_income=financial_income,
        allocation=allocation,
        excess_profit_sharing=excess,
        reserves_change=state.euro_reserves - opening_reserves,
        separate_results=[(line.column, each.separate_result) for line, each in closed.items()],
        result=margin + tax_offset,
        tax=tax,
        flows=[
            *named_flows("euro", "middle", "expenses", investment_fees=fees - own_funds_fees),
            *_fund_charges(income),
            *named_flows("euro", "end", "discretionary", excess_profit_sharing=excess),
            *(flow for each in closed.values() for flow in each.flows),
        ],
        deflated_gains={
            **income.deflated_gains,
            **{name: gain for each in closed.values() for name, gain in each.deflated_gains.items()},
        },
    )


def wind_up(state: State) -> Payout:
    """Share out the assets at the horizon. Policyholders get their reserves, the PPB and a share of the unrealised
    gains, and shareholders get the rest, whatever its sign."""
    crediting, portfolio, ppb = state.fund.crediting, state.portfolio, state.ppb.total
    unrealised = portfolio.unrealised - portfolio.bond_losses * crediting.net_bond_losses
    gains = crediting.terminal_gain_share * state.policyholder_share * np.maximum(unrealised, 0)
    return Payout(
        reserves=state.reserves,
        ppb=ppb,
        gains=gains,
        shareholders=portfolio.market_value - state.euro_reserves - ppb - gains,
        flows=[
            *named_flows("euro", "end", "discretionary", final_ppb=ppb, final_gains=gains),
            *(flow for line in state.lines.values() for flow in line.payout()),
        ],
    )


def _fund_charges(income: Income) -> list[Flow]:
    """Return what the managers of investment funds have taken, which is an expense although no account shows it."""
    charges = income.charges
    return (
        named_flows("euro", "end", "expenses", fund_charges=charges)
        if isinstance(charges, np.ndarray)
        else []
    )


def _own_funds_share(state: State, book_value: Floats) -> Floats:
    """Return the share of the investment fees that own funds bear, and that is left out of the best estimate."""
    share = np.zeros_like(book_value)
    if not state.fund.own_funds_fees_in_be:
        own_funds = state.fund.capital + state.portfolio.capitalisation_reserve
        np.divide(own_funds, book_value, out=share, where=book_value > 0)
    return np.clip(share, 0, 1)


def _weights_by_rule(state: State, market: MarketYear) -> dict[str, Floats] | None:
    """Return the allocation that the user's rule asks for, or None if the study's own applies."""
    rules = state.fund.rules
    return (
        rules.weights(state.for_rules(market.closing), state.fund.undescribed) if rules.allocation else None
    )


def _target_rate(state: State, market: MarketYear) -> Floats:
    if state.fund.rules.target_rate:
        return state.fund.rules.target(state.for_rules(market.closing))
    return state.fund.crediting.target_rate(state.average_rate, state.references.value())


def _credit(
    state: State,
    year: int,
    parts: Mapping[LineOfBusiness, SharingPart],
    contracts: SharingPart,
    allocation: Allocation,
) -> Floats:
    """Credit all lines from one gross rate, and return the excess profit sharing that the ceiling holds back.

    `contracts` are the lines' `parts`, pooled in that order.
    """
    ceiling = np.maximum(state.ten_year_rate, 0) + state.fund.crediting.max_excess
    left, staying = allocation.above_floors, contracts.staying.sum(axis=0)
    deductions = contracts.loading + contracts.spread
    rates = allocation.least_rates.credited_rates(deductions, allocation.above_least_rates, ceiling)
    if allocation.adjustment is not None:
        rates += np.divide(allocation.adjustment, staying, out=np.zeros_like(staying), where=staying > 0)
        left = left + allocation.adjustment
    interest, first_row = np.zeros_like(staying), 0
    for line, part in parts.items():
        credited = line.credit(year, rates[first_row : first_row + part.floor.size], left)
        interest, left = interest + credited.interest, credited.left
        first_row += part.floor.size
    state.average_rate = np.divide(interest, staying, out=state.average_rate.copy(), where=staying > 0)
    return left


def _tax(state: State, profit: Floats) -> Floats:
    """Return the corporate tax on the year's profit. Losses are carried forward without limit."""
    taxable = profit - state.tax_losses
    state.tax_losses = np.maximum(-taxable, 0)
    return state.fund.corporate_tax * np.maximum(taxable, 0)


def _expense_growth(state: State, market: MarketYear) -> Floats | float:
    """Return the factor by which expenses grow over the year: at the study's rate, or else with the price index."""
    fund, opening, closing = state.fund, market.opening.inflation, market.closing.inflation
    if fund.expense_inflation is not None:
        return 1 + fund.expense_inflation + fund.extra_inflation
    assert opening and closing
    return closing.index / opening.index + fund.extra_inflation
