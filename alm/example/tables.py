"""The example's invented tables can be generated at any size."""

import numpy as np
import pandas as pd

from alm.example import EXAMPLE
from alm.example.inventory import invented_hedges, invented_inventory, invented_look_through
from alm.example.retirement import invented_annuities, invented_savers
from assets.sample import sample_bonds, with_issuers
from esg.smith_wilson import SmithWilson
from model_points.sample import sample_portfolio, with_units_and_premiums


def invented_swaptions() -> pd.DataFrame:
    """Invent a surface of normal volatilities, of the order of the euro market's in 2025. It is no market data.

    At the money they are 59 to 75 bp, with a hump near five years. The smile leans towards high strikes, and
    flattens as the expiry grows.
    """
    axes = [1, 2, 5, 10, 15, 20], [2, 5, 10, 20], [-2, -1, 0, 1, 2]
    expiry, tenor, offset = (
        axis.ravel() for axis in np.meshgrid(*axes, indexing="ij")
    )  # offsets in per cent
    at_the_money = 80 - 0.6 * expiry - 0.45 * tenor - 14 * np.exp(-expiry / 2)
    smile = 2 * offset + (0.5 + 2 / expiry) * offset**2
    return pd.DataFrame(
        {
            "expiry": expiry,
            "tenor": tenor,
            "strike_offset": offset / 100,
            "normal_vol": np.round((at_the_money + smile) / 1e4, 6),
            "source": "invented",
        }
    )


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


def invented_history() -> pd.DataFrame:
    """Draw 25 invented years, by quarter, with the example's correlations and index volatilities."""
    matrix = [[1, 0.1, 0.1], [0.1, 1, 0.4], [0.1, 0.4, 1]]
    shocks = np.linalg.cholesky(matrix) @ np.random.default_rng(1).standard_normal((3, 100)) / 2
    rate = [0.04]
    for shock in shocks[0]:
        rate.append(rate[-1] + 0.2 * (0.02 - rate[-1]) / 4 + 0.0075 * shock)
    returns = (np.array(rate[:-1]) + 0.02) / 4 + np.array([[0.17], [0.08]]) * shocks[1:]
    equity, real_estate = 100 * np.exp(np.cumsum(np.pad(returns, ((0, 0), (1, 0))), axis=1))
    dates = pd.period_range("2000Q4", periods=101, freq="Q").strftime("%Y-%m-%d")
    columns = {"rate": np.round(rate, 4), "equity": equity.round(2), "property": real_estate.round(2)}
    return pd.DataFrame({"date": dates, **columns})


def example_tables(points: int = 1000, bonds: int = 300, *, plain: bool = False) -> dict[str, pd.DataFrame]:
    """Return the example's tables by file name. With the default sizes, they are the shipped files."""
    quotes = pd.read_csv(EXAMPLE / "curve.csv")
    curve = SmithWilson.from_zero_rates(quotes.maturity, quotes.rate, compounding="annual", ufr=0.033).curve()
    policies, lines = sample_portfolio(points, 900e6), sample_bonds(bonds, 775e6 if plain else 852e6, curve)
    if plain:
        return {"model_points.csv": policies, "bonds.csv": lines, "swaptions.csv": invented_swaptions()}
    savings = with_units_and_premiums(policies)
    # The newest product pays half a point more on contracts that have at least 40% in units.
    mostly_units = savings.unit_linked_reserve >= 0.4 * (savings.reserve + savings.unit_linked_reserve)
    savings["bonus_rate"] = np.where(mostly_units & (savings["product"] == "Liberté 2019"), 0.005, np.nan)
    per_bonds = with_issuers(sample_bonds(60, 85e6, curve, seed=2))
    return {
        "model_points.csv": savings,
        "inventory.csv": invented_inventory(with_issuers(lines), per_bonds),
        **invented_look_through(),
        "hedges.csv": invented_hedges(),
        "annuities.csv": invented_annuities(200, 80e6),
        "per_model_points.csv": invented_savers(120, 100e6),
        "transitions.csv": invented_transitions(),
        "swaptions.csv": invented_swaptions(),
        "history.csv": invented_history(),
    }
