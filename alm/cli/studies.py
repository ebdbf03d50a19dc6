"""The commands that study one closing."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import alm
from alm.cli.program import Cluster, Out, Overrides, StudyPath, Threads, app, load, output_folder
from alm.cli.terminal import progress_bar, reporting_failures, say

if TYPE_CHECKING:
    from alm.assembly.study import Study


@contextmanager
def _studied(
    name: str, steps: str, path: Path, out: Path | None, overrides: list[str] | None, **options: object
) -> Iterator[tuple["Study", Any]]:
    """Run the function of this name, let the caller show its result, and say where the report is."""
    with reporting_failures():
        study = load(path, overrides)
        folder = output_folder(study, out, name)
        with progress_bar(steps) as progress:
            result = getattr(alm, name)(study, out=folder, progress=progress, **options)
        yield study, result
        say(f"The report is {folder / f'{name}.html'}")


@app.command()
def compare(
    study: StudyPath,
    models: Annotated[str | None, typer.Option(metavar="A,B", help="Run these rate models alone.")] = None,
    out: Out = None,
    overrides: Overrides = None,
    threads: Threads = None,
    cluster: Cluster = None,
) -> None:
    """Value the fund under several rate models and calibrations."""
    with _studied(
        "compare", "Runs", study, out, overrides, models=models, threads=threads, cluster=cluster
    ) as (loaded, result):
        from alm.cli.compare_view import show_comparison

        show_comparison(loaded, result)
    if result.reference is None:
        raise typer.Exit(1)


@app.command()
def leakage(
    study: StudyPath,
    out: Out = None,
    overrides: Overrides = None,
    threads: Threads = None,
    cluster: Cluster = None,
) -> None:
    """Explain the leakage by asset class, year and risk factor."""
    with _studied("leakage", "Scenarios", study, out, overrides, threads=threads, cluster=cluster) as (
        _,
        result,
    ):
        from alm.cli.leakage_view import show_leakage

        show_leakage(result)
    if result.fault:
        raise typer.Exit(1)


@app.command()
def tvog(
    study: StudyPath,
    out: Out = None,
    overrides: Overrides = None,
    threads: Threads = None,
    cluster: Cluster = None,
) -> None:
    """Explain the TVOG: by product, option, risk factor and year."""
    with _studied("tvog", "Runs", study, out, overrides, threads=threads, cluster=cluster) as (_, result):
        from alm.cli.tvog_view import show_tvog

        show_tvog(result)


@app.command()
def sensitivities(
    study: StudyPath,
    out: Out = None,
    overrides: Overrides = None,
    threads: Threads = None,
    cluster: Cluster = None,
) -> None:
    """Move each input in turn: the usual set, and your own."""
    with _studied("sensitivities", "Runs", study, out, overrides, threads=threads, cluster=cluster) as (
        loaded,
        result,
    ):
        from alm.cli.pack_view import show_sensitivities

        show_sensitivities(loaded, result)


@app.command()
def scr(
    study: StudyPath,
    out: Out = None,
    overrides: Overrides = None,
    threads: Threads = None,
    cluster: Cluster = None,
) -> None:
    """The standard formula's market and life SCR, risk margin and coverage."""
    with _studied("scr", "Shocks", study, out, overrides, threads=threads, cluster=cluster) as (
        loaded,
        result,
    ):
        from alm.cli.pack_view import show_scr

        show_scr(loaded, result)


@app.command()
def ifrs17(
    study: StudyPath,
    out: Out = None,
    overrides: Overrides = None,
    threads: Threads = None,
    cluster: Cluster = None,
) -> None:
    """The CSM and the IFRS 17 statements, with the TVOG under each treatment."""
    with _studied("ifrs17", "Funds", study, out, overrides, threads=threads, cluster=cluster) as (
        loaded,
        result,
    ):
        from alm.cli.pack_view import show_ifrs17

        show_ifrs17(loaded, result)
