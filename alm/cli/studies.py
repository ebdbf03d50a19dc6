"""The commands of the analyses. One that takes only a study and the usual options needs no code here."""

from collections.abc import Callable
from enum import StrEnum
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from alm.cli.program import Cluster, Out, Overrides, StudyPath, Threads, load, output_folder
from alm.cli.terminal import progress_bar, reporting_failures, say, show_summary, working
from alm.errors import InputError, Problem
from alm.registry import Entry

if TYPE_CHECKING:
    from alm.assembly.study import Study


def _run(name: str, study: "Study", out: Path | None, *arguments: object, **options: object) -> None:
    """Run an analysis, print its summary and set the exit status. The default folder is beside `study`."""
    analysis = import_module(f"alm.studies.{name}.command").ANALYSIS
    folder = output_folder(study, out, name)
    with progress_bar(analysis.progress_label) as progress:
        result, document = analysis.run(*arguments, out=folder, progress=progress, **options)
    show_summary(document)
    say(f"The report is {folder / analysis.page}")
    if analysis.failed(result):
        raise typer.Exit(1)


def command_of(entry: Entry) -> Callable[..., None]:
    """Return the command of an analysis: the usual one, unless it has arguments of its own."""

    def usual(
        study: StudyPath,
        out: Out = None,
        overrides: Overrides = None,
        threads: Threads = None,
        cluster: Cluster = None,
    ) -> None:
        with reporting_failures():
            loaded = load(study, overrides)
            _run(entry.name, loaded, out, loaded, threads=threads, cluster=cluster)

    special: list[Callable[..., None]] = [
        close,
        calibrate,
        scenarios,
        validate,
        compare,
        roll,
        movement,
        price,
    ]
    return next((command for command in special if command.__name__ == entry.name), usual)


def close(
    study: StudyPath,
    previous: Annotated[
        Path | None,
        typer.Option(
            metavar="STUDY",
            help="The previous closing. --set does not apply to it.",
        ),
    ] = None,
    out: Out = None,
    overrides: Overrides = None,
    threads: Threads = None,
    cluster: Cluster = None,
) -> None:
    with reporting_failures():
        loaded = load(study, overrides)
        _run("close", loaded, out, loaded, previous, threads=threads, cluster=cluster)


def calibrate(study: StudyPath, out: Out = None, overrides: Overrides = None) -> None:
    with reporting_failures():
        loaded = load(study, overrides)
        import alm
        from alm.studies.calibrate.report import document

        folder = output_folder(loaded, out, "calibration")
        with working("Calibrating"):
            fit = alm.calibrate(loaded, out=folder)
        show_summary(document(loaded, fit))
        say(f"The fit is in {folder / 'calibration.json'}")


class Files(StrEnum):
    BOTH = "both"
    NETCDF = "netcdf"
    CSV = "csv"


def scenarios(
    study: StudyPath,
    out: Out = None,
    overrides: Overrides = None,
    files: Annotated[Files, typer.Option("--format", help="netCDF is smaller and quicker.")] = Files.BOTH,
) -> None:
    with reporting_failures():
        loaded = load(study, overrides)
        from alm.studies.scenarios.command import write_scenarios

        folder = output_folder(loaded, out, "scenarios")
        with working("Writing the scenarios"):
            cube = write_scenarios(loaded, folder, ("netcdf", "csv") if files == Files.BOTH else (files,))
        say(
            f"{cube.count:,} scenarios over {cube.years} years, with terms up to {cube.longest_maturity}, "
            f"are in {folder}"
        )


def validate(study: StudyPath, out: Out = None, overrides: Overrides = None) -> None:
    with reporting_failures():
        loaded = load(study, overrides)
        from alm.studies.validate.command import run_validation

        folder = output_folder(loaded, out, "validation")
        with working("Testing the scenarios"):
            validation, document = run_validation(loaded, folder)
        show_summary(document)
        say(f"The report is in {folder / 'validation.html'}")
    if not validation.passed:
        raise typer.Exit(1)


def compare(
    study: StudyPath,
    models: Annotated[str | None, typer.Option(metavar="A,B", help="Run these rate models alone.")] = None,
    out: Out = None,
    overrides: Overrides = None,
    threads: Threads = None,
    cluster: Cluster = None,
) -> None:
    with reporting_failures():
        loaded = load(study, overrides)
        _run("compare", loaded, out, loaded, models, threads=threads, cluster=cluster)


def roll(
    study: StudyPath,
    years: Annotated[int, typer.Option(min=1, metavar="N", help="By how many whole years.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new or empty folder for the later study.")],
    scenario: Annotated[
        int,
        typer.Option(min=0, metavar="K", help="The scenario to follow; 0 is the certainty-equivalent one."),
    ] = 0,
    overrides: Overrides = None,
) -> None:
    with reporting_failures():
        loaded = load(study, overrides)
        from alm.studies.roll.command import write_rolled

        with working("Rolling the study forward"):
            later, remarks = write_rolled(loaded, years, scenario, out)
        for remark in remarks:
            say(remark)
        say(
            f"Wrote {out / 'study.toml'}, at {later.settings.valuation.date}. Use `alm check` or `alm run` next."
        )


def movement(
    old: Annotated[Path, typer.Argument(metavar="OLD", help="The earlier study.")],
    new: Annotated[Path, typer.Argument(metavar="NEW", help="The later study.")],
    roll: Annotated[
        bool,
        typer.Option(
            "--roll", help="Roll OLD forward first, and set the actual year against the expected one."
        ),
    ] = False,
    solvency: Annotated[
        bool,
        typer.Option("--solvency", help="With --roll, also explain own funds, the SCR and its coverage."),
    ] = False,
    out: Out = None,
    overrides: Overrides = None,
    threads: Threads = None,
    cluster: Cluster = None,
) -> None:
    with reporting_failures():
        earlier, later = load(old, overrides), load(new, overrides)
        _run("movement", later, out, earlier, later, roll, solvency, threads=threads, cluster=cluster)
        if not roll and earlier.settings.valuation.date < later.settings.valuation.date:
            say("The dates differ. Add --roll to age the old fund, and see what was expected.")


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
    with reporting_failures():
        if (later_note is None) != (later_study is None):
            raise InputError(Problem("--later-note", "expected both it and --later-study, or neither"))
        loaded = load(study, overrides)
        later = (later_note, load(later_study, overrides)) if later_note and later_study else None
        _run("price", loaded, out, note, loaded, later)
