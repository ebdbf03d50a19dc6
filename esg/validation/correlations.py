"""The realised correlations of the yearly shocks are compared with the intended ones."""

from dataclasses import astuple

import numpy as np
import pandas as pd

from esg.arrays import Floats, Integers
from esg.generator import Correlations
from esg.rates.protocol import RateModel
from esg.validation.family import Family
from esg.validation.judging import Measured
from esg.validation.moments import Dispersion, UnitMoments, UnitSums

_PAIRS = {"rates and equity": (0, 1), "rates and property": (0, 2), "equity and property": (1, 2)}
_FEWEST = 64  # scenarios; below that, the bias of a sample correlation shows
_LEAST_DEVIATION = 1e-9


def realised_correlations(
    shocks: Floats,
    independent_units: Integers,
    intended: Correlations | None,
    model: RateModel | None,
    lognormal: bool = True,
) -> Measured | None:
    """Measure each year's correlation across scenarios, and average it over the years in which both shocks vary.

    The surprise in the one-year rate is the innovation itself only in a Gaussian model. Elsewhere its size
    depends on the state, which lowers the correlation, so only a target of 0 is judged. Likewise for equity
    that is not `lognormal`.
    """
    deviation = shocks.std(axis=2, keepdims=True)
    scores = (shocks - shocks.mean(axis=2, keepdims=True)) / np.maximum(deviation, _LEAST_DEVIATION)
    targets = astuple(intended) if intended else (np.nan,) * len(_PAIRS)
    rows, values = [], []
    for (name, (i, j)), target in zip(_PAIRS.items(), targets, strict=True):
        years = (np.minimum(deviation[i], deviation[j]) > _LEAST_DEVIATION).ravel()
        if years.any():
            x, y = scores[i, years], scores[j, years]
            r = (x * y).mean()
            # Each scenario's influence on the correlation, which gives its standard error.
            values.append(r + (x * y - r * (x * x + y * y) / 2).mean(axis=0))
            exact = model is not None and (i > 0 or target == 0 or model.family == "Gaussian")
            exact &= lognormal or 1 not in (i, j) or target == 0
            rows.append((name, target, exact and intended is not None and x.shape[1] >= _FEWEST))
    if not rows:
        return None
    kept = np.unique(independent_units[: shocks.shape[2]], return_inverse=True)[1]
    moments = UnitMoments(np.bincount(kept), len(rows))
    influences = np.array(values)
    moments.add(UnitSums.of(influences, kept))
    advice = "" if model else "the table's maker may define its shocks otherwise"
    points = pd.DataFrame(rows, columns=["series", "target", "judged"])
    family = Family("correlations", points, lambda _: influences, advice=advice, pooled=False)
    return Measured(family, moments, Dispersion.of(influences, influences.mean(axis=1)))
