"""These rules say which points enter the verdict, and against which band."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from esg.sampling import SCRAMBLINGS
from esg.validation.band import Band
from esg.validation.family import Family
from esg.validation.moments import Dispersion, UnitMoments
from esg.validation.returns import CONDITIONAL, HELD_BONDS, RETURNS

_WIDEST_DEFLATOR = 1.0  # its standard deviation over its mean, beyond which options have heavy tails
_MATCHED = 0.003  # standard errors; no sampling comes this near its target year after year


class Measured(NamedTuple):
    family: Family
    moments: UnitMoments
    dispersion: Dispersion

    @property
    def points(self) -> pd.DataFrame:
        return self.family.points

    @property
    def judged(self) -> np.ndarray:
        return np.full(len(self.points), self.points.get("judged", True))

    @property
    def pooled(self) -> np.ndarray:
        return np.full(len(self.points), self.family.pooled)

    def changed(self, **columns: np.ndarray) -> "Measured":
        return self._replace(family=replace(self.family, points=self.points.assign(**columns)))


def without_heavy_tails(found: Mapping[str, Measured]) -> tuple[dict[str, Measured], list[str]]:
    """Keep out of the verdict the points whose mean rests on rare scenarios, since no band holds for them. Also
    return a note on them. A figure that overflowed stays in, and fails."""
    wide_years = []
    if deflators := found.get("deflators"):
        wide_years = deflators.points["year"][deflators.dispersion.variation > _WIDEST_DEFLATOR].tolist()
    kept, is_any_left_out = {}, False
    for name, measured in found.items():
        heavy = measured.dispersion.variation > measured.family.widest
        if measured.family.follows_deflator and wide_years:
            heavy |= measured.points["year"].to_numpy() >= min(wide_years)
        kept[name] = measured.changed(judged=measured.judged & ~heavy) if heavy.any() else measured
        is_any_left_out |= bool((measured.judged & heavy).any())
    note = (
        "Distant prices whose mean rests on a few scenarios are shown and not judged. The one-year returns "
        "test those years"
    )
    return kept, [note] * is_any_left_out


def _matched_series(found: Mapping[str, Measured]) -> list[str]:
    """Return the series whose means meet their targets too well for a sample, in the later half of the years."""
    matched = []
    for measured in (found[name] for name in ("deflators", "indices") if name in found):
        points, (mean, error, _) = measured.points, measured.moments.results()
        exact = (np.abs(mean - points["target"]) < _MATCHED * error) & (error > 1e-9)
        late = points["year"] > points["year"].max() // 2
        by_series = exact[late].groupby(points["series"][late], sort=False).all()
        matched += by_series.index[by_series].tolist()
    return matched


def allowing_for_matching(found: Mapping[str, Measured]) -> tuple[dict[str, Measured], list[str]]:
    """Allow for scenarios that were rescaled to meet their targets. The rescaling moves each year's mean return by
    the sampling error of the price, which the return's own standard error does not hold. So those returns are not
    judged, and the conditional test is allowed what it could gain from their means."""
    if RETURNS not in found or not (matched := _matched_series(found)):
        return dict(found), []
    returns = found[RETURNS]
    asset = returns.points["series"].str.removeprefix("return of ")
    moved = (asset.isin(matched) | ("deflator" in matched)).to_numpy()
    changed = {RETURNS: returns.changed(judged=returns.judged & ~moved)}
    if "deflator" in matched and (bonds := found.get(HELD_BONDS)):
        changed[HELD_BONDS] = bonds.changed(judged=np.zeros(len(bonds.points), bool))
    if conditional := found.get(CONDITIONAL):
        by_year = pd.Series(np.abs(returns.moments.results()[0]) * moved)[returns.points["year"].notna()]
        assets = conditional.points["series"].str.rpartition(", ")[0]
        changed[CONDITIONAL] = conditional.changed(
            allowance=assets.map(by_year.groupby(asset).mean()).to_numpy()
        )
    note = (
        f"The scenarios are moment-matched ({', '.join(matched)}): their means meet the targets by construction. "
        "That hides any drift, so those one-year returns are not judged. Test the scenarios before matching too"
    )
    return {**found, **changed}, [note]


@dataclass(frozen=True)
class Bands:
    """The pooled means and the single points each take half of the probability of a false alarm.

    Sobol's eight scramblings give a standard error with seven degrees of freedom. A band on it for a thousand points
    would be a dozen errors wide, so it serves the few pooled means alone. Single points take the standard error of
    independent scenarios, which is larger but well known.
    """

    pooled: Band
    single: Band
    unit_count: int
    scenarios: int

    @classmethod
    def of(cls, found: Mapping[str, Measured], level: float, tolerance: float, units: np.ndarray) -> "Bands":
        pooled = sum(int((each.judged & each.pooled).sum()) for each in found.values())
        single = sum(int(each.judged.sum()) for each in found.values()) - pooled
        level = (1 + level) / 2 if pooled and single else level
        bands = Band(level, pooled or single, tolerance), Band(level, single or pooled, tolerance)
        return cls(*bands, int(units.max()) + 1, units.size)

    @property
    def _are_units_few(self) -> bool:
        return 1 < self.unit_count <= SCRAMBLINGS and self.scenarios > 2 * self.unit_count

    @property
    def critical_values(self) -> tuple[float, float]:
        """These are the half-widths in standard errors, for pooled means and for single points."""
        count = self.scenarios if self._are_units_few else self.unit_count
        return self.pooled.critical_value(self.unit_count), self.single.critical_value(count)

    def judge(self, measured: Measured) -> pd.DataFrame:
        points, moments, pooled = measured.points, measured.moments, measured.pooled
        if measured.family.rounding is not None:
            points = points.assign(allowance=self.pooled.tolerance * (measured.family.rounding - 1))
        columns = self.single.columns(points, moments, measured.dispersion if self._are_units_few else None)
        if pooled.any():
            sharper = self.pooled.columns(points, moments)
            columns = {name: np.where(pooled, sharper[name], column) for name, column in columns.items()}
        columns["pooled"] = pooled
        if measured.family.name == RETURNS:
            drift = self.pooled.detectable_errors(self.unit_count) * columns["standard_error"]
            columns["smallest_drift"] = np.where(
                pooled & measured.judged, drift + self.pooled.tolerance, np.nan
            )
        return pd.DataFrame({**points, **columns}, points.index)
