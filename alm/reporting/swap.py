"""Replace a folder's files together, and mend the folder after a run that was killed.

The ledger is the first file to leave and the last to come, so a folder that has one is whole.
"""

import hashlib
import json
import shutil
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from alm.running.locks import is_abandoned, locked
from alm.running.probing import PROBE_PREFIX, unique_name
from alm.running.signals import uninterrupted

LEDGER = ".alm-outputs.json"  # the files that the engine wrote here, by command
_LOCK = ".alm-lock"
_WRITING, _EARLIER = ".alm-writing-", ".alm-earlier-"
_INCOMING = ".alm-incoming.json"  # the new files' hashes; it joins the earlier files once they have all left


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _new_folder(parent: Path, prefix: str) -> Path:
    """This avoids mkdtemp, whose folders make files readable by their author alone on Windows."""
    folder = parent / unique_name(prefix)
    folder.mkdir()
    return folder


def _settle(folder: Path, earlier: Path) -> None:
    """Undo a swap unless it was finished. If this is cut short in its turn, it can be done again."""
    if not (folder / LEDGER).exists():
        with suppress(FileNotFoundError, ValueError):
            incoming = json.loads((earlier / _INCOMING).read_bytes())
            for path in list(folder.iterdir()):
                if path.name in incoming and path.is_file() and sha256(path) == incoming[path.name]:
                    path.unlink()
        (earlier / _INCOMING).unlink(missing_ok=True)
        for path in sorted(earlier.iterdir(), key=lambda path: path.name == LEDGER):
            # A file that the user has put there since is left as it is.
            if not (folder / path.name).exists():
                path.replace(folder / path.name)
    shutil.rmtree(earlier, ignore_errors=True)


@contextmanager
def exclusive(folder: Path) -> Iterator[None]:
    """Clear the folder of what killed runs left, and keep other runs from swapping files in it."""
    with locked(folder / _LOCK):
        for path in list(folder.glob(".alm-*")):
            if path.is_symlink():
                continue
            if path.name.startswith(_EARLIER) and path.is_dir():
                _settle(folder, path)
            elif path.name.startswith(_WRITING) and is_abandoned(path / _LOCK):
                shutil.rmtree(path, ignore_errors=True)
            elif path.name.startswith(PROBE_PREFIX):
                with suppress(OSError):
                    path.unlink()
        yield


def finish_interrupted_swap(folder: Path) -> None:
    """A reader calls this, and otherwise changes nothing in the folder."""
    if any(folder.glob(f"{_EARLIER}*")) and not (folder / LEDGER).exists():
        with exclusive(folder):
            pass


@contextmanager
def staging_folder(folder: Path) -> Iterator[Path]:
    """Make a hidden folder for the new files. Its lock tells other runs that this one is alive."""
    with ExitStack() as stack:
        with exclusive(folder):
            staging = _new_folder(folder, _WRITING)
            stack.callback(shutil.rmtree, staging, ignore_errors=True)
            stack.enter_context(locked(staging / _LOCK))
        yield staging


def swap(folder: Path, staging: Path, hashes: Mapping[str, str], stale: Collection[str]) -> None:
    """Call this within `exclusive`. Old files leave before new ones come, so that two runs never mix."""
    (staging / _INCOMING).write_text(json.dumps(hashes), encoding="utf-8")
    with uninterrupted():
        earlier = _new_folder(folder, _EARLIER)
        try:
            for name in (LEDGER, *hashes, *stale):
                if (folder / name).exists():
                    # On Windows, this fails for a file that is open in Excel.
                    (folder / name).replace(earlier / name)
            (staging / _INCOMING).rename(earlier / _INCOMING)
            for name in (*hashes, LEDGER):
                (staging / name).replace(folder / name)
        finally:
            _settle(folder, earlier)
