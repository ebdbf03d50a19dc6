"""An output folder that is replaced whole or not at all, and in which only our own files are touched."""

import hashlib
import json
import shutil
import signal
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from alm.errors import InputError, Problem
from alm.running.resources import existing_folder

Writer = Callable[[Path], object]

LEDGER = ".alm-outputs.json"  # the files that the engine wrote here, by command
LEDGER_FORMAT = 1


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _ledger(folder: Path) -> dict[str, dict[str, str]]:
    try:
        stored = json.loads((folder / LEDGER).read_bytes())["commands"]
        return {command: dict(files) for command, files in stored.items()}
    except (FileNotFoundError, ValueError, KeyError, TypeError, AttributeError):
        return {}


def edited_files(folder: Path, command: str) -> tuple[str, ...]:
    """Those of the command's files that are still there, but not as it wrote them."""
    written = _ledger(folder).get(command, {})
    present = sorted(path for path in folder.iterdir() if path.name in written and path.is_file())
    return tuple(path.name for path in present if sha256(path) != written[path.name])


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C and a polite kill back until the block ends."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []
    numbers = [n for n in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(n) is not None]
    handlers = {n: signal.signal(n, lambda number, _: received.append(number)) for n in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for pending in received[:1]:
            signal.raise_signal(pending)


class OutputFolder:
    """Checked when it is made, so that a run does not fail at its end. Nothing is created until `write`."""

    def __init__(self, path: Path, command: str, names: Iterable[str]) -> None:
        self.path, self.command = path, command
        with self._reporting():
            existing = existing_folder(path)
            if not existing.is_dir():
                raise InputError(Problem(str(existing), "it is a file; expected a folder for the results"))
            tempfile.TemporaryFile(dir=existing).close()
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
        ours = {item for files in _ledger(self.path).values() for item in files.items()}
        existing = [path for name in names if (path := self.path / name).exists()]
        if foreign := [path for path in existing if path.is_dir() or (path.name, sha256(path)) not in ours]:
            message = "it is not as alm wrote it, so it is not overwritten; move it, or choose another folder"
            raise InputError(Problem(str(path), message) for path in foreign)

    def write(self, writers: Mapping[str, Writer]) -> None:
        """Write every file aside, then swap them all in."""
        with self._reporting():
            self._check_ours(writers)
            created = not self.path.exists()
            self.path.mkdir(parents=True, exist_ok=True)
            staging = Path(tempfile.mkdtemp(prefix=".alm-writing-", dir=self.path))
            try:
                for name, writer in writers.items():
                    writer(staging / name)
                ledger = _ledger(self.path)
                earlier = ledger.get(self.command, {})
                ledger[self.command] = {name: sha256(staging / name) for name in writers}
                write_json(staging / LEDGER, {"format": LEDGER_FORMAT, "commands": ledger})
                # A file of an earlier run would pass for one of this run, unless the user has edited it.
                unwritten = [
                    path for path in self.path.iterdir() if path.name in earlier.keys() - writers.keys()
                ]
                stale = [
                    path.name for path in unwritten if path.is_file() and sha256(path) == earlier[path.name]
                ]
                with _uninterrupted():
                    self._swap(staging, [LEDGER, *writers], stale)
            finally:
                shutil.rmtree(staging, ignore_errors=True)
                if created:
                    with suppress(OSError):
                        self.path.rmdir()

    def _swap(self, staging: Path, names: list[str], stale: list[str]) -> None:
        """Old files leave before new ones come, so that two runs never mix, even after a power cut."""
        earlier = Path(tempfile.mkdtemp(prefix=".alm-earlier-", dir=self.path))
        moves = [(self.path / name, earlier / name) for name in names + stale if (self.path / name).exists()]
        moves += [(staging / name, self.path / name) for name in names]
        done = []
        try:
            for source, target in moves:
                source.replace(target)
                done.append((source, target))
        except BaseException:
            # On Windows, a file that is open in Excel cannot be moved.
            for source, target in reversed(done):
                target.replace(source)
            earlier.rmdir()
            raise
        shutil.rmtree(earlier, ignore_errors=True)


def write_json(path: Path, content: object) -> None:
    text = json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False)
    path.write_text(text + "\n", encoding="utf-8", newline="\n")
