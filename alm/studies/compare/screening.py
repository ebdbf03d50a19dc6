"""A run counts in the headline range only if it fits the market, does not explode and passes its validation."""

import pandas as pd

from alm.schema.compare import Compare
from alm.studies.compare.grid import Grid

_SAME_ERROR_BP = 0.05  # below this, the prices to fit are the market's own, but for rounding


def counted_once(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the valued runs, less those that repeat another, even under the other measure."""
    return under_one_measure(runs[runs["same_as"].isna()])


def under_one_measure(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the valued runs under the risk-neutral measure, or under the historical one if there is no other."""
    valued = runs[runs["status"] == "valued"]
    neutral = valued[valued["measure"].fillna("") != "historical"]
    return neutral if len(neutral) else valued


def _misses(errors: pd.Series, quotes: list[str], keys: Compare) -> pd.Series:
    """Say how far each run misses, or give an empty text. `quotes` names the prices behind each error."""
    found = pd.Series("", errors.index)
    for _, group in errors.groupby(pd.Series(quotes, errors.index)):
        known = group.dropna()
        for number, error in known.items():
            if error > keys.max_error_bp:
                found[number] = f"by {error:.1f} bp, above the limit of {keys.max_error_bp:g} bp"
            elif error > known.min() + keys.max_gap_to_best_bp:
                found[number] = (
                    f"by {error:.1f} bp, more than {keys.max_gap_to_best_bp:g} bp above the best fit of the same "
                    f"quotes ({known.min():.1f} bp, run {known.idxmin()})"
                )
    return found


def _faults(run: pd.Series, keys: Compare) -> list[str]:
    """Return what is wrong with a run, apart from its fit."""
    if run["status"] != "valued":
        return ["it explodes" if run["status"] == "exploded" else f"its {run['status']}"]
    found = []
    if pd.notna(share := run["exploded_share"]) and share > keys.max_exploded_share:
        found.append(f"it explodes: a rate passes 100% in {share:.2%} of its scenarios")
    if run["validation"] != "pass":
        found.append("its scenarios fail their validation")
    return found


def screen(runs: pd.DataFrame, grid: Grid, keys: Compare) -> tuple[pd.DataFrame, pd.Series]:
    """Add the columns `misses_market`, `retained` and `reason`.

    Also return which runs are sound: those retained, and those kept out only because `same_vol` moved the prices
    that they fit. These measure the effect of the shift.
    """
    markets = [str(grid.market_instruments(cell)) for cell in grid.cells]
    targets = [f"{cell.instruments} {grid.quote_shift(cell)}" for cell in grid.cells]
    of_market = _misses(runs["market_error_bp"], markets, keys)
    of_target = _misses(runs["rmse_bp"], targets, keys)
    is_moved = ((runs["market_error_bp"] - runs["rmse_bp"]).abs() > _SAME_ERROR_BP).fillna(False)
    reasons, is_sound = [], []
    for number, run in runs.iterrows():
        faults, by_shift = _faults(run, keys), is_moved[number] and not of_target[number]
        is_sound.append(not faults and (by_shift or not of_market[number]))
        if of_market[number]:
            cause = "its shift moves the prices to fit, so it" if by_shift else "it"
            faults.append(f"{cause} misses the market {of_market[number]}")
        reasons.append("; ".join(faults))
    screened = runs.assign(
        misses_market=(of_market != "").astype("boolean").mask(runs["market_error_bp"].isna()),
        retained=pd.array([not reason for reason in reasons], dtype="boolean"),
        reason=pd.array(reasons, dtype="string"),
    )
    return screened, pd.Series(is_sound, runs.index, dtype=bool)
