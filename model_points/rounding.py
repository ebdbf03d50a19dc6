"""The optional rounding of the policy table, which lets more rows share a cohort."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

import numpy as np

from model_points.table import RANGES, ModelPoints

Column = Literal[
    "guaranteed_rate",
    "loading",
    "temporary_rate",
    "last_credited_rate",
    "bonus_rate",
    "unit_linked_loading",
    "retrocession",
    "unit_linked_commission",
    "premium_loading",
    "profit_share",
    "premium_unit_linked_share",
    "age",
    "seniority",
]
LAPSE_COLUMNS = ("age", "seniority")  # they are rounded only to look up structural lapses

Steps = Mapping[Column, float]


def _nearest(values: np.ndarray, step: float) -> np.ndarray:
    return np.round(np.floor(np.round(values / step, 9) + 0.5) * step, 12)


def rounded(points: ModelPoints, steps: Steps) -> ModelPoints:
    """Round each rate to the nearest multiple of its step. Raise ValueError if one leaves its range."""
    columns = {
        str(name): _nearest(values, step)
        for name, step in steps.items()
        if name not in LAPSE_COLUMNS and (values := getattr(points, name)) is not None
    }
    return replace(points, **columns) if columns else points  # type: ignore[arg-type]


def for_lapses(points: ModelPoints, steps: Steps) -> ModelPoints:
    """Return the table with the rounded or stated ages and seniorities at which structural lapses are looked up."""
    columns = {
        str(name): np.minimum(_nearest(getattr(points, name), step), RANGES[name][1]).astype(np.int64)
        for name, step in steps.items()
        if name in LAPSE_COLUMNS
    }
    for name in LAPSE_COLUMNS:
        if (stated := getattr(points, f"lapse_{name}")) is not None:
            columns[name] = np.minimum(stated, RANGES[name][1]).astype(np.int64)
    return replace(points, **columns) if columns else points  # type: ignore[arg-type]
