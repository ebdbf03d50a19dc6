"""The effects of the model, the quotes and the shift are told apart, by changing one at a time."""

from collections.abc import Iterator, Mapping

import pandas as pd

from alm.studies.compare.screening import under_one_measure
from esg.arrays import Floats, Integers
from esg.estimates import estimate

# Each source, with the column of the runs that it changes.
_SOURCES = {
    "model": "model",
    "quotes": "instruments",
    "shift": "shift",
    "equity model": "equity_model",
    "parameter set": "parameter_set",
}
_COLUMNS = {
    **dict.fromkeys(["source", "held"], "string"),
    **dict.fromkeys(["runs", "lowest_run", "highest_run"], "Int64"),
    **dict.fromkeys(["range", "range_standard_error", "range_over_own_funds"], "Float64"),
}


def _groups(runs: pd.DataFrame, changed: str) -> Iterator[tuple[str, tuple[int, ...]]]:
    """Yield each group of two distinct runs or more that differ in this column alone, after what they share."""
    held = [column for column in _SOURCES.values() if column != changed]
    if changed == "parameter_set":
        held.remove("model")  # a set comes with its model
    groups: dict[str, set[int]] = {}
    for number, run in runs[runs[changed].notna()].iterrows():
        shared = [f"{100 * run[c]:g}%" if c == "shift" else run[c] for c in held if pd.notna(run[c])]
        groups.setdefault(", ".join(shared), set()).add(number if pd.isna(run["same_as"]) else run["same_as"])
    seen = set()
    for name, numbers in groups.items():
        if len(numbers) > 1 and (group := tuple(sorted(numbers))) not in seen:
            seen.add(group)
            yield name, group


def range_error(runs: pd.DataFrame, paths: Mapping[int, Floats], independent_units: Integers) -> float | None:
    """Return the standard error of the highest BE less the lowest, taken scenario by scenario."""
    if len(values := runs["best_estimate"]) < 2:
        return None
    return estimate(paths[values.idxmax()] - paths[values.idxmin()], independent_units).standard_error


def sources(
    runs: pd.DataFrame,
    is_sound: pd.Series,
    paths: Mapping[int, Floats],
    independent_units: Integers,
    own_funds: float,
) -> pd.DataFrame:
    """Tabulate the range of the BE in each group of runs that differ by one choice alone.

    The groups hold retained runs. Those of the shift hold every sound run, since to move the prices away from the
    market is the effect to be measured.
    """
    rows = []
    for source, changed in _SOURCES.items():
        among = under_one_measure(runs[is_sound if source == "shift" else runs["retained"]])
        for held, numbers in _groups(among, changed):
            values = runs["best_estimate"][list(numbers)]
            low, high, width = values.idxmin(), values.idxmax(), values.max() - values.min()
            error = range_error(runs.loc[list(numbers)], paths, independent_units)
            share = width / own_funds if own_funds > 0 else None
            rows.append((source, held, len(numbers), low, high, width, error, share))
    return pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)
