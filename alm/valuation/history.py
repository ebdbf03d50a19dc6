"""The correlations and property's volatility are estimated from the study's history, for `alm calibrate`."""

import datetime
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from alm.assembly.study import Study
from alm.errors import InputError, Problem
from alm.inputs.market.history import FEWEST_DATES, HistoryTable, read_history
from alm.tables.reading import Reading
from esg import history
from esg.arrays import Floats
from esg.generator import Correlations
from esg.history import SampleEstimate

PROPERTY_VOLATILITY = "property.volatility"

_PAIRS = {
    f"correlations.{first}_{second}": (first, second)
    for first, second in (("rates", "equity"), ("rates", "property"), ("equity", "property"))
}
_FEW_RETURNS, _FEW_YEARS = 30, 10
_MOST_SMOOTHING = 0.95  # beyond it, unsmoothing multiplies each return's noise by more than 20
_SMALL_AUTOCORRELATION = 0.2
_ONE_IN_A_HUNDRED, _ONE_IN_A_THOUSAND = 2.33, 3.09  # normal quantiles
_NEARLY_SINGULAR = 0.01  # the smallest eigenvalue, which is that of a correlation of 0.99
_HIGH_RATE = 0.1
_DECIMALS = 3  # of the lines to paste


@dataclass(frozen=True, eq=False, repr=False)
class HistoryFit:
    """What a table of history says of the correlations and of property's volatility.

    Attributes:
        estimates: A row for each study key: its `estimate`, its `standard_error`, the `low` and `high` ends of its
            95% interval, the number of `periods` used, and the value that is `stated` in the study, or NaN.
        lines: The estimates, as lines of a study file.
        cautions: The reasons for which they should not be trusted, if there are any.
        file, sha256: The table, and the hash of its content.
        step, first_date, last_date: The period of each return, and the first and last dates used.
        rate_shift: The shocks are those of the logarithm of the rate plus this shift, or of the rate itself if None.
        property_smoothing: The weight of the last return that was taken out of property's, or None.
    """

    estimates: pd.DataFrame
    lines: tuple[str, ...]
    cautions: tuple[str, ...]
    file: str
    sha256: str
    step: str
    first_date: datetime.date
    last_date: datetime.date
    rate_shift: float | None
    property_smoothing: float | None

    def __repr__(self) -> str:
        return f"history, {self.first_date} to {self.last_date}\n{self.estimates.to_string()}"


def read_study_history(study: Study) -> tuple[HistoryTable, Reading]:
    """Read the table of [history]. It is no input of a closing, so loading the study does not open it."""
    assert study.settings.history
    reading = Reading(study.path)
    return read_history(study.settings.history, study.settings.valuation.date, reading), reading


def estimate_history(study: Study) -> HistoryFit | None:
    if (keys := study.settings.history) is None:
        return None
    table, reading = read_study_history(study)
    cautions, shift = list(_table_cautions(table)), _lognormal_shift(study)
    if shift is not None and np.nanmin(table.rate) + shift <= 0:
        cautions.append(
            f"the rate falls to {np.nanmin(table.rate):.2%}, which the study's LMM, with a shift of {shift:.2%}, "
            "cannot reach; the shocks are those of the rate, and not of its logarithm"
        )
        shift = None
    weight = _property_smoothing(table) if keys.unsmooth_property else None
    shocks, stated = _shocks(table, shift, weight), _stated(study)
    found = _correlations(shocks, table)
    if len(found) == len(_PAIRS) and not _hold_together(_rounded(found)) and shocks.isna().any(axis=None):
        found = _correlations(shocks.dropna(), table)
        cautions.append(
            "the series cover different dates, and the correlations of each pair's own dates make a matrix that "
            "is not positive definite; those shown use only the dates that all three share"
        )
    if "property" in shocks:
        found[PROPERTY_VOLATILITY] = history.volatility(
            shocks["property"].dropna().to_numpy(), table.periods_per_year, smoothing_weight=weight or 0.0
        )
    cautions += _sample_cautions(found, table)
    cautions += _matrix_cautions(stated | _rounded(found))
    for name in table.levels:
        if not (name == "property" and weight):
            cautions += _autocorrelation_cautions(name, table)
    estimates = pd.DataFrame(list(found.values()), index=pd.Index(list(found), name="key"))
    return HistoryFit(
        estimates=estimates.rename(columns={"value": "estimate"}).assign(
            stated=pd.Series(stated, dtype=float)
        ),
        lines=tuple(_lines(_rounded(found))),
        cautions=(*reading.warnings, *(f"{table.label}: {caution}" for caution in cautions)),
        file=table.label,
        sha256=reading.files[0].sha256,
        step=table.step,
        first_date=table.dates[shocks.index[0]].item(),
        last_date=table.dates[shocks.index[-1] + 1].item(),
        rate_shift=shift,
        property_smoothing=weight,
    )


