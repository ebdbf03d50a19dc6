"""The functions that open a past run and repeat it."""

from pathlib import Path

import numpy as np
import pandas as pd

from alm.api.closing import run
from alm.assembly.manifest import restate
from alm.assembly.study import build_study
from alm.errors import InputError, Problem
from alm.projection.identities import TOLERANCE
from alm.projection.rules import Rules
from alm.reporting.folder import first_parent
from alm.schema.restating import leaves
from alm.studies.closing.files import headline_figures, versions
from alm.studies.closing.rerun import Rerun
from alm.studies.closing.stored import StoredResults, open_folder, reading
from alm.studies.common.arguments import Location, warn
from alm.studies.common.docstrings import with_shared_paragraphs
from alm.valuation.closing import Results
from alm.valuation.runner import Progress

_NOT_AMOUNTS = ("format", "validation", "durations")


def open_results(path: Location) -> StoredResults:
    """Read the output folder of a past run, and warn of any file that was changed since.

    Parameters
    ----------
    path : path
        The output folder of `run`.

    Returns
    -------
    StoredResults
        The stored `summary`, `figures`, `present_values` and `manifest`.

    Raises
    ------
    InputError
        If the folder is not that of a run, is damaged, or has a later format.

    Examples
    --------
    >>> alm.open_results("my-fund/results").summary
    """
    stored = open_folder(Path(path))
    warn(f"{stored.path / name} has been changed since the run" for name in stored.edited)
    return stored


def _largest_difference(stored: StoredResults, results: Results) -> float:
    """Return the largest gap in euros. It is infinite if a stored figure or scenario has no counterpart."""
    now, before = dict(leaves(headline_figures(results))), stored.present_values
    if before.shape != results.present_values.shape:
        return np.inf
    gaps = [np.abs(before.to_numpy() - results.present_values.to_numpy()).max()]
    for key, value in leaves(stored.figures):
        if isinstance(value, float | int) and not key.startswith(_NOT_AMOUNTS):
            gaps.append(np.inf if now.get(key) is None else abs(now[key] - value))
    return float(np.nan_to_num(gaps, nan=np.inf, posinf=np.inf).max())


@with_shared_paragraphs
def rerun(
    path: Location,
    *,
    inputs: Location | None = None,
    rules: Rules | None = None,
    out: Location | None = None,
    threads: int | None = None,
    cluster: str | None = None,
    progress: Progress | None = None,
) -> Rerun:
    """Repeat a past run from its manifest, and compare the figures.

    Parameters
    ----------
    path : path
        The output folder of the run.
    inputs : path, optional
        The study's folder. By default it is the one that was copied or moved with `path`, or else the one
        that was run.
    rules : Rules, optional
        The Python rules of the run, which are required if it had any.
    {out}
    {workers}
    {progress}

    Returns
    -------
    Rerun
        Whether the figures are the `same`, their `comparison`, and which inputs and versions have changed.

    {raises}
    {identity}

    Examples
    --------
    >>> alm.rerun("my-fund/results").same
    """
    stored, rules = open_results(path), rules or Rules()
    manifest, place = stored.manifest, stored.path / "manifest.json"
    if out is not None and Path(out).resolve() == stored.path.resolve():
        raise InputError(Problem("--out", "expected another folder than that of the run", value=str(out)))
    if not isinstance(rules, Rules):
        raise InputError(Problem("rules", "expected alm.Rules(...)"))
    with reading(place):
        if (had := set(manifest["python_rules"])) != set(rules.names):
            names = ", ".join(sorted(had)) or "none"
            message = f"the run's Python rules were: {names}; expected the same, in alm.rerun(..., rules=...)"
            raise InputError(Problem(str(place), message))
        given = None if inputs is None else Path(inputs)
        restated = restate(manifest, stored.path, given, first_parent(stored.path))
        then = {"alm": manifest["version"], "python": manifest["python"], **manifest["dependencies"]}
    kept = "; the run takes the manifest's keys"
    warn(
        f"{key} has changed since the run: {file}{kept * (key == 'study')}"
        for key, file in restated.changed.items()
    )
    study = build_study(restated.data, restated.reading(), rules)
    read = {(file.key, file.sha256): file for file in study.files}
    for file in manifest["inputs"]:
        read.pop((file["key"], file["sha256"]), None)
    changed = restated.changed | {file.key: str(file.path) for file in read.values()}
    results, now = run(study, out=out, threads=threads, cluster=cluster, progress=progress), versions()
    comparison = pd.DataFrame({"stored": stored.summary["value"], "rerun": results.summary["value"]}).dropna()
    largest = _largest_difference(stored, results)
    return Rerun(
        same=largest <= TOLERANCE * stored.market_value,
        largest_difference=largest,
        changed_inputs=changed,
        changed_versions={name: (old, now[name]) for name, old in then.items() if now.get(name, old) != old},
        comparison=comparison.assign(difference=comparison["rerun"] - comparison["stored"]),
        results=results,
        inputs=restated.study_file.parent,
        language=study.settings.report.language,
    )
