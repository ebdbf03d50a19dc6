"""The result of `alm close`: each analysis's own result, or the reason why it has none."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from alm.studies.leakage.study import Leakage
from alm.studies.movement.study import Movement
from alm.studies.scr.study import Solvency
from alm.studies.sensitivities.study import Sensitivities
from alm.studies.tvog.study import TimeValue
from alm.valuation.closing import Results
from esg.validation import Validation

# The page of each command, in the order of the pack. All are in the same folder as index.html.
PAGES = {
    "run": "report.html",
    "validate": "validation.html",
    "tvog": "tvog.html",
    "leakage": "leakage.html",
    "sensitivities": "sensitivities.html",
    "scr": "scr.html",
    "movement": "movement.html",
}


class Check(NamedTuple):
    """One check of a closing, made by the analysis `command`. If it did not pass, `detail` says what was found.

    Its `name` is `scenarios` (the tests of the scenarios), `leakage` (neither a bias nor a fault), `templates` (the
    checks of the reporting templates) or `same_figures` (every analysis starts from the closing's BE and TVOG).
    """

    name: str
    command: str
    passed: bool
    detail: str = ""


class LeftOut(NamedTuple):
    """A part that the study asks for, and that `close.leave_out` leaves to the single `command`."""

    part: str
    command: str


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ClosingPack:
    """The result of `alm.close`.

    Attributes:
        closing, validation: What `alm.run` and `alm.validate` give.
        tvog, leakage, sensitivities, scr, movement: What the function of the same name gives, or None.
        not_run: By command, why the study cannot have that analysis, or does not ask for it.
        stopped: By command, the error that stopped an analysis after it had started. The pack has not `passed`.
        checks: Each check that was made, and whether it passed.
        left_out: The parts that `close.leave_out` leaves to the single commands.
        run_by, run_at: The user's login name, and the time at which the run started.
        warnings: The warnings of all the analyses, each once.

    Examples:
        >>> pack = alm.close("my-fund")
        >>> pack.passed, pack.closing.summary, pack.scr.position
    """

    closing: Results
    validation: Validation
    tvog: TimeValue | None = None
    leakage: Leakage | None = None
    sensitivities: Sensitivities | None = None
    scr: Solvency | None = None
    movement: Movement | None = None
    not_run: Mapping[str, str] = field(default_factory=dict)
    stopped: Mapping[str, str] = field(default_factory=dict)
    checks: tuple[Check, ...] = ()
    left_out: tuple[LeftOut, ...] = ()
    run_by: str
    run_at: datetime
    warnings: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        """Whether every check passed, and no analysis was stopped."""
        return not self.stopped and all(check.passed for check in self.checks)

    @property
    def pages(self) -> dict[str, str]:
        """The file name of the page of each analysis that has a result, by command."""
        return {name: page for name, page in PAGES.items() if name not in {*self.not_run, *self.stopped}}

    def __repr__(self) -> str:
        failed = [*(check.name for check in self.checks if not check.passed), *self.stopped]
        verdict = f"Failed: {', '.join(failed)}." if failed else "Every check passed."
        return f"{self.closing!r}\n{verdict}"
