"""The derivatives of the euro funds, as contracts with a counterparty."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from alm.assembly.case import CaseInputs
from alm.assembly.hedge_prices import hedges_of
from alm.assembly.held_lines import cash_lines
from alm.schema.ratings import RATINGS
from alm.studies.scr.currency import currencies, currency_amounts
from alm.studies.scr.rules.market import CurrencyRules
from assets.funds import InvestmentFunds
from assets.market import Market
from assets.risk_lines import UNRATED, RiskLines

_FUTURES = "A"  # the CIC category of contracts that a clearing house guarantees


class Contract(NamedTuple):
    """A derivative's identity, which no shock changes. Those of an investment fund have that fund's `id`."""

    fund: str
    id: str
    counterparty: str
    step: int
    collateral: float = 0.0
    is_future: bool = False


Values = Mapping[Contract, float]


def step_of(rating: str | None) -> int:
    """Return the credit quality step of a class of rating."""
    return RATINGS.index(rating) if rating in RATINGS else UNRATED


def derivative_values(case: CaseInputs) -> Values:
    """Return the market value of each contract, in a case that may have been shocked."""
    values = {contract: float(legs.market_value.sum()) for contract, legs in _listed_contracts(case)}
    for name, fund in case.funds.items():
        if hedges := hedges_of(fund):
            for hedge, value in zip(hedges.contracts, hedges.market_values.tolist(), strict=True):
                values[
                    Contract(name, hedge.id, hedge.counterparty, step_of(hedge.rating), hedge.collateral)
                ] = value
    return values


def currency_savings(
    case: CaseInputs, currency_table: pd.DataFrame, unstated: str | None, rules: CurrencyRules
) -> Values:
    """Return how much more the assets outside units would lose to currency risk without each contract.

    `currency_table` is that of `MarketDetail`. Each currency moves in its worse direction, with the contract and
    without it, so that a forward that hedges a currency in full still has its effect.
    """
    held = (currency_table["exposure"] - currency_table["in_units"]).to_dict()
    savings = {}
    for contract, legs in _listed_contracts(case):
        codes, amounts = currencies(legs, unstated), currency_amounts(legs)
        savings[contract] = 0.0
        for code in sorted(set(codes.tolist()) - {"", "EUR"}):
            with_it = held.get(code, 0.0)
            without = with_it - float(amounts[codes == code].sum())
            savings[contract] += rules.pegged.get(code, rules.move) * (abs(without) - abs(with_it))
    return savings


def _listed_contracts(case: CaseInputs) -> Iterator[tuple[Contract, RiskLines]]:
    """Yield the derivatives that are lines of an inventory or of an investment fund, each with its legs.

    Look-through files list a swap or a forward leg by leg, so an investment fund's lines with one counterparty make
    one contract.
    """
    for name, fund in case.funds.items():
        listed = cash_lines(fund, case.fund_inputs[name])
        yield from _contracts(name, listed, listed.id)
        for held in fund.assets.other_classes:
            if isinstance(held, InvestmentFunds) and held.lines.is_derivative.any():
                yield from _contracts(name, held.on(Market.at(case.central, 0)).lines, held.risk_line_funds)


def _contracts(fund: str, lines: RiskLines, ids: np.ndarray) -> Iterator[tuple[Contract, RiskLines]]:
    places = defaultdict(list)
    for row in np.flatnonzero(lines.is_derivative):
        places[str(ids[row]), str(lines.issuer_group[row]), lines.cic[row][:1] == _FUTURES].append(row)
    for (held_as, counterparty, is_future), rows in places.items():
        legs = lines.taken(np.array(rows))
        # Often only one leg has a rating, so the contract takes the worst of those that are stated.
        step = max(legs.step[legs.step != UNRATED].tolist(), default=UNRATED)
        yield Contract(fund, held_as, counterparty, step, is_future=is_future), legs
