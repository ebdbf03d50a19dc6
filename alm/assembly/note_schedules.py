"""The calendar of a term sheet gives the structured note as it stands at the valuation date."""

import calendar
import datetime
import math
from collections.abc import Iterator
from itertools import count, pairwise, takewhile

from alm.errors import InputError, Problem
from alm.inputs.assets.term_sheets import Sheet
from alm.limits import MAX_NOTE_YEARS
from alm.schema.notes import PAYOFF_KEYS, TermSheet
from assets.notes.terms import Autocall, Dated, Note, Protected, TwinWin

# A key that says nothing without another.
_NEEDS = {
    "past_fixings": "fixing_dates",
    "calls_per_year": "first_call_date",
    "fee_dates": "fee",
    "market_value": "book_value",
    "book_value": "market_value",
    "impairment": "book_value",
    "beta": "duration",
    "duration": "beta",
}


def _last_day(year: int, month: int) -> int:
    return calendar.monthrange(year, month)[1]


def months_later(date: datetime.date, months: int) -> datetime.date:
    """Return the date so many months later. The end of a month stays the end of a month."""
    year, month = divmod(12 * date.year + date.month - 1 + months, 12)
    last = _last_day(year, month + 1)
    return datetime.date(
        year, month + 1, last if date.day == _last_day(date.year, date.month) else min(date.day, last)
    )


def years_by_months(start: datetime.date, end: datetime.date) -> float:
    """Return the time in years. Whole months count for a twelfth each, so that an anniversary is a whole number."""
    months = 12 * (end.year - start.year) + end.month - start.month
    months -= months_later(start, months) > end
    return months / 12 + (end - months_later(start, months)).days / 366


def _every(start: datetime.date, months: int, last: datetime.date) -> list[datetime.date]:
    return list(takewhile(lambda date: date <= last, (months_later(start, months * n) for n in count())))


def call_dates(term_sheet: TermSheet) -> list[datetime.date]:
    """Return the dates on which the note may be called before its maturity."""
    dates = term_sheet.call_dates or []
    if term_sheet.first_call_date:
        dates = _every(
            term_sheet.first_call_date, 12 // (term_sheet.calls_per_year or 1), term_sheet.maturity_date
        )
    return [date for date in dates if date < term_sheet.maturity_date]


def _fee_dates(term_sheet: TermSheet) -> list[datetime.date]:
    return term_sheet.fee_dates or _every(term_sheet.issue_date, 12, term_sheet.maturity_date)[1:]


def _key_problems(sheet: Sheet) -> Iterator[Problem]:
    term_sheet, blame = sheet.term_sheet, sheet.blame
    given, (needed, optional) = (
        {key for key, value in term_sheet if value is not None},
        PAYOFF_KEYS[term_sheet.kind],
    )
    others = {key for keys in PAYOFF_KEYS.values() for group in keys for key in group} - {*needed, *optional}
    yield from (
        blame(key, f"it is missing; a note of kind {term_sheet.kind} needs it")
        for key in needed
        if key not in given
    )
    for key in sorted(given & others - {"call_coupon"}):
        yield blame(key, f"a note of kind {term_sheet.kind} does not take it", getattr(term_sheet, key))
    yield from (
        blame(other, f"it is missing; {key} needs it")
        for key, other in _NEEDS.items()
        if key in given and other not in given
    )
    calls = given & {"call_dates", "first_call_date"}
    if len(calls) > 1:
        yield blame("call_dates", "expected it or first_call_date, not both")
    if not calls and "call_coupon" in given:
        yield blame("call_dates", "it is missing; call_coupon needs it, or first_call_date")
    if calls and term_sheet.kind != "autocall":
        yield from (
            blame(key, "it is missing; the issuer's call needs it")
            for key in ("call_coupon", "issue_spread")
            if key not in given
        )
    if term_sheet.cap and (term_sheet.minimum_gain or 0) > term_sheet.cap:
        yield blame("minimum_gain", f"expected at most the cap, {term_sheet.cap:g}", term_sheet.minimum_gain)
    if (
        term_sheet.kind == "autocall"
        and term_sheet.barrier
        and (term_sheet.trigger or 1) < 1 + term_sheet.barrier
    ):
        yield blame("trigger", "expected a level at or above the barrier's", term_sheet.trigger)
    if term_sheet.kind == "autocall" and term_sheet.issue_spread is not None:
        yield blame(
            "issue_spread",
            "it is for the issuer's call; an autocall does not take it",
            term_sheet.issue_spread,
        )
    for level in term_sheet.past_fixings or ():
        if not 0.05 <= level / term_sheet.initial_level <= 20:
            yield blame(
                "past_fixings",
                f"expected levels in the unit of initial_level, {term_sheet.initial_level:g}",
                level,
            )
    if not 0.05 <= term_sheet.spot / term_sheet.initial_level <= 20:
        yield blame(
            "spot",
            f"expected a level in the unit of initial_level, {term_sheet.initial_level:g}",
            term_sheet.spot,
        )


