"""A study's IFRS 17 accounts. Each fund is one group of mutualised contracts."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, get_args

import numpy as np
import pandas as pd

from alm.assembly.hedge_prices import hedges_of
from alm.assembly.study import Study
from alm.errors import InputError, ModelError, Problem
from alm.projection.consolidation import Insurer
from alm.projection.fund import Fund
from alm.rolling.paths import stated_path
from alm.running.workers import Workers
from alm.studies.common.closing import Closing
from alm.studies.ifrs17.basis import followed_path, numbered_scenario, on_ifrs_basis, study_to_roll
from alm.studies.ifrs17.cautions import accounting_warnings, estimate_warnings
from alm.studies.ifrs17.group import Group
from alm.studies.ifrs17.keys import Ifrs17Keys, TvogChanges
from alm.studies.ifrs17.regression import FEWEST_SCENARIOS
from alm.studies.ifrs17.revaluation import (
    REVALUATION_COLUMNS,
    CommonDraws,
    LaterDate,
    LaterDates,
    spliced_forecasts,
)
from alm.studies.ifrs17.risk_adjustment import confidence_level, life_requirement
from alm.studies.ifrs17.statements import BALANCE_SHEET, INCOME, ROLL_FORWARD, Measurements, statements
from alm.studies.scr.keys import ScrKeys
from alm.studies.scr.rules import Formula, formula, in_force
from alm.tables.reading import Reading
from alm.valuation.case import Case
from alm.valuation.estimator import Sample, estimator_for
from alm.valuation.runner import Progress, project_all
from alm.valuation.tables import figure, table
from esg.continuations import continuations, terms_to_continue
from esg.estimates import estimate
from esg.scenarios import rolled
from model_points.layers import UNIT_LINKED

_CHECKED_PARTS = 5  # into which the horizon is cut, to check a regression
TABLES = ("groups", "products", "balance_sheet", "income", "csm", "tvog", "modes", "volatility")


@dataclass(frozen=True, eq=False, repr=False)
class Ifrs17:
    """The result of `alm.ifrs17`: the IFRS 17 accounts, in euros and before tax. docs/ifrs17.md describes each
    column.

    Attributes:
        count: The number of scenarios.
        groups, products: The measurement at date 0, by fund and by product.
        balance_sheet, income, csm: The balance sheet, the income statement and the CSM's roll-forward, by year.
        tvog: The TVOG at each date, with its release and its adjustment.
        modes, volatility: The results under each treatment of the TVOG's changes, and their volatility.
        warnings: What the reader of these figures should know.
    """

    count: int
    groups: pd.DataFrame
    products: pd.DataFrame
    balance_sheet: pd.DataFrame
    income: pd.DataFrame
    csm: pd.DataFrame
    tvog: pd.DataFrame
    modes: pd.DataFrame
    volatility: pd.DataFrame
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return self.groups.T.to_string(float_format="{:,.2f}".format)


def check_ifrs17(study: Study, count: int) -> None:
    """Raise InputError for all that the analysis would refuse on `count` scenarios."""
    reading = Reading(study.path, list(_problems(study, count)))
    if study.settings.of(Ifrs17Keys).risk_adjustment != "share":
        reading.attempt(_scr_parameters, study)
    if path := study.settings.of(Ifrs17Keys).path:
        reading.attempt(stated_path, study, path, "ifrs17.path")
    if reading.problems:
        raise InputError(reading.problems)


def _scr_parameters(study: Study) -> Formula:
    """Return the standard formula in force, with the study's own changes to it."""
    rules = in_force(study.settings.valuation.date)
    return formula(rules, study.settings.of(ScrKeys).parameters.get(rules, {}), Reading(study.path))


def _problems(study: Study, count: int) -> Iterator[Problem]:
    keys, about = study.settings.of(Ifrs17Keys), Reading(study.path).about
    if keys.illiquidity_premium is not None and study.basis.basic is None:
        yield about(
            "ifrs17.illiquidity_premium",
            "it is added to the basic curve, which the file of [curve] does not tell from its VA",
        )
    if keys.scenario > count:
        yield about(
            "ifrs17.scenario", f"expected 0 for the central scenario, or 1 to {count:,}", keys.scenario
        )
    if keys.scenario and study.generation is None:
        yield about(
            "ifrs17.scenario",
            "it needs the generator, for whole curves at each date; expected 0",
            keys.scenario,
        )
    if keys.path and study.generation is None:
        yield about(
            "ifrs17.path", "it needs the generator, since imported scenarios cannot be rolled forward"
        )
    if keys.future_tvog == "regression" and count < FEWEST_SCENARIOS:
        why = f'the regression needs {FEWEST_SCENARIOS:,} scenarios, and there are {count:,}; take more, or "driver"'
        yield about("ifrs17.future_tvog", why)


