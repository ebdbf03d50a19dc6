"""The example's invented tables can be generated at any size."""

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from alm.example import EXAMPLE
from assets.sample import sample_bonds, with_issuers
from esg.curve import Curve
from esg.quotes import Quotes
from esg.smith_wilson import SmithWilson
from model_points.sample import sample_portfolio, with_units_and_premiums

QUOTE_SHIFT = 0.01


def _black_columns(quotes: Quotes, normal_vols: np.ndarray) -> dict[str, object]:
    """Return the columns of shifted Black volatilities that give the same prices as `normal_vols`."""

    def excess(vol: float, index: int) -> float:
        return quotes.with_black_vols(vol, QUOTE_SHIFT).normal_vol[index] - normal_vols[index]

    vols = [brentq(excess, 0.05, 0.6, args=(index,)) for index in range(len(quotes))]
    return {"black_vol": np.round(vols, 4), "shift": QUOTE_SHIFT, "source": "invented"}


def invented_quotes(curve: Curve) -> dict[str, pd.DataFrame]:
    """Invent at-the-money quotes. Their normal volatilities are 45 to 75 bp, with a hump near seven years."""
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


def invented_transitions() -> pd.DataFrame:
    """Invent a one-year migration matrix, in decimals, of the order of those that rating agencies publish."""
    rows = {
        "AAA": (9000, 900, 80, 12, 5, 2, 0, 1),
        "AA": (60, 9050, 810, 60, 10, 6, 2, 2),
        "A": (4, 190, 9180, 570, 35, 13, 2, 6),
        "BBB": (1, 12, 375, 9120, 400, 58, 14, 20),
        "BB": (1, 3, 15, 550, 8500, 780, 71, 80),
        "B": (0, 3, 10, 22, 580, 8450, 515, 420),
        "CCC": (0, 0, 15, 25, 80, 1500, 5380, 3000),
    }
    table = pd.DataFrame.from_dict(rows, orient="index", columns=[*rows, "D"]) / 1e4
    return table.rename_axis("rating").reset_index()


def example_tables(points: int = 1000, bonds: int = 300, *, plain: bool = False) -> dict[str, pd.DataFrame]:
    """Return the example's tables by file name. With the default sizes, they are the shipped files."""
    quotes = pd.read_csv(EXAMPLE / "curve.csv")
    curve = SmithWilson.from_zero_rates(quotes.maturity, quotes.rate, compounding="annual", ufr=0.033).curve()
    policies, lines = sample_portfolio(points, 900e6), sample_bonds(bonds, 775e6, curve)
    if plain:
        return {"model_points.csv": policies, "bonds.csv": lines, **invented_quotes(curve)}
    tables = {"model_points.csv": with_units_and_premiums(policies), "bonds.csv": with_issuers(lines)}
    return tables | {"transitions.csv": invented_transitions()} | invented_quotes(curve)
