"""A refusal that names a key of a study workbook is given that key's sheet and cell."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from pathlib import Path
from typing import Any

from alm.errors import InputError, Problem
from alm.inputs.study_file import is_study_workbook
from alm.inputs.study_sheet import StudySheet, column_name, read_study_sheet
from alm.schema.key_paths import Part, joined
from alm.tables.reading import InputFile

# For each study of a command: the files that were read for it, and the keys that were overridden.
_Studies = dict[Path, tuple[Sequence[InputFile], Mapping[str, Any]]]
_OPEN: ContextVar[tuple[_Studies, ...]] = ContextVar("studies", default=())


def note_study(path: Path, files: Sequence[InputFile], overrides: Mapping[str, Any]) -> None:
    """Say that the running command works on this study."""
    for studies in _OPEN.get():
        studies[path] = files, overrides


@contextmanager
def naming_cells() -> Iterator[None]:
    """Give their cells to the problems that are raised about the studies noted meanwhile."""
    studies: _Studies = {}
    token = _OPEN.set((*_OPEN.get(), studies))
    try:
        yield
    except InputError as error:
        for path, (files, overrides) in studies.items():
            # A problem gives only the file's name, so it cannot be placed if two studies share that name.
            if sum(other.name == path.name for other in studies) == 1 and (sheet := _sheet(path, files)):
                error.problems = tuple(
                    _placed(problem, sheet, overrides) if problem.file == path.name else problem
                    for problem in error.problems
                )
                error.args = (error.problems,)
        raise
    finally:
        _OPEN.reset(token)


def _sheet(path: Path, files: Sequence[InputFile]) -> StudySheet | None:
    """Read the workbook again, unless it has changed and its cells may have moved."""
    read = {file.sha256 for file in files if file.key == "study"}
    try:
        content = path.read_bytes() if read and is_study_workbook(path) else b""
        return read_study_sheet(content, path.name) if hashlib.sha256(content).hexdigest() in read else None
    except (OSError, InputError):
        return None


def _unquoted(path: Sequence[Part]) -> str:
    return joined(path).replace('"', "")


def _within(key: str, other: str) -> bool:
    return key == other or key.startswith((f"{other}.", f"{other}["))


def _placed(problem: Problem, sheet: StudySheet, overrides: Mapping[str, Any]) -> Problem:
    if problem.key is None or problem.row is not None:
        return problem
    key = problem.key.replace('"', "")
    if any(_within(key, other.replace('"', "")) for other in overrides):
        return problem  # the value does not come from a cell
    paths = {_unquoted(path): path for path in sheet.key_cells}
    # A bare file name stands for a table of keys, so a key may lie under the one that was written.
    path = paths.get(key) or next((p for p in sheet.value_cells if _within(key, _unquoted(p))), None)
    if path is None:
        return replace(problem, file=sheet.label)
    cell = sheet.key_cells[path]
    if not problem.message.startswith(("unknown key", "no section")):
        cell = next((at for held, at in sheet.value_cells.items() if held[: len(path)] == path), cell)
    return replace(problem, file=sheet.label, row=cell[0] + 1, column=column_name(cell[1]))
