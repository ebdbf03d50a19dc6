"""Small invented funds of annuities and savers, at the date of the manual's worked factors."""

import pandas as pd
import pytest

import alm
from tests.closings import write_keys

TERMS = {"policies": 1, "profit_share": 0.85, "loading": 0.006, "commission": 0.0, "unit_cost": 30}
TERMS |= {"last_credited_rate": 0.025}
# On TGH05 its factor is 24.949230, as pyliferisk 1.12.0 gives it.
MAN = TERMS | {
    "sex": "M",
    "age": 65,
    "annuity": 1e4,
    "technical_rate": 0.0,
    "frequency": 1,
    "timing": "arrears",
}
MAN_RESERVE = 249_492.30
# Its factor is 26.361156.
COUPLE = MAN | {
    "technical_rate": 0.01,
    "frequency": 12,
    "reversion": 0.6,
    "second_age": 62,
    "second_sex": "F",
}
SAVER = TERMS | {
    "product": "PER",
    "sex": "M",
    "age": 60,
    "seniority": 5,
    "reserve": 1e5,
    "net_guaranteed_rate": 0.0,
}
TABLES = {"mortality": "TGH05-TGF05", "reserving_table": "TGH05-TGF05"}
RETIREMENT = {
    "retirement_age": 65,
    "annuity_share": 0.75,
    "conversion_table": "TF-00-02",
    "technical_rate": 0.01,
}
RETIREMENT |= {"frequency": 4, "timing": "arrears"}
PER = {"structural": 0.01, "partial": 0.005, "retirement": RETIREMENT}
SAVINGS = {
    "liabilities": {"model_points": "points.csv", "mortality": "TGH05-TGF05"},
    "lapses": {"structural": 0.04},
}
MARKET = {
    "valuation": {"date": "2025-12-31", "horizon": 8},
    "curve": {"file": "curve.csv"},
    "scenarios": {"count": 8},
    "rates": {"model": "hull-white", "parameters": {"a": 0.03, "sigma": 0.005}},
}


def fund(folder, rows=(MAN,), savers=(), annuities=None, **sections):
    """Write a study. `annuities` are further keys of that section, and a section given as None is left out."""
    pd.DataFrame({"maturity": range(1, 61), "rate": 0.03}).to_csv(folder / "curve.csv", index=False)
    keys = MARKET | {
        "balance_sheet": {"cash": 3e5 * len(rows) + 1.1e5 * len(savers)},
        "annuities": dict(TABLES),
    }
    if rows:
        pd.DataFrame(rows).to_csv(folder / "annuities.csv", index=False)
        keys["annuities"]["file"] = "annuities.csv"
    if savers:
        pd.DataFrame(savers).to_csv(folder / "points.csv", index=False)
        keys |= SAVINGS
    keys["annuities"] |= annuities or {}
    return write_keys(folder, {name: keys for name, keys in (keys | sections).items() if keys is not None})


def book(folder):
    return alm.load_study(folder).fund_inputs[""].other_lines["annuities"]


def problems(folder):
    with pytest.raises(alm.InputError) as caught:
        alm.load_study(folder)
    return caught.value.problems


def places(folder):
    """Where each problem is: its key, or else its file, row and column."""
    return {problem.key or (problem.file, problem.row, problem.column) for problem in problems(folder)}


def without(row, *names):
    return {name: value for name, value in row.items() if name not in names}
