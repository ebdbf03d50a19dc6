"""Loading a study, and what every command does with its arguments."""

import logging
import sys
import traceback
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any

from alm.assembly.study import Study, build_study_from_file
from alm.errors import InputError, ModelError, Problem, StudyWarning
from alm.inputs.study_cells import naming_cells, note_study
from alm.projection.rules import Rules
from alm.reporting.folder import OutputFolder
from alm.running.cluster import connected
from alm.running.inputs_in_use import note_inputs, tracking_inputs
from alm.running.kept_runs import KeptRuns
from alm.running.resources import available_cores
from alm.running.workers import Workers
from esg.rates.protocol import ExplosionError

Location = str | PathLike[str]

_LOG = logging.getLogger("alm")


def warn(messages: Iterable[str]) -> None:
    """Issue warnings that point at the line of the user's program that called the engine."""
    frames = (str(frame.f_globals.get("__name__")) for frame, _ in traceback.walk_stack(sys._getframe()))
    level = next(
        (n for n, name in enumerate(frames, 1) if name.partition(".")[0] not in ("alm", "contextlib")), 1
    )
    for message in messages:
        warnings.warn(message, StudyWarning, stacklevel=level)


def whole_number(name: str, given: object, least: int) -> int:
    """Refuse an argument that is not a whole number of at least `least`."""
    if not isinstance(given, Integral) or int(given) < least:
        raise InputError(Problem(name, f"expected a whole number from {least}", value=repr(given)))
    return int(given)


@contextmanager
def start_workers(
    threads: int | None, cluster: str | None, folder: OutputFolder | None = None, *, is_partial: bool = False
) -> Iterator[Workers]:
    """Start the threads, or connect to the cluster, for the span of one command.

    Finished runs are kept in the output `folder`. Kept runs that were not asked for are then deleted, unless
    the command `is_partial`.
    """
    threads = available_cores() if threads is None else whole_number("threads", threads, 1)
    if cluster is not None and not (isinstance(cluster, str) and cluster.strip()):
        raise InputError(
            Problem("cluster", 'expected "local", or a scheduler\'s address', value=repr(cluster))
        )
    kept = KeptRuns(folder.path, folder.command) if folder else None
    with ExitStack() as stack, model_failures():
        connection = None if cluster is None else stack.enter_context(connected(cluster, threads))
        yield Workers(threads, connection, kept, stack)
    if kept:
        if not is_partial:
            kept.forget_others()
        if kept.reused:
            _LOG.info(
                "%d of %d runs were already done, and were taken from %s",
                len(kept.reused),
                kept.asked,
                kept.folder,
            )
        if kept.failure:
            warn([f"finished runs could not be kept in {kept.folder} ({kept.failure})"])


def loaded(study: Study | Location) -> Study:
    """Read the study if it is given as a path, and protect its files from being overwritten."""
    study = study if isinstance(study, Study) else load_study(study)
    note_inputs(file.path for file in (*study.files, *study.quotes.compare_reading.files))
    note_study(study.path, study.files, study.overrides)
    return study


@contextmanager
def model_failures() -> Iterator[None]:
    """Wrap a command: protect its input files while it runs, and report exploding scenarios as ModelError."""
    try:
        with tracking_inputs(), naming_cells():
            yield
    except ExplosionError as error:
        raise ModelError(str(error)) from error


@model_failures()
def load_study(
    path: Location, overrides: Mapping[str, Any] | None = None, *, rules: Rules | None = None
) -> Study:
    """Read and check a study.

    Parameters
    ----------
    path : path
        A TOML file or a study workbook, or a folder that holds study.toml or study.xlsx.
    overrides : dict, optional
        Values by dotted key, such as "scenarios.count". None removes a key.
    rules : Rules, optional
        Python functions that replace the study's target rate, lapse law or allocation.

    Returns
    -------
    Study
        The study, which every other function accepts. Its `warnings` are also issued as StudyWarning.

    Raises
    ------
    InputError
        If the study or one of its files is wrong. Its `problems` list every fault found.
    ModelError
        If a model cannot be fitted to its quotes, or its scenarios explode.

    Examples
    --------
    >>> study = alm.load_study("my-fund", {"scenarios.count": 1024})
    """
    if not isinstance(overrides or {}, Mapping) or not all(isinstance(key, str) for key in overrides or {}):
        raise InputError(Problem("overrides", 'expected a dictionary such as {"scenarios.count": 1024}'))
    if not isinstance(rules or Rules(), Rules):
        raise InputError(Problem("rules", "expected alm.Rules(...)"))
    study = build_study_from_file(Path(path), overrides or {}, rules)
    warn(study.warnings)
    return study


def risk_neutral(given: Study | Location) -> Study:
    """Load the study and refuse the historical measure, which would only add noise to a valuation."""
    study = loaded(given)
    if study.is_historical:
        message = "this command values on risk-neutral scenarios; add --set scenarios.measure=risk-neutral"
        raise InputError(Problem(study.path.name, message, key="scenarios.measure", value="historical"))
    return study
