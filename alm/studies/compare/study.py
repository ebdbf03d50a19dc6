"""A comparison values the same funds under several rate models and calibrations."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from alm.assembly.study import Study
from alm.errors import IdentityError, InputError
from alm.running.kept_runs import Arrays
from alm.running.workers import Workers
from alm.schema.report import Report
from alm.schema.ring_fenced import MARKET_KEYS
from alm.studies.compare.grid import Cell, Grid
from alm.studies.compare.spread import spread
from alm.studies.validate.study import validate_study
from alm.valuation.closing import closing_warnings, effective_size
from alm.valuation.closing_run import ClosingRun
from alm.valuation.figures import headline
from alm.valuation.runner import Progress, load_of
from alm.valuation.tables import figure, table
from esg import sampling
from esg.arrays import Floats, Integers
from esg.estimates import Estimate, estimate
from esg.rates import MODELS
from esg.rates.protocol import ExplosionError

# Each figure of a valuation, with the column of its standard error.
FIGURES = {"best_estimate": "standard_error"} | {
    name: f"{name}_standard_error" for name in ("discretionary", "vif", "tvog", "leakage")
}
# Nullable types: what a failed run lacks is missing, and not a NaN.
_COLUMNS = {
    **dict.fromkeys(["model", "family", "instruments"], "string"),
    "shift": "Float64",
    "equity_model": "string",
    "measure": "string",
    "effective_size": "Float64",
    "status": "string",
    **dict.fromkeys([column for pair in FIGURES.items() for column in pair], "Float64"),
    **dict.fromkeys(
        ["difference", "difference_standard_error", "rmse_bp", "relative_squared_error"], "Float64"
    ),
    "converged": "boolean",
    "validation": "string",
    "same_as": "Int64",
    **dict.fromkeys(["label", "message"], "string"),
}


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The result of `alm.compare`: the same funds valued under several models, in euros.

    Attributes:
        runs: A row for each run, from 1, with its figures, its calibration error and its validation.
        spread: How far the best estimates lie apart, by family, by model, by quotes and in all.
        parameters: The fitted parameters of each run.
        smile: The TVOG under both equity models, where the grid has both.
        measures: The BE under both measures, where the grid has both.
        reference: The first run that could be valued, from which the differences are taken.
        shift_convention: Whether a shift keeps the quotes' prices or their volatilities.
        market_value, reserves, own_funds: The funds' totals at date 0.
        warnings: What the reader of these figures should know.
    """

    runs: pd.DataFrame
    spread: pd.DataFrame
    parameters: pd.DataFrame
    smile: pd.DataFrame
    measures: pd.DataFrame
    reference: int | None
    shift_convention: str
    market_value: float
    reserves: float
    own_funds: float
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        shown = self.runs[["label", "status", "validation", "best_estimate", "standard_error"]]
        return shown.to_string(float_format="{:,.0f}".format)


@dataclass(eq=False)
class _Run:
    """The results of one run, as far as it went before any failure."""

    figures: dict[str, Any] = field(default_factory=dict)
    parameters: dict[str, float] = field(default_factory=dict)
    messages: list[str] = field(default_factory=list)
    paths: Floats | None = None


def _run(study: Study, workers: Workers) -> _Run:
    run, stage = _Run(), "calibration failed"
    try:
        assert study.generation
        fit = study.generation.calibration
        heston, premium = study.generation.heston, study.generation.premium
        run.parameters = dict(fit.parameters if fit else study.generation.parameters)
        if heston:
            run.parameters |= {f"heston {name}": value for name, value in vars(heston.model).items()}
        if premium:
            run.parameters["price of risk"] = premium.price
        if fit:
            run.figures = {
                name: getattr(fit, name) for name in ("rmse_bp", "relative_squared_error", "converged")
            }
        stage = "simulation failed"
        # Only the historical measure reads the yearly accounts, for its weights.
        insurer = study.levels.insurer.changed(
            keeps_accounts=study.is_historical, records_weights=study.is_historical
        )
        closing = ClosingRun.of(study, insurer, workers, None)
        summary = headline(study.insurer, closing.outcome, closing.central, closing.independent_units)
    except InputError:
        raise
    except (ArithmeticError, ValueError) as error:
        known: dict[type, str] = {ExplosionError: "exploded", IdentityError: "identity failed"}
        run.figures["status"], run.messages = known.get(type(error), stage), [str(error)]
        return run
    for name, error_column in FIGURES.items():
        run.figures[name], run.figures[error_column] = summary.loc[name, ["value", "standard_error"]]
    run.paths = closing.outcome.paths.best_estimate.copy()
    passed, findings = _verdict(study)
    run.figures |= {
        "effective_size": effective_size(closing),
        "status": "valued",
        "validation": "pass" if passed else "fail",
    }
    run.messages = list(dict.fromkeys([*findings, *closing_warnings(closing)]))
    return run


