"""The files of a closing."""

import platform
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from alm.assembly.study import Study
from alm.reporting.csv_files import write_csv
from alm.reporting.folder import Writer, write_json
from alm.reporting.netcdf import write_netcdf
from alm.reporting.pages.document import Document
from alm.reporting.pages.html import write_html
from alm.reporting.pages.workbook import write_workbook
from alm.studies.calibrate import files as calibration_files
from alm.studies.closing.convergence_report import convergence_document
from alm.studies.closing.report import ROWS_FILE
from alm.studies.validate.verdict import verdict
from alm.valuation.calibration import describe_fit
from alm.valuation.closing import Results

RESULTS_FORMAT = 1
MANIFEST_FORMAT = 1
_NAMES = (
    "results.json",
    "present_values.csv",
    "cash_flows.csv",
    "projection.nc",
    "manifest.json",
    "report.html",
    "results.xlsx",
)
_CONVERGENCE = "convergence.html"

_DEPENDENCIES = (
    "numpy",
    "scipy",
    "numba",
    "pandas",
    "xarray",
    "pyarrow",
    "pydantic",
    "python-calamine",
    "h5netcdf",
)

# results.json holds four figures, and the other rows of the summary as their parts: each part's row and its key.
SUMMARY_PARTS = {
    "best_estimate": {"guaranteed": "guaranteed", "discretionary": "discretionary", "expenses": "expenses"},
    "vif": {
        "tax": "tax",
        "tax_on_vif": "tax_on_vif",
        "tax_on_own_funds": "tax_on_own_funds",
        "vif_after_tax": "after_tax",
        "own_funds_fees": "own_funds_fees",
    },
    "tvog": {"tvog_from_vif": "from_vif"},
    "leakage": {"unallocated_leakage": "unallocated"},
}
ESTIMATE = ("value", "standard_error", "certainty_equivalent")


def part_key(part: str, column: str) -> str:
    """Return the key of results.json for one column of a part, such as `after_tax_standard_error`."""
    return part if column == "value" else f"{part}_{column}"


def _rows(table: pd.DataFrame) -> dict[str, dict[str, float | None]]:
    return {
        str(name): {key: None if value is pd.NA else float(value) for key, value in row.items()}
        for name, row in table.drop(columns="half_width_95", errors="ignore").iterrows()
    }


def _groups(table: pd.DataFrame, level: str) -> dict[object, object]:
    return {name: _rows(group.droplevel(level)) for name, group in table.groupby(level, sort=False)}


def headline_figures(results: Results) -> dict[str, Any]:
    """Return the content of results.json."""
    rows = _rows(results.summary)

    def parts(figure: str) -> dict[str, float | None]:
        return {
            part_key(part, column): rows[name][column]
            for name, part in SUMMARY_PARTS[figure].items()
            if name in rows
            for column in ESTIMATE
        }

    def controlled(name: str) -> dict[str, Any]:
        if results.controlled is None:
            withheld = {"value": None, "standard_error": None, "withheld": results.controlled_withheld}
            return {"controlled": withheld}
        return {"controlled": _rows(results.controlled)[name]}

    def if_any(name: str) -> dict[str, Any]:
        return {} if getattr(results, name) is None else {name: _rows(getattr(results, name))}

    return {
        "format": RESULTS_FORMAT,
        "market_value": results.market_value,
        "own_funds": results.own_funds,
        "surplus_funds": results.surplus_funds,
        "estimator": results.estimator,
        "best_estimate": rows["best_estimate"]
        | controlled("best_estimate")
        | parts("best_estimate")
        | {
            "opening_ppb": results.opening_ppb,
            "by_flow": _rows(results.by_flow),
            "by_product": _rows(results.by_product),
            "by_guarantee": _rows(results.by_guarantee),
            "by_support": _rows(results.by_support.loc["best_estimate"]),
        }
        | if_any("by_business"),
        "vif": rows["vif"]
        | controlled("vif")
        | parts("vif")
        | {"by_support": _rows(results.by_support.loc["vif"])},
        "tvog": {key: rows["tvog"][key] for key in ("value", "standard_error")}
        | controlled("tvog")
        | parts("tvog"),
        "leakage": rows["leakage"]
        | parts("leakage")
        | {"accounting_residual": results.accounting_residual, "by_class": _rows(results.leakage_by_class)},
        "scenarios": {
            "count": results.scenario_count,
            "independent_units": results.independent_units,
            **({"effective_size": results.effective_size} if results.effective_size else {}),
        },
        "validation": verdict(results.validation),
        "by_fund": _groups(results.by_fund, "figure"),
        **if_any("technical_result"),
        "durations": _rows(results.durations),
        "pre_break_even": _groups(results.pre_break_even, "fund"),
        "years": results.projection.sizes["year"] - 1,
    }


