"""The program, and the options that its commands share.

Heavy libraries are imported inside the commands, so that --help answers at once.
"""

import gc
import io
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from alm.cli.terminal import say, speak, working
from alm.errors import InputError
from alm.running.allocator import keep_freed_memory

if TYPE_CHECKING:
    from alm.assembly.study import Study

app = typer.Typer(
    help="Best estimate, VIF, TVOG and leakage of French life savings. Start with `alm demo`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

StudyPath = Annotated[
    Path, typer.Argument(metavar="STUDY", help="A study.toml or a study.xlsx, or the folder that holds it.")
]
Overrides = Annotated[
    list[str] | None, typer.Option("--set", metavar="SECTION.KEY=VALUE", help="Override a key of the study.")
]
Threads = Annotated[int | None, typer.Option(min=1, max=1024, help="All cores by default.")]
Cluster = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="A Dask scheduler, or `local` for one process on each core."),
]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The output folder; by default, one beside the study.")
]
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


def load(path: Path, overrides: list[str] | None) -> "Study":
    """Read a study, with the values that --set gives."""
    with working("Reading the study"):
        from alm.inputs.study_file import parse_overrides
        from alm.studies.common.arguments import load_study

        changes = parse_overrides(overrides or [])
        speak(_stated_language(path, changes))
        return load_study(path, changes)


def _stated_language(path: Path, overrides: dict[str, object]) -> object:
    """Look at report.language before the study is checked, since its refusals and warnings follow it too."""
    from alm.inputs.study_file import find_study, read_study_file, with_overrides
    from alm.tables.reading import Reading

    try:
        report = with_overrides(read_study_file(Reading(find_study(path))), overrides).get("report")
    except InputError as error:  # loading the study will report it
        french_sheet = error.problems[0].file.endswith(" Étude")
        return overrides.get("report.language", "fr" if french_sheet else None)
    return report.get("language") if isinstance(report, dict) else None


def output_folder(study: "Study", out: Path | None, default: str) -> Path:
    """Return the folder that --out gives, or else the one named `default` beside the study."""
    return out or study.path.parent / default


def main() -> None:
    # A Windows console or pipe may not hold every character of a user's labels.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # The projection has its own threads, and its matrices are small.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    keep_freed_memory()
    # Imports make a great many objects and no garbage: collecting them would take a fifth of a short run.
    gc.set_threshold(500_000)
    try:
        app(prog_name="alm")
    finally:
        gc.freeze()
