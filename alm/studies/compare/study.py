"""A comparison values the same funds under several rate models and calibrations."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from alm.assembly.study import Study
from alm.running.workers import Workers
from alm.studies.common.options import options_of, regrouped_funds
from alm.studies.compare.grid import Cell, Grid
from alm.studies.compare.market_fit import smile_swaptions
from alm.studies.compare.run import FIGURES, PERCENTILES, Extras, Run, recall_or_run
from alm.studies.compare.screening import counted_once, screen
from alm.studies.compare.sources import range_error, sources
from alm.studies.compare.spread import spread
from alm.valuation.runner import Progress, load_of
from alm.valuation.tables import figure, table
from esg import sampling
from esg.arrays import Floats, Integers
from esg.estimates import Estimate, estimate
from esg.rates import MODELS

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
    "parameter_set": "string",
    **dict.fromkeys(["market_error_bp", "swaption_error_bp", "exploded_share"], "Float64"),
}
# The tables to which each run adds its rows, with their columns after `run`.
_TABLES = {
    "ten_year_rate": {"year": "Int64", **dict.fromkeys(PERCENTILES, "Float64")},
    "fitted_quotes": {
        "instrument": "string",
        **dict.fromkeys(["expiry", "tenor", "strike", "strike_offset", "market_vol", "model_vol"], "Float64"),
    },
    "rate_smile": dict.fromkeys(["expiry", "tenor", "strike_offset", "market_vol", "model_vol"], "Float64"),
    "by_option": {"option": "string", "value": "Float64", "standard_error": "Float64"},
}


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The result of `alm.compare`: the same funds valued under several models, in euros.

    Attributes:
        runs: A row for each run, from 1, with its figures, its calibration error and its validation.
            `retained` says whether it counts in the headline range, and `reason` why not.
        spread: How far the best estimates lie apart, by family, by model, by quotes and in all. The headline
            range is the row ("all", "retained").
        range_standard_error: That of the gap between the two ends of the headline range, if it has two.
        sources: The range between runs that differ only by their model, their quotes or their shift.
        ten_year_rate: The percentiles of each run's ten-year rate, by year.
        fitted_quotes, rate_smile: Each run's normal volatilities beside the market's, on every quote and across
            the strikes of one swaption.
        by_option: Each run's TVOG by option, if `compare.tvog_by_option` asks for it.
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
    range_standard_error: float | None = None
    sources: pd.DataFrame = field(default_factory=pd.DataFrame)
    ten_year_rate: pd.DataFrame = field(default_factory=pd.DataFrame)
    fitted_quotes: pd.DataFrame = field(default_factory=pd.DataFrame)
    rate_smile: pd.DataFrame = field(default_factory=pd.DataFrame)
    by_option: pd.DataFrame = field(default_factory=pd.DataFrame)

    def __repr__(self) -> str:
        shown = self.runs[["label", "status", "validation", "retained", "best_estimate", "standard_error"]]
        return shown.to_string(float_format="{:,.0f}".format)


def _groups(runs: pd.DataFrame, grid: Grid) -> dict[tuple[str, str], pd.Series]:
    """Group the best estimates for the spread."""
    prices = [
        cell.instruments + ("" if (shift := grid.quote_shift(cell)) is None else f", {100 * shift:g}%")
        for cell in grid.cells
    ]
    valued = counted_once(runs.assign(quotes=prices))
    groups = {
        (by, str(name)): group
        for by in ("family", "model", "quotes")
        for name, group in valued.groupby(by, sort=False)["best_estimate"]
    }
    validated, retained = valued[valued["validation"] == "pass"], valued[valued["retained"]]
    for name, group in (("all", valued), ("validated", validated), ("retained", retained)):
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


def _warnings(runs: pd.DataFrame, max_error_bp: float) -> list[str]:
    found = [
        f"run {run.Index} ({run.label}) has no figures: {run.message}"
        for run in runs[runs["status"] != "valued"].itertuples()
    ]
    passed, valued = runs["validation"].fillna("") == "pass", runs["status"] == "valued"
    for what, flagged in (
        ("the market is missed", valued & runs["misses_market"].fillna(False)),
        (
            f"the range includes a fit to caps that misses the swaptions by more than {max_error_bp:g} bp",
            runs["retained"] & (runs["swaption_error_bp"].fillna(0) > max_error_bp),
        ),
        ("the calibration did not converge", ~runs["converged"].fillna(True)),
        ("the scenarios fail their validation", runs["validation"].fillna("") == "fail"),
        (
            "the scenarios explode",
            (runs["exploded_share"].fillna(0) > 0)
            | runs["message"].str.contains(r"rates (?:of .* )?explode"),
        ),
        (
            "control variates are withheld, so the figures are plain means",
            runs["message"].str.contains("plain means"),
        ),
        ("the calibration ends on a bound", runs["message"].str.contains("ends on a bound")),
        ("the second factor adds nothing to the fit", runs["message"].str.contains("adds nothing")),
        (
            "the closing's own, narrower, martingale tests fail",
            passed & runs["message"].str.contains("fail the martingale"),
        ),
    ):
        if numbers := [str(number) for number in runs.index[flagged]]:
            found.append(f"{what} in run{'s' * (len(numbers) > 1)} {', '.join(numbers)}")
    return found


def _stacked(found: Mapping[int, Run], name: str) -> pd.DataFrame:
    """Put the rows that the runs give for this table one after another."""
    rows = [{"run": number} | row for number, run in found.items() for row in run.tables.get(name, [])]
    return _nullable(rows, {"run": "Int64"} | _TABLES[name])


def _nullable(rows: Sequence[Mapping[str, Any]], columns: Mapping[str, str]) -> pd.DataFrame:
    return pd.DataFrame(
        {name: pd.array([row.get(name) for row in rows], dtype=kind) for name, kind in columns.items()}
    )


def _distinct_runs(study: Study, grid: Grid, workers: Workers) -> Iterator[Run]:
    """Yield the run of each cell that does not repeat an earlier one."""
    distinct: dict[tuple[object, ...], Cell] = {}
    for cell in grid.cells:
        distinct.setdefault(grid.calibration_key(cell), cell)
    swaptions = study.quotes.compare.get("swaptions")
    smile = smile_swaptions(study.curve, swaptions)
    regrouped = regrouped_funds(study) if study.settings.compare.tvog_by_option else None

    def run(cell: Cell) -> Run:
        return recall_or_run(
            grid.study(cell), Extras(grid.market(cell), swaptions, smile, regrouped), workers
        )

    # Calibrating and validating take about as long as three projections, and the split by option values three
    # quarters of the sets of options.
    by_option = 3 * 2 ** len(options_of(study.funds)) // 4 - 1 if regrouped else 0
    load = load_of(study.insurer, study.settings.scenarios.count, 4 + by_option)
    return workers.runs(run, distinct.values(), load)


def compare_models(
    study: Study, grid: Grid, workers: Workers, progress: Progress | None = None
) -> Comparison:
    """Value every cell of the grid from the study's seed. `progress` counts the runs."""
    fund, done = study.insurer, dict[tuple[object, ...], tuple[int, Run]]()
    independent_units = sampling.independent_units(
        study.settings.scenarios.sampling, study.settings.scenarios.count
    )
    rows, parameters, reference, reference_paths = [], [], None, None
    time_values, best_estimates = dict[Cell, Floats](), dict[Cell, Floats]()
    results = _distinct_runs(study, grid, workers)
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
    runs = _nullable(rows, _COLUMNS).set_axis(pd.RangeIndex(1, len(rows) + 1, name="run"))
    runs, is_sound = screen(runs, grid, study.settings.compare)
    paths = {
        number: best_estimates[cell] for number, cell in enumerate(grid.cells, 1) if cell in best_estimates
    }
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
        warnings=(*grid.warnings, *_warnings(runs, study.settings.compare.max_error_bp), *apart),
        range_standard_error=range_error(counted_once(runs[runs["retained"]]), paths, independent_units),
        sources=sources(runs, is_sound, paths, independent_units, fund.own_funds),
        **{name: _stacked(dict(done.values()), name) for name in _TABLES},
    )