def versions() -> dict[str, str]:
    return {"alm": version("alm-engine"), "python": platform.python_version()} | {
        name: version(name) for name in _DEPENDENCIES
    }


def manifest(study: Study, results: Results) -> dict[str, Any]:
    """Return the content of manifest.json, which is all that is needed to repeat the run."""
    settings = study.settings.model_dump(mode="json", exclude_none=True, warnings=False)
    funds = {
        name: fund.model_dump(mode="json", exclude_none=True, warnings=False)
        for name, fund in study.fund_settings.items()
        if name
    }
    # The manifest holds the count that a tolerance reached, so that a rerun stops at that count.
    for keys in (settings, *funds.values()):
        keys["scenarios"]["count"] = results.scenario_count
    doubled = results.scenario_count != study.settings.scenarios.count
    used = versions()
    return {
        "format": MANIFEST_FORMAT,
        "version": used.pop("alm"),
        "python": used.pop("python"),
        "dependencies": used,
        "study": settings,
        "funds": funds,
        "python_rules": study.rules.names,
        "defaults_taken": [key for key in study.defaults if not (doubled and key == "scenarios.count")],
        "inputs": [vars(file) for file in study.files],
        "warnings": [*study.warnings, *results.warnings],
    }


def _write_projection(path: Path, results: Results, paths: int | None) -> None:
    # The certainty-equivalent scenario is apart, so that a mean over the scenarios cannot take it in.
    central = results.certainty_equivalent.drop_vars("scenario")
    kept = results.projection.isel(scenario=slice(paths))
    if kept.sizes["scenario"] < results.scenario_count:
        kept = kept.assign_attrs(
            scenarios_valued=results.scenario_count,
            comment=f"This file holds the first {paths:,} of the {results.scenario_count:,} scenarios, as "
            "report.paths asks. The published figures use them all, so a mean over this file differs from them.",
        )
    write_netcdf(path, {"/": kept, "certainty_equivalent": central})


def _present_values(results: Results) -> pd.DataFrame:
    """Return the present values with what the estimator adds, so that their means are the published figures."""
    if results.estimator == "plain":
        return results.present_values
    return results.present_values.join(results.adjustments.add_suffix("_adjustment"))


def _is_fitted(study: Study) -> bool:
    generation = study.generation
    return generation is not None and (generation.quotes is not None or generation.equity_quotes is not None)


def names(study: Study) -> tuple[str, ...]:
    """Name the files that the run will write, so that they can be checked before it starts."""
    has_tolerance = study.settings.scenarios.tolerance is not None
    return (
        _NAMES
        + calibration_files.NAMES * _is_fitted(study)
        + ("outlook.csv", "risks.csv") * study.is_historical
        + (_CONVERGENCE,) * has_tolerance
        + (ROWS_FILE,) * study.settings.report.by_model_point
    )


def writers(study: Study, results: Results, document: Document) -> dict[str, Writer]:
    files = calibration_files.writers(describe_fit(study.generation)) if _is_fitted(study) else {}
    if _CONVERGENCE in names(study):
        files[_CONVERGENCE] = lambda path: write_html(path, convergence_document(study, results))
    tables = {
        ROWS_FILE: results.by_model_point,
        "outlook.csv": results.outlook,
        "risks.csv": results.risks,
        "present_values.csv": _present_values(results),
        "cash_flows.csv": results.cash_flows,
    }
    files |= {
        name: partial(write_csv, table=table, french=study.settings.report.french_csv)
        for name, table in tables.items()
        if table is not None
    }
    return files | {
        "projection.nc": lambda path: _write_projection(path, results, study.settings.report.paths),
        "results.json": lambda path: write_json(path, headline_figures(results)),
        "report.html": lambda path: write_html(path, document),
        "results.xlsx": lambda path: write_workbook(path, document),
        "manifest.json": lambda path: write_json(path, manifest(study, results)),
    }
