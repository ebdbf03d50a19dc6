"""Investment funds: each is one line in the accounts, whose value follows the mix of what it holds.

docs/investment-funds.md gives the rules.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from assets.asset_class import AssetKind, Earnings, Position, Regime, Shock
from assets.holdings import LinePosition, Lines
from assets.line_rates import rate_changes
from assets.market import Market, MarketYear
from assets.risk_lines import RiskLines
from esg.arrays import Floats, Integers

FUNDS = AssetKind(
    "funds", "Investment funds", Regime.R343_10, True, "distributions", "Distributions of funds"
)
BOND_TERM = 10  # of the zero-coupon bond, bought anew each year, that stands for the bonds of a mix
_LONGEST_TERM = 30  # of the rates that reprice the lines; a later flow moves with this rate


def mix_growth(name: str, year: MarketYear) -> Floats:
    """Return what one euro becomes over the year in "bonds", in "cash" or in a total-return index."""
    if name == "bonds":  # a ten-year zero-coupon bond has nine years left when it is sold
        return np.asarray(year.closing.prices[BOND_TERM - 2] / year.opening.prices[BOND_TERM - 1])
    return 1 / year.one_year_price if name == "cash" else year.growth(name)


def mix_bond_duration(prices: Floats) -> float:
    """Return the modified duration of the bond that stands for "bonds" in a mix, on these zero-coupon prices."""
    return float(BOND_TERM * prices[BOND_TERM - 1] ** (1 / BOND_TERM))


def longest_term(lines: RiskLines) -> int:
    """Return how many zero-coupon prices are read at date 0 to reprice a fund's lines."""
    longest = max(np.abs(lines.rate_duration).max(initial=0), lines.term.max(initial=0))
    return int(np.clip(np.ceil(longest), BOND_TERM, _LONGEST_TERM))


