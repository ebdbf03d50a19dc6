"""Invented histories whose correlations and volatilities are known."""

from dataclasses import replace

import numpy as np
import pandas as pd

from alm.schema.history import History
from alm.valuation.history import estimate_history

TRUE = {
    "correlations.rates_equity": -0.3,
    "correlations.rates_property": 0.2,
    "correlations.equity_property": 0.5,
    "property.volatility": 0.08,
}


def invented_history(seed, years=30, per_year=4, smoothing=0.0, freedom=None):
    """A mean-reverting rate and two lognormal indices. `freedom` makes the shocks Student's, of variance 1."""
    draws, periods, step = np.random.default_rng(seed), years * per_year, 1 / per_year
    a, b, c, property_volatility = TRUE.values()
    shocks = np.linalg.cholesky([[1, a, b], [a, 1, c], [b, c, 1]]) @ draws.standard_normal((3, periods))
    if freedom:
        shocks *= np.sqrt((freedom - 2) / draws.chisquare(freedom, periods))
    rate = [0.03]
    for shock in shocks[0]:
        rate.append(0.03 + (rate[-1] - 0.03) * np.exp(-0.15 * step) + 0.006 * step**0.5 * shock)
    returns = (
        step * (np.array(rate[:-1]) + 0.02)
        + step**0.5 * np.array([[0.17], [property_volatility]]) * shocks[1:]
    )
    reported = 0.05 * step
    for period in range(periods):
        reported = returns[1, period] = smoothing * reported + (1 - smoothing) * returns[1, period]
    equity, real_estate = 100 * np.exp(np.cumsum(np.pad(returns, ((0, 0), (1, 0))), axis=1))
    dates = pd.date_range(end="2020-12-31", periods=periods + 1, freq=f"{12 // per_year}ME")
    return pd.DataFrame(
        {
            "date": dates.strftime("%Y-%m-%d"),
            "rate": np.expm1(rate),
            "equity": equity,
            "property": real_estate,
        }
    )


def estimated(study, table, **keys):
    """The estimates from this table, without loading the study again."""
    settings = study.settings.model_copy(update={"history": History(file=table, **keys)})
    return estimate_history(replace(study, settings=settings))


def coverage(fits):
    """The share of the intervals that hold the true value, by key."""
    true = pd.Series(TRUE)
    return pd.DataFrame(
        [(fit.estimates["low"] <= true) & (true <= fit.estimates["high"]) for fit in fits]
    ).mean()
