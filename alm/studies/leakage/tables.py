"""The leakage of each scenario is summed up in tables with intervals."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from alm.studies.common.allocation import METHODS, AllocationError, Coalition, coalitions, stand_alone
from alm.studies.common.factors import FactorRuns
from alm.valuation import tables
from esg.arrays import Floats, Integers
from esg.estimates import estimate


def estimates(paths: Mapping[Any, Floats], independent_units: Integers, *names: str) -> pd.DataFrame:
    """Tabulate the means of `paths`. Every table of the leakage has nullable columns."""
    return tables.estimates(paths, independent_units, *names).astype("Float64")


def _label(coalition: Coalition, runs: FactorRuns) -> str:
    return " + ".join(factor for factor in runs.factors if factor in coalition) or "none"


def by_coalition(runs: FactorRuns) -> pd.DataFrame:
    table = estimates(
        {_label(c, runs): paths for c, paths in runs.leakage.items()}, runs.independent_units, "coalition"
    )
    table["best_estimate"] = [paths.mean() for paths in runs.best_estimate.values()]
    table["vif"] = [paths.mean() for paths in runs.vif.values()]
    return table


def allocations(runs: FactorRuns, rounding: float) -> tuple[pd.DataFrame, list[str]]:
    """Allocate the leakage by each method. The remarks name the methods that are refused or unstable, and the
    coalitions to which Shapley's method gives more than their own leakage."""
    game, factors, remarks = runs.leakage, runs.factors, []
    everyone, nobody = frozenset(factors), frozenset[str]()
    denominators = {
        "proportional": np.sum(list(stand_alone(game, factors).values()), axis=0),
        "marginal": np.sum([game[everyone] - game[everyone - {factor}] for factor in factors], axis=0),
    }
    parts: dict[tuple[str, str], Floats] = {}
    for method, allocate in METHODS.items():
        try:
            if method in denominators:
                weights = estimate(denominators[method], runs.independent_units)
                if abs(weights.value) <= rounding:
                    raise AllocationError("its weights add up to zero")
                if len(factors) > 1 and abs(weights.value) < (weights.half_width() or 0):
                    remarks.append(
                        f"The {method} method divides by a sum that is within its own 95% interval of zero, "
                        "so its parts and their intervals are unstable."
                    )
            parts |= {(method, factor): paths for factor, paths in allocate(game, factors).items()}
        except AllocationError as error:
            remarks.append(f"The {method} allocation is left out: {error}.")
    table = estimates(parts, runs.independent_units, "method", "factor")
    table["share"] = shares(table["value"], float((game[everyone] - game[nobody]).mean()), rounding)
    undercuts = [
        _label(some, runs)
        for some in coalitions(factors)[1:-1]
        if sum(parts["shapley", f].mean() for f in some) > (game[some] - game[nobody]).mean() + rounding
    ]
    if undercuts:
        remarks.append(
            f"Shapley's method gives these coalitions more than their own leakage: {'; '.join(undercuts)}. "
            "Leakage has a sign and is not subadditive, so this is no error."
        )
    return table, remarks


def shares(values: pd.Series, total: float, rounding: float) -> pd.Series:
    """Divide the values by their total. The shares are missing if the total is within `rounding` of zero."""
    return values / total if abs(total) > rounding else pd.Series(pd.NA, values.index, dtype="Float64")
