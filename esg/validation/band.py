"""Sound scenarios stay inside one confidence band at all the tested points together."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from esg.arrays import Floats
from esg.sampling import SCRAMBLINGS
from esg.validation.moments import UnitMoments

TOLERANCE = 1e-12  # for points without variance


@dataclass(frozen=True)
class Band:
    """This is Bonferroni's band: each of the `points` takes an equal share of the probability of a false alarm."""

    level: float
    points: int
    tolerance: float = TOLERANCE

    def critical_value(self, unit_count: int) -> float:
        return -float(stdtrit(max(unit_count - 1, 1), (1 - self.level) / 2 / max(self.points, 1)))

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

    def judge(self, points: pd.DataFrame, moments: UnitMoments) -> pd.DataFrame:
        """Return `points` with each one's estimate, and the range from `low` to `high` in which it should lie."""
        mean, error, skewness = moments.results()
        target, unit_count = points["target"].to_numpy(float), moments.unit_count
        slack = self.tolerance + np.asarray(points.get("allowance", 0.0))
        slack = slack + self.critical_value(SCRAMBLINGS) * np.asarray(points.get("target_error", 0.0))
        below, above = self._limits_in_errors(skewness, unit_count)
        low, high = target + below * error - slack, target + above * error + slack
        return points.assign(
            estimate=mean,
            standard_error=error if unit_count > 1 else np.nan,
            z=np.divide(mean - target, error, out=np.full(mean.size, np.nan), where=error > TOLERANCE),
            half_width_95=stdtrit(unit_count - 1, 0.975) * error if unit_count > 1 else np.nan,
            low=low,
            high=high,
            judged=points.get("judged", True),
            inside=np.isnan(target) | ((low <= mean) & (mean <= high) & np.isfinite(error)),
        )
