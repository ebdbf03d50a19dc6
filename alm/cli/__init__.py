"""The command line. Commands are added here in the order of `alm --help`."""

from alm.cli import closing, importing, studies
from alm.cli.program import app, main
from alm.registry import ANALYSES

__all__ = ["app", "main"]

for command in (closing.demo, closing.init, closing.check, closing.run, closing.explain):
    app.command()(command)
for entry in ANALYSES:
    app.command(entry.name, help=entry.summary)(studies.command_of(entry))
    if entry.name == "movement":  # `rerun` also goes back to a past closing, and is listed beside it.
        app.command()(closing.rerun)
app.add_typer(importing.importers, name="import")