def _as_arrays(study: Study, workers: Workers) -> Arrays:
    run = _run(study, workers)
    figures = {
        name: None if value is pd.NA or value is None else np.asarray(value).item()
        for name, value in run.figures.items()
    }
    findings = np.array(json.dumps([figures, run.parameters, run.messages]))
    return {"findings": findings} | ({} if run.paths is None else {"paths": run.paths})


def _recall_or_run(study: Study, workers: Workers) -> _Run:
    """Return the stored run, or have a worker calibrate, value and validate it. The worker is sent the cohorts and
    not the policies."""
    generation, settings = study.generation, study.settings
    assert generation
    stripped = replace(
        study,
        fund_inputs={},
        data={},
        overrides={},
        settings=settings.model_copy(update={"report": Report()}),
    )
    market = (generation.model_name, generation.parameters, generation.quotes, study.curve, study.drivers)
    keys = (
        settings.scenarios,
        settings.correlations,
        settings.indices,
        settings.validation,
        settings.historical,
        generation.twinned,
    )
    fit = (settings.rates.objective, settings.rates.starts, "correlations" in settings.model_fields_set)
    indices = [
        section and section.model_dump(include=set(MARKET_KEYS), warnings=False)
        for section in (settings.equity, settings.property)
    ]
    equity = generation.equity_quotes
    inputs = (study.insurer, market, keys, fit, indices, equity, settings.valuation)
    arrays = workers.recall(inputs, lambda: workers.whole(partial(_as_arrays, stripped)))
    figures, parameters, messages = json.loads(str(arrays["findings"]))
    return _Run(figures, parameters, messages, arrays.get("paths"))


def _verdict(study: Study) -> tuple[bool, list[str]]:
    try:
        validation = validate_study(study)
    except ArithmeticError as error:
        # The tests read longer bonds than the fund may, and those explode first.
        return False, [f"the validation stopped: {error}"]
    return validation.passed, [*validation.failures, *validation.warnings]


def _groups(runs: pd.DataFrame, grid: Grid) -> dict[tuple[str, str], pd.Series]:
    """Group the best estimates for the spread. A run that repeats another, even under the other measure, would weigh
    twice in a deviation, so it is left out."""
    prices = [
        cell.instruments + ("" if (shift := grid.quote_shift(cell)) is None else f", {100 * shift:g}%")
        for cell in grid.cells
    ]
    valued = runs.assign(quotes=prices)[(runs["status"] == "valued") & runs["same_as"].isna()]
    neutral = valued[valued["measure"].fillna("") != "historical"]
    valued = neutral if len(neutral) else valued
    groups = {
        (by, str(name)): group
        for by in ("family", "model", "quotes")
        for name, group in valued.groupby(by, sort=False)["best_estimate"]
    }
    for name, group in (("all", valued), ("validated", valued[valued["validation"] == "pass"])):
        if len(group):
            groups["all", name] = group["best_estimate"]
    return groups


def _paired(
    paths: Mapping[Cell, Floats], independent_units: Integers, axis: str, first: str, second: str
) -> pd.DataFrame:
    """Tabulate the differences between the runs that differ on this axis alone."""
    rows, name = {}, {side: side.replace("-", "_") for side in (first, second)}
    for cell, values in paths.items():
        twin, rates = (replace(cell, **dict[str, Any]({axis: side})) for side in (first, None))
        if getattr(cell, axis) == second and (other := paths.get(twin)) is not None:
            means = {name[first]: other.mean(), name[second]: values.mean()}
            rows[str(rates)] = means | figure(values - other, independent_units, "difference")
    return table(rows, "rates")


