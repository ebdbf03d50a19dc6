"""From one closing to another: alm movement and rerun."""

from pathlib import Path
from typing import Annotated

import typer

from alm.cli.program import Cluster, Out, Overrides, Threads, app, load, output_folder
from alm.cli.terminal import progress_bar, reporting_failures, say


@app.command()
def movement(
    old: Annotated[Path, typer.Argument(metavar="OLD", help="The earlier study.")],
    new: Annotated[Path, typer.Argument(metavar="NEW", help="The later study.")],
    out: Out = None,
    overrides: Overrides = None,
    threads: Threads = None,
    cluster: Cluster = None,
) -> None:
    """Go from one closing's BE, VIF and TVOG to another's. --set applies to both."""
    with reporting_failures():
        first, second = load(old, overrides), load(new, overrides)
        import alm
        from alm.cli.pack_view import show_movement

        folder = output_folder(second, out, "movement")
        with progress_bar("Steps") as progress:
            result = alm.movement(
                first, second, out=folder, threads=threads, cluster=cluster, progress=progress
            )
        show_movement(second, result)
        say(f"The report is {folder / 'movement.html'}")


@app.command()
def rerun(
    folder: Annotated[Path, typer.Argument(metavar="OUTPUT_DIR", help="The output folder of `alm run`.")],
    inputs: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The study's folder, if it has moved.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Also write the new results there.")] = None,
    threads: Threads = None,
    cluster: Cluster = None,
) -> None:
    """Repeat a past run from its manifest. The exit status is 1 if the figures differ."""
    with reporting_failures():
        import alm
        from alm.cli.pack_view import show_rerun

        with progress_bar("Projecting scenarios") as progress:
            result = alm.rerun(
                folder, inputs=inputs, out=out, threads=threads, cluster=cluster, progress=progress
            )
        show_rerun(result)
    raise typer.Exit(0 if result.same else 1)
