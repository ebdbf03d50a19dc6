"""The example's invented tables, at any size."""

from pathlib import Path

import pandas as pd

from alm.example import EXAMPLE
from assets.sample import sample_bonds
from esg.smith_wilson import SmithWilson
from model_points.sample import sample_portfolio


def example_tables(points: int = 1000, bonds: int = 300) -> dict[str, pd.DataFrame]:
    """With the default sizes, these are the shipped files."""
    quotes = pd.read_csv(EXAMPLE / "curve.csv")
    fit = SmithWilson.from_zero_rates(quotes.maturity, quotes.rate, compounding="annual", ufr=0.033)
    return {
        "model_points.csv": sample_portfolio(points, 900e6),
        "bonds.csv": sample_bonds(bonds, 775e6, fit.curve()),
    }


def write_example_tables(folder: Path, points: int = 1000, bonds: int = 300) -> None:
    for name, table in example_tables(points, bonds).items():
        table.to_csv(folder / name, index=False, lineterminator="\n")
