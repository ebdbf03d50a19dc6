"""The commands under `alm import`."""

from pathlib import Path
from typing import Annotated

import typer

from alm.cli.terminal import reporting_failures, say, working

importers = typer.Typer(help="Turn another engine's inputs into a study.", no_args_is_help=True)


@importers.command()
def simbel(
    source: Annotated[Path, typer.Argument(metavar="SOURCE", help="The folder of donnees and parametres.")],
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    date: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="The valuation date; a placeholder by default.")
    ] = None,
    savings_only: Annotated[
        bool, typer.Option("--savings-only", help="Leave out the annuities, and what --modelled-only does.")
    ] = False,
    modelled_only: Annotated[
        bool, typer.Option("--modelled-only", help="Leave out the business that the engine does not model.")
    ] = False,
) -> None:
    """Write a study from SimBEL's input folder, and list what was not carried over."""
    with reporting_failures():
        with working("Reading SimBEL's files"):
            import alm
            from alm.importers.listing import listing_lines

            omissions = alm.import_simbel(
                source, directory, date=date, savings_only=savings_only, modelled_only=modelled_only
            )
        for line in listing_lines(omissions):
            say(line)
        say(f"Wrote {directory / 'study.toml'}, its tables and not_carried_over.csv. Use `alm check` next.")