def _lognormal_shift(study: Study) -> float | None:
    """Return the shift of the study's rate model if its rates are lognormal."""
    generation = study.generation
    if generation is None or not generation.model_name.startswith("lmm"):
        return None
    return float(generation.model.shift)  # type: ignore[attr-defined]


def _stated(study: Study) -> dict[str, float]:
    """Return the values that the generator uses, with the first year's of a volatility by year."""
    settings = study.settings
    if study.generation is None:
        return {}
    stated = {f"correlations.{name}": value for name, value in settings.correlations}
    if settings.property and settings.property.volatility is not None:
        stated[PROPERTY_VOLATILITY] = float(np.ravel(settings.property.volatility)[0])
    return stated


def _log_returns(table: HistoryTable, name: str) -> pd.Series:
    """Return an index's log-returns, each under the place of the date at which its period starts."""
    return pd.Series(np.diff(np.log(table.levels[name]))).dropna()


def _property_smoothing(table: HistoryTable) -> float:
    weight = history.smoothing(_log_returns(table, "property").to_numpy())
    if weight > _MOST_SMOOTHING:
        message = (
            f"property's returns repeat {weight:.2f} of the one before, which is too near 1 to undo; expected at most "
            f'{_MOST_SMOOTHING}. Take a longer history, or a longer history.step such as "year"'
        )
        raise InputError(Problem(table.label, message, key="history.unsmooth_property"))
    return weight


def _shocks(table: HistoryTable, shift: float | None, smoothing: float | None) -> pd.DataFrame:
    """Return the rate's innovation and each index's log-return in excess of the rate, by period."""
    rate = pd.Series(table.rate).dropna()
    levels: Floats = np.log1p(rate.to_numpy()) if shift is None else np.log(rate.to_numpy() + shift)
    shocks = pd.DataFrame({"rates": history.innovations(levels)}, index=rate.index[:-1])
    for name in table.levels:
        returns = _log_returns(table, name)
        if name == "property" and smoothing:
            returns = pd.Series(history.unsmoothed(returns.to_numpy(), smoothing), returns.index[1:])
        shocks[name] = returns - np.log1p(rate) / table.periods_per_year
    return shocks.dropna(how="all", subset=list(table.levels))


def _correlations(shocks: pd.DataFrame, table: HistoryTable) -> dict[str, SampleEstimate]:
    """Estimate each correlation on the periods that its two series share."""
    found = {}
    for key, (first, second) in _PAIRS.items():
        if first in shocks and second in shocks:
            shared = shocks[[first, second]].dropna().to_numpy()
            # Of the fewest dates, one starts the returns, and unsmoothing takes another.
            if len(shared) < FEWEST_DATES - 2:
                message = (
                    f"{first} and {second} share {len(shared)} returns; expected at least {FEWEST_DATES - 2}"
                )
                raise InputError(Problem(table.label, message))
            if np.ptp(shared, axis=0).min() < 1e-12:
                message = f"{first} or {second} has no shock at the dates that they share; expected a market's history"
                raise InputError(Problem(table.label, message))
            found[key] = history.correlation(shared[:, 0], shared[:, 1], fitted=int(first == "rates"))
    return found


