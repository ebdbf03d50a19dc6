"""This is the content of validation.json, whose verdict results.json repeats."""

from typing import Any

import pandas as pd

from esg.validation import Validation

VALIDATION_FORMAT = 1


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return table.astype(object).where(table.notna(), None).to_dict("records")


def verdict(validation: Validation) -> dict[str, Any]:
    return {
        "passed": validation.passed,
        "failures": list(validation.failures),
        "level": validation.level,
        "critical_value": validation.critical_value,
        "single_critical_value": validation.single_critical_value,
        "smallest_drifts": validation.smallest_drifts,
        "exploded_scenarios": validation.exploded,
        "families": validation.summary.to_dict("index"),
    }


def _tests(validation: Validation) -> dict[str, Any]:
    return {name: _records(table) for name, table in validation.tests.items()}


def content(validation: Validation) -> dict[str, Any]:
    matching = None
    if matched := validation.matched:
        matching = {"largest_adjustment": validation.largest_adjustment, "tests": _tests(matched)}
    return {
        "format": VALIDATION_FORMAT,
        **verdict(validation),
        "warnings": list(validation.warnings),
        "notes": list(validation.notes),
        "scenarios": {"count": validation.scenarios, "independent_units": validation.independent_units},
        "tolerance": validation.tolerance,
        "not_repriced": validation.not_repriced,
        "tests": _tests(validation),
        "quantiles": _records(validation.quantiles.reset_index()),
        "after_moment_matching": matching,
    }
