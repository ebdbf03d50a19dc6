"""This analysis explains the TVOG: where it comes from, what moves it, and how it runs off."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import partial
from operator import call
from typing import Any

import pandas as pd

from alm.assembly.moved_scenarios import side_scenarios
from alm.assembly.study import Study
from alm.errors import InputError, Problem
from alm.running.workers import Workers
from alm.studies.common.closing import on_first_scenarios
from alm.studies.common.option_names import Option
from alm.studies.common.options import by_option, option_jobs, option_runs, options_of, regrouped_funds
from alm.studies.tvog import diagnostics, headline, splits
from alm.studies.tvog.hedges import hedge_jobs, worth_of_hedges
from alm.studies.tvog.key_rates import key_rate_jobs, key_rates
from alm.studies.tvog.keys import TvogKeys
from alm.studies.tvog.rate_shocks import rate_shock_jobs, rate_shocks
from alm.studies.tvog.runs import SideRuns
from alm.studies.tvog.sensitivities import sensitivities, sensitivity_jobs
from alm.studies.tvog.target import searches, to_target
from alm.studies.tvog.vega import vega_jobs, vegas, volatility_bumps
from alm.valuation.case import Case
from alm.valuation.cautions import scenario_warnings
from alm.valuation.closing import at_final_count
from alm.valuation.closing_run import ClosingRun
from alm.valuation.runner import Progress
from liabilities.annuity_book import WITHOUT_PROFITS

_LARGE_LEAKAGE = 0.1  # of the TVOG


@dataclass(frozen=True, eq=False, repr=False)
class TimeValue:
    """The result of `alm.tvog`. Its tables are in euros and decimals, and docs/tvog.md describes each column.

    Attributes:
        market_value: The assets at date 0.
        count, side_count: The number of scenarios of the closing, and of the runs that vary it.
        summary: The steps from the BE without options, through intrinsic value and TVOG, to the BE.
        by_product, by_guarantee, by_option, by_factor: The TVOG split in four ways.
        option_runs: The TVOG with each set of options switched on.
        sensitivities: The TVOG at other rate levels, volatilities and guaranteed rates.
        run_off: The TVOG that remains at each date.
        closed_form, cliquet, diagnostics: Benchmarks in closed form, reference values and moneyness.
        target: The spread, or the change of loading, that gives a target BE.
        notes, warnings: What was left out or simplified, and what the reader of these figures should know.
        key_rates: The key-rate durations of the assets, the BE and the TVOG. Empty without `tvog.key_rates`.
        vega, vega_totals, vega_model: The vega of each swaption, its sums, and the TVOG of the model under which it
            is taken. Empty without `tvog.vega`.
        rate_shocks: The TVOG under the standard formula's rate shocks. Empty without `tvog.rate_shocks`.
        hedges: What the hedges are worth to policyholders and to shareholders, against cash. Empty without hedges.
    """

    market_value: float
    count: int
    side_count: int
    summary: pd.DataFrame
    by_product: pd.DataFrame
    by_guarantee: pd.DataFrame
    by_option: pd.DataFrame
    option_runs: pd.DataFrame
    by_factor: pd.DataFrame
    sensitivities: pd.DataFrame
    run_off: pd.DataFrame
    closed_form: pd.DataFrame
    diagnostics: pd.DataFrame
    cliquet: pd.DataFrame
    target: pd.DataFrame
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    key_rates: pd.DataFrame = field(default_factory=pd.DataFrame)
    vega: pd.DataFrame = field(default_factory=pd.DataFrame)
    vega_totals: pd.DataFrame = field(default_factory=pd.DataFrame)
    vega_model: pd.DataFrame = field(default_factory=pd.DataFrame)
    rate_shocks: pd.DataFrame = field(default_factory=pd.DataFrame)
    hedges: pd.DataFrame = field(default_factory=pd.DataFrame)

    def __repr__(self) -> str:
        return self.summary.to_string(float_format="{:,.0f}".format)


TABLES = tuple(each.name for each in fields(TimeValue) if each.type is pd.DataFrame)
OPTIONAL_TABLES = ("key_rates", "vega", "vega_totals", "vega_model", "rate_shocks", "hedges")


def _warnings(study: Study, summary: pd.DataFrame, side: SideRuns, closing: ClosingRun) -> tuple[str, ...]:
    found = list(scenario_warnings(study, side.case.source.units, closing.validation, closing.choice))
    tvog, leakage = (summary["value"][name] for name in ("tvog", "leakage"))
    if abs(leakage) > _LARGE_LEAKAGE * abs(tvog) + 1e-9 * study.insurer.market_value:
        found.append(
            f"the leakage, {leakage:,.0f}, is more than {_LARGE_LEAKAGE:.0%} of the TVOG, {tvog:,.0f}: the "
            "scenarios are too few, or unsound"
        )
    return tuple(found)


def _remarks(study: Study) -> list[str]:
    remarks = []
    if study.levels.banded:
        remarks.append("guaranteed rates are many, so each level is a band of 0.5% named by its lower end")
    if any(fund.has_unit_linked for fund in study.funds.values()):
        remarks.append(
            "unit-linked reserves count with their contract's product and guarantee, and the time value of "
            "death floors is in what remains with all options off. The closed forms, reference values and moneyness "
            "leave the units out"
        )
    if any(fund.cohorts.has_premiums for fund in study.funds.values()):
        remarks.append("the cliquet benchmark, the reserves and the wealth leave future premiums out")
    held = {line for fund in study.funds.values() for line in fund.other_contracts}
    if held:
        remarks.append(
            "an annuity's guaranteed rate is its technical rate, which stays when guaranteed rates are moved, "
            "since it sets the annuity's amount and reserve"
        )
    if WITHOUT_PROFITS in held:
        remarks.append(
            "annuities without profits hold no option, so the Bachelier and cliquet benchmarks leave them out"
        )
    if "conversion" in options_of(study.funds):
        remarks.append(
            "without the conversion guarantee, the share taken as an annuity ignores rates, and no annuity is bought "
            "for less than its reserve. The cliquet benchmark pays retirement savings as capital at their term"
        )
    if len(study.funds) > 1:
        remarks.append(
            "each change applies to all funds at once, and only the split by product tells them apart"
        )
    return remarks


def option_order(study: Study) -> list[Option]:
    """Return the study's options in the order of `tvog.order`. Raise InputError if it lists one too many."""
    given, options = study.settings.of(TvogKeys).order, options_of(study.funds)
    if "conversion" in given and "conversion" not in options:
        message = "no product has retirement keys, so there is no conversion guarantee"
        raise InputError(Problem(study.path.name, message, key="tvog.order", value="conversion"))
    return list(dict.fromkeys([*given, *options]))


