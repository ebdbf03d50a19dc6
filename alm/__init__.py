"""Best estimate, VIF, TVOG and leakage of French life savings."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from alm.errors import IdentityError, InputError, StudyWarning

if TYPE_CHECKING:
    from alm.api import Results, Study, check, demo, explain, import_simbel, init, load_study, run

__all__ = [
    "IdentityError",
    "InputError",
    "Results",
    "Study",
    "StudyWarning",
    "check",
    "demo",
    "explain",
    "import_simbel",
    "init",
    "load_study",
    "run",
]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `alm --help` answers at once.
    if name == "__version__":
        return import_module("importlib.metadata").version("alm-engine")
    if name in __all__:
        return getattr(import_module("alm.api"), name)
    raise AttributeError(f"module 'alm' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
