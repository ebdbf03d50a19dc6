"""The inputs of `[scr]` that age are carried from one year end to the next, and the position is assessed there."""

import datetime
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import brentq

from alm.assembly.study import Study
from alm.errors import InputError
from alm.rolling.keys import years_later
from alm.running.workers import Workers
from alm.studies.scr.balance.entries import net_book_value
from alm.studies.scr.balance.other_items import read_other_items
from alm.studies.scr.balance.subordinated_debt import value_debt, years_to_repayment
from alm.studies.scr.keys import ScrKeys
from alm.studies.scr.keys.balance import SubordinatedDebt
from alm.studies.scr.position_table import headline_figures
from alm.studies.scr.rules import in_force
from alm.studies.scr.study import assess_study, solvency_inputs
from alm.tables.reading import Reading
from esg.scenarios import Scenarios

_TREND = 0.08  # the rise of the index over its three-year average at which the symmetric adjustment is nil
_MONTHS = 36  # of that average
_LARGEST_ADJUSTMENT = (
    0.5  # that the key takes; each set of rules then applies its own, much narrower, corridor
)


def check_solvency(study: Study) -> None:
    """Raise InputError for what the SCR refuses, and say how to do without it."""
    reading = Reading(study.path)
    try:
        solvency_inputs(study, reading)
    except InputError as error:
        remedy = reading.about(
            "plan.solvency", "the SCR needs what is listed here; set it to false for a plan without"
        )
        raise InputError([*error.problems, remedy]) from error


def foreseeable_dividends(study: Study) -> float:
    return study.settings.of(ScrKeys).own_funds.foreseeable_dividends or 0.0


def other_net_assets(study: Study) -> float:
    """Return the book value of the items outside the projection, assets less liabilities."""
    return net_book_value(read_other_items(study, study.settings.of(ScrKeys), Reading(study.path)).entries)


def debt_book_value(study: Study) -> float:
    debts, date = study.settings.of(ScrKeys).own_funds.subordinated_debt, study.settings.valuation.date
    return sum((value_debt(debt, study.curve, date).book for debt in debts or ()), 0.0)


@dataclass(frozen=True)
class DebtService:
    """A year of the subordinated debt: what is `paid`, the `interest` that is charged, and the debts `left`."""

    paid: float
    interest: float
    left: list[SubordinatedDebt]


def serve_debt(study: Study) -> DebtService:
    """Pay the coming year's coupons and repayments. A debt that is repaid is not replaced."""
    date = study.settings.valuation.date
    served = [_served(debt, date) for debt in study.settings.of(ScrKeys).own_funds.subordinated_debt or ()]
    paid, left = sum((amount for amount, _ in served), 0.0), [debt for _, debt in served if debt]
    closing = sum(value_debt(debt, study.curve, years_later(date, 1)).book for debt in left)
    return DebtService(paid, paid + closing - debt_book_value(study), left)


def _served(debt: SubordinatedDebt, date: datetime.date) -> tuple[float, SubordinatedDebt | None]:
    """Return what a debt pays in the year after `date`, and what is then left of it."""
    if debt.flows:
        paid, later = debt.flows[0], debt.flows[1:]
        # A schedule does not tell interest from repayment. What is owed falls once the flows left do not cover it.
        owed = min(debt.nominal, sum(later))
        book = None if debt.book_value is None else debt.book_value - (debt.nominal - owed)
        return paid, debt.model_copy(
            update={"flows": later, "nominal": owed, "book_value": book}
        ) if owed else None
    coupon, term = debt.nominal * (debt.coupon or 0.0), years_to_repayment(debt, date)
    if math.ceil(term) <= 1:
        return coupon + debt.nominal, None
    return coupon, debt.model_copy(update={"term": term - 1}) if debt.term else debt


