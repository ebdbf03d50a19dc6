"""The files of a new study are written without overwriting any."""

from collections.abc import Mapping
from pathlib import Path

from alm.errors import InputError, Problem
from alm.inputs.study_file import STUDY_FILE
from alm.inputs.study_sheet import STUDY_WORKBOOK


def write_new_study(directory: Path, files: Mapping[str, bytes]) -> Path:
    """Write all the files of a new study, or none of them. An existing file is never overwritten."""
    written = []
    # A folder holds one study file, of either kind.
    names = dict.fromkeys([*files, STUDY_FILE, STUDY_WORKBOOK])
    try:
        if taken := [directory / name for name in names if (directory / name).exists()]:
            message = "it already exists, and is never overwritten; expected a new or empty folder"
            raise InputError(Problem(str(path), message) for path in taken)
        directory.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            with (directory / name).open("xb") as copy:
                written.append(directory / name)
                copy.write(content)
    except OSError as error:
        for path in written:
            path.unlink(missing_ok=True)
        message = f"expected a folder that can be written to ({error.strerror})"
        raise InputError(Problem(str(directory), message)) from error
    return directory / (STUDY_FILE if STUDY_FILE in files else STUDY_WORKBOOK)
