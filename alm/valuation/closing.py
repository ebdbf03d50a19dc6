"""The closing is the valuation of a study on all its scenarios, as `alm run` publishes it."""

import tempfile
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from alm.assembly.study import Study, build_study
from alm.projection.accounts import sections
from alm.projection.consolidation import Insurer
from alm.projection.identities import TOLERANCE
from alm.projection.outcome import Outcome
from alm.running.resources import require_disk
from alm.running.spill import MOST_IN_MEMORY
from alm.running.workers import Workers
from alm.schema.restating import merged
from alm.schema.settings import EstimatorName
from alm.tables.reading import Reading
from alm.valuation import figures, outlook
from alm.valuation.annuities import annuity_rows
from alm.valuation.break_even import pre_break_even
from alm.valuation.case import Case
from alm.valuation.cash_flows import expected_flows, mean_terms
from alm.valuation.cautions import generator_warnings, moment_matching_warnings
from alm.valuation.closing_run import ClosingRun
from alm.valuation.convergence import by_count, doublings, tolerance_warnings
from alm.valuation.datasets import accounts_dataset
from alm.valuation.estimator import Sample, estimator_for
from alm.valuation.estimator_choice import reason_to_withhold
from alm.valuation.horizon import horizon_warnings
from alm.valuation.rows import UNSHOCKED, by_model_point
from alm.valuation.runner import Progress
from alm.valuation.scenario_tests import validation_warnings
from alm.valuation.tables import estimates
from esg.estimates import Estimate, estimate
from esg.historical import premium
from esg.validation import Validation

if TYPE_CHECKING:
    import xarray as xr

_SMALL_FILES = 2 * 2**20
LARGE_LEAKAGE = 0.002  # of the assets; the project's own threshold, since the ACPR publishes none


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """The result of `alm.run`: the figures of a closing, in euros.

    A table of figures has the columns `value`, `standard_error`, `half_width_95` and `certainty_equivalent`. Every
    figure but the leakage follows the `estimator`.

    Attributes:
        market_value, own_funds: The assets at market value and the own funds at book value, at date 0.
        surplus_funds, opening_ppb: The part of the PPB that counts as surplus funds, and the rest of it.
        estimator, adjustments: The estimator that was used, and what it adds to each scenario's BE and VIF.
        accounting_residual: The largest gap in the accounting identity, over all scenarios.
        leakage_in_interval: Whether the leakage is within its 99% interval, or None if it has no interval.
        independent_units: The number of independent groups of scenarios that give the standard errors.
        summary: The BE and its parts, the VIF, the tax, the TVOG and the leakage.
        by_flow, by_product, by_guarantee: The BE by kind of flow, by product and by guaranteed rate.
        by_model_point: The BE of each row of the policy table, if `report.by_model_point` asks for it.
        cash_flows, durations: The expected flows by date, and the durations of assets and liabilities.
        pre_break_even: The shock at which each fund would start to set up a PRE.
        by_support, by_fund, leakage_by_class: The main figures by support and by fund; the leakage by asset class.
        controlled, controlled_withheld: The BE, VIF and TVOG with control variates, or else why they are withheld.
        convergence: The BE on all the scenarios, on their first half, on their first quarter, and so on.
        projection, certainty_equivalent: The accounts as projected, in each scenario and in the central one.
        validation: The tests of the scenarios, before any moment matching.
        outlook, risks, effective_size: The forecasts that historical scenarios give, or None for other scenarios.
        warnings: What the reader of these figures should know.
        by_business, technical_result: The BE by line of business, and the present value of each part of the
            annuities' technical result. Both are None for a study without annuities or retirement savings.

    Examples:
        >>> results = alm.run("my-fund")
        >>> results.summary.loc["best_estimate", ["value", "standard_error"]]
        >>> results.projection.ppb.sel(year=10).median()
    """

    market_value: float
    own_funds: float
    surplus_funds: float
    opening_ppb: float
    estimator: EstimatorName
    adjustments: pd.DataFrame
    accounting_residual: float
    leakage_in_interval: bool | None
    independent_units: int
    summary: pd.DataFrame
    by_flow: pd.DataFrame
    by_product: pd.DataFrame
    by_guarantee: pd.DataFrame
    by_model_point: pd.DataFrame | None
    cash_flows: pd.DataFrame
    durations: pd.DataFrame
    pre_break_even: pd.DataFrame
    by_support: pd.DataFrame
    by_fund: pd.DataFrame
    leakage_by_class: pd.DataFrame
    controlled: pd.DataFrame | None
    controlled_withheld: str | None
    convergence: pd.DataFrame
    projection: "xr.Dataset"
    certainty_equivalent: "xr.Dataset"
    validation: Validation
    outlook: pd.DataFrame | None
    risks: pd.DataFrame | None
    effective_size: float | None
    warnings: tuple[str, ...]
    by_business: pd.DataFrame | None = None
    technical_result: pd.DataFrame | None = None

    @property
    def scenario_count(self) -> int:
        return self.projection.sizes["scenario"]

    @property
    def present_values(self) -> pd.DataFrame:
        """The `best_estimate` and `vif` of each stochastic scenario, before the estimator adjusts them."""
        return self.projection[["best_estimate", "vif"]].to_dataframe()

    def __repr__(self) -> str:
        return self.summary.to_string(float_format="{:,.0f}".format)


