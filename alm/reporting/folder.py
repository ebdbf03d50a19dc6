"""An output folder is replaced whole or not at all, and only the engine's own files in it are touched."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

from alm.errors import InputError, Problem
from alm.reporting.swap import LEDGER, exclusive, sha256, staging_folder, swap
from alm.running.inputs_in_use import is_input
from alm.running.probing import probe
from alm.running.resources import existing_folder

Writer = Callable[[Path], object]

LEDGER_FORMAT = 1
_PACK = "close"  # This command also writes the files of `alm run` and of several analyses.


def _ledger(folder: Path) -> dict[str, dict[str, str]]:
    try:
        stored = json.loads((folder / LEDGER).read_bytes())["commands"]
        return {command: dict(files) for command, files in stored.items()}
    except (FileNotFoundError, ValueError, KeyError, TypeError, AttributeError):
        return {}


def edited_files(folder: Path, command: str) -> tuple[str, ...]:
    """Return the command's files that are still there, but not as it wrote them."""
    ledger = _ledger(folder)
    written = ledger.get(command, {}) | ledger.get(_PACK, {})
    present = sorted(path for path in folder.iterdir() if path.name in written and path.is_file())
    return tuple(path.name for path in present if sha256(path) != written[path.name])


def first_parent(folder: Path) -> str | None:
    """Return the folder that held this one when `alm run` wrote it. It tells a copy from the original."""
    try:
        parent = json.loads((folder / LEDGER).read_bytes())["run_written_in"]
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return parent if isinstance(parent, str) else None


def _written(folder: Path, writers: Mapping[str, Writer]) -> dict[str, str]:
    """Write the files, and return their hashes. Each is hashed on another core while the next is written."""
    with ThreadPoolExecutor(1) as hashing:
        hashes = {}
        for name, writer in writers.items():
            writer(folder / name)
            hashes[name] = hashing.submit(sha256, folder / name)
        return {name: found.result() for name, found in hashes.items()}


class OutputFolder:
    """The folder is checked first, so that a run does not fail at its end. Only `write` creates it."""

    def __init__(self, path: Path, command: str, names: Iterable[str]) -> None:
        self.path, self.command = path, command
        with self._reporting():
            existing = existing_folder(path)
            if not existing.is_dir():
                raise InputError(Problem(str(existing), "it is a file; expected a folder for the results"))
            probe(existing)
            if path.exists():
                with exclusive(path):
                    self._check_ours(names)

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = f"{error.strerror or error}" + (
                f": {Path(error.filename).name}" if error.filename else ""
            )
            message = f"the results cannot be written ({cause}); any earlier ones are as they were"
            raise InputError(Problem(str(self.path), message)) from error

    def _check_ours(self, names: Iterable[str]) -> None:
        ledger = _ledger(self.path)
        ours = {item for files in ledger.values() for item in files.items()}
        existing = [path for name in names if (path := self.path / name).exists()]
        if inputs := [path for path in existing if is_input(path)]:
            message = "it is one of the study's own inputs, so it is not overwritten; choose another folder with --out"
            raise InputError(Problem(str(path), message) for path in inputs)
        if self.command != _PACK and any(path.name in ledger.get(_PACK, {}) for path in existing):
            message = "it holds a closing pack, whose pages must stay those of one run; choose another folder"
            raise InputError(Problem(str(self.path), message))
        if foreign := [path for path in existing if path.is_dir() or (path.name, sha256(path)) not in ours]:
            message = "it is not as alm wrote it, so it is not overwritten; move it, or choose another folder"
            raise InputError(Problem(str(path), message) for path in foreign)

    def write(self, writers: Mapping[str, Writer]) -> None:
        """Write every file aside, then swap them all in."""
        with self._reporting():
            created = not self.path.exists()
            self.path.mkdir(parents=True, exist_ok=True)
            try:
                with staging_folder(self.path) as staging:
                    hashes = _written(staging, writers)
                    with exclusive(self.path):
                        self._replace(staging, hashes)
            finally:
                if created:
                    with suppress(OSError):
                        self.path.rmdir()

    def _replace(self, staging: Path, hashes: dict[str, str]) -> None:
        self._check_ours(hashes)
        ledger = _ledger(self.path)
        earlier = ledger.get(self.command, {})
        # A file of an earlier run would pass for one of this run, unless the user has edited it or reads it.
        stale = [
            path.name
            for path in self.path.iterdir()
            if path.name in earlier.keys() - hashes.keys()
            and path.is_file()
            and sha256(path) == earlier[path.name]
            and not is_input(path)
        ]
        content = {"format": LEDGER_FORMAT, "commands": ledger | {self.command: hashes}}
        is_run = self.command in ("run", _PACK)
        if parent := str(self.path.resolve().parent) if is_run else first_parent(self.path):
            content["run_written_in"] = parent
        write_json(staging / LEDGER, content)
        swap(self.path, staging, hashes, stale)


def write_json(path: Path, content: object) -> None:
    text = json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False)
    # The bytes of a path that is not UTF-8 become JSON escapes, which read back as the same path.
    path.write_text(text + "\n", encoding="utf-8", errors="backslashreplace", newline="\n")