def symmetric_adjustment(study: Study, path: Scenarios, date: int) -> float | None:
    """Return the symmetric adjustment at a date of the path, before its corridor.

    It is half of what the price index exceeds 108% of its three-year average by, as a share of that average
    (Delegated Regulation 2015/35, article 172). The index is taken to grow steadily within each year, and before date
    0 at the one rate that gives the study's own adjustment.
    """

    if (today := study.settings.of(ScrKeys).symmetric_adjustment) is None:
        return None
    back = np.arange(_MONTHS) / 12

    def adjustment(logs: np.ndarray) -> float:
        return float(1 / np.exp(logs - logs[0]).mean() - 1 - _TREND) / 2

    past_growth = brentq(lambda growth: adjustment(-growth * back) - today, -5, 5)
    dividend_yield = (study.settings.equity.dividend_yield if study.settings.equity else None) or 0.0
    dates = np.arange(date + 1)
    logs = np.log(path.equity[: date + 1, 0] * (1 - dividend_yield) ** dates)
    later = adjustment(np.interp(date - back, np.r_[-3, dates], np.r_[-3 * past_growth, logs]))
    return float(np.clip(later, -_LARGEST_ADJUSTMENT, _LARGEST_ADJUSTMENT))


@dataclass(frozen=True)
class Activity:
    """What a year changes in the inputs of the SCR. Amounts are of all funds, and `book_equity` is its change."""

    euro_premiums: float
    unit_linked_premiums: float
    unit_linked_expenses: float
    next_dividends: float
    symmetric_adjustment: float | None
    debts: Sequence[SubordinatedDebt]
    tax_losses: float
    book_equity: float


def carry_forward(study: Study, year: Activity, keys: dict[str, Any]) -> None:
    """Change the section [scr] of `keys`, which are those of `study` a year later, in place."""
    stated, scr = study.settings.of(ScrKeys), keys.setdefault("scr", {})
    before = stated.operational
    scr["operational"] = {
        "euro_premiums": year.euro_premiums,
        # Without last year's premiums, no growth is charged.
        "previous_euro_premiums": year.euro_premiums
        if before.euro_premiums is None
        else before.euro_premiums,
        "unit_linked_premiums": year.unit_linked_premiums,
        "previous_unit_linked_premiums": before.unit_linked_premiums or 0.0,
        "unit_linked_expenses": year.unit_linked_expenses,
    }
    own_funds = scr.setdefault("own_funds", {})
    own_funds["foreseeable_dividends"] = year.next_dividends
    own_funds["subordinated_debt"] = [debt.model_dump(exclude_none=True) for debt in year.debts]
    taxes = scr.setdefault("deferred_tax", {})
    taxes["losses_carried_forward"] = year.tax_losses
    if stated.deferred_tax.net_assets is not None:
        taxes["net_assets"] = stated.deferred_tax.net_assets + year.book_equity
    if year.symmetric_adjustment is not None:
        scr["symmetric_adjustment"] = year.symmetric_adjustment


def losses_outside_funds(study: Study) -> float:
    """Return the tax losses that [scr] states beyond those that the funds carry, which the plan never uses."""
    of_funds = sum(fund.brought_forward.tax_losses for fund in study.funds.values())
    return max((study.settings.of(ScrKeys).deferred_tax.losses_carried_forward or 0.0) - of_funds, 0.0)


def position(study: Study, workers: Workers) -> Mapping[str, Any]:
    """Return the headline figures of the solvency position, under the rules in force at the study's date."""
    names, today = study.settings.of(ScrKeys).rules, in_force(study.settings.valuation.date)
    rules = names[0] if names and today not in names else today
    assessed = assess_study(study, workers, rules)
    error = assessed.linearised().table().loc["coverage", "half_width_95"]
    return {
        "rules": rules,
        "book_equity": assessed.position.bridge["book_equity"],
        **headline_figures(assessed.position),
        "coverage_half_width_95": error,
        "symmetric_adjustment": assessed.context.keys.symmetric_adjustment,
    }