def _results(side: SideRuns, jobs: Sequence[Callable[[], Any]], progress: Progress | None) -> list[Any]:
    """Do all the side runs together, so that no core waits between two parts of the analysis."""
    found = []
    for result in side.workers.runs(call, jobs, side.case.load(2)):
        found.append(result)
        if progress:
            progress(len(found), len(jobs))
    return found


def explain_tvog(study: Study, workers: Workers, progress: Progress | None) -> TimeValue:
    order = option_order(study)
    study = at_final_count(study, workers)
    insurer = study.levels.insurer.changed(keeps_accounts=False, records_run_off=True)
    closing = ClosingRun.of(study, insurer, workers, None)
    case = Case.of(study, side_scenarios(study, study.settings.of(TvogKeys).count))
    side = SideRuns(study, replace(case, estimator=closing.choice.name), workers)
    base = on_first_scenarios(closing, side.case, workers)
    without = regrouped_funds(study)
    static_lapses = replace(side.case, funds=without["dynamic_lapses",])
    options, levers = option_jobs(side.case, without, workers), searches(side, base)
    # The split by factor and each search are about ten projections in a row, so they start first.
    long_jobs: list[Callable[[], Any]] = [partial(splits.by_factor, side), *levers]
    bumps, shocked = volatility_bumps(side), rate_shock_jobs(side)
    rate_jobs = [*key_rate_jobs(side), *vega_jobs(side, bumps), *shocked.values()]
    jobs = [*long_jobs, *options.values(), *rate_jobs, *hedge_jobs(side), *sensitivity_jobs(side)]
    results = iter(_results(side, jobs, progress))
    by_factor, solutions = next(results), [next(results) for _ in levers]
    runs = option_runs({on: next(results) for on in options}, base, options_of(study.funds))
    each_off: dict[str, float] = {
        option: runs[frozenset(order) - {option}].certainty_equivalent
        for option in ("guarantee", "conversion")
        if option in order
    }
    summary = headline.summary(closing, runs[frozenset()].certainty_equivalent, each_off)
    durations, vega = key_rates(side, summary, results), vegas(base, bumps, results)
    under_shocks = rate_shocks(side, base, closing, shocked, results)
    hedges = worth_of_hedges(side, base, results)
    return TimeValue(
        market_value=study.insurer.market_value,
        count=closing.independent_units.size,
        side_count=side.case.source.units.size,
        summary=summary,
        by_product=headline.split(closing, "product"),
        by_guarantee=headline.split(closing, "guaranteed_rate"),
        by_option=by_option(runs, order),
        option_runs=splits.option_coalitions(side, runs),
        by_factor=by_factor,
        sensitivities=sensitivities(side, base, closing, results),
        run_off=headline.run_off(closing),
        closed_form=diagnostics.closed_form(side),
        diagnostics=diagnostics.diagnostics(side, static_lapses, closing.outcome, closing.independent_units),
        cliquet=diagnostics.cliquet(side, static_lapses),
        target=to_target(side, solutions),
        notes=(*side.left_out, *_remarks(study)),
        warnings=_warnings(study, summary, side, closing),
        key_rates=durations,
        vega=vega.by_swaption,
        vega_totals=vega.totals,
        vega_model=vega.model,
        rate_shocks=under_shocks,
        hedges=hedges,
    )
