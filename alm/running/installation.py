"""The installation is checked before the engine's packages are imported, and quickly, since --help waits for it."""

import atexit
import os
import sys
from importlib.util import find_spec
from pathlib import Path

from alm.running.probing import can_write_in

PACKAGES = ("assets", "esg", "liabilities", "model_points")
_ROOT = Path(__file__).parents[2]


class ShadowedPackageError(ImportError):
    """A user's own module has the name of one of the engine's packages. Exit status 2."""


def _found_at(name: str) -> str | None:
    """Return the file or folder that `import name` would load."""
    if module := sys.modules.get(name):
        file, folders = getattr(module, "__file__", None), getattr(module, "__path__", None)
    elif spec := find_spec(name):
        file, folders = spec.origin, spec.submodule_search_locations
    else:
        return None
    return next(iter(folders or ()), file)


def refuse_shadowed_packages() -> None:
    shadows = [
        f'{found} hides the engine\'s package "{name}", which is in {_ROOT / name}.'
        for name in PACKAGES
        if (found := _found_at(name)) and Path(found).resolve() != (_ROOT / name).resolve()
    ]
    if shadows:
        remedy = "Python imports yours first: rename it, or start Python from another folder."
        raise ShadowedPackageError(" ".join([*shadows, remedy]))


def _users_kernel_folder() -> str:
    import shutil
    import tempfile

    from platformdirs import user_cache_dir

    folder = Path(user_cache_dir("alm", appauthor=False), "kernels")
    # Without a home, the path is left as "~/...".
    if folder.is_absolute() and can_write_in(folder):
        return str(folder)
    temporary = tempfile.mkdtemp(prefix="alm-kernels-")
    atexit.register(shutil.rmtree, temporary, ignore_errors=True)
    return temporary


def find_room_for_kernels() -> None:
    """Give numba a cache folder that it can write in, if its first choice is not one.

    It tries a folder with TemporaryFile, which on Windows retries almost for ever in a read-only one.
    """
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    folders = [Path(chosen)] if chosen else [_ROOT / name / "__pycache__" for name in PACKAGES]
    if all(map(can_write_in, folders)):
        return
    os.environ["NUMBA_CACHE_DIR"] = _users_kernel_folder()
    if config := sys.modules.get("numba.core.config"):
        config.reload_config()