@dataclass(frozen=True, eq=False)
class InvestmentFunds:
    """Investment funds at date 0. Arrays are by fund, but for `owner`.

    `book_values` are net of `impairment`. `income_yield` and `charges` are shares of the year-end value. `lines` are
    the holder's share of what the funds hold, in euros, and `owner` is the place of each line's fund. The values
    are those on the curve whose zero-coupon `prices` are kept, from one year on.

    `purchase_shares`, if given, say how a purchase is shared among the funds once they have all been sold.
    `one_euro_each` then holds one euro of each, and gives its mix to a fund that is worth nothing at date 0.
    """

    ids: tuple[str, ...]
    market_values: Floats
    book_values: Floats
    impairment: Floats
    income_yield: Floats
    charges: Floats
    lines: RiskLines
    owner: Integers
    prices: Floats | None = None
    kind: AssetKind = FUNDS
    purchase_shares: Floats | None = None
    one_euro_each: "InvestmentFunds | None" = None

    @classmethod
    def joined(cls, parts: Sequence["InvestmentFunds"]) -> Self:
        """Return the funds of all `parts`, one after the other. They stand on no curve yet."""
        starts = np.cumsum([0, *(len(part.ids) for part in parts)])
        by_fund = ("market_values", "book_values", "impairment", "income_yield", "charges")
        return cls(
            ids=tuple(name for part in parts for name in part.ids),
            lines=RiskLines.joined([part.lines for part in parts]),
            owner=np.concatenate([part.owner + start for part, start in zip(parts, starts, strict=False)]),
            kind=FUNDS,
            one_euro_each=None,
            **{name: np.concatenate([getattr(part, name) for part in parts]) for name in by_fund},
        )

    def taken(self, kept: np.ndarray) -> Self:
        """Return the funds that the mask `kept` selects."""
        rows = kept[self.owner]
        return replace(
            self,
            ids=tuple(name for name, is_kept in zip(self.ids, kept, strict=True) if is_kept),
            market_values=self.market_values[kept],
            book_values=self.book_values[kept],
            impairment=self.impairment[kept],
            income_yield=self.income_yield[kept],
            charges=self.charges[kept],
            lines=self.lines.taken(rows),
            owner=(np.cumsum(kept) - 1)[self.owner[rows]],
            purchase_shares=None if self.purchase_shares is None else self.purchase_shares[kept],
            one_euro_each=self.one_euro_each and self.one_euro_each.taken(kept),
        )

    @property
    def market_value(self) -> float:
        return float(self.market_values.sum())

    @property
    def book_value(self) -> float:
        return float(self.book_values.sum())

    @property
    def risk_lines(self) -> RiskLines:
        """The holder's share of each line of each fund."""
        return self.lines

    @property
    def risk_line_funds(self) -> np.ndarray:
        """The id of the fund that holds each of `risk_lines`."""
        return np.array(self.ids, dtype=object)[self.owner]

    @cached_property
    def _followed(self) -> dict[str, np.ndarray]:
        """The places of the lines that follow each index. Equity and property follow their own unless they name one."""
        lines = self.lines
        rows = np.flatnonzero(((lines.risk == "equity") | (lines.risk == "property")) & (lines.exposure != 0))
        names = np.where(lines.index[rows] == "", lines.risk[rows], lines.index[rows]).astype(str)
        return {str(name): rows[names == name] for name in np.unique(names)}

    @cached_property
    def _index_exposures(self) -> dict[str, Floats]:
        return {name: self._by_fund(self.lines.exposure[at], at) for name, at in self._followed.items()}

    @cached_property
    def _rate_exposures(self) -> Floats:
        """Each fund's sum of exposure x modified duration."""
        return self._by_fund(self.lines.exposure * self.lines.rate_duration)

    def _by_fund(self, amounts: Floats, rows: np.ndarray | slice = slice(None)) -> Floats:
        return np.bincount(self.owner[rows], amounts, len(self.ids)).astype(float)

    @property
    def exposures(self) -> dict[str, float]:
        return {name: float(amounts.sum()) for name, amounts in self._index_exposures.items()}

    @property
    def maturities(self) -> int:
        return BOND_TERM

    @property
    def beta(self) -> float:
        """The share of the value that follows an index other than property, which is taken to have a beta of 1."""
        equity = sum(value for name, value in self.exposures.items() if name != "property")
        return equity / self.market_value if self.market_value else 0.0

    @property
    def book_lines(self) -> Lines:
        """The funds as lines of the accounts, which follow no index of their own."""
        amounts = self.market_values, self.book_values, self.impairment
        no_index = np.zeros(len(self.ids), dtype=np.int64)
        return Lines(*amounts, self.income_yield, no_index, (), purchase_shares=self.purchase_shares)

    def mixes(self) -> dict[str, Floats]:
        """Return each fund's weight in each index, in "bonds" and in "cash", which takes the rest even if negative.

        The bonds' weight gives the fund its duration. A fund that is worth nothing counts as cash.
        """
        assert self.prices is not None, "the funds have not been given the market of date 0"
        values = self.market_values
        weights = {
            name: np.divide(amounts, values, out=np.zeros_like(values), where=values > 0)
            for name, amounts in (
                self._index_exposures | {"bonds": self._rate_exposures / mix_bond_duration(self.prices)}
            ).items()
        }
        return weights | {"cash": 1 - np.sum(list(weights.values()), axis=0)}

    def on(self, market: Market) -> Self:
        """Return the funds as they are worth on the curve of `market`, which is that of date 0."""
        prices = market.prices[: longest_term(self.lines), 0].copy()
        if self.prices is None:
            return replace(self, prices=prices)
        old, new = self.prices[: prices.size], prices[: self.prices.size]
        # Scenarios start from their curve only to within rounding, which is not worth repricing every line for.
        if np.allclose(old, new, rtol=1e-13, atol=0):
            return self if self.prices.size >= prices.size else replace(self, prices=prices)
        return replace(self._moved(rate_changes(self.lines, old, new)), prices=prices)

    def position(self, market: Market) -> Position:
        return FundPosition(self.on(market), market.count)

    def shocked(self, shock: Shock) -> Self:
        """Return the funds after each of their lines has taken its own shock, or else moved with its index."""
        funds = replace(self, prices=None).on(shock.scaling_market) if shock.scaling_market else self
        if shock.line_changes:
            return funds._moved(shock.line_changes(self.lines))
        if not shock.index_changes:
            return funds
        changes = np.zeros(len(self.lines))
        for name, rows in self._followed.items():
            changes[rows] = shock.index_changes.get(name, 0.0) * self.lines.exposure[rows]
        return funds._moved(changes)

    def _moved(self, changes: Floats) -> Self:
        """Add a change in euros to each line, and their sum to its fund. A holder loses at most the fund's value."""
        values, lines = self.market_values + self._by_fund(changes), self.lines.moved(changes)
        if (wiped_out := (values <= 0) & (self.market_values > 0)).any():
            values, lines = (
                np.where(wiped_out, 0.0, values),
                lines.scaled(np.where(wiped_out[self.owner], 0.0, 1.0)),
            )
        return replace(self, market_values=values, lines=lines)


class FundPosition(LinePosition):
    """Funds over a block of scenarios. They are traded, impaired and realised as lines of equity are."""

    def __init__(self, opening: InvestmentFunds, count: int) -> None:
        super().__init__(opening.book_lines, count)
        mixes = opening.mixes()
        if opening.one_euro_each:
            mixes = {
                name: np.where(opening.market_values > 0, mixes.get(name, 0.0), weights)
                for name, weights in replace(opening.one_euro_each, prices=opening.prices).mixes().items()
            }
        self._mixes = {name: weights[:, None] for name, weights in mixes.items()}
        self._yield, self._charges = opening.income_yield[:, None], opening.charges[:, None]

    def age(self, year: MarketYear) -> Earnings:
        """Grow each fund with its mix, then take its distribution and its charges out of its market value."""
        growth = np.zeros_like(self._line_values)
        for name, weights in self._mixes.items():
            growth += weights * mix_growth(name, year)
        values = self._line_values * growth
        income, charges = (values * self._yield).sum(axis=0), (values * self._charges).sum(axis=0)
        self._line_values = values * (1 - self._yield - self._charges)
        self.market_value = self._line_values.sum(axis=0)
        return Earnings(income, cash_received=income, charges=charges)
