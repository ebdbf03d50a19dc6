"""The business plan: each path is followed year by year, and the insurer is valued at each year end."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from alm.assembly.study import Study
from alm.errors import InputError
from alm.projection.references import zero_rate
from alm.rolling.keys import copied
from alm.rolling.paths import by_year, stated_path
from alm.rolling.roll import last_date
from alm.running.workers import Workers
from alm.studies.common.closing import Closing
from alm.studies.plan import solvency
from alm.studies.plan.accounts import balance_sheet, book_equity
from alm.studies.plan.keys import PlanKeys, PlanPath
from alm.studies.plan.new_business import read_offer
from alm.studies.plan.year import PlanYear, StatedPlan, YearEnd, go_through_year
from alm.tables.reading import Reading
from alm.valuation.case import Case, Valued
from alm.valuation.runner import Progress
from alm.valuation.tables import figure, table

TABLES = ("summary", "markets", "balance_sheet", "income_statement", "equity", "new_business", "solvency")
Rows = dict[str, Mapping[str, Any]]  # one row of each table, by the table's name


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """The result of `alm.plan`. Its tables are in euros, and indexed by path and year; docs/plan.md has the columns.

    Attributes:
        count: The number of scenarios of each valuation.
        summary: The result, credited rate, PPB, BE, VIF, TVOG, own funds, SCR and coverage.
        markets: The rates and returns along each path.
        balance_sheet, income_statement: The French GAAP accounts. Income is positive, and charges are negative.
        equity: The steps from each year's opening book equity to its closing one.
        new_business: Each year's premiums, loadings, acquisition costs and value.
        solvency: The solvency position, module by module. It is empty if `plan.solvency` is false.
        warnings: What the reader of these figures should know.
    """

    count: int
    summary: pd.DataFrame
    markets: pd.DataFrame
    balance_sheet: pd.DataFrame
    income_statement: pd.DataFrame
    equity: pd.DataFrame
    new_business: pd.DataFrame
    solvency: pd.DataFrame
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return self.summary.T.to_string(float_format="{:,.4f}".format)


def _fund_named(study: Study, name: str | None, default: str, key: str, reading: Reading) -> str:
    if name is not None and name not in study.funds:
        names = ", ".join(study.funds)
        message = (
            f"expected one of the funds: {names}" if names else "the study has a single fund; leave this out"
        )
        raise InputError(reading.about(key, message, name))
    return default if name is None else name


def stated_plans(study: Study, reading: Reading | None = None) -> list[StatedPlan]:
    """Return what is stated of each path. Raise InputError for all that the plan refuses before it runs."""
    keys, reading = study.settings.of(PlanKeys), reading or Reading(study.path)
    if keys.years > last_date(study):
        message = f"expected at most {last_date(study)}, since each fund must have a year left to value"
        raise InputError(reading.about("plan.years", message, keys.years))
    payer = _fund_named(study, keys.fund, next(iter(study.funds)), "plan.fund", reading)
    offers = {}
    for name, offer in keys.new_business.items():
        fund = _fund_named(study, offer.fund, payer, f"plan.new_business.{name}.fund", reading)
        offers[name] = read_offer(study, name, offer, fund, reading)
    if keys.solvency:
        solvency.check_solvency(study)

    def stated(name: str, path: PlanPath) -> StatedPlan:
        given = (path.dividends, keys.dividends, [solvency.foreseeable_dividends(study), 0.0])
        dividends = by_year(next(each for each in given if each is not None), keys.years + 1).tolist()
        return StatedPlan(
            name, path, stated_path(study, path, f"plan.paths.{name}"), offers, payer, dividends
        )

    return [stated(name, path) for name, path in (keys.paths or {"central": PlanPath()}).items()]


def _on_fewer_scenarios(study: Study, count: int) -> Study:
    """Return the study on the plan's scenarios, which its SCR takes all of."""
    keys = copied(study.data)
    scenarios = keys.setdefault("scenarios", {})
    scenarios["count"] = min(count, study.settings.scenarios.count)
    for name in ("tolerance", "max_count"):
        scenarios.pop(name, None)
    keys.setdefault("scr", {})["count"] = count
    return study.restated(keys)


