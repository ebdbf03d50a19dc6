"""Sound scenarios stay inside one confidence band at all the tested points together."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import nctdtrinc, stdtrit

from esg.arrays import Floats
from esg.sampling import SCRAMBLINGS
from esg.validation.moments import Dispersion, UnitMoments

TOLERANCE = 1e-12  # for points without variance
POWER = 0.95  # the chance with which the smallest drift that is stated would be caught


@dataclass(frozen=True)
class Band:
    """This is Bonferroni's band: each of the `points` takes an equal share of the probability of a false alarm."""

    level: float
    points: int
    tolerance: float = TOLERANCE

    def critical_value(self, unit_count: int) -> float:
        return -float(stdtrit(max(unit_count - 1, 1), (1 - self.level) / 2 / max(self.points, 1)))

    def detectable_errors(self, unit_count: int) -> float:
        """Return the bias, in standard errors, that leaves the band with the probability `POWER`."""
        return float(nctdtrinc(max(unit_count - 1, 1), 1 - POWER, self.critical_value(unit_count)))

    def _limits_in_errors(self, skewness: Floats, unit_count: int) -> tuple[Floats, Floats]:
        """Return the band's limits in standard errors. A sample that misses a long tail has a low mean and a low
        variance, so that side is widened by Hall's (1992) transformation. Scramblings are too few to show
        skewness."""
        c = self.critical_value(unit_count)
        a = skewness / (3 * np.sqrt(unit_count)) * (unit_count > SCRAMBLINGS)

        def inverse(x: float) -> Floats:
            root = np.cbrt(1 + 3 * a * (x - a / 2))
            return 3 * (x - a / 2) / (root * root + root + 1)

        return np.minimum(inverse(-c), -c), np.maximum(inverse(c), c)

    def columns(
        self, points: pd.DataFrame, moments: UnitMoments, ordinary: Dispersion | None = None
    ) -> dict[str, np.ndarray]:
        """Return each point's estimate, and the range from `low` to `high` in which it should lie.

        With `ordinary`, the band takes the standard error of independent scenarios where that is the larger.
        """
        mean, error, skewness = moments.results()
        target, unit_count = points["target"].to_numpy(float), moments.unit_count
        slack = self.tolerance + np.asarray(points.get("allowance", 0.0))
        slack = slack + self.critical_value(SCRAMBLINGS) * np.asarray(points.get("target_error", 0.0))
        band_error, count = error, unit_count
        if ordinary:
            band_error = np.maximum(error, ordinary.standard_error)
            skewness, count = ordinary.skewness, ordinary.count_of_scenarios
        below, above = self._limits_in_errors(skewness, count)
        low, high = target + below * band_error - slack, target + above * band_error + slack
        known = 1.0 if unit_count > 1 else np.nan
        return {
            "estimate": mean,
            "standard_error": error * known,
            "z": np.divide(mean - target, error, out=np.full(mean.size, np.nan), where=error > TOLERANCE),
            "half_width_95": stdtrit(max(unit_count - 1, 1), 0.975) * error * known,
            "low": low,
            "high": high,
            "judged": np.full(mean.size, points.get("judged", True)),
            "inside": np.isnan(target) | ((low <= mean) & (mean <= high) & np.isfinite(band_error)),
            "band_error": band_error * known,
        }

    def judge(self, points: pd.DataFrame, moments: UnitMoments) -> pd.DataFrame:
        return points.assign(**self.columns(points, moments))
