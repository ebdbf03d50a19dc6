"""Time `alm run` on a thousand and on a million invented annuities, and likewise on retirement savers:
python benchmarks/annuities.py [REPEATS]

The fund has the plain example's assets and scenarios. A million rows may cost at most 2.5 times a thousand.
"""

import os
import re
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from measure import ALM, print_header, print_row, run_once

import alm
from alm.example.tables import example_tables

FEW, MANY, TARGET = 1_000, 1_000_000, 2.5
_TABLES = (
    '\n[annuities]\nmortality = "TGH05-TGF05"\nreserving_table = "TGH05-TGF05"\nmortality_factor = 0.95\n'
)
_RETIREMENT = """
[products.{name}]
structural = 0.01
partial = 0.005

[products.{name}.retirement]
retirement_age = 64
annuity_share = {share}
conversion_table = "TGF05"
technical_rate = {rate}
frequency = 12
timing = "arrears"
instalment_loading = 0.02
"""
_RETIREMENT_PRODUCTS = {"Madelin": (0.95, 0.015, 0.6), "Article83": (0.9, 0.01, 0.6), "PER": (0.3, 0.0, 0.0)}


def _common_columns(rows: int, random: np.random.Generator) -> dict[str, object]:
    return {
        "id": random.permutation(rows),
        "product": random.choice(list(_RETIREMENT_PRODUCTS), rows),
        "sex": random.choice(["M", "F"], rows),
        "policies": 1,
        "profit_share": 0.9,
        "loading": random.choice([0.006, 0.008], rows),
        "commission": 0.001,
        "unit_cost": 30 * min(1, 25_000 / rows),  # the fund keeps its size, and so must its costs
        "last_credited_rate": 0.025,
    }


def _amounts(rows: int, total: float, random: np.random.Generator) -> np.ndarray:
    amounts = random.lognormal(0, 0.8, rows)
    return np.round(amounts * total / amounts.sum(), 2)


def annuities(rows: int, reserves: float) -> pd.DataFrame:
    """With 48 sets of crediting terms. Their computed reserves come to about `reserves`."""
    random = np.random.default_rng(1)
    table = pd.DataFrame(_common_columns(rows, random))
    age = random.integers(55, 96, rows)
    reversion = random.choice([0, 0, 0.5, 0.6, 1], rows)
    is_survivor = (reversion > 0) & (random.random(rows) < 0.15)
    return table.assign(
        age=age,
        annuity=_amounts(rows, reserves / 17, random),
        technical_rate=random.choice([0, 0.0025, 0.005, 0.0075, 0.01, 0.015, 0.02, 0.025], rows),
        frequency=random.choice([1, 2, 4, 12], rows),
        timing=random.choice(["arrears", "advance"], rows),
        instalment_loading=random.choice([0, 0.015, 0.03], rows),
        deferral=np.maximum(random.integers(60, 68, rows) - age, 0) * ~is_survivor,
        guaranteed_years=random.integers(1, 16, rows) * (random.random(rows) < 0.2),
        reversion=reversion,
        second_age=pd.Series(age + random.integers(-10, 11, rows), dtype="Int64").where(reversion > 0),
        second_sex=table["sex"].map({"M": "F", "F": "M"}).where(reversion > 0),
        status=np.where(is_survivor, "survivor", "annuitant"),
    )


def savers(rows: int, reserves: float) -> pd.DataFrame:
    """With 18 sets of crediting terms, and retirement dates over 40 years."""
    random = np.random.default_rng(2)
    age = random.integers(28, 64, rows)
    return pd.DataFrame(_common_columns(rows, random)).assign(
        age=age,
        seniority=random.integers(0, np.minimum(age - 22, 25)),
        retirement_age=random.integers(62, 68, rows),
        reserve=_amounts(rows, reserves, random),
        net_guaranteed_rate=random.choice([0, 0.005, 0.015], rows),
    )


def write_fund(folder: Path, kind: str, rows: int) -> Path:
    """Write the plain example, with `rows` of this `kind` in place of its policies."""
    study = alm.init(folder, plain=True)
    reserves = example_tables(plain=True)["model_points.csv"]["reserve"].sum()
    text = study.read_text(encoding="utf-8").replace("own_funds = ", "# own_funds = ")
    if kind == "annuities":
        annuities(rows, reserves).to_csv(folder / "annuities.csv", index=False)
        text = re.sub(r"(?ms)^\[(liabilities|lapses)\].*?(?=^\[)", "", text)
        text += _TABLES + 'file = "annuities.csv"\n'
    else:
        savers(rows, reserves).to_csv(folder / "model_points.csv", index=False)
        text += _TABLES
        for name, (share, rate, reversion) in _RETIREMENT_PRODUCTS.items():
            text += _RETIREMENT.format(name=name, share=share, rate=rate)
            text += f"reversion = {reversion}\nsecond_age_gap = 2\n" if reversion else ""
    study.write_text(text, encoding="utf-8")
    return folder


def time_run(study: Path) -> tuple[float, float, float]:
    """Wall seconds, processor seconds and peak megabytes. Windows gives only the first."""
    before = os.times()
    seconds, megabytes = run_once(*ALM, "run", study)
    after = os.times()
    processor = after.children_user + after.children_system - before.children_user - before.children_system
    return seconds, processor or np.nan, megabytes


def main() -> None:
    repeats = int(sys.argv[1]) if sys.argv[1:] else 3
    print_header("Fund", "Wall seconds", "CPU seconds", "Peak MB", "Load average")
    for kind in ("annuities", "retirement savers"):
        with tempfile.TemporaryDirectory() as scratch:
            studies = [write_fund(Path(scratch) / str(rows), kind, rows) for rows in (FEW, MANY)]
            time_run(studies[0])  # compiles the kernels
            # The two sizes take turns, so that a change in the machine's load falls on both.
            runs = [[time_run(study) for study in studies] for _ in range(repeats)]
        few, many = np.median(runs, axis=0)
        for rows, (wall, processor, megabytes) in ((FEW, few), (MANY, many)):
            print_row(f"{rows:,} {kind}", f"{wall:.1f}", f"{processor:.1f}", f"{megabytes:,.0f}", "")
        wall, processor, _ = many / few
        load = f"{psutil.getloadavg()[0]:.1f}"
        print_row(f"Ratio (target: {TARGET})", f"{wall:.2f}", f"{processor:.2f}", "", load)


if __name__ == "__main__":
    main()
