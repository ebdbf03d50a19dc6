"""Best estimate, VIF, TVOG and leakage of French life savings."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from alm.errors import IdentityError, InputError, ModelError, StudyWarning
from alm.running import installation as _installation

if TYPE_CHECKING:
    from alm.api.calibration import calibrate
    from alm.api.closing import check, demo, explain, init, run
    from alm.api.common import load_study
    from alm.api.importing import import_simbel
    from alm.api.notes import price
    from alm.api.stored import open_results, rerun
    from alm.api.studies import compare, ifrs17, leakage, movement, scr, sensitivities, tvog
    from alm.api.validation import scenarios, validate
    from alm.assembly.study import Study
    from alm.projection.rules import Rules
    from alm.valuation.closing import Results

# Imported on first use, so that `alm --help` answers at once.
_MODULES = {
    "Results": "alm.valuation.closing",
    "Rules": "alm.projection.rules",
    "Study": "alm.assembly.study",
    "calibrate": "alm.api.calibration",
    "check": "alm.api.closing",
    "compare": "alm.api.studies",
    "demo": "alm.api.closing",
    "explain": "alm.api.closing",
    "import_simbel": "alm.api.importing",
    "init": "alm.api.closing",
    "leakage": "alm.api.studies",
    "load_study": "alm.api.common",
    "movement": "alm.api.studies",
    "open_results": "alm.api.stored",
    "ifrs17": "alm.api.studies",
    "price": "alm.api.notes",
    "rerun": "alm.api.stored",
    "run": "alm.api.closing",
    "scenarios": "alm.api.validation",
    "scr": "alm.api.studies",
    "sensitivities": "alm.api.studies",
    "tvog": "alm.api.studies",
    "validate": "alm.api.validation",
}

__all__ = ["IdentityError", "InputError", "ModelError", "StudyWarning"]
__all__ += list(_MODULES)


_installation.find_room_for_kernels()


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("alm-engine")
    if name in _MODULES:
        _installation.refuse_shadowed_packages()
        return getattr(import_module(_MODULES[name]), name)
    raise AttributeError(f"module 'alm' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
