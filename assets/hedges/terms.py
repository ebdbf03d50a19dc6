"""The terms of each hedge, and the dated payoffs into which it breaks."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from enum import IntEnum
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from esg.arrays import Floats, Integers


class Underlying(IntEnum):
    """What a payoff is written on, which also says when it is paid."""

    RATE = 0  # the swap rate, paid a year after it is fixed
    SWAP = 1  # the swap rate, times the swap's annuity, paid at once
    EQUITY = 2  # the price of an index, paid at once


class HedgeKind(NamedTuple):
    """`direction` is 1 if the holder gains when the underlying rises, and -1 if it gains on a fall."""

    underlying: Underlying
    direction: int
    is_option: bool


KINDS = {
    "cap": HedgeKind(Underlying.RATE, 1, True),
    "floor": HedgeKind(Underlying.RATE, -1, True),
    "payer_swaption": HedgeKind(Underlying.SWAP, 1, True),
    "receiver_swaption": HedgeKind(Underlying.SWAP, -1, True),
    "payer_swap": HedgeKind(Underlying.RATE, 1, False),
    "receiver_swap": HedgeKind(Underlying.RATE, -1, False),
    "put": HedgeKind(Underlying.EQUITY, -1, True),
    "call": HedgeKind(Underlying.EQUITY, 1, True),
}


@dataclass(frozen=True)
class Hedge:
    """One contract. `start` and `term` are dates, in whole years from the valuation date.

    A cap, floor or swap pays at dates `start + 1` to `term`; any other kind pays once, at `term`. `notionals`, if
    given, replace `notional` with one amount for each payment. A notional is negative for a hedge that was sold.
    An equity option's `strike` is a share of the price of its `index` at the valuation date. That price is the
    total-return index less `dividend_yield`, which is the share of each year-end value that is paid out.
    With a `price_ratio`, the strike and the notional refer to an earlier price, of which today's is this multiple.

    A `payoff_factor` is used in place of the one that the market value implies. `expected_payments`, if given, hold
    what each payment comes to in the certainty-equivalent scenario.
    """

    id: str
    kind: str
    notional: float
    strike: float
    term: int
    tenor: int = 1
    market_value: float = 0.0
    book_value: float = 0.0
    start: int = 0
    notionals: tuple[float, ...] = ()
    index: str = "equity"
    dividend_yield: float = 0.0
    counterparty: str = ""
    rating: str = ""
    collateral: float = 0.0
    price_ratio: float = 1.0
    payoff_factor: float | None = None
    expected_payments: tuple[float, ...] = ()

    @property
    def underlying(self) -> Underlying:
        return KINDS[self.kind].underlying

    @property
    def is_option(self) -> bool:
        return KINDS[self.kind].is_option

    @property
    def payment_dates(self) -> range:
        return range(self.start + 1 if self.underlying is Underlying.RATE else self.term, self.term + 1)


@dataclass(frozen=True, eq=False)
class Payoffs:
    """Every payment of some hedges, with one entry of each array for each payment.

    At date `fixing`, the gain `direction * (underlying - strike)` is observed, and an option floors it at 0. That
    gain times `notional` is paid at date `payment`; a swaption multiplies it by the swap's annuity.
    """

    hedge: Integers  # the place of the hedge to which the payoff belongs
    underlying: Integers
    direction: Floats
    is_option: NDArray[np.bool_]
    notional: Floats
    strike: Floats
    fixing: Integers
    payment: Integers
    tenor: Integers  # 0 for equity
    index: NDArray[np.str_]  # empty for rates
    dividend_yield: Floats
    spot: (
        Floats  # the index's price at date 0, which is the hedge's `price_ratio` unless a shock has moved it
    )

    @classmethod
    def of(cls, hedges: Sequence[Hedge]) -> Self:
        rows = []
        for place, hedge in enumerate(hedges):
            underlying, direction, is_option = KINDS[hedge.kind]
            on_equity, dates = underlying is Underlying.EQUITY, hedge.payment_dates
            for date, notional in zip(dates, hedge.notionals or [hedge.notional] * len(dates), strict=True):
                fixing = date - 1 if underlying is Underlying.RATE else date
                gain = (int(underlying), float(direction), is_option, float(notional), float(hedge.strike))
                written_on = (0, hedge.index) if on_equity else (hedge.tenor, "")
                price = (float(hedge.dividend_yield), float(hedge.price_ratio))
                rows.append((place, *gain, fixing, date, *written_on, *price))
        return cls(*(np.array(column) for column in zip(*rows, strict=True)))

    def __len__(self) -> int:
        return self.hedge.size

    def take(self, chosen: NDArray[np.bool_] | Integers) -> Self:
        """Return some of the payoffs."""
        return replace(self, **{field.name: getattr(self, field.name)[chosen] for field in fields(self)})

    @property
    def on_equity(self) -> NDArray[np.bool_]:
        return np.asarray(self.underlying == Underlying.EQUITY)

    @property
    def last_maturity(self) -> int:
        """The latest date of any zero-coupon bond on which a payoff depends."""
        return int((self.fixing + self.tenor).max())
