"""The inventory's funds are joined to what their TPT files say that they hold."""

from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np

from assets.funds import InvestmentFunds
from assets.risk_lines import RiskLines
from esg.arrays import Floats

OTHER_UNIT_LINES = "(unit-linked lines held directly)"  # the name under which they form one fund


class LookedThrough(Protocol):
    """What is known of a fund's holdings."""

    @property
    def lines(self) -> RiskLines:
        """The lines that one euro of the fund holds."""


def build_funds(
    ids: Sequence[str] | np.ndarray,
    market_value: Floats,
    book_value: Floats,
    impairment: Floats,
    income_yield: Floats,
    charges: Floats,
    look_through: Mapping[str, LookedThrough],
    *,
    cic: np.ndarray | None = None,
    currency: np.ndarray | None = None,
) -> InvestmentFunds:
    """Return one book line for each fund, from arrays that have one entry for each position.

    `book_value` is net of `impairment`. A fund that is not in `look_through` is one line of type 2 equity
    (Delegated Regulation 2015/35, article 168), with its own `cic` and `currency`.
    """
    places: dict[str, int] = {}
    fund = np.array([places.setdefault(str(name), len(places)) for name in ids], dtype=np.int64)
    first = np.unique(fund, return_index=True)[1]

    def total(amounts: Floats) -> Floats:
        return np.bincount(fund, amounts, len(places)).astype(float)

    values = total(market_value)

    def mean(rates: Floats) -> Floats:
        of_first = np.asarray(rates, dtype=float)[first]
        return np.divide(total(market_value * rates), values, out=of_first, where=values > 0)

    def lines_of(name: str, place: int) -> RiskLines:
        if name in look_through:
            return look_through[name].lines.scaled(values[place])
        return RiskLines.of(
            values[place : place + 1],
            "equity",
            id=name,
            index="equity",
            risk_class="type_2",
            issuer_group=name,
            cic="49" if cic is None else str(cic[first[place]])[-2:],
            currency="" if currency is None else str(currency[first[place]]),
        )

    parts = [lines_of(name, place) for name, place in places.items()]
    return InvestmentFunds(
        ids=tuple(places),
        market_values=values,
        book_values=total(book_value),
        impairment=total(impairment),
        income_yield=mean(income_yield),
        charges=mean(charges),
        lines=RiskLines.joined(parts),
        owner=np.repeat(np.arange(len(parts)), [len(part) for part in parts]),
    )


def fund_of_lines(name: str, lines: RiskLines, value: float) -> InvestmentFunds:
    """Return a fund that is worth `value` and holds `lines`. It distributes nothing and has no charges."""
    values, nothing = np.array([value]), np.zeros(1)
    return InvestmentFunds(
        (name,), values, values, nothing, nothing, nothing, lines, np.zeros(len(lines), dtype=np.int64)
    )


def build_unit_assets(funds: InvestmentFunds | None, others: RiskLines | None) -> InvestmentFunds | None:
    """Return what the inventory holds behind units: its `funds`, and its `others` lines as one more fund."""
    parts = [funds] if funds and funds.ids else []
    if others is not None and len(others):
        parts.append(fund_of_lines(OTHER_UNIT_LINES, others, float(others.market_value.sum())))
    return InvestmentFunds.joined(parts) if parts else None
