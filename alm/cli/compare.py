"""alm compare."""

from typing import Annotated

import typer

from alm.cli.program import Cluster, Out, Overrides, StudyPath, Threads, app, load, output_folder
from alm.cli.terminal import progress_bar, reporting_failures, say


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
    with reporting_failures():
        loaded = load(study, overrides)
        import alm
        from alm.cli.compare_view import show_comparison

        folder = output_folder(loaded, out, "compare")
        with progress_bar("Runs") as progress:
            comparison = alm.compare(
                loaded, models=models, out=folder, threads=threads, cluster=cluster, progress=progress
            )
        show_comparison(comparison)
        say(f"The report is {folder / 'compare.html'}")
    if comparison.reference is None:
        raise typer.Exit(1)
