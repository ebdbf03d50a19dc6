"""The spread of several best estimates is measured as in Armel (2021)."""

from collections.abc import Mapping

import pandas as pd

_COLUMNS = [
    "mean",
    "minimum",
    "maximum",
    "range",
    "deviation_over_mean",
    "range_over_mean",
    "range_over_reserves",
    "range_over_own_funds",
]


def _ratio(amount: float, base: float) -> float | None:
    return amount / base if base > 0 else None


def spread(groups: Mapping[tuple[str, str], pd.Series], reserves: float, own_funds: float) -> pd.DataFrame:
    """Tabulate the spread of each group of best estimates. A single run has no sample standard deviation."""
    rows = {}
    for key, values in groups.items():
        mean, low, high = values.mean(), values.min(), values.max()
        deviation = _ratio(values.std(ddof=1), mean) if len(values) > 1 else None
        shares = [_ratio(high - low, base) for base in (mean, reserves, own_funds)]
        rows[key] = [mean, low, high, high - low, deviation, *shares]
    index = pd.MultiIndex.from_tuples(list(rows), names=["by", "group"])
    table = pd.DataFrame(list(rows.values()), index=index, columns=_COLUMNS).astype("Float64")
    table.insert(0, "runs", [len(values) for values in groups.values()])
    return table
