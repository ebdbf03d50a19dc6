"""The function `alm.calibrate`."""

from dataclasses import replace
from pathlib import Path

from alm.assembly.study import Study
from alm.errors import InputError, ModelError, Problem
from alm.reporting.folder import OutputFolder
from alm.studies.calibrate import files as calibration_files
from alm.studies.common.arguments import Location, loaded, model_failures, warn
from alm.studies.common.docstrings import with_shared_paragraphs
from alm.valuation.calibration import Fit, describe_fit
from alm.valuation.history import estimate_history
from alm.valuation.price_of_risk import PriceOfRisk, describe_price_of_risk


@with_shared_paragraphs
@model_failures()
def calibrate(study: Study | Location, *, out: Location | None = None) -> Fit:
    """Fit the study's rate model, equity volatility and credit premium to their quotes.

    With [history], it also estimates the correlations and property's volatility. With [historical], it gives the
    prices of risk.

    Parameters
    ----------
    {study}
    {out}

    Returns
    -------
    Fit
        The `parameters`, whether the fit `converged`, and the error on each of the `instruments`.

    {raises}

    Examples
    --------
    >>> alm.calibrate("my-fund").parameters
    """
    study = loaded(study)
    generation, credit = study.generation, study.drivers.spread_fit
    history = estimate_history(study)
    folder = None if out is None else OutputFolder(Path(out), "calibrate", calibration_files.NAMES)
    prices = _price_of_risk(study)
    if not (credit or history or prices):
        _require_quotes(study)
    fit = replace(describe_fit(generation, credit), history=history, price_of_risk=prices)
    if folder:
        folder.write(calibration_files.writers(fit))
    cautions = [caution for part in (prices, history) if part for caution in part.cautions]
    warn(dict.fromkeys([*(generation.warnings if generation else ()), *cautions]))
    return fit


def _require_quotes(study: Study) -> None:
    if (generation := study.generation) is None:
        raise InputError(Problem(study.path.name, "a table has no model to calibrate", key="scenarios.file"))
    if generation.quotes is None and generation.equity_quotes is None:
        message = "there is nothing to fit; expected rates.swaptions or rates.caps in its place"
        raise InputError(Problem(study.path.name, message, key="rates.parameters"))


def _price_of_risk(study: Study) -> PriceOfRisk | None:
    """A risk-neutral study does not use [historical], so a failure there must not cost it the other fits."""
    if study.generation is None:
        return None
    model = (
        study.generation.model
    )  # outside the `try`, since a failed calibration is an error under either measure
    try:
        return describe_price_of_risk(study.generation, model)
    except ModelError as error:
        if study.is_historical:
            raise
        warn([str(error)])
        return None
