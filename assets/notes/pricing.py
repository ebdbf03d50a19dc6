"""A note's value on each path, and its static replication."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from assets.notes.exercise import Chance, exercise
from assets.notes.market import IndexModel, Paths, calls
from assets.notes.terms import Autocall, Note
from esg.arrays import Floats, Integers
from esg.curve import Curve

CallPaths = Literal["in-the-money", "all"]


@dataclass(frozen=True)
class CallRule:
    """The paths on which the issuer weighs a call, and whether it also looks at the variance and at rates."""

    paths: CallPaths = "in-the-money"
    more_regressors: bool = False


class Priced(NamedTuple):
    """By path: the value, the call that ends the note or else their number, and the value if none could."""

    values: Floats
    ended: Integers
    uncalled: Floats


def _annuity(curve: Curve, start: float, end: float) -> float:
    months = np.linspace(start, end, max(int(np.ceil(12 * (end - start) - 1e-9)), 1) + 1)
    return float(np.diff(months) @ curve.price(months[1:]))


def _carry(note: Note, curve: Curve, start: float, spread: float) -> float:
    """The later fees less the spread, valued at `start` on the curve."""
    fees = sum(fee.amount * curve.price(fee.years) for fee in note.fees if fee.years > start)
    return float((fees - spread * _annuity(curve, start, note.maturity)) / curve.price(start))


def price(note: Note, paths: Paths, rule: CallRule, move: float = 0.0) -> Priced:
    """Par plus a swap, whose floating leg telescopes: what is left is the flows, less the spread for as long as the
    note lives. The call is decided at the spread of the issue. `move` is a relative one of the index today."""
    rates, place = paths.rates, paths.dates.index

    def level(date: float) -> Floats:
        today = note.level * (1 + move) * np.exp(-note.dividend_yield * date)
        return today * paths.equity.index[place(date)] / rates.deflator[place(date)]

    def flows(date: float, redemption: Floats | float) -> Floats:
        fees = [fee.amount * rates.deflator[place(fee.years)] for fee in note.fees if fee.years <= date]
        return sum(fees, redemption * rates.deflator[place(date)])

    final = sum(map(level, note.fixings), np.array(sum(note.past_fixings))) / (
        len(note.fixings) + len(note.past_fixings)
    )
    dates = [*(call.years for call in note.calls), note.maturity]
    endings: list[Floats | float] = [*(1 + call.amount for call in note.calls), note.payoff.redemption(final)]
    received = np.array([flows(date, paid) for date, paid in zip(dates, endings, strict=True)])
    lives, levels = rates.annuity[[place(date) for date in dates]], [level(date) for date in dates[:-1]]
    if isinstance(note.payoff, Autocall):
        ended = np.argmax(
            [*(own >= note.payoff.trigger for own in levels), np.ones(lives.shape[1], bool)], axis=0
        )
    else:
        chances, at_issue = [], received - note.issue_spread * lives
        for call, value, own in zip(note.calls, at_issue, levels, strict=False):
            at, basis = place(call.years), [np.ones_like(own), own, own * own]
            if rule.more_regressors:
                basis += [paths.equity.variance[at], rates.short_rate[at]]
            ahead = own - 1 + _carry(note, paths.curve, call.years, note.issue_spread) > call.amount
            if rule.paths == "all":
                # One parabola over every level fits so badly that the issuer would call less well.
                basis = [row * side for side in (ahead, ~ahead) for row in basis]
            chances.append(Chance(value, rates.deflator[at], ahead | (rule.paths == "all"), np.array(basis)))
        ended, _ = exercise(chances, at_issue[-1], holder=False)
    values = received - note.spread * lives
    return Priced(values[ended, np.arange(ended.size)], ended, values[-1])


def replicate(note: Note, curve: Curve, model: IndexModel) -> tuple[Floats, float] | None:
    """The value of one unit of each of the note's legs, then that of its fees less its spread."""
    if (legs := note.legs) is None:
        return None
    discount = float(curve.price(note.maturity))
    forward = note.level * np.exp(-note.dividend_yield * note.maturity) / discount
    strikes = np.array([leg.strike or forward for leg in legs])
    call = forward * calls(model, note.maturity, strikes / forward)
    by_kind = {"bond": np.ones(len(legs)), "call": call, "put": call - forward + strikes}
    values = discount * np.array([by_kind[leg.kind][number] for number, leg in enumerate(legs)])
    return values, _carry(note, curve, 0.0, note.spread)
