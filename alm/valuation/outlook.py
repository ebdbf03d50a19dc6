"""Historical scenarios give forecasts that risk-neutral ones cannot: expectations, quantiles and probabilities."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from alm.projection.identities import TOLERANCE
from alm.projection.outcome import Outcome
from esg.arrays import Integers
from esg.estimates import estimate
from esg.historical.premium import effective_size

SERIES = ("credited_rate", "ten_year_rate", "lapse_rate", "result", "ppb")
_LEVELS = (0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995)
_PAID = 0.9  # of the best estimate, by the year whose weights are judged
_FEWEST, _SMALLEST_SHARE = 200, 0.05


def _means(
    values: np.ndarray, independent_units: Integers, name: str, error: str
) -> dict[str, list[float | None]]:
    means = [estimate(1.0 * row, independent_units) for row in values]
    return {name: [mean.value for mean in means], error: [mean.standard_error for mean in means]}


def _by_year(columns: dict[str, object]) -> pd.DataFrame:
    frame = pd.DataFrame(columns)
    frame.index = pd.RangeIndex(1, len(frame) + 1, name="year")
    return frame.astype("Float64") if frame.isna().any(axis=None) else frame


def outlook(outcome: Outcome, independent_units: Integers) -> pd.DataFrame:
    """Tabulate the mean and the quantiles of each series, by year. Nothing is deflated."""
    tables = {}
    for name in SERIES:
        values = outcome.lines[name][1:]
        quantiles = {
            f"{100 * level:g}%": quantile
            for level, quantile in zip(_LEVELS, np.quantile(values, _LEVELS, axis=1), strict=True)
        }
        tables[name] = _by_year({**_means(values, independent_units, "mean", "standard_error"), **quantiles})
    return pd.concat(tables, names=["series"])


def risks(outcome: Outcome, independent_units: Integers, market_value: float) -> pd.DataFrame:
    """Tabulate by year the effective size of the weights, and the chance of each event in that year and by its end."""
    nil, lines = TOLERANCE * market_value, outcome.lines
    empty, losing = lines["ppb"] <= nil, lines["result"][1:] < -nil
    losing[-1] = lines["result"][-1] + outcome.payout.final_shareholders < -nil
    sharing = lines["reserves"] + lines.get("annuity_reserves", 0.0)
    events = {
        "ppb_runs_out": empty[1:] & ~empty[:-1] & (sharing[1:] > nil),
        "shareholders_pay": losing,
    }
    columns: dict[str, object] = {"effective_size": effective_size(lines["weight"][1:])}
    for name, happens in events.items():
        for key, values in ((name, happens), (f"{name}_so_far", np.logical_or.accumulate(happens))):
            columns |= _means(values, independent_units, key, f"{key}_standard_error")
    return _by_year(columns)


def telling_year(central: Outcome) -> int:
    """Return the year by which 90% of the best estimate is paid. The weights are judged in that year."""
    assert central.sums.cash_flows is not None
    paid = np.cumsum(central.sums.cash_flows[:, :3].sum(axis=(0, 1, 2)))
    return int(np.argmax(paid >= _PAID * paid[-1])) + 1


def weight_warnings(size: float, year: int, count: int) -> Iterator[str]:
    if size > 0.995 * count and count > 1:
        yield "the weights are all close to 1, so these scenarios reward no risk, and their outlook is no forecast"
    elif size < max(_FEWEST, _SMALLEST_SHARE * count):
        yield (
            f"the weights are too noisy to trust the BE or its standard error: {count:,} scenarios count for "
            f"{size:,.0f} in year {year}, by which {_PAID:.0%} of it is paid. Take the BE from the risk-neutral measure"
        )
