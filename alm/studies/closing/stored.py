"""The output folder of a past run is read back into the tables of a closing."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from alm.errors import InputError, Problem
from alm.reporting.csv_files import read_csv
from alm.reporting.folder import edited_files
from alm.reporting.swap import finish_interrupted_swap
from alm.studies.closing.files import (
    ESTIMATE,
    MANIFEST_FORMAT,
    RESULTS_FORMAT,
    ROWS_FILE,
    SUMMARY_PARTS,
    part_key,
)
from alm.valuation.datasets import PROJECTION_FORMAT
from esg.estimates import Estimate


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn any failure to read `path` into an InputError that names it."""
    try:
        yield
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(
            Problem(str(path), "no such file; expected the output folder of `alm run`")
        ) from None
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        why = (
            f"{error} is missing"
            if isinstance(error, KeyError)
            else getattr(error, "strerror", None) or error
        )
        raise InputError(Problem(str(path), f"it is not as `alm run` writes it ({why})")) from error


def _check_format(path: Path, found: object, latest: int) -> None:
    if found not in range(1, latest + 1):
        message = f"expected a format up to {latest}; a later one needs a later version of alm"
        raise InputError(Problem(str(path), message, key="format", value=str(found)))


def _json(path: Path, latest: int) -> dict[str, Any]:
    with reading(path):
        content = json.loads(path.read_bytes())
        _check_format(path, content["format"], latest)
    return dict(content)


@dataclass(frozen=True, eq=False, repr=False)
class StoredResults:
    """A past run, read from its output folder. A field that `Results` also has means the same as there.

    `path` is the folder, and `figures` and `manifest` are its two JSON files. `edited` names the files that are no
    longer as the engine wrote them. The larger files are read only when they are asked for. `projection` holds
    only the first `report.paths` scenarios, if the study set that key.
    """

    path: Path
    figures: Mapping[str, Any]
    manifest: Mapping[str, Any]
    edited: tuple[str, ...]
    market_value: float
    own_funds: float
    opening_ppb: float
    accounting_residual: float
    scenario_count: int
    summary: pd.DataFrame
    by_flow: pd.DataFrame
    by_product: pd.DataFrame
    by_guarantee: pd.DataFrame | None
    by_support: pd.DataFrame
    by_fund: pd.DataFrame
    leakage_by_class: pd.DataFrame
    controlled: pd.DataFrame | None
    controlled_withheld: str | None
    durations: pd.DataFrame | None
    warnings: tuple[str, ...]
    by_business: pd.DataFrame | None = None
    technical_result: pd.DataFrame | None = None

    def _csv(self, name: str, *text: str) -> pd.DataFrame:
        with reading(self.path / name):
            return read_csv(self.path / name, text)

    @cached_property
    def present_values(self) -> pd.DataFrame:
        with reading(self.path / "present_values.csv"):
            return (
                self._csv("present_values.csv").set_index("scenario")[["best_estimate", "vif"]].astype(float)
            )

    @cached_property
    def cash_flows(self) -> pd.DataFrame | None:
        return self._csv("cash_flows.csv") if "durations" in self.figures else None

    @cached_property
    def by_model_point(self) -> pd.DataFrame | None:
        asked = self.manifest["study"].get("report", {}).get("by_model_point")
        return self._csv(ROWS_FILE, "fund", "id", "product") if asked else None

    @property
    def estimator(self) -> str:
        return self.figures.get("estimator", "plain")

    @property
    def surplus_funds(self) -> float:
        """The first release counted them in `own_funds`, so its folders have none apart."""
        return self.figures.get("surplus_funds", 0.0)

    @property
    def effective_size(self) -> float | None:
        return self.figures["scenarios"].get("effective_size")

    @cached_property
    def outlook(self) -> pd.DataFrame | None:
        return (
            self._csv("outlook.csv", "series").set_index(["series", "year"]) if self.effective_size else None
        )

    @cached_property
    def risks(self) -> pd.DataFrame | None:
        return self._csv("risks.csv").set_index("year") if self.effective_size else None

    @cached_property
    def pre_break_even(self) -> pd.DataFrame | None:
        funds = self.figures.get("pre_break_even", {})
        tables = {name: pd.DataFrame.from_dict(rows, "index", "Float64") for name, rows in funds.items()}
        return pd.concat(tables, names=["fund", "class"]) if tables else None

    def _accounts(self, group: str | None) -> xr.Dataset:
        path = self.path / "projection.nc"
        with reading(path):
            accounts = xr.load_dataset(path, engine="h5netcdf", group=group)
            _check_format(path, accounts.attrs["format"], PROJECTION_FORMAT)
        return accounts

    @cached_property
    def projection(self) -> xr.Dataset:
        return self._accounts(None)

    @cached_property
    def certainty_equivalent(self) -> xr.Dataset:
        return self._accounts("certainty_equivalent").assign_coords(scenario=0)

    def __repr__(self) -> str:
        return self.summary.to_string(float_format="{:,.0f}".format)