class _Valuer:
    """Values the insurer at any year end, and gives its rows of the tables."""

    def __init__(self, keys: PlanKeys, workers: Workers) -> None:
        self._keys, self._workers = keys, workers

    def rows(self, end: YearEnd, year: PlanYear | None = None) -> Rows:
        study, sheet = end.study, end.balance_sheet
        closing = Closing(study, self._workers)
        case = closing.case()
        valued = closing.value(case)
        rows: Rows = {"balance_sheet": sheet}
        summary: dict[str, Any] = {"date": study.settings.valuation.date}
        summary |= {
            "net_result": year.income["net_result"] if year else None,
            "book_equity": book_equity(sheet),
            "credited_rate": year.credited_rate if year else _last_credited_rate(study),
            "lapse_rate": year.lapse_rate if year else None,
            "ppb": sheet["ppb"],
            "market_value": study.insurer.market_value,
            "unrealised_gains": study.insurer.market_value
            - (sheet["total_assets"] - sheet["other_net_assets"]),
        }
        for name in ("best_estimate", "vif", "tvog"):
            summary |= figure(getattr(valued.paths, name), valued.independent_units, name)
        if year:
            rows |= {"income_statement": year.income, "equity": year.equity}
        if year and year.sales:
            rows["new_business"] = self._new_business(year, case, valued)
        if self._keys.solvency:
            rows["solvency"] = position = solvency.position(study, self._workers)
            summary |= {name: position[name] for name in ("eligible_own_funds", "scr", "coverage")}
        return rows | {"summary": summary}

    def _new_business(self, year: PlanYear, case: Case, valued: Valued) -> dict[str, Any]:
        """Value the year end again without the year's contracts, on the same draws and with the same own funds."""
        closed = replace(Case.of(year.end.study.restated(year.closed)), estimator=case.estimator)
        change, units = valued.change_from(closed.value(self._workers)).vif, valued.independent_units
        premiums, loadings, costs = np.sum(
            [(sale.premiums, sale.loadings, sale.acquisition_costs) for sale in year.sales], axis=0
        )
        return {
            "premiums": premiums,
            "vif_change": change.mean(),
            "loadings": loadings,
            "acquisition_costs": 0.0 - costs,
            **figure(change + loadings - costs, units),
            "margin": (change.mean() + loadings - costs) / premiums,
        }


def _last_credited_rate(study: Study) -> float | None:
    rates, reserves = np.array(
        [(fund.average_credited_rate, fund.euro_reserves) for fund in study.funds.values()]
    ).T
    return float(rates @ reserves / reserves.sum()) if reserves.any() else None


def _markets(stated: StatedPlan, date: int) -> dict[str, float | None]:
    path = stated.markets
    returns = {
        f"{name}_return": float(path.index(name)[date, 0] / path.index(name)[date - 1, 0] - 1)
        if date
        else None
        for name in ("equity", "property")
    }
    shift = stated.keys.spread_shift
    return {
        "one_year_rate": float(1 / path.prices[date][0, 0] - 1),
        "ten_year_rate": float(zero_rate(path.prices[date])[0]),
        **returns,
        "spread_shift": float(by_year(shift, date)[-1]) if date and shift is not None else None,
        "mass_lapse": dict(enumerate(stated.keys.mass_lapse, 1)).get(date),
    }


def years_of(study: Study, stated: StatedPlan) -> Iterator[PlanYear]:
    """Go through the years of one path, with no valuation."""
    end = _start(study)
    for _ in range(study.settings.of(PlanKeys).years):
        year = go_through_year(study, end, stated)
        end = year.end
        yield year


def _start(study: Study) -> YearEnd:
    return YearEnd(0, study, balance_sheet(study), dict.fromkeys(study.funds, 1.0))


def study_plan(study: Study, workers: Workers, progress: Progress | None) -> Plan:
    keys, reading = study.settings.of(PlanKeys), Reading(study.path)
    plans, first = stated_plans(study, reading), _on_fewer_scenarios(study, keys.count)
    # Every path is rolled before any is valued, so that a refusal comes at once.
    years = {stated.name: list(years_of(first, stated)) for stated in plans}
    valuer, total = _Valuer(keys, workers), 1 + keys.years * len(plans)
    opening, done = valuer.rows(_start(first)), 1
    tables: dict[str, dict[tuple[str, int], Mapping[str, Any]]] = {name: {} for name in TABLES}
    for stated in plans:
        for date, year in enumerate([None, *years[stated.name]]):
            rows = valuer.rows(year.end, year) if year else opening
            for name, row in (rows | {"markets": _markets(stated, date)}).items():
                tables[name][stated.name, date] = row
            done += bool(year)
            if progress:
                progress(done, total)
        reading.warnings += _later_warnings(first, stated.name, years[stated.name])
    frames = {name: table(rows, "path", "year") for name, rows in tables.items()}
    for name in ("balance_sheet", "income_statement"):  # a line that some years do not have is nil there
        frames[name] = _in_order(frames[name], tables[name]).fillna(0.0).astype(float)
    return Plan(count=first.settings.scenarios.count, **frames, warnings=tuple(reading.warnings))


def _in_order(frame: pd.DataFrame, rows: Mapping[Any, Mapping[str, Any]]) -> pd.DataFrame:
    """Put a line that only later years have after the line that it follows there, and so before its total."""
    order: list[str] = []
    for row in rows.values():
        place = 0
        for name in row:
            if name not in order:
                order.insert(place, name)
            place = order.index(name) + 1
    return frame[order]


def _later_warnings(first: Study, path: str, years: list[PlanYear]) -> Iterator[str]:
    """Give the warnings of the first year end that has any of its own, since they mostly recur."""
    for year in years:
        if new := [warning for warning in year.end.study.warnings if warning not in first.warnings]:
            yield from (f"in year {year.end.date} of the path {path}, {warning}" for warning in new)
            return
