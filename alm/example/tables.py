"""The example's invented tables, at any size."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from alm.example import EXAMPLE
from assets.sample import sample_bonds
from esg.curve import Curve
from esg.quotes import Quotes
from esg.smith_wilson import SmithWilson
from model_points.sample import sample_portfolio

QUOTE_SHIFT = 0.01


def _black_columns(quotes: Quotes, normal_vols: np.ndarray) -> dict[str, object]:
    """The shifted Black volatilities that give the same prices."""

    def excess(vol: float, index: int) -> float:
        return quotes.with_black_vols(vol, QUOTE_SHIFT).normal_vol[index] - normal_vols[index]

    vols = [brentq(excess, 0.05, 0.6, args=(index,)) for index in range(len(quotes))]
    return {"black_vol": np.round(vols, 4), "shift": QUOTE_SHIFT, "source": "invented"}


def invented_quotes(curve: Curve) -> dict[str, pd.DataFrame]:
    """At the money. Normal volatilities are 45 to 75 bp, lowest at the short end, with a hump near seven years."""
    grid = np.meshgrid([1, 2, 3, 5, 7, 10, 15, 20], [2, 5, 10, 20], indexing="ij")
    expiry, tenor = (axis.ravel() for axis in grid)
    level = 78 - 0.75 * expiry - 0.3 * tenor - (30 - 0.8 * tenor) * np.exp(-expiry / 2)
    swaptions = _black_columns(Quotes.swaptions(curve, expiry, tenor), level / 1e4)
    maturity = np.array([2, 3, 4, 5, 7, 10, 12, 15, 20])
    caps = _black_columns(
        Quotes.caps(curve, maturity), (76 - 0.3 * maturity - 48 * np.exp(-maturity / 3.5)) / 1e4
    )
    return {
        "swaptions.csv": pd.DataFrame({"expiry": expiry, "tenor": tenor, **swaptions}),
        "caps.csv": pd.DataFrame({"maturity": maturity, "period": 1, **caps}),
    }


def example_tables(points: int = 1000, bonds: int = 300) -> dict[str, pd.DataFrame]:
    """With the default sizes, these are the shipped files."""
    quotes = pd.read_csv(EXAMPLE / "curve.csv")
    fit = SmithWilson.from_zero_rates(quotes.maturity, quotes.rate, compounding="annual", ufr=0.033)
    return {
        "model_points.csv": sample_portfolio(points, 900e6),
        "bonds.csv": sample_bonds(bonds, 775e6, fit.curve()),
        **invented_quotes(fit.curve()),
    }


def write_example_tables(folder: Path, points: int = 1000, bonds: int = 300) -> None:
    for name, table in example_tables(points, bonds).items():
        table.to_csv(folder / name, index=False, lineterminator="\n")
