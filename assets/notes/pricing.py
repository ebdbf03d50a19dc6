"""A note's value on each path, and its static replication."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from assets.notes.exercise import ExerciseDate, exercise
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
    """A note's `values` by path, and what they would be if it could not be called.

    `ended` is the place of the call that ends each path, or the number of calls if the note runs to maturity.
    """

    values: Floats
    ended: Integers
    uncalled: Floats


def _annuity(curve: Curve, start: float, end: float) -> float:
    months = np.linspace(start, end, max(int(np.ceil(12 * (end - start) - 1e-9)), 1) + 1)
    return float(np.diff(months) @ curve.price(months[1:]))


def _carry(note: Note, curve: Curve, start: float, spread: float) -> float:
    """Return the fees due after `start` less the spread, valued at `start` on the curve."""
    fees = sum(fee.amount * curve.price(fee.years) for fee in note.fees if fee.years > start)
    return float((fees - spread * _annuity(curve, start, note.maturity)) / curve.price(start))


def price(note: Note, paths: Paths, rule: CallRule, move: float = 0.0) -> Priced:
    """Price the note on each path, after a relative `move` of today's index.

    A note is par plus a swap. The swap's floating leg cancels the par, which leaves the note's flows less its spread
    for as long as it lives. The issuer decides on a call at the spread of the issue.
    """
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
            [*(spot >= note.payoff.trigger for spot in levels), np.ones(lives.shape[1], bool)], axis=0
        )
    else:
        call_dates, at_issue = [], received - note.issue_spread * lives
        for call, value, spot in zip(note.calls, at_issue, levels, strict=False):
            at, basis = place(call.years), [np.ones_like(spot), spot, spot * spot]
            if rule.more_regressors:
                basis += [paths.equity.variance[at], rates.short_rate[at]]
            worth_calling = spot - 1 + _carry(note, paths.curve, call.years, note.issue_spread) > call.amount
            if rule.paths == "all":
                # One parabola over every level fits so badly that the issuer would call less well.
                basis = [row * side for side in (worth_calling, ~worth_calling) for row in basis]
            call_dates.append(
                ExerciseDate(
                    value, rates.deflator[at], worth_calling | (rule.paths == "all"), np.array(basis)
                )
            )
        ended, _ = exercise(call_dates, at_issue[-1], holder=False)
    values = received - note.spread * lives
    return Priced(values[ended, np.arange(ended.size)], ended, values[-1])


def replicate(note: Note, curve: Curve, model: IndexModel) -> tuple[Floats, float] | None:
    """Return the value of one unit of each leg, and that of the fees less the spread; or None if it has no legs."""
    if (legs := note.legs) is None:
        return None
    discount = float(curve.price(note.maturity))
    forward = note.level * np.exp(-note.dividend_yield * note.maturity) / discount
    strikes = np.array([leg.strike or forward for leg in legs])
    call = forward * calls(model, note.maturity, strikes / forward)
    by_kind = {"bond": np.ones(len(legs)), "call": call, "put": call - forward + strikes}
    values = discount * np.array([by_kind[leg.kind][number] for number, leg in enumerate(legs)])
    return values, _carry(note, curve, 0.0, note.spread)
