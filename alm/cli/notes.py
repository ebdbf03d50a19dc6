"""alm price."""

from pathlib import Path
from typing import Annotated

import typer

from alm.cli.program import Out, Overrides, app, load, output_folder
from alm.cli.terminal import progress_bar, reporting_failures, say
from alm.errors import InputError, Problem


@app.command()
def price(
    note: Annotated[Path, typer.Argument(metavar="NOTE", help="A term sheet in TOML, or a table of notes.")],
    study: Annotated[
        Path, typer.Option("--study", metavar="STUDY", help="The study whose market prices them.")
    ],
    later_note: Annotated[
        Path | None, typer.Option(metavar="NOTE", help="The same notes later, for the back-test.")
    ] = None,
    later_study: Annotated[
        Path | None, typer.Option(metavar="STUDY", help="The study at that later date.")
    ] = None,
    out: Out = None,
    overrides: Overrides = None,
) -> None:
    """Price structured notes, with their Greeks. The exit status is 1 if a price is far from its quote."""
    with reporting_failures():
        if (later_note is None) != (later_study is None):
            raise InputError(Problem("--later-note", "expected both it and --later-study, or neither"))
        loaded = load(study, overrides)
        later = (later_note, load(later_study, overrides)) if later_note and later_study else None
        import alm
        from alm.cli.notes_view import show_prices

        folder = output_folder(loaded, out, "price")
        with progress_bar("Notes") as progress:
            result = alm.price(note, loaded, later=later, out=folder, progress=progress)
        show_prices(result)
        say(f"The report is {folder / 'price.html'}")
    raise typer.Exit(0 if result.passed else 1)
