"""The funds lose the charge of type 1 at once, to find what profit sharing absorbs of it (article 206(2)(c))."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from alm.errors import InputError, Problem
from alm.running.workers import Workers
from alm.studies.scr.counterparties.module import DefaultRisk
from alm.valuation.case import Case, Valued
from assets.asset_class import AssetKind, Earnings, Position, Regime, Shock
from assets.market import Market, MarketYear
from esg.arrays import Floats

# Like a derivative's, its loss goes to financial income, and not to the capitalisation reserve or the PRE.
_KIND = AssetKind("defaulted_claims", "Claims on defaulted counterparties", Regime.DERIVATIVE, False)


@dataclass(frozen=True)
class _DefaultedClaim:
    """A claim that is worth nothing, and that stays in the books until the first year's accounts write it off."""

    book_value: float
    kind = _KIND
    market_value = 0.0
    maturities = 1
    beta = 0.0

    @property
    def exposures(self) -> Mapping[str, float]:
        return {}

    def position(self, market: Market) -> Position:
        return _ClaimPosition(self.book_value, market.count)

    def shocked(self, shock: Shock) -> Self:
        return self


class _ClaimPosition(Position):
    def __init__(self, book_value: float, count: int) -> None:
        self.market_value, self.book_value = np.zeros(count), np.full(count, book_value)

    def age(self, year: MarketYear) -> Earnings:
        written_off, self.book_value = self.book_value, self.market_value
        return Earnings(credit_losses=written_off)


def with_instant_loss(case: Case, amounts: Mapping[str | None, float]) -> Case:
    """Take each fund's amount from its cash. The first year's financial income bears the loss, as it would in the
    accounts; taken from capital, it would never be shared with the policyholders."""
    funds = dict(case.funds)
    for name, fund in case.funds.items():
        if amount := amounts.get(name, 0.0):
            if amount >= fund.market_value:
                message = (
                    f"a loss of {amount:,.0f} would leave nothing of assets worth {fund.market_value:,.0f}; "
                    'expected "gross"'
                )
                raise InputError(Problem("study", message, key="scr.default.net"))
            classes = (*fund.assets.other_classes, _DefaultedClaim(amount))
            assets = replace(fund.assets, cash=fund.assets.cash - amount, other_classes=classes)
            funds[name] = replace(fund, assets=assets, market_value=fund.market_value - amount)
    return replace(case, funds=funds)


def absorbed_by_profit_sharing(case: Case, base: Valued, risk: DefaultRisk, workers: Workers) -> Floats:
    """Return, by scenario, how much less than the charge of type 1 the own funds lose when the funds lose it at once.
    `base` is the run of `case`."""
    amounts = risk.type_1_by_fund()
    if not any(amounts.get(name) for name in case.funds):
        return np.zeros_like(base.paths.best_estimate)
    return -with_instant_loss(case, amounts).value(workers).change_from(base).best_estimate