def _dates_to_revalue(keys: Ifrs17Keys, years: int) -> Collection[int]:
    """A regression is checked against the revaluation at a few dates, and the driver at none."""
    if keys.future_tvog == "regression":
        return {years * part // _CHECKED_PARTS for part in range(_CHECKED_PARTS)}
    return range(years if keys.future_tvog == "revaluation" else 0)


def _later_dates(
    study: Study, case: Case, with_forecasts: bool, workers: Workers
) -> tuple[Mapping[int, LaterDate], str]:
    """Return what the fund's rolled studies give, or else the reason why it cannot be revalued."""
    keys = study.settings.of(Ifrs17Keys)
    dates = _dates_to_revalue(keys, case.insurer.years)
    if study.generation is None:
        return {}, "imported scenarios start at the valuation date alone"
    if not (dates or with_forecasts):
        return {}, ""
    work = LaterDates(CommonDraws.of(study, keys.count), dates, with_forecasts, workers)
    try:
        return work.along(study_to_roll(study, case), followed_path(study, case)), ""
    except (InputError, ModelError) as error:
        if with_forecasts:  # which nothing else can give
            raise
        return {}, f"rolling it forward fails with: {str(error).splitlines()[0]}"


def _group(closing: Closing, name: str, workers: Workers) -> tuple[Group, Insurer]:
    """Project one fund. The estimator is not yet applied to the group's run."""
    study = closing.study
    keys, case = study.settings.of(Ifrs17Keys), on_ifrs_basis(study, closing.case(), name)
    insurer = case.insurer.changed(records_run_off=True)
    central = insurer.project(case.central)
    run = project_all(insurer, case.source, central, workers, None)
    # Continuing a path on its forward rates is quicker than rolling. But it would lose the time value of hedges,
    # and it cannot continue credit that a stated path leaves on its forwards.
    leaves_central = bool(keys.scenario or keys.path)
    from_rolls = leaves_central and bool(hedges_of(case.funds[name]) or (keys.path and case.drivers.credit))
    later, not_revalued = _later_dates(study, case, from_rolls, workers)
    if from_rolls:
        path = followed_path(study, case)
        forecasts = spliced_forecasts(
            insurer.project(replace(path, deflator=rolled(path.prices))).lines, later
        )
    elif leaves_central:
        terms = terms_to_continue(insurer.maturities)
        path = followed_path(study, case) if keys.path else numbered_scenario(study, case, terms)
        forecasts = insurer.project(continuations(path, insurer.maturities)).lines
    else:
        forecasts = central.lines
    requirement = _life_scr(closing, name, workers)
    return Group(
        keys, insurer.own_funds, run, case.source.units, central, forecasts, requirement, later, not_revalued
    ), insurer


def _life_scr(closing: Closing, name: str, workers: Workers) -> float:
    """Return one fund's life SCR. A risk adjustment that is a share of the BE needs it only for its confidence
    level, so the accounts then do without it if it cannot be computed."""
    study, scr = closing.study, closing.study.settings.of(ScrKeys)
    try:
        few = on_ifrs_basis(study, closing.case(scr.count), name)
        return life_requirement(few, _scr_parameters(study), workers, scr.mass_lapse_fixed_costs)
    except InputError:
        if study.settings.of(Ifrs17Keys).risk_adjustment != "share":
            raise
        return 0.0


def _margin(assets: float, best_estimate: float, risk: float) -> dict[str, float]:
    margin = assets - best_estimate - risk
    return {
        "risk_adjustment": risk,
        "fulfilment": best_estimate + risk,
        "csm": max(margin, 0.0),
        "loss_component": max(-margin, 0.0),
    }


def _opening(group: Group, measurements: Measurements, independent_units: np.ndarray) -> dict[str, Any]:
    paths = group.run.paths
    assets, risk = measurements.assets[0] - measurements.own_funds, measurements.risk_adjustment[0]
    return {
        "underlying_items": assets,
        "deterministic": measurements.deterministic[0],
        **figure(paths.best_estimate - measurements.deterministic[0], independent_units, "tvog"),
        **_margin(assets, measurements.deterministic[0] + measurements.tvog[0], risk),
        "leakage": float((assets - paths.best_estimate - paths.vif).mean()),
        "confidence_level": confidence_level(risk, group.requirement),
    }


def _products(group: Group, measurements: Measurements, fund: Fund) -> Iterator[tuple[str, dict[str, float]]]:
    """Measure each product at date 0. Its underlying items are its unit-linked assets, and its share of the euro
    fund by reserves."""
    unit_linked = fund.cohorts.opening_reserves(UNIT_LINKED)
    euros = fund.product_reserves - unit_linked
    euro_fund = measurements.assets[0] - measurements.own_funds - unit_linked.sum()
    weights = euros if euros.sum() else unit_linked
    assets = unit_linked + euro_fund * weights / weights.sum()
    best_estimates = group.run.products.best_estimate.mean(axis=1)
    deterministic = group.central.products.best_estimate[:, 0]
    risks = measurements.risk_adjustment[0] * (euros + unit_linked) / (euros + unit_linked).sum()
    for name, held, mean, central, risk in zip(
        fund.cohorts.products, assets, best_estimates, deterministic, risks, strict=True
    ):
        row = {"underlying_items": held, "deterministic": central, "tvog": mean - central}
        yield name, row | _margin(held, mean, risk)


def _summed(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Add up the funds' tables by year. A fund that has ended counts for nothing."""
    return pd.concat(frames).groupby("year").sum()


def _estimates(time_values: list[pd.DataFrame], methods: list[str]) -> pd.DataFrame:
    """Add up the funds' estimates of the TVOG. Beside revalued funds, any other counts with its driver."""
    if "revaluation" not in methods:
        return _summed(time_values).drop(columns=REVALUATION_COLUMNS, errors="ignore")
    return _summed(
        [
            frame if method == "revaluation" else frame.assign(revaluation=frame["driver"])
            for frame, method in zip(time_values, methods, strict=True)
        ]
    )


def _volatility(modes: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Return the standard deviation of the yearly changes, without the last year, which holds the horizon's payout."""
    columns = ["result", "comprehensive_income"]
    spread = {mode: frame[columns].iloc[1:-1].diff().std() for mode, frame in modes.items()}
    return pd.DataFrame(spread).T.rename_axis("tvog_changes").astype("Float64")


def study_ifrs17(study: Study, workers: Workers, progress: Progress | None) -> Ifrs17:
    names, closing = list(study.insurer.funds), Closing(study, workers)
    study = closing.study
    check_ifrs17(study, study.raw_scenarios.units.size)
    keys, independent_units, opening = study.settings.of(Ifrs17Keys), study.raw_scenarios.units, {}
    products: dict[tuple[str, str], dict[str, float]] = {}
    all_measurements, time_values, groups = [], [], {}
    cautions: list[str] = []
    for done, name in enumerate(names, 1):
        groups[name] = _group(closing, name, workers)
        if progress:
            progress(done, len(names))
    # The same control variates serve all funds, as in the closing, so that they add up to its BE. Any other
    # estimator takes each fund alone.
    sample = Sample.of(
        [plain.run for plain, _ in groups.values()], independent_units, study.insurer.market_value
    )
    estimator = closing.estimator.name
    for name, (plain, insurer) in groups.items():
        if estimator != "controlled":
            sample = Sample.of([plain.run], independent_units, insurer.market_value)
        group = replace(plain, run=estimator_for(estimator, sample).on(plain.run, insurer))
        controlled = estimator_for("controlled", sample).outflows(plain.run.paths.best_estimate)
        time_values.append(group.time_values(estimate(controlled, independent_units)))
        measured = group.measurements(time_values[-1][group.method].to_numpy())
        cautions += estimate_warnings(name, group, time_values[-1], insurer.market_value)
        all_measurements.append(measured)
        opening[name or "all"] = _opening(group, measured, independent_units)
        for product, row in _products(group, measured, insurer.funds[name]):
            products[name or "all", product] = row
    modes = {
        mode: _summed(
            [statements(measured, keys.release, mode, keys.book_yield) for measured in all_measurements]
        )
        for mode in get_args(TvogChanges)
    }
    chosen, tvog = (
        modes[keys.tvog_changes],
        _estimates(time_values, [group.method for group, _ in groups.values()]),
    )
    volatility = _volatility(modes)
    compared = {
        mode: frame.loc[1:, ["result", "comprehensive_income", "csm", "oci"]] for mode, frame in modes.items()
    }
    return Ifrs17(
        count=independent_units.size,
        groups=table(opening, "group"),
        products=table(products, "group", "product"),
        balance_sheet=chosen[list(BALANCE_SHEET)],
        income=chosen.loc[1:, list(INCOME)],
        csm=chosen.loc[1:, list(ROLL_FORWARD)],
        tvog=tvog.drop(columns="regression_noise", errors="ignore").join(
            chosen[["tvog_release", "tvog_adjustment"]]
        ),
        modes=pd.concat(compared, names=["tvog_changes"]),
        volatility=volatility,
        warnings=(
            *cautions,
            *accounting_warnings(study, tvog, volatility),
            *closing.warnings(independent_units),
        ),
    )
