"""alm scenarios and alm validate."""

from enum import StrEnum
from typing import Annotated

import typer

from alm.cli.program import Out, Overrides, StudyPath, app, load, output_folder
from alm.cli.terminal import reporting_failures, say, working


class Files(StrEnum):
    BOTH = "both"
    NETCDF = "netcdf"
    CSV = "csv"


@app.command()
def scenarios(
    study: StudyPath,
    out: Out = None,
    overrides: Overrides = None,
    files: Annotated[Files, typer.Option("--format", help="netCDF is smaller and quicker.")] = Files.BOTH,
) -> None:
    """Write the study's scenarios, as netCDF and CSV."""
    with reporting_failures():
        loaded = load(study, overrides)
        from alm.api.validation import write_scenarios

        folder = output_folder(loaded, out, "scenarios")
        with working("Writing the scenarios"):
            cube = write_scenarios(loaded, folder, ("netcdf", "csv") if files == Files.BOTH else (files,))
        say(
            f"{cube.count:,} scenarios over {cube.years} years, with terms up to {cube.terms}, are in {folder}"
        )


@app.command()
def validate(study: StudyPath, out: Out = None, overrides: Overrides = None) -> None:
    """Test the scenarios; exit status 1 if they fail."""
    with reporting_failures():
        loaded = load(study, overrides)
        import alm
        from alm.cli.validation_view import show_validation

        folder = output_folder(loaded, out, "validation")
        with working("Testing the scenarios"):
            validation = alm.validate(loaded, out=folder)
        show_validation(validation)
        say(f"The report is in {folder / 'validation.html'}")
    if not validation.passed:
        raise typer.Exit(1)
