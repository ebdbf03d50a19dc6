"""Invented funds of any size, for the benchmarks."""

import re
import shutil
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from alm.example.tables import example_tables
from assets.sample import with_issuers
from model_points.sample import sample_portfolio, with_units_and_premiums

FROZEN = (
    Path(__file__).resolve().parents[1] / "tests/cases"
)  # funds that stay the same as the example changes
Apart = Literal["lapses", "loading"] | None  # what keeps every row in a cohort of its own

# What a real fund adds to the full fund's credit, units, premiums, penalties and PPB corridor.
EVERY_OPTION = """
[inflation]
rate = 0.02
volatility = 0.005
mean_reversion = 0.3

[provisions]
impairment_threshold = 0.2
"""
_CHANGES = {
    "inflation = 0.02 ": 'inflation = "index" ',
    "own_funds = ": "# own_funds = ",  # the full fund's, whose tables are replaced
    "[strategy]\n": "[strategy]\ncorridor = 0.02\n",
    "margin_waiver = 0.0 ": "max_fall = 0.005\nmargin_waiver = 0.25 ",
    "to_euro = 0.01": 'to_euro = 0.01\ndynamic_switch = "acpr-min"',
}


def policies(rows: int, options: bool, apart: Apart) -> pd.DataFrame:
    """With about 135 sets of crediting terms, unless the rows are `apart` by their loading."""
    table, random = sample_portfolio(rows, 900e6), np.random.RandomState(2)
    table["profit_share"] = random.choice([0.85, 0.875, 0.9, 0.925, 0.95], rows)
    if apart == "loading":
        table["loading"] += np.arange(rows) * 1e-7
    if apart == "lapses":
        rank = table.groupby(["product", "net_guaranteed_rate", "loading", "profit_share"]).cumcount()
        table["age"], table["seniority"] = 45 + rank % 30, rank // 30
    return with_units_and_premiums(table) if options else table


def _lapses_by_age(folder: Path, text: str) -> str:
    """Every age and seniority has its own rates."""
    age, seniority = (axis.ravel() for axis in np.meshgrid(np.arange(131), np.arange(81)))
    rate = 0.02 + 1e-4 * age + 2e-4 * seniority + 0.04 * (seniority == 8)
    pd.DataFrame({"age": age, "seniority": seniority, "rate": rate}).to_csv(
        folder / "lapses.csv", index=False
    )
    return re.sub(r"structural = .*", 'structural = "lapses.csv"', text)


def write_fund(folder: Path, rows: int, bonds: int, *, options: bool = False, apart: Apart = None) -> Path:
    """Ten million rows go to Parquet, and fewer to CSV."""
    study = shutil.copytree(FROZEN / ("full-fund" if options else "plain-fund"), folder) / "study.toml"
    lines = example_tables(6, bonds, plain=True)["bonds.csv"]
    (with_issuers(lines) if options else lines).to_csv(folder / "bonds.csv", index=False)
    table, text = policies(rows, options, apart), study.read_text(encoding="utf-8")
    text = _lapses_by_age(folder, text) if apart == "lapses" else text
    # The fund keeps its size, and so must its costs.
    table["unit_cost"] *= min(1, 25_000 / table["policies"].sum())
    if "premium" in table:
        table["premium"] *= min(1, 25_000 / table["policies"].sum())
    if rows >= 10_000_000:
        table.to_parquet(folder / "model_points.parquet", index=False)
        text = text.replace("model_points.csv", "model_points.parquet")
    else:
        table.round(9).to_csv(folder / "model_points.csv", index=False)
    for old, new in _CHANGES.items() if options else ():
        assert old in text
        text = text.replace(old, new, 1)
    study.write_text(text + EVERY_OPTION * options, encoding="utf-8")
    return folder
