"""The commands of a closing: demo, init, check, run, explain and rerun."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from alm.cli.program import Cluster, Out, Overrides, StudyPath, TablesOut, Threads, load, output_folder
from alm.cli.terminal import progress_bar, reporting_failures, say, show_summary, speak

if TYPE_CHECKING:
    from alm.assembly.study import Study


class Language(StrEnum):
    en = "en"
    fr = "fr"


def _run(study: "Study", out: Path, threads: int | None, cluster: str | None) -> None:
    from alm.api.closing import run_closing

    with progress_bar("Projecting scenarios") as progress:
        _, document = run_closing(study, out, threads, cluster, progress)
    show_summary(document)
    say(f"Results are in {out}; the report is {out / 'report.html'}")


def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The output folder.")] = Path("alm-demo"),
    overrides: Overrides = None,
    threads: Annotated[int, typer.Option(min=1, max=1024, help="One by default, to take little memory.")] = 1,
    cluster: Cluster = None,
) -> None:
    """Run the example closing, on an invented fund."""
    from alm.example import EXAMPLE

    with reporting_failures():
        _run(load(EXAMPLE, overrides), out, threads, cluster)
        say("The fund is invented. `alm init DIR` writes its files, to edit into your own.")


def init(
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    plain: Annotated[bool, typer.Option("--plain", help="A euro fund with no option switched on.")] = False,
    excel: Annotated[bool, typer.Option("--excel", help="Write study.xlsx in place of study.toml.")] = False,
    language: Annotated[
        Language, typer.Option(help="The language of the workbook and of the reports.")
    ] = Language.en,
) -> None:
    """Write the example as a commented study to edit."""
    from alm.example import copy_example

    with reporting_failures():
        speak(None if language is Language.en else language.value)  # the default gives way to ALM_LANGUAGE
        study = copy_example(directory, plain, excel, language.value)
        say(f"Wrote {study} and its tables. Edit them, then use `alm check` and `alm run`.")


def check(
    study: StudyPath,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Write the tables there, as CSV. With an inventory or hedges, by default `check` beside the study.",
        ),
    ] = None,
    overrides: Overrides = None,
) -> None:
    """List a study's problems, or show how it was understood."""
    with reporting_failures():
        loaded = load(study, overrides)
        import alm
        from alm.studies.check.tables import is_worth_writing, write
        from alm.studies.check.view import show_check

        tables = alm.check(loaded, out=out)
        show_check(loaded, tables)
        if not is_worth_writing(tables):
            return
        folder = output_folder(loaded, out, "check")
        try:
            if out is None:
                write(tables, folder, loaded.settings.report.french_csv)
            say(f"The tables are in {folder}")
        except alm.InputError as error:
            # Nobody asked for this folder, so a sound study is not refused because of it.
            say(f"The tables were not written: {error.problems[0]}")


def run(
    study: StudyPath,
    out: Out = None,
    overrides: Overrides = None,
    threads: Threads = None,
    cluster: Cluster = None,
) -> None:
    """Value a study: BE, VIF, TVOG and leakage."""
    with reporting_failures():
        loaded = load(study, overrides)
        _run(loaded, output_folder(loaded, out, "results"), threads, cluster)


def explain(
    study: StudyPath,
    scenario: Annotated[int, typer.Option(metavar="N", help="0 is the certainty-equivalent scenario.")] = 0,
    years: Annotated[
        str | None, typer.Option(metavar="FIRST-LAST", help="The years to show; all by default.")
    ] = None,
    fund: Annotated[
        str | None, typer.Option(metavar="NAME", help="One of several funds; all by default.")
    ] = None,
    out: TablesOut = None,
    overrides: Overrides = None,
) -> None:
    """Show one scenario year by year, with each crediting step."""
    with reporting_failures():
        loaded = load(study, overrides)
        import alm
        from alm.studies.explain.view import chosen_years, show_scenario

        shown = chosen_years(years, loaded.funds.get(fund or "", loaded.insurer).years)
        show_scenario(loaded, alm.explain(loaded, scenario, fund=fund, out=out), shown)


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
        from alm.studies.closing.rerun import document

        with progress_bar("Projecting scenarios") as progress:
            result = alm.rerun(
                folder, inputs=inputs, out=out, threads=threads, cluster=cluster, progress=progress
            )
        show_summary(document(result))
    raise typer.Exit(0 if result.same else 1)
