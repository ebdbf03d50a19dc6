"""Sampling error of the ordinary fund over 40 years: python benchmarks/precision.py [--all-models]

Figures are in basis points of the assets. Models other than Hull-White are fitted to QUOTES, which are invented.
"""

import argparse
import warnings
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd
from measure import print_header, print_row

import alm
import esg

FUND = Path(__file__).parents[1] / "tests" / "cases" / "ordinary"
QUOTES = FUND.parent / "plain-fund" / "swaptions.csv"
REFERENCE_COUNT = 8192
FIRST_REFERENCE_SEED = 100_001


def load(rates: dict[str, Any], **scenarios: Any) -> alm.Study:
    return alm.load_study(FUND, {"valuation.horizon": 40, "rates": rates, "scenarios": scenarios})


def rate_keys(model: str) -> dict[str, Any]:
    if model == "hull-white":
        return {"model": model, "parameters": {"a": 0.04, "sigma": 0.008}}
    generation = load({"model": model, "swaptions": QUOTES, "starts": 1}).generation
    return {"model": model, "parameters": asdict(generation.model)}


def runs(rates: dict[str, Any], seeds: Iterable[int], **scenarios: Any) -> pd.DataFrame:
    """A row for each seed. The controlled figures are missing where they were withheld."""
    rows = []
    for seed in seeds:
        results = alm.run(load(rates, seed=seed, **scenarios), threads=1)
        found = {"plain": results.summary.loc["best_estimate"], "leakage": results.summary.loc["leakage"]}
        if results.controlled is not None:
            found["controlled"] = results.controlled.loc["best_estimate"]
        rows.append(pd.concat(found) * 1e4 / results.market_value)
    return pd.DataFrame(rows)


def root_mean_square(values: pd.Series) -> float:
    return (values**2).mean() ** 0.5


def coverage(figures: pd.DataFrame, truth: float) -> str:
    given = figures.dropna(subset="value")
    return f"{((given.value - truth).abs() <= given.half_width_95).sum()} of {len(given)}"


def measure(model: str, options: argparse.Namespace) -> list[str]:
    rates, seeds = rate_keys(model), range(1, options.seeds + 1)
    small, large = runs(rates, seeds, count=1024), runs(rates, range(1, options.large_seeds + 1), count=4096)
    others = range(FIRST_REFERENCE_SEED, FIRST_REFERENCE_SEED + options.reference_runs)
    reference = runs(rates, others, count=REFERENCE_COUNT).plain.value
    cells = [
        *(
            f"{figures.value.std():.2f} ({root_mean_square(figures.standard_error):.2f})"
            for figures in (small.plain, small.controlled)
        ),
        *(f"{root_mean_square(figures.leakage.value):.2f}" for figures in (small, large)),
        *(coverage(figures, reference.mean()) for figures in (small.plain, small.controlled)),
        f"{reference.sem():.2f}",
    ]
    if options.tolerance:
        stopped = runs(rates, seeds, count=1024, tolerance=options.tolerance)
        cells.append(coverage(stopped.plain, reference.mean()))
    return cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--all-models", action="store_true")
    parser.add_argument("--models", nargs="+", default=["hull-white"], choices=list(esg.MODELS))
    parser.add_argument("--seeds", type=int, default=200, help="at 1,024 scenarios")
    parser.add_argument("--large-seeds", type=int, default=30, help="at 4,096 scenarios")
    parser.add_argument("--reference-runs", type=int, default=16, help="of 8,192 scenarios each")
    parser.add_argument("--tolerance", type=float, help="also the coverage of runs that stop at it")
    options = parser.parse_args()
    warnings.simplefilter("ignore", alm.StudyWarning)
    print_header(
        "Model",
        "BE deviation (reported)",
        "Controlled (reported)",
        "RMS leakage",
        "RMS leakage, 4,096",
        "Covered",
        "Covered, controlled",
        "Reference's error",
        *["Covered, at the tolerance"] * bool(options.tolerance),
    )
    for model in esg.MODELS if options.all_models else options.models:
        print_row(f"`{model}`", *measure(model, options))


if __name__ == "__main__":
    main()
