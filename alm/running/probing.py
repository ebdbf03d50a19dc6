"""Whether a folder can be written in is found by creating a file in it.

On Windows, os.access is true of every folder, and tempfile therefore retries almost for ever in a read-only
one.
"""

import os
from contextlib import suppress
from pathlib import Path

PROBE_PREFIX = ".alm-probe-"


def unique_name(prefix: str) -> str:
    return prefix + os.urandom(8).hex()


def probe(folder: Path) -> None:
    """Raise OSError if no file can be created in the folder."""
    path = folder / unique_name(PROBE_PREFIX)
    try:
        path.touch(exist_ok=False)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(folder)) from error
    # A virus scanner may be holding it.
    with suppress(OSError):
        path.unlink()


def can_write_in(folder: Path) -> bool:
    """Tell whether a file can be created in the folder, which is itself created if need be."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe(folder)
    except OSError:
        return False
    return True
