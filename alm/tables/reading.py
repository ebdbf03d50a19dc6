"""A reading gathers a study's problems and warnings, and how each of its files was understood."""

import hashlib
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from alm.errors import InputError, Problem
from alm.limits import MAX_FILE_BYTES
from alm.running.inputs_in_use import note_inputs

P = ParamSpec("P")
T = TypeVar("T")

MAX_KEPT_BYTES = 4 * 2**20  # a study keeps the bytes of a file up to this size, as well as its checked table


@dataclass(frozen=True)
class ColumnReport:
    name: str
    source: str  # the file's own header, or the constant or default that stands for it
    reading: str
    summary: str
    total: float | None = None


@dataclass
class TableReport:
    key: str
    file: str
    form: str
    rows: int = 0
    columns: list[ColumnReport] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class InputFile:
    key: str
    path: str | None  # None for a DataFrame
    sha256: str


@dataclass(frozen=True, eq=False)
class AlreadyRead:
    """A study keeps this of its files, so that it can be restated without them.

    `tables` holds what each reader returned (see `read_once`). `contents` holds the bytes of the small files by
    path, for a table that another section of the study causes to be checked differently.
    """

    tables: dict[Hashable, Any] = field(default_factory=dict)
    contents: dict[str, bytes] = field(default_factory=dict)

    def __or__(self, other: "AlreadyRead") -> "AlreadyRead":
        """Return a new collection that shares the tables of both, and copies none."""
        return AlreadyRead(self.tables | other.tables, self.contents | other.contents)


@dataclass
class Reading:
    """These are the findings of one reading of a study.

    `faulty` names the keys in which a fault has been found. `from_study_file` is false where the engine restates a
    study that it has read, as it does for a sensitivity.
    """

    study_file: Path
    problems: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    tables: list[TableReport] = field(default_factory=list)
    files: list[InputFile] = field(default_factory=list)
    faulty: set[str] = field(default_factory=set)
    from_study_file: bool = False
    already_read: AlreadyRead = field(default_factory=AlreadyRead, repr=False)

    def aside(self) -> "Reading":
        """Start a reading of the same study whose findings are kept apart from these."""
        return Reading(self.study_file, from_study_file=self.from_study_file, already_read=self.already_read)

    def sound(self, *keys: str) -> bool:
        """Say whether these keys or sections are free of known faults.

        A check that depends on a faulty key is skipped, since it would only report the same fault in other words.
        """
        return not any(
            f"{a}.".startswith(f"{b}.") or b.startswith(f"{a}.") for a in keys for b in self.faulty
        )

    def attempt(self, step: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T | None:
        """Run `step`, keeping its problems, so that one bad file does not hide the faults of the next."""
        try:
            return step(*args, **kwargs)
        except InputError as error:
            self.problems += error.problems
            return None

    def about(self, key: str, message: str, value: object = None) -> Problem:
        """Return a problem with a key of the study file."""
        return Problem(self.study_file.name, message, key=key, value=None if value is None else str(value))

    def locate(self, name: str) -> Path:
        # A study written on Windows runs anywhere.
        path = self.study_file.parent / name
        return path if path.exists() else self.study_file.parent / name.replace("\\", "/")

    def full_path(self, name: str) -> str:
        """Return the one spelling of a file's path, whether or not the file exists."""
        try:
            return str(self.locate(name).resolve())
        except (OSError, ValueError, RuntimeError):
            return name  # reading the file will say what is wrong with its name

    def read_bytes(self, key: str, name: str, limit: int = MAX_FILE_BYTES) -> bytes:
        """Return the content of the file that `key` names, and record the hash of these very bytes."""
        path, kept = self.full_path(name), self.already_read.contents
        content = (
            kept[path] if path in kept and len(kept[path]) <= limit else self._from_disk(key, name, limit)
        )
        if len(content) <= MAX_KEPT_BYTES:
            kept[path] = content
        self.files.append(InputFile(key, path, hashlib.sha256(content).hexdigest()))
        note_inputs([path])
        return content

    def _from_disk(self, key: str, name: str, limit: int) -> bytes:
        try:
            path = self.locate(name)
            if not path.is_file():
                found = "it is not a file" if path.exists() else f"there is none at {path}"
                raise InputError(self.about(key, f"expected a file, relative to the study; {found}", name))
            if (size := path.stat().st_size) > limit:
                raise InputError(Problem(name, f"the file has {size:,} bytes; the limit is {limit:,}"))
            return path.read_bytes()
        except InputError:
            raise
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise InputError(Problem(name, f"the file cannot be read ({reason})")) from error