def _summary(figures: Mapping[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    for figure, parts in SUMMARY_PARTS.items():
        stored = figures[figure]
        yield figure, {column: stored.get(column, 0.0 if figure == "tvog" else None) for column in ESTIMATE}
        for name, part in parts.items():
            if part in stored:
                yield name, {column: stored.get(part_key(part, column)) for column in ESTIMATE}


def open_folder(path: Path) -> StoredResults:
    with reading(path):
        finish_interrupted_swap(path)
    figures = _json(path / "results.json", RESULTS_FORMAT)
    manifest = _json(path / "manifest.json", MANIFEST_FORMAT)
    with reading(path / "manifest.json"):
        warnings = tuple(map(str, manifest["warnings"]))
    with reading(path / "results.json"):
        independent_units = figures["scenarios"]["independent_units"]
        student_quantile = Estimate(0, 1, max(independent_units - 1, 1)).half_width()

        def table(rows: Mapping[str, Mapping[str, Any]], axis: str) -> pd.DataFrame:
            frame = pd.DataFrame.from_dict(dict(rows), "index", float).rename_axis(axis)
            if "standard_error" in frame:
                frame.insert(2, "half_width_95", frame["standard_error"] * student_quantile)
            return frame.astype("Float64") if frame.isna().any(axis=None) else frame

        def stacked(tables: Mapping[str, Any], axis: str) -> pd.DataFrame:
            return pd.concat({name: table(rows, axis) for name, rows in tables.items()}, names=["figure"])

        best, leakage = figures["best_estimate"], figures["leakage"]
        controlled = {name: figures[name]["controlled"] for name in ("best_estimate", "vif", "tvog")}
        withheld = controlled["vif"].get("withheld")
        levels = best.get("by_guarantee")
        business, technical = best.get("by_business"), figures.get("technical_result")
        return StoredResults(
            path=path,
            figures=figures,
            manifest=manifest,
            edited=edited_files(path, "run"),
            market_value=float(figures["market_value"]),
            own_funds=float(figures["own_funds"]),
            opening_ppb=float(best["opening_ppb"]),
            accounting_residual=float(leakage["accounting_residual"]),
            scenario_count=int(figures["scenarios"]["count"]),
            summary=table(dict(_summary(figures)), "figure"),
            by_flow=table(best["by_flow"], "flow"),
            by_product=table(best["by_product"], "product"),
            by_guarantee=levels and table(levels, "guaranteed_rate").rename(float),
            by_support=stacked(
                {name: figures[name]["by_support"] for name in ("best_estimate", "vif")}, "support"
            ),
            by_fund=stacked(figures["by_fund"], "fund"),
            leakage_by_class=table(leakage["by_class"], "asset_class"),
            controlled=None if withheld else table(controlled, "figure"),
            controlled_withheld=withheld,
            durations=table(figures["durations"], "item") if "durations" in figures else None,
            warnings=warnings,
            by_business=business and table(business, "business"),
            technical_result=technical and table(technical, "part"),
        )
