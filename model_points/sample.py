"""An invented portfolio of French euro savings, in the proportions of the market."""

from typing import NamedTuple

import numpy as np
import pandas as pd


class _Generation(NamedTuple):
    name: str
    share: float  # of the reserves
    seniority: tuple[int, int]
    guarantees: tuple[float, ...]  # net of loadings; a negative one is a guarantee gross of them
    loadings: tuple[float, ...]
    profit_share: float
    commission: float
    last_credited_rate: float
    mean_reserve: float


_GENERATIONS = (
    _Generation("Patrimoine 1990", 0.05, (28, 38), (0.035, 0.045), (0.005,), 0.95, 0.0015, 0.026, 60_000),
    _Generation(
        "Horizon 1998", 0.10, (21, 27), (0.015, 0.02, 0.025), (0.006, 0.007), 0.90, 0.002, 0.025, 48_000
    ),
    _Generation(
        "Avenir 2005", 0.27, (13, 20), (0.0, 0.005, 0.01), (0.006, 0.0075, 0.009), 0.90, 0.0025, 0.025, 40_000
    ),
    _Generation(
        "Essentiel 2013", 0.28, (7, 12), (0.0,), (0.006, 0.007, 0.008, 0.009), 0.85, 0.0025, 0.026, 32_000
    ),
    _Generation("Liberté 2019", 0.26, (0, 6), (-1.0,), (0.006, 0.0075, 0.009), 0.85, 0.003, 0.027, 26_000),
    _Generation("Projet à terme", 0.04, (0, 9), (0.0, 0.0025), (0.007,), 0.90, 0.002, 0.026, 20_000),
)


def sample_portfolio(rows: int, reserves: float, seed: int = 1) -> pd.DataFrame:
    """Return `rows` model points that hold `reserves` euros in all, with the columns of a policy file."""
    # RandomState's stream is frozen, so the sample is the same under every numpy.
    random = np.random.RandomState(seed)
    shares = np.array([generation.share for generation in _GENERATIONS])
    counts = np.diff(np.round(np.cumsum(np.sqrt(shares)) / np.sqrt(shares).sum() * rows), prepend=0)
    parts = [_rows(g, int(count), reserves, random) for g, count in zip(_GENERATIONS, counts, strict=True)]
    table = pd.concat(parts, ignore_index=True)
    table.insert(0, "id", np.arange(1, len(table) + 1))
    return table


def _rows(
    generation: _Generation, count: int, reserves: float, random: np.random.RandomState
) -> pd.DataFrame:
    seniority = random.randint(generation.seniority[0], generation.seniority[1] + 1, count)
    age = np.round(20 + (76 - seniority) * random.beta(3.2, 2.8, count)).astype(int) + seniority
    weight = random.lognormal(0, 0.7, count)
    reserve = weight / weight.sum() * generation.share * reserves
    loading = random.choice(generation.loadings, count)
    guarantee = np.maximum(random.choice(generation.guarantees, count), -loading)
    promoted = (seniority == 0) & (guarantee < 0)
    has_term = generation is _GENERATIONS[-1]
    return pd.DataFrame(
        {
            "product": generation.name,
            "age": age,
            "sex": random.choice(["M", "F"], count, p=[0.47, 0.53]),
            "seniority": seniority,
            "policies": np.ceil(reserve / generation.mean_reserve * random.uniform(0.7, 1.3, count)).astype(
                int
            ),
            "reserve": reserve.round(2),
            "net_guaranteed_rate": guarantee,
            "profit_share": generation.profit_share,
            "loading": loading,
            "commission": generation.commission,
            "unit_cost": 30,
            "last_credited_rate": np.maximum(
                generation.last_credited_rate + 0.007 - loading, guarantee
            ).round(4),
            "term": pd.array(np.where(has_term, 12 - seniority, np.nan), dtype="Int64"),
            "temporary_rate": np.where(promoted, 0.035, np.nan),
            "temporary_years": pd.array(np.where(promoted, 1, np.nan), dtype="Int64"),
        }
    )


# The typical unit-linked reserve for each euro of euro reserve, by product, on the rows that hold units.
_UNITS = {"Avenir 2005": 0.35, "Essentiel 2013": 0.55, "Liberté 2019": 0.8}


def with_units_and_premiums(table: pd.DataFrame, seed: int = 1) -> pd.DataFrame:
    """Add units to the later products, a death floor to the newest, and premiums to the term contracts."""
    random = np.random.RandomState(seed)
    share = table["product"].map(_UNITS) * random.choice(
        [np.nan, 0.5, 1, 2], len(table), p=[0.3, 0.25, 0.3, 0.15]
    )
    units = (table.reserve * share).round(2)
    premiums_paid = ((table.reserve + units) * random.uniform(0.8, 1, len(table))).round(-2)
    paying = table.term.notna()
    return table.assign(
        unit_linked_reserve=units,
        unit_linked_loading=np.where(units.notna(), 0.008, np.nan),
        retrocession=np.where(units.notna(), 0.005, np.nan),
        unit_linked_commission=np.where(units.notna(), 0.006, np.nan),
        death_floor=premiums_paid.where(table["product"] == "Liberté 2019"),
        premium=(table.policies * 600.0).where(paying),
        premium_years=(table.term - 1).clip(upper=5),
        premium_loading=np.where(paying, 0.02, np.nan),
    )
