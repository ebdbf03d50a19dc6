"""alm leakage."""

import typer

from alm.cli.program import Cluster, Out, Overrides, StudyPath, Threads, app, load, output_folder
from alm.cli.terminal import progress_bar, reporting_failures, say


@app.command()
def leakage(
    study: StudyPath,
    out: Out = None,
    overrides: Overrides = None,
    threads: Threads = None,
    cluster: Cluster = None,
) -> None:
    """Explain the leakage by asset class, year and risk factor."""
    with reporting_failures():
        loaded = load(study, overrides)
        import alm
        from alm.cli.leakage_view import show_leakage

        folder = output_folder(loaded, out, "leakage")
        with progress_bar("Scenarios") as progress:
            found = alm.leakage(loaded, out=folder, threads=threads, cluster=cluster, progress=progress)
        show_leakage(found)
        say(f"The report is {folder / 'leakage.html'}")
    if found.fault:
        raise typer.Exit(1)
