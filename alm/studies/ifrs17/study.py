"""A study's IFRS 17 accounts. Each fund is one group of mutualised contracts."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, get_args

import numpy as np
import pandas as pd

from alm.assembly import shocks
from alm.assembly.curve_basis import CurveBasis
from alm.assembly.hedge_prices import hedges_of
from alm.assembly.moved_scenarios import Rebased
from alm.assembly.study import Study
from alm.errors import InputError, Problem
from alm.projection.consolidation import Insurer
from alm.projection.fund import Fund
from alm.running.workers import Workers
from alm.studies.common.closing import Closing
from alm.studies.ifrs17.group import Group
from alm.studies.ifrs17.keys import Ifrs17Keys, TvogChanges
from alm.studies.ifrs17.regression import FEWEST_SCENARIOS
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
from liabilities.annuity_book import WITHOUT_PROFITS
from model_points.layers import UNIT_LINKED

_NEGLIGIBLE = 1e-6  # of the assets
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
    if keys.scenario and any(hedges_of(fund) for fund in study.funds.values()):
        why = "forecasts along a scenario would lose the time value of the hedges; expected 0, the central scenario"
        yield about("ifrs17.scenario", why, keys.scenario)
    if keys.future_tvog == "regression" and count < FEWEST_SCENARIOS:
        why = f'the regression needs {FEWEST_SCENARIOS:,} scenarios, and there are {count:,}; take more, or "driver"'
        yield about("ifrs17.future_tvog", why)


def _on_ifrs_basis(study: Study, case: Case, name: str) -> Case:
    """Return the case of one fund, on the IFRS 17 curve and without surplus funds, which only Solvency II has."""
    case = replace(
        case,
        funds={name: replace(case.funds[name], surplus_funds=0.0)},
        fund_inputs={name: case.fund_inputs[name]},
    )
    premium, basis = study.settings.of(Ifrs17Keys).illiquidity_premium, study.basis
    if premium is None or premium == basis.adjustment:
        return case
    assert basis.basic
    return shocks.with_discounting(case, CurveBasis.adjusted(basis.basic, premium, basis.tail).curve)


def _group(closing: Closing, name: str, workers: Workers) -> tuple[Group, Insurer]:
    """Project one fund. The estimator is not yet applied to the group's run."""
    study = closing.study
    keys, case = study.settings.of(Ifrs17Keys), _on_ifrs_basis(study, closing.case(), name)
    insurer = case.insurer.changed(records_run_off=True)
    forecasts = insurer.project(case.central)
    run = project_all(insurer, case.source, forecasts, workers, None)
    if keys.scenario:
        source = Rebased(study.raw_scenarios, study.curve, case.curve)
        path = source.block(keys.scenario - 1, keys.scenario, terms_to_continue(insurer.maturities))
        forecasts = insurer.project(continuations(path, insurer.maturities))
    return Group(keys, insurer.own_funds, run, forecasts, _life_scr(closing, name, workers)), insurer


def _life_scr(closing: Closing, name: str, workers: Workers) -> float:
    """Return one fund's life SCR. A risk adjustment that is a share of the BE needs it only for its confidence
    level, so the accounts then do without it if it cannot be computed."""
    study, scr = closing.study, closing.study.settings.of(ScrKeys)
    try:
        few = _on_ifrs_basis(study, closing.case(scr.count), name)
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
    deterministic = group.forecasts.products.best_estimate[:, 0]
    risks = measurements.risk_adjustment[0] * (euros + unit_linked) / (euros + unit_linked).sum()
    for name, held, mean, central, risk in zip(
        fund.cohorts.products, assets, best_estimates, deterministic, risks, strict=True
    ):
        row = {"underlying_items": held, "deterministic": central, "tvog": mean - central}
        yield name, row | _margin(held, mean, risk)


def _summed(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Add up the funds' tables by year. A fund that has ended counts for nothing."""
    return pd.concat(frames).groupby("year").sum()


def _volatility(modes: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Return the standard deviation of the yearly changes, without the last year, which holds the horizon's payout."""
    columns = ["result", "comprehensive_income"]
    spread = {mode: frame[columns].iloc[1:-1].diff().std() for mode, frame in modes.items()}
    return pd.DataFrame(spread).T.rename_axis("tvog_changes").astype("Float64")


def _warnings(study: Study, tvog: pd.DataFrame, volatility: pd.DataFrame) -> Iterator[str]:
    keys = study.settings.of(Ifrs17Keys)
    if keys.release == "profits":
        yield "IFRS 17 does not allow a release of the CSM by future profits"
    if keys.tvog_changes != "csm":
        yield f'ifrs17.tvog_changes = "{keys.tvog_changes}" is for comparison; IFRS 17 has "csm"'
    others = [fund.other_contracts.get(WITHOUT_PROFITS) for fund in study.funds.values()]
    if reserves := sum(contracts.reserves.sum() for contracts in others if contracts):
        yield (
            f"annuities without profits hold {reserves / study.insurer.reserves:.1%} of the reserves. IFRS 17 puts "
            "them under the general model (B101), which is not covered: they are measured here with the rest of "
            "their fund, so changes in rates move their CSM, and not the finance result"
        )
    if keys.future_tvog == "driver":
        return
    worst, least = tvog["regression_standard_error"].max(), _NEGLIGIBLE * study.insurer.market_value
    if worst > max(0.25 * abs(tvog["driver"][0]), least):
        yield f"the regression's standard error reaches {worst:,.0f}, over a quarter of the TVOG; take more scenarios"
    if pd.notna(shown := volatility["result"]["pnl"]) and worst > least:
        noise = np.sqrt(np.square(tvog["regression_noise"].iloc[2:-1]).mean())
        if noise > shown / 2:
            yield (
                f"the regression's own noise, {noise:,.0f}, is much of the result's volatility under pnl, "
                f"{shown:,.0f}; take more scenarios" + ", or choose an ifrs17.scenario" * (not keys.scenario)
            )


def study_ifrs17(study: Study, workers: Workers, progress: Progress | None) -> Ifrs17:
    names, closing = list(study.insurer.funds), Closing(study, workers)
    study = closing.study
    check_ifrs17(study, study.raw_scenarios.units.size)
    keys, independent_units, opening = study.settings.of(Ifrs17Keys), study.raw_scenarios.units, {}
    products: dict[tuple[str, str], dict[str, float]] = {}
    all_measurements, time_values, groups = [], [], {}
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
        time_values.append(group.time_values())
        measured = group.measurements(time_values[-1][keys.future_tvog].to_numpy())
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
    chosen, tvog = modes[keys.tvog_changes], _summed(time_values)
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
        warnings=(*_warnings(study, tvog, volatility), *closing.warnings(independent_units)),
    )
