"""What a note pays. Amounts are shares of the nominal, dates are years from the valuation, and levels are shares
of the index's initial fixing."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from esg.arrays import Floats

DIGITAL_WIDTH = 0.001  # on each side of a barrier, for the put spread that stands for its jump


class Leg(NamedTuple):
    """One leg of a static replication. A bond pays its quantity, and has no strike."""

    kind: str
    strike: float | None
    quantity: float


@dataclass(frozen=True)
class Protected:
    """It pays the protection, plus a share of the rise, up to any cap."""

    protection: float
    participation: float = 1.0
    cap: float | None = None

    def redemption(self, level: Floats) -> Floats:
        gain = self.participation * np.maximum(level - 1, 0)
        return self.protection + (gain if self.cap is None else np.minimum(gain, self.cap))

    def legs(self) -> list[Leg] | None:
        capped = (
            [] if self.cap is None else [Leg("call", 1 + self.cap / self.participation, -self.participation)]
        )
        return [Leg("bond", None, self.protection), Leg("call", 1.0, self.participation), *capped]


@dataclass(frozen=True)
class TwinWin:
    """It pays the size of the index's move, up or down, from `minimum_gain` up to `cap`.

    It loses if the move ends below the `barrier`, which is negative and is read at maturity.
    """

    cap: float
    barrier: float
    minimum_gain: float
    slope: float

    def redemption(self, level: Floats) -> Floats:
        move = level - 1
        gain = np.where(move >= self.cap, self.cap, np.maximum(self.minimum_gain, np.abs(move)))
        return 1 + np.where(move < self.barrier, np.maximum(-1, self.slope * (move - self.barrier)), gain)

    def legs(self) -> list[Leg] | None:
        least, edge = self.minimum_gain, 1 + self.barrier
        rising, digital = float(least < -self.barrier), max(least, -self.barrier) / (2 * DIGITAL_WIDTH)
        legs = [
            Leg("bond", None, 1.0),
            Leg("call", 1.0, 1.0),
            Leg("call", 1 + self.cap, -1.0),
            Leg("put", 1 + least, 1.0),
            Leg("put", 1.0, -1.0),
            Leg("put", 1 - least, rising),
            Leg("put", edge, -rising - self.slope),
            Leg("put", edge - DIGITAL_WIDTH, digital),
            Leg("put", edge + DIGITAL_WIDTH, -digital),
            Leg("put", edge - 1 / self.slope, self.slope),
        ]
        return [leg for leg in legs if leg.quantity and (leg.strike is None or leg.strike > 1e-9)]


@dataclass(frozen=True)
class Autocall:
    """It is called as soon as the index stands at the `trigger` on a call date.

    At maturity it pays the nominal and the `coupons` of its whole life from the trigger up, the nominal alone down to
    the `barrier`, and the index's level below that.
    """

    trigger: float
    barrier: float
    coupons: float

    def redemption(self, level: Floats) -> Floats:
        return np.where(
            level >= self.trigger, 1 + self.coupons, np.where(level - 1 >= self.barrier, 1.0, level)
        )

    def legs(self) -> list[Leg] | None:
        return None


class Dated(NamedTuple):
    """An amount that is due some `years` after the valuation."""

    years: float
    amount: float


@dataclass(frozen=True)
class Note:
    """A structured note, as it is priced.

    The final level is the mean of the `past_fixings` and of the index at the `fixings`. A call pays its amount on top
    of the nominal; it is the issuer's choice, unless the note is an Autocall. The dividend yield is continuous.
    """

    payoff: Protected | TwinWin | Autocall
    level: float
    maturity: float
    dividend_yield: float
    fixings: tuple[float, ...]
    past_fixings: tuple[float, ...] = ()
    calls: tuple[Dated, ...] = ()
    fees: tuple[Dated, ...] = ()
    spread: float = 0.0
    issue_spread: float = 0.0

    @property
    def dates(self) -> set[float]:
        return {self.maturity, *self.fixings, *(due.years for due in (*self.calls, *self.fees))}

    @property
    def barrier(self) -> float | None:
        """The barrier as a level of the index, if the note has one."""
        return None if isinstance(self.payoff, Protected) else 1 + self.payoff.barrier

    @property
    def legs(self) -> list[Leg] | None:
        """The legs that replicate the redemption, calls apart. A payoff on an average has none."""
        return self.payoff.legs() if self.fixings == (self.maturity,) and not self.past_fixings else None