def _projected(study: Study) -> Insurer:
    """Return the study's insurer, set to record all that a closing reports."""
    insurer = study.levels.insurer.changed(records_weights=study.is_historical)
    insurer = replace(insurer, controlled=study.settings.valuation.estimator == "controlled")
    return insurer.changed(priced_under=(UNSHOCKED,)) if study.settings.report.by_model_point else insurer


def require_room(study: Study, out: Path | None) -> None:
    """Raise InputError unless the accounts of `scenarios.count` scenarios fit on disk, in the temporary folder, and
    those of `report.paths` scenarios in the output folder."""
    insurer, count = study.insurer, study.settings.scenarios.count
    lines = [line for section in sections(insurer.funds.values()).values() for line in section]
    size = 8 * (len(lines) + 1) * (insurer.years + 1) * count
    needs = {Path(tempfile.gettempdir()): float(size)} if size > MOST_IN_MEMORY else {}
    if out:
        rows = (
            100
            * (study.rows + sum(map(annuity_rows, study.fund_inputs.values())))
            * study.settings.report.by_model_point
        )
        written = size * min((study.settings.report.paths or count) / count, 1)
        needs[out] = needs.get(out, 0) + written + 100 * count + rows + _SMALL_FILES
    require_disk(needs, "take fewer scenarios, or another folder with --out or TMPDIR")


def value_to_tolerance(study: Study, workers: Workers, progress: Progress | None = None) -> Results:
    """Value the study on `scenarios.count` scenarios, or on as many as `scenarios.tolerance` takes."""
    return _valued(study, _projected(study), workers, progress)[0]


def _valued(
    study: Study, insurer: Insurer, workers: Workers, progress: Progress | None
) -> tuple[Results, ClosingRun]:
    if study.settings.scenarios.tolerance is None:
        run = ClosingRun.of(study, insurer, workers, progress)
        return _results(run), run
    run = deque(doublings(study, insurer, workers, progress), maxlen=1).pop()
    results = _results(run)
    width = results.summary.loc["best_estimate", "half_width_95"]
    unmet = tolerance_warnings(study, width, results.scenario_count)
    return replace(results, warnings=(*results.warnings, *unmet)), run


def value_and_share(study: Study, workers: Workers, progress: Progress | None) -> tuple[Results, Study]:
    """Value the study, and share its run with the analyses that follow on these workers. They must take the study
    that is returned, which has the count that any tolerance reached."""
    results, run = _valued(study, _projected(study).changed(records_run_off=True), workers, progress)
    if study.settings.scenarios.tolerance is not None:
        study = _with_count(study, results.scenario_count)
    replace(run, study=study).share(workers)
    return results, study


def at_final_count(study: Study, workers: Workers) -> Study:
    """Return the study with the count that its tolerance reaches, so that an analysis starts from the closing
    itself."""
    if study.settings.scenarios.tolerance is None or ClosingRun.shared(study, workers):
        return study
    inputs = (
        study.insurer,
        study.raw_scenarios,
        study.central,
        study.settings.scenarios,
        study.settings.validation,
        study.settings.valuation.estimator,
    )
    kept = workers.recall(
        inputs, lambda: {"count": np.array(value_to_tolerance(study, workers).scenario_count)}
    )
    return _with_count(study, int(kept["count"]))


def _with_count(study: Study, count: int) -> Study:
    files = [file for file in study.files if file.key == "study"]
    reading = Reading(study.path, files=files, already_read=study.already_read)
    return build_study(
        merged(study.data, {"scenarios": {"count": count}}),
        reading,
        study.rules,
        study.overrides,
        vegas=study.quotes.vegas,
    )


