"""Best estimate, VIF, TVOG and leakage of French life savings."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from alm import registry as _registry
from alm.errors import IdentityError, InputError, ModelError, StudyWarning
from alm.running import installation as _installation

if TYPE_CHECKING:
    from alm.api.closing import check, demo, explain, init, run
    from alm.api.importing import import_simbel
    from alm.api.stored import open_results, rerun
    from alm.assembly.study import Study
    from alm.projection.rules import Rules
    from alm.studies.calibrate.command import calibrate
    from alm.studies.close.command import close
    from alm.studies.common.arguments import load_study
    from alm.studies.compare.command import compare
    from alm.studies.ifrs17.command import ifrs17
    from alm.studies.leakage.command import leakage
    from alm.studies.movement.command import movement
    from alm.studies.plan.command import plan
    from alm.studies.price.command import price
    from alm.studies.roll.command import roll
    from alm.studies.scenarios.command import scenarios
    from alm.studies.scr.command import scr
    from alm.studies.sensitivities.command import sensitivities
    from alm.studies.tvog.command import tvog
    from alm.studies.validate.command import validate
    from alm.valuation.closing import Results

# These are imported on first use, so that `alm --help` answers at once.
_MODULES = {
    "Results": "alm.valuation.closing",
    "Rules": "alm.projection.rules",
    "Study": "alm.assembly.study",
    "check": "alm.api.closing",
    "demo": "alm.api.closing",
    "explain": "alm.api.closing",
    "import_simbel": "alm.api.importing",
    "init": "alm.api.closing",
    "load_study": "alm.studies.common.arguments",
    "open_results": "alm.api.stored",
    "rerun": "alm.api.stored",
    "run": "alm.api.closing",
    **{entry.name: f"alm.studies.{entry.name}.command" for entry in _registry.ANALYSES},
}

__all__ = ["IdentityError", "InputError", "ModelError", "StudyWarning"]
__all__ += sorted(_MODULES)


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