def _rounded(found: Mapping[str, SampleEstimate]) -> dict[str, float]:
    return {
        key: round(each.value, _DECIMALS + (key == PROPERTY_VOLATILITY)) + 0.0 for key, each in found.items()
    }


def _lines(values: Mapping[str, float]) -> Iterator[str]:
    last = ""
    for key, value in values.items():
        section, name = key.split(".")
        if section != last:
            yield f"[{section}]"
        last = section
        yield f"{name} = {value}"


def _hold_together(values: Mapping[str, float]) -> bool:
    try:
        Correlations(*(values.get(key, 0.0) for key in _PAIRS))
    except ValueError:
        return False
    return True


def _matrix_cautions(values: Mapping[str, float]) -> Iterator[str]:
    """Check the matrix that the study would have once the lines are pasted."""
    a, b, c = (values.get(key, 0.0) for key in _PAIRS)
    if not _hold_together(values):
        yield (
            f"with these lines the study's correlations would be {a:g}, {b:g} and {c:g}, whose matrix is not "
            "positive definite; the study would be refused"
        )
    elif np.linalg.eigvalsh([[1, a, b], [a, 1, c], [b, c, 1]])[0] < _NEARLY_SINGULAR:
        yield (
            f"the matrix of the correlations {a:g}, {b:g} and {c:g} is barely positive definite, if at all: one "
            "series is almost a combination of the others. Check that no column was copied from another"
        )


def _sample_cautions(found: Mapping[str, SampleEstimate], table: HistoryTable) -> Iterator[str]:
    periods = min(each.periods for each in found.values())
    if periods < _FEW_RETURNS:
        yield (
            f"an estimate rests on only {periods} returns; with fewer than {_FEW_RETURNS}, read its interval "
            "rather than its value"
        )
    elif (years := (periods + 1) / table.periods_per_year) < _FEW_YEARS:
        yield (
            f"an estimate rests on only {years:.0f} years; correlations change from one decade to the next, which "
            "the intervals do not allow for"
        )


def _table_cautions(table: HistoryTable) -> Iterator[str]:
    if (usual := np.nanmedian(table.rate)) > _HIGH_RATE:
        yield f'the median rate is {usual:.1%}; if the column is in per cent, set history.units.rate to "percent"'
    for name in table.levels:
        returns = _log_returns(table, name)
        if abs(largest := returns[at := int(returns.abs().idxmax())]) > math.log(2):
            yield (
                f"{name} is multiplied by {math.exp(largest):.3g} in the {table.step} to {table.dates[at + 1]}; "
                "check for a typing error or a change of base, since this one return weighs on every estimate"
            )
        if (unchanged := (returns == 0).mean()) > 0.25:
            yield (
                f"{name} is unchanged in {unchanged:.0%} of the {table.step}s, so it seems to be valued less often; "
                "its correlations are too near 0. Take a longer history.step"
            )


def _autocorrelation_cautions(name: str, table: HistoryTable) -> Iterator[str]:
    """Speak of an autocorrelation that is large enough to matter, and unlikely to be chance."""
    returns = _log_returns(table, name).to_numpy()
    found = history.autocorrelation(returns)
    # Smoothed property is common, so it needs less evidence than the other faults.
    quantile = _ONE_IN_A_HUNDRED if name == "property" and found > 0 else _ONE_IN_A_THOUSAND
    if abs(found) < max(_SMALL_AUTOCORRELATION, quantile / math.sqrt(len(returns))):
        return
    start = f"the returns of {name} have an autocorrelation of {found:.2f}"
    if found < 0:
        yield (
            f"{start}, as in a noisy index or a column of returns; they overstate its yearly volatility. "
            "Check that the column holds levels, or take a longer history.step"
        )
    elif name == "property":
        yield (
            f"{start}, as in an index that appraisals smooth. Its volatility is then about "
            f"{math.sqrt((1 + found) / (1 - found)):.1f} times the estimate, and its correlations are too near 0; "
            "history.unsmooth_property = true corrects for this"
        )
    else:
        yield f"{start}, as in an index of averages; its correlations are too near 0. Take end-of-period levels"
