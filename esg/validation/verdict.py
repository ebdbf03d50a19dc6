"""A validation ends with a verdict, and with a table for each family of tests."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Validation:
    """`tests` has a table for each family, with a row for each point. `failures` has a message for each family
    that leaves the band, and `warnings` holds what deserves a look without failing, such as an explosion.

    The band is `critical_value` standard errors wide on each side for a pooled mean, and `single_critical_value` for
    a single point. With moment matching these are of the raw scenarios, and `matched` holds the same tests after it.
    """

    failures: tuple[str, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    level: float
    critical_value: float
    tolerance: float
    scenarios: int
    independent_units: int
    exploded: int
    tests: Mapping[str, pd.DataFrame]
    quantiles: pd.DataFrame
    not_repriced: int = 0
    matched: "Validation | None" = None
    largest_adjustment: float | None = None
    single_critical_value: float | None = None

    @property
    def passed(self) -> bool:
        return not self.failures

    @property
    def smallest_drifts(self) -> dict[str, float]:
        """This gives, for each asset, the smallest yearly drift that the tests would catch 95 times in 100."""
        if (returns := self.tests.get("one_year_returns")) is None:
            return {}
        known = returns[returns["smallest_drift"].notna()]
        assets = known["series"].str.removeprefix("return of ")
        return dict(zip(assets, map(float, known["smallest_drift"]), strict=True))

    @property
    def summary(self) -> pd.DataFrame:
        """This counts each family's points, those judged, and those outside the band or their 95% interval."""
        rows = {}
        for name, table in self.tests.items():
            judged = table[table["judged"]]
            gap = (judged["estimate"] - judged["target"]).abs() - judged.get("allowance", 0)
            breaches = int((gap > judged["half_width_95"] + self.tolerance).sum())
            rows[name] = (len(table), len(judged), int((~judged["inside"]).sum()), breaches)
        columns = ["points", "judged", "outside_band", "outside_95"]
        return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("family")

    def __repr__(self) -> str:
        return "\n".join([self.summary.to_string(), "Passed" if self.passed else "Failed", *self.failures])


def without_nan(table: pd.DataFrame) -> pd.DataFrame:
    """Return the table with missing values for the figures that do not apply or that overflowed."""
    columns = {}
    for name, column in table.items():
        if column.dtype.kind == "f":
            values = column.to_numpy(float, copy=True, na_value=np.nan)
            columns[name] = pd.arrays.FloatingArray(values, ~np.isfinite(values))
        else:
            columns[name] = column.array
    return pd.DataFrame(columns, table.index)


def breach(name: str, table: pd.DataFrame, *, judged: bool) -> str | None:
    """Describe the judged points, or else the others, that leave the band. Return None if none does."""
    chosen = table["judged"].to_numpy() == judged
    if table["inside"].to_numpy()[chosen].all():
        return None
    table = table[chosen]
    outside = table[~table["inside"]]
    gap = outside["estimate"] - outside["target"]
    room = np.where(gap > 0, outside["high"], outside["low"]) - outside["target"]
    worst = outside.iloc[int(np.argmax(np.nan_to_num(gap / room, nan=np.inf)))]
    place = "".join(f", {key} {worst[key]}" for key in ("year", "term") if pd.notna(worst.get(key)))
    if "_returns" in name:
        found, low, high = (1e4 * worst[key] for key in ("estimate", "low", "high"))
        figures = f"{found:.2f} bp a year, against {low:.2f} to {high:.2f}"
    else:
        figures = f"{worst['estimate']:.6g}, against {worst['low']:.6g} to {worst['high']:.6g}"
    return (
        f"{name.replace('_', ' ')}: {len(outside):,} of {len(table):,} points leave the band; the worst "
        f"({worst['series']}{place}) is {figures}"
    )
