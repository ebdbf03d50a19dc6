"""alm tvog."""

from alm.cli.program import Cluster, Out, Overrides, StudyPath, Threads, app, load, output_folder
from alm.cli.terminal import progress_bar, reporting_failures, say


@app.command()
def tvog(
    study: StudyPath,
    out: Out = None,
    overrides: Overrides = None,
    threads: Threads = None,
    cluster: Cluster = None,
) -> None:
    """Explain the TVOG: by product, option, risk factor and year."""
    with reporting_failures():
        loaded = load(study, overrides)
        import alm
        from alm.cli.tvog_view import show_tvog

        folder = output_folder(loaded, out, "tvog")
        with progress_bar("Runs") as progress:
            result = alm.tvog(loaded, out=folder, threads=threads, cluster=cluster, progress=progress)
        show_tvog(result)
        say(f"The report is {folder / 'tvog.html'}")
