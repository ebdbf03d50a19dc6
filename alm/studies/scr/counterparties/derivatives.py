"""The derivatives of the euro funds, as contracts with a counterparty."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from alm.assembly.case import CaseInputs
from alm.assembly.hedge_prices import hedges_of
from alm.assembly.held_lines import cash_lines
from alm.schema.ratings import RATINGS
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
    """Return the market value of each contract, in a case that may have been shocked.

    Look-through files list a swap or a forward leg by leg, so an investment fund's lines with one counterparty are
    added up into one contract.
    """
    values: dict[Contract, float] = {}
    for contract, value in _legs(case):
        values[contract] = values.get(contract, 0.0) + value
    return values


def _legs(case: CaseInputs) -> Iterator[tuple[Contract, float]]:
    for name, fund in case.funds.items():
        if hedges := hedges_of(fund):
            for hedge, value in zip(hedges.contracts, hedges.market_values.tolist(), strict=True):
                yield (
                    Contract(name, hedge.id, hedge.counterparty, step_of(hedge.rating), hedge.collateral),
                    value,
                )
        listed = cash_lines(fund, case.fund_inputs[name])
        yield from _lines(name, listed, listed.id)
        for held in fund.assets.other_classes:
            if isinstance(held, InvestmentFunds) and held.lines.is_derivative.any():
                yield from _lines(name, held.on(Market.at(case.central, 0)).lines, held.risk_line_funds)


def _lines(fund: str, lines: RiskLines, ids: np.ndarray) -> Iterator[tuple[Contract, float]]:
    rows = np.flatnonzero(lines.is_derivative)
    keys = [(str(ids[row]), str(lines.issuer_group[row]), lines.cic[row][:1] == _FUTURES) for row in rows]
    # A contract takes the worst step that any of its legs states, since often only one of them has a rating.
    steps: dict[tuple[str, str, bool], int] = {}
    for key, step in zip(keys, lines.step[rows].tolist(), strict=True):
        if step != UNRATED:
            steps[key] = max(steps.get(key, 0), step)
    for key, value in zip(keys, lines.market_value[rows].tolist(), strict=True):
        held_as, counterparty, is_future = key
        yield Contract(fund, held_as, counterparty, steps.get(key, UNRATED), is_future=is_future), value
