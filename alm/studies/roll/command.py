"""The function `alm.roll`."""

from pathlib import Path

from alm.assembly.study import Study, build_study_from_file
from alm.errors import InputError, Problem
from alm.projection.rules import Rules
from alm.reporting.new_study import write_new_study
from alm.rolling.market import path_of
from alm.rolling.roll import Rolled, roll_study
from alm.studies.common.arguments import Location, loaded, model_failures, warn, whole_number
from alm.studies.common.docstrings import with_shared_paragraphs
from alm.studies.roll.files import study_files

# These sections state figures of the valuation date that no projection gives, such as last year's premiums.
_NOT_ROLLED = ("scr", "ifrs17", "plan")


def _rolled(study: Study, years: int, scenario: int) -> tuple[Rolled, list[str]]:
    years, scenario = whole_number("years", years, 1), whole_number("scenario", scenario, 0)
    rolled = roll_study(study, years, path_of(study, scenario))
    remarks = list(rolled.remarks)
    if kept := [f"[{name}]" for name in _NOT_ROLLED if name in rolled.data]:
        remarks.append(f"The amounts and lists by year of {', '.join(kept)} are still those of the old date.")
    if study.rules != Rules():
        remarks.append("The rules written in Python are in no file, and count their years from the new date.")
    return rolled, remarks


@model_failures()
def write_rolled(study: Study, years: int, scenario: int, out: Path) -> tuple[Study, list[str]]:
    """Write the rolled study, and return it as it is read from its files, with the remarks that head them."""
    rolled, remarks = _rolled(study, years, scenario)
    along = f"scenario {scenario}" if scenario else "the certainty-equivalent scenario"
    title = (
        f"The study of {study.settings.valuation.date}, rolled forward by {years} year{'s' * (years > 1)} along "
        f"{along}. Its figures are projected, not observed."
    )
    files = study_files(rolled.data, study.path.parent, [title, *remarks])
    written = write_new_study(out, files)
    try:
        later = build_study_from_file(written, {}, study.rules)
    except InputError as error:
        for name in files:
            (out / name).unlink()
        message = "the rolled study is not a valid one, for the reasons that follow, so it is not kept"
        raise InputError([Problem(str(out), message), *error.problems]) from error
    warn(warning for warning in later.warnings if warning not in study.warnings)
    return later, remarks


@with_shared_paragraphs
@model_failures()
def roll(study: Study | Location, years: int, *, scenario: int = 0, out: Location | None = None) -> Study:
    """Project the funds along one scenario, and give the study as it stands some years later.

    Parameters
    ----------
    {study}
    years : int
        By how many whole years to roll it.
    scenario : int, optional
        The number of the scenario to follow. The default, 0, is the certainty-equivalent one.
    out : path, optional
        A new or empty folder in which to write the later study. No file is ever overwritten.

    Returns
    -------
    Study
        The later study, which every other function accepts. What could not be carried to the new date exactly is
        issued as StudyWarning.

    {raises}

    Examples
    --------
    >>> later = alm.roll("my-fund", 1, out="my-fund-2026")
    >>> results = alm.run(later)
    """
    study = loaded(study)
    if out is not None:
        later, remarks = write_rolled(study, years, scenario, Path(out))
    else:
        rolled, remarks = _rolled(study, years, scenario)
        later = rolled.study
        warn(warning for warning in later.warnings if warning not in study.warnings)
    warn(remarks)
    return later
