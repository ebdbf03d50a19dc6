"""The commands. Heavy libraries are imported inside them, so that --help answers at once."""

import gc
import io
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from alm.cli.terminal import progress_bar, reporting_failures, say, working

if TYPE_CHECKING:
    from alm.inputs.study import Study

app = typer.Typer(
    help="Best estimate, VIF, TVOG and leakage of French life savings. Start with `alm demo`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

StudyPath = Annotated[Path, typer.Argument(metavar="STUDY", help="A TOML file, or a folder with study.toml.")]
Overrides = Annotated[
    list[str] | None, typer.Option("--set", metavar="SECTION.KEY=VALUE", help="Override a key of the study.")
]
Threads = Annotated[int | None, typer.Option(min=1, max=1024, help="All cores by default.")]
TablesOut = Annotated[Path | None, typer.Option(metavar="DIR", help="Also write the tables there, as CSV.")]


def _show_version(wanted: bool) -> None:
    if wanted:
        import alm

        say(f"alm {alm.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Options of the program itself."""


def _load(path: Path, overrides: list[str] | None) -> "Study":
    with working("Reading the study"):
        from alm.api import load_study
        from alm.inputs.study_file import parse_overrides

        return load_study(path, parse_overrides(overrides or []))


def _run(study: "Study", out: Path, threads: int | None) -> None:
    from alm import api
    from alm.cli.views import show_results

    with progress_bar("Projecting scenarios") as progress:
        results = api.run(study, out=out, threads=threads, progress=progress)
    show_results(study, results)
    say(f"Results are in {out}")


@app.command()
def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The output folder.")] = Path("alm-demo"),
    overrides: Overrides = None,
    threads: Threads = None,
) -> None:
    """Run the example closing, on an invented fund."""
    from alm.example import EXAMPLE

    with reporting_failures():
        _run(_load(EXAMPLE, overrides), out, threads)
        say("The fund is invented. `alm init DIR` writes its files, to edit into your own.")


@app.command()
def init(directory: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")]) -> None:
    """Write the example as a commented study to edit."""
    from alm.example import copy_example

    with reporting_failures():
        say(f"Wrote {copy_example(directory)} and its tables. Edit them, then use `alm check` and `alm run`.")


@app.command()
def check(study: StudyPath, out: TablesOut = None, overrides: Overrides = None) -> None:
    """List a study's problems, or show how it was understood."""
    with reporting_failures():
        loaded = _load(study, overrides)
        from alm import api
        from alm.cli.views import show_check

        show_check(loaded, api.check(loaded, out=out))


@app.command()
def run(
    study: StudyPath,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The output folder; by default, results beside the study."),
    ] = None,
    overrides: Overrides = None,
    threads: Threads = None,
) -> None:
    """Value a study: BE, VIF, TVOG and leakage."""
    with reporting_failures():
        loaded = _load(study, overrides)
        _run(loaded, out or loaded.path.parent / "results", threads)


@app.command()
def explain(
    study: StudyPath,
    scenario: Annotated[int, typer.Option(metavar="N", help="0 is the certainty-equivalent scenario.")] = 0,
    years: Annotated[
        str | None, typer.Option(metavar="FIRST-LAST", help="The years to show; all by default.")
    ] = None,
    out: TablesOut = None,
    overrides: Overrides = None,
) -> None:
    """Show one scenario year by year, with each crediting step."""
    with reporting_failures():
        loaded = _load(study, overrides)
        from alm import api
        from alm.cli.views import chosen_years, show_scenario

        shown = chosen_years(years, loaded.fund.years)
        show_scenario(loaded, api.explain(loaded, scenario, out=out), shown)


importers = typer.Typer(help="Turn another engine's inputs into a study.", no_args_is_help=True)
app.add_typer(importers, name="import")


@importers.command()
def simbel(
    source: Annotated[Path, typer.Argument(metavar="SOURCE", help="The folder of donnees and parametres.")],
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    date: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="The valuation date; a placeholder by default.")
    ] = None,
    savings_only: Annotated[
        bool, typer.Option("--savings-only", help="Leave out the business that the engine does not model.")
    ] = False,
) -> None:
    """Write a study from SimBEL's input folder, and list what was not carried over."""
    with reporting_failures():
        with working("Reading SimBEL's files"):
            from alm import api
            from alm.importers.listing import listing_lines

            omissions = api.import_simbel(source, directory, date=date, savings_only=savings_only)
        for line in listing_lines(omissions):
            say(line)
        say(f"Wrote {directory / 'study.toml'}, its tables and not_carried_over.csv. Use `alm check` next.")


def main() -> None:
    # A Windows console or pipe may not hold every character of a user's labels.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # The projection has its own threads, and its matrices are small.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make a great many objects and no garbage: collecting them would take a fifth of a short run.
    gc.set_threshold(500_000)
    try:
        app(prog_name="alm")
    finally:
        gc.freeze()
