"""The function `alm.calibrate`."""

from pathlib import Path

from alm.assembly.study import Study
from alm.errors import InputError, Problem
from alm.reporting.folder import OutputFolder
from alm.studies.calibrate import files as calibration_files
from alm.studies.common.arguments import Location, loaded, model_failures, warn
from alm.studies.common.docstrings import with_shared_paragraphs
from alm.valuation.calibration import Fit, describe_fit


@with_shared_paragraphs
@model_failures()
def calibrate(study: Study | Location, *, out: Location | None = None) -> Fit:
    """Fit the study's rate model, equity volatility and credit premium to their quotes.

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
    if generation is None and credit is None:
        raise InputError(Problem(study.path.name, "a table has no model to calibrate", key="scenarios.file"))
    if generation and generation.quotes is None and generation.equity_quotes is None and credit is None:
        message = "there is nothing to fit; expected rates.swaptions or rates.caps in its place"
        raise InputError(Problem(study.path.name, message, key="rates.parameters"))
    folder = None if out is None else OutputFolder(Path(out), "calibrate", calibration_files.NAMES)
    fit = describe_fit(generation, credit)
    if folder:
        folder.write(calibration_files.writers(fit))
    warn(generation.warnings if generation else ())
    return fit