def _date_problems(sheet: Sheet, today: datetime.date) -> Iterator[Problem]:
    term_sheet, blame = sheet.term_sheet, sheet.blame
    if term_sheet.issue_date > today:
        yield blame("issue_date", f"expected a date up to the valuation's, {today}", term_sheet.issue_date)
    if term_sheet.maturity_date <= today or years_by_months(today, term_sheet.maturity_date) > MAX_NOTE_YEARS:
        expected = f"expected a date after the valuation's, {today}, and within {MAX_NOTE_YEARS} years of it"
        yield blame("maturity_date", expected, term_sheet.maturity_date)
    lists = {key: getattr(term_sheet, key) for key in ("fixing_dates", "call_dates", "fee_dates")}
    for key, dates in (
        lists | {"first_call_date": term_sheet.first_call_date and [term_sheet.first_call_date]}
    ).items():
        if dates and not (
            all(a < b for a, b in pairwise([term_sheet.issue_date, *dates]))
            and dates[-1] <= term_sheet.maturity_date
        ):
            yield blame(key, "expected dates in order, after the issue and up to the maturity")
    fixed = sum(date <= today for date in term_sheet.fixing_dates or ())
    if term_sheet.fixing_dates and fixed != len(term_sheet.past_fixings or ()):
        yield blame("past_fixings", f"expected the index at each of the {fixed} fixing dates up to {today}")
    if (term_sheet.call_dates or term_sheet.first_call_date) and not call_dates(term_sheet):
        yield blame(
            "call_dates" if term_sheet.call_dates else "first_call_date",
            "expected a date before the maturity",
        )
    if (
        term_sheet.kind == "autocall"
        and today in call_dates(term_sheet)
        and term_sheet.spot >= (term_sheet.trigger or 1) * term_sheet.initial_level
    ):
        yield blame(
            "spot",
            f"at this level the note is called on {today}; count what it pays as cash",
            term_sheet.spot,
        )
    if term_sheet.fee and not _fee_dates(term_sheet):
        yield blame("fee_dates", "it is missing; the note has no anniversary on which to pay its fee")
    elif term_sheet.fee and len(term_sheet.fee) not in (1, len(_fee_dates(term_sheet))):
        yield blame(
            "fee", f"expected one fee, or one for each of the {len(_fee_dates(term_sheet))} fee dates"
        )


def _payoff(term_sheet: TermSheet) -> Protected | TwinWin | Autocall:
    if term_sheet.kind == "protected":
        assert term_sheet.protection is not None
        return Protected(term_sheet.protection, term_sheet.participation or 1.0, term_sheet.cap)
    assert term_sheet.barrier
    if term_sheet.kind == "twin-win":
        assert term_sheet.cap
        return TwinWin(
            term_sheet.cap,
            term_sheet.barrier,
            term_sheet.minimum_gain or 0.0,
            term_sheet.slope or 1 / (1 + term_sheet.barrier),
        )
    life = years_by_months(term_sheet.issue_date, term_sheet.maturity_date)
    return Autocall(term_sheet.trigger or 1.0, term_sheet.barrier, (term_sheet.call_coupon or 0.0) * life)


def build_note(sheet: Sheet, today: datetime.date, study_yield: float | None) -> Note:
    """Build the note that remains after `today`. `study_yield` is the share of the index paid out each year end."""
    term_sheet, problems = sheet.term_sheet, [*_key_problems(sheet), *_date_problems(sheet, today)]
    if term_sheet.dividend_yield is None and study_yield is None:
        problems.append(
            sheet.blame("dividend_yield", "it is missing, and so is the study's equity.dividend_yield")
        )
    if problems:
        raise InputError(problems)
    coupon, dates = term_sheet.call_coupon or 0.0, _fee_dates(term_sheet)
    calls = [(date, coupon * years_by_months(term_sheet.issue_date, date)) for date in call_dates(term_sheet)]
    fees = (
        zip(dates, term_sheet.fee * (len(dates) // len(term_sheet.fee)), strict=True)
        if term_sheet.fee
        else ()
    )
    calls_left, fees_left = (
        tuple(Dated(years_by_months(today, date), amount) for date, amount in payments if date > today)
        for payments in (calls, fees)
    )
    return Note(
        payoff=_payoff(term_sheet),
        level=term_sheet.spot / term_sheet.initial_level,
        maturity=years_by_months(today, term_sheet.maturity_date),
        dividend_yield=-math.log1p(-(study_yield or 0.0))
        if term_sheet.dividend_yield is None
        else term_sheet.dividend_yield,
        fixings=tuple(
            years_by_months(today, date)
            for date in term_sheet.fixing_dates or [term_sheet.maturity_date]
            if date > today
        ),
        past_fixings=tuple(level / term_sheet.initial_level for level in term_sheet.past_fixings or ()),
        calls=calls_left,
        fees=fees_left,
        spread=term_sheet.spread,
        issue_spread=term_sheet.issue_spread or 0.0,
    )
