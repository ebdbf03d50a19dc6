"""The finished runs of a study are kept on disk, so that it can resume after an interruption."""

import re
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from alm.running.fingerprint import fingerprint
from alm.running.probing import unique_name

Arrays = dict[str, np.ndarray]

FOLDER = ".alm-runs"
_FORMAT = 1  # a part of every key, so that a run of another format is simply done again
_OURS = re.compile(r"[0-9a-f]{64}(\.npz|\.\w+\.part)")


class KeptRuns:
    """This keeps one file for each run, named by the fingerprint of its inputs."""

    def __init__(self, out: Path, command: str) -> None:
        self.folder = out / FOLDER / command
        self._asked: set[str] = set()
        self._done: set[str] = set()
        self.reused: list[str] = []
        self.failure: str | None = None

    def recall(self, inputs: object, run: Callable[[], Arrays]) -> Arrays:
        if (key := fingerprint((_FORMAT, inputs))) is None:
            return run()
        path, first = self.folder / f"{key}.npz", key not in self._asked
        self._asked.add(key)
        # A file that is missing or damaged is a run to do.
        with (
            suppress(OSError, ValueError, EOFError, KeyError, zipfile.BadZipFile),
            path.open("rb") as file,
            np.load(file, allow_pickle=False) as kept,
        ):
            found = {str(name): kept[f"arr_{number}"] for number, name in enumerate(kept["names"])}
            self.reused += [key] * first
            return found
        arrays = run()
        self._done.add(key)
        # Not by mkstemp, whose files a colleague could not read.
        part = self.folder / f"{unique_name(f'{key}.')}.part"
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with part.open("xb") as written:
                np.savez(written, *arrays.values(), names=np.array(list(arrays)))
            part.replace(path)
        except OSError as error:
            self.failure = str(error.strerror or error)
            with suppress(OSError):
                part.unlink()
        return arrays

    def merge(self, other: "KeptRuns") -> None:
        """Take note of what a copy of this object did in another process."""
        self._done |= other._done
        self.reused = [key for key in dict.fromkeys(self.reused + other.reused) if key not in self._done]
        self._asked |= other._asked
        self.failure = self.failure or other.failure

    @property
    def asked(self) -> int:
        return len(self._asked)

    def forget_others(self) -> None:
        """Delete the kept runs that this study did not ask for. Call it once the study has ended."""
        with suppress(OSError):
            for path in self.folder.iterdir():
                if _OURS.fullmatch(path.name) and path.name.removesuffix(".npz") not in self._asked:
                    path.unlink()