def _results(run: ClosingRun) -> Results:
    study, outcome, plain, central = run.study, run.outcome, run.plain, run.central
    insurer, independent_units = study.insurer, run.independent_units
    withheld = reason_to_withhold(study, run.validation, run.sample)
    residuals = np.r_[central.paths.accounting_residual, outcome.paths.accounting_residual]
    case = Case.of(study)
    flows = expected_flows(case, outcome)
    risks = outlook.risks(outcome, independent_units, insurer.market_value) if study.is_historical else None
    has_annuities = any(inputs.other_lines for inputs in study.fund_inputs.values())
    return Results(
        market_value=insurer.market_value,
        own_funds=insurer.own_funds,
        surplus_funds=insurer.surplus_funds,
        opening_ppb=insurer.ppb - insurer.surplus_funds,
        estimator=run.choice.name,
        adjustments=_adjustments(plain, outcome),
        accounting_residual=float(np.abs(residuals).max()),
        leakage_in_interval=_leakage(run.sample)[1],
        independent_units=int(independent_units.max()) + 1,
        summary=figures.headline(insurer, outcome, central, independent_units),
        by_flow=figures.by_flow(run),
        by_product=figures.by_level(run, "product"),
        by_guarantee=figures.by_level(run, "guaranteed_rate"),
        by_model_point=by_model_point(case, outcome) if study.settings.report.by_model_point else None,
        cash_flows=flows,
        pre_break_even=pre_break_even(insurer),
        durations=mean_terms(flows),
        by_support=figures.by_support(run),
        by_fund=figures.by_fund(run),
        leakage_by_class=figures.leakage_by_class(run),
        controlled=None if withheld else _controlled(run),
        controlled_withheld=withheld,
        convergence=by_count(run.choice.name, run.sample, insurer.surplus_funds),
        projection=accounts_dataset(insurer, plain, np.arange(independent_units.size) + 1),
        certainty_equivalent=accounts_dataset(insurer, central, 0),
        validation=run.validation,
        outlook=outlook.outlook(outcome, independent_units) if study.is_historical else None,
        risks=risks,
        effective_size=effective_size(run),
        warnings=closing_warnings(run),
        by_business=figures.by_level(run, "business") if has_annuities else None,
        technical_result=figures.technical_result(run) if has_annuities else None,
    )


def effective_size(run: ClosingRun) -> float | None:
    """Return how many scenarios the historical measure's weights leave, or None under the risk-neutral measure."""
    if not run.study.is_historical:
        return None
    return float(premium.effective_size(run.outcome.lines["weight"])[outlook.telling_year(run.central)])


def closing_warnings(run: ClosingRun) -> tuple[str, ...]:
    study, size, year = run.study, effective_size(run), outlook.telling_year(run.central)
    leakage, inside = _leakage(run.sample)
    return (
        *generator_warnings(study),
        *(outlook.weight_warnings(size, year, run.independent_units.size) if size else ()),
        *_interval_warnings(leakage, inside),
        *large_leakage_warnings(leakage.value, study.insurer.market_value),
        *moment_matching_warnings(study),
        *validation_warnings(run.validation),
        *run.choice.warnings,
        *horizon_warnings(study),
    )


def _controlled(run: ClosingRun) -> pd.DataFrame:
    """Tabulate the BE, VIF and TVOG with control variates, whatever the study's estimator."""
    estimator = estimator_for("controlled", run.sample)
    best_estimate = estimator.outflows(run.sample.outflows) - run.study.insurer.surplus_funds
    paths = {
        "best_estimate": best_estimate,
        "vif": estimator.results(run.plain.paths.vif),
        "tvog": best_estimate - run.central.paths.best_estimate,
    }
    return estimates(paths, run.independent_units, "figure")


def _adjustments(plain: Outcome, outcome: Outcome) -> pd.DataFrame:
    before, after = plain.paths, outcome.paths
    changes = {"best_estimate": after.best_estimate - before.best_estimate, "vif": after.vif - before.vif}
    return pd.DataFrame(changes, pd.RangeIndex(1, plain.scenario_count + 1, name="scenario"))


def _leakage(sample: Sample) -> tuple[Estimate, bool | None]:
    """Return the leakage, and whether it lies inside its 99% interval, if it has one."""
    leakage = estimate(sample.leakage, sample.independent_units)
    band = leakage.half_width(0.99)
    return leakage, None if band is None else abs(leakage.value) <= band + TOLERANCE * sample.market_value


def _interval_warnings(leakage: Estimate, inside: bool | None) -> Iterator[str]:
    if inside is None:
        yield "the scenarios form a single independent unit, so no figure has a standard error"
    elif not inside:
        yield (
            f"the leakage, {leakage.value:,.0f}, lies outside its 99% interval of ±{leakage.half_width(0.99):,.0f}. "
            "Sound scenarios do this once in a hundred seeds; otherwise they do not reprice the assets"
        )


def large_leakage_warnings(leakage: float, market_value: float) -> Iterator[str]:
    if abs(leakage) > LARGE_LEAKAGE * market_value:
        yield (
            f"the leakage is {leakage / market_value:.2%} of the assets, which is more than "
            f"{LARGE_LEAKAGE:.1%}: the scenarios are too few, or unsound"
        )
