"""What the old closing expected of the time up to the new one, on the certainty-equivalent scenario."""

import calendar
import datetime
import math
from collections import Counter

import numpy as np
import pandas as pd

from alm.assembly.study import Study
from alm.projection.loop import advance
from alm.projection.state import State
from alm.studies.movement.amounts import Amounts
from alm.studies.movement.keys import Actual
from alm.studies.movement.study import FIGURES
from alm.valuation.figures import Figures
from alm.valuation.tables import table
from assets.market import Market, MarketYear

# The flows of the best estimate that make up each figure of `Actual`.
_FLOWS = {
    "deaths": ("deaths", "death_floors"),
    "surrenders": ("surrenders", "partial_surrenders"),
    "expenses": ("administration", "commissions"),
}


def years_between(start: datetime.date, end: datetime.date) -> float:
    """Count in months, so that from one quarter end to the next is exactly a quarter of a year."""
    if (start.month, start.day) == (end.month, end.day):
        return float(end.year - start.year)

    def months(date: datetime.date) -> float:
        return 12 * date.year + date.month + date.day / calendar.monthrange(date.year, date.month)[1]

    return (months(end) - months(start)) / 12


def whole_years(years: float) -> dict[int, float]:
    """Return the whole years on either side of `years`, with the weights that interpolate between them."""
    whole = math.floor(years)
    part = years - whole
    return {whole: 1 - part, whole + 1: part} if part else {whole: 1.0}


def _certainty_equivalent(study: Study) -> Amounts:
    insurer = study.insurer.changed(keeps_accounts=False, records_breakdowns=False)
    outcome = insurer.project(study.central)
    figures = Figures.of(insurer, outcome, outcome)
    return Amounts({name: float(getattr(figures, name)[0]) for name in FIGURES if name != "tvog"})


def unwinding_and_flows(study: Study, rolled: Study, years: int) -> tuple[Amounts, Amounts]:
    """Split the move of the certainty-equivalent figures into their interest, and the flows with theirs.

    Book own funds and surplus funds earn no interest of their own. The VIF is what shareholders get beyond the first,
    and the BE what policyholders get beyond the second, so these two take that interest.
    """
    if years == 0:
        return Amounts(), Amounts()
    before = _certainty_equivalent(study)
    earning = {name: before[name] for name in ("market_value", "leakage", "unallocated_leakage")} | {
        "best_estimate": before["best_estimate"] + before["surplus_funds"],
        "vif": before["vif"] + before["own_funds"],
    }
    unwinding = Amounts(earning) * (1 / float(study.curve.price(years)) - 1)
    return unwinding, _certainty_equivalent(rolled) - before - unwinding


def _expected_figures(study: Study, years: float) -> dict[str, float]:
    """Add up the funds' flows over `years`, the last one pro rata. The credited rate is weighted by reserves."""
    totals: Counter[str] = Counter()
    central = study.central
    for fund in study.funds.values():
        state = State(fund, Market.at(central, 0))
        for date in range(math.ceil(years)):
            reserves = float(state.euro_reserves[0])
            year = advance(state, MarketYear(Market.at(central, date), Market.at(central, date + 1)))
            amounts = {
                name: sum(float(np.sum(flow.amount)) for flow in year.flows if flow.name in flows)
                for name, flows in _FLOWS.items()
            }
            amounts |= {
                "income": float(year.financial_income[0]),
                "reserves": reserves,
                "interest": reserves * float(state.average_rate[0]),
            }
            totals.update({name: min(years - date, 1) * amount for name, amount in amounts.items()})
    rate = totals["interest"] / totals["reserves"] if totals["reserves"] else 0.0
    return {name: float(totals[name]) for name in (*_FLOWS, "income")} | {"credited_rate": rate}


def actual_against_expected(study: Study, years: float, actual: Actual) -> pd.DataFrame:
    """Tabulate what `study` expected of the next `years`, beside the actual figures that are given."""
    rows = {}
    for name, expected in _expected_figures(study, years).items():
        given = getattr(actual, name)
        rows[name] = {
            "expected": expected,
            "actual": given,
            "difference": None if given is None else given - expected,
            "actual_over_expected": given / expected if given is not None and expected > 0 else None,
        }
    return table(rows, "figure")