def _measures(paths: Mapping[Cell, Floats], independent_units: Integers) -> pd.DataFrame:
    """Compare the two measures. They `agree` if their difference is within its 99% interval."""
    found = _paired(paths, independent_units, "measure", "risk-neutral", "historical")
    if not len(found) or not independent_units.max():
        return found
    width = Estimate(0, 1, int(independent_units.max())).half_width(0.99)
    return found.assign(agree=found["difference"].abs() <= width * found["difference_standard_error"])


def _warnings(runs: pd.DataFrame) -> list[str]:
    found = [
        f"run {run.Index} ({run.label}) has no figures: {run.message}"
        for run in runs[runs["status"] != "valued"].itertuples()
    ]
    passed = runs["validation"].fillna("") == "pass"
    for what, flagged in (
        ("the calibration did not converge", ~runs["converged"].fillna(True)),
        ("the scenarios fail their validation", runs["validation"].fillna("") == "fail"),
        ("the scenarios explode", runs["message"].str.contains("explode")),
        (
            "control variates are withheld, so the figures are plain means",
            runs["message"].str.contains("plain means"),
        ),
        ("the calibration ends on a bound", runs["message"].str.contains("ends on a bound")),
        (
            "the closing's own, narrower, martingale tests fail",
            passed & runs["message"].str.contains("fail the martingale"),
        ),
    ):
        if numbers := [str(number) for number in runs.index[flagged]]:
            found.append(f"{what} in run{'s' * (len(numbers) > 1)} {', '.join(numbers)}")
    return found


def compare_models(
    study: Study, grid: Grid, workers: Workers, progress: Progress | None = None
) -> Comparison:
    """Value every cell of the grid from the study's seed. `progress` counts the runs."""
    fund, done = study.insurer, dict[tuple[object, ...], tuple[int, _Run]]()
    independent_units = sampling.independent_units(
        study.settings.scenarios.sampling, study.settings.scenarios.count
    )
    rows, parameters, reference, reference_paths = [], [], None, None
    time_values, best_estimates = dict[Cell, Floats](), dict[Cell, Floats]()
    distinct: dict[tuple[object, ...], Cell] = {}
    for cell in grid.cells:
        distinct.setdefault(grid.calibration_key(cell), cell)
    # Calibrating and validating take about as long as three projections.
    load = load_of(fund, independent_units.size, 4)
    results = workers.runs(lambda cell: _recall_or_run(grid.study(cell), workers), distinct.values(), load)
    for number, cell in enumerate(grid.cells, 1):
        if (key := grid.calibration_key(cell)) not in done:
            done[key] = number, next(results)
        first, run = done[key]
        row = vars(cell) | run.figures
        row |= {"family": MODELS[cell.model].family, "label": str(cell), "message": "; ".join(run.messages)}
        row["same_as"] = None if first == number else first
        if run.paths is not None:
            if reference_paths is None:
                reference, reference_paths = number, run.paths
            gap = estimate(run.paths - reference_paths, independent_units)
            row |= {"difference": gap.value, "difference_standard_error": gap.standard_error}
            best_estimates[cell] = run.paths
            time_values[cell] = run.paths - run.paths.mean() + run.figures["tvog"]
        rows.append(row)
        parameters += [(number, cell.model, *item) for item in run.parameters.items()]
        if progress:
            progress(number, len(grid.cells))
    columns = {name: pd.array([row.get(name) for row in rows], dtype=kind) for name, kind in _COLUMNS.items()}
    runs = pd.DataFrame(columns, index=pd.RangeIndex(1, len(rows) + 1, name="run"))
    measures = _measures(best_estimates, independent_units)
    apart = [
        f"the two measures disagree beyond their 99% interval under {name}: the weights are too noisy, or it is "
        "a defect"
        for name, agree in measures.get("agree", {}).items()
        if not agree
    ]
    return Comparison(
        runs=runs,
        spread=spread(_groups(runs, grid), fund.reserves, fund.own_funds),
        parameters=pd.DataFrame(parameters, columns=["run", "model", "parameter", "value"]),
        smile=_paired(time_values, independent_units, "equity_model", "black-scholes", "heston"),
        measures=measures,
        reference=reference,
        shift_convention=grid.convention,
        market_value=fund.market_value,
        reserves=fund.reserves,
        own_funds=fund.own_funds,
        warnings=(*grid.warnings, *_warnings(runs), *apart),
    )
