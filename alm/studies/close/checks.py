"""The checks of a closing pack. If one fails, `alm close` ends with exit status 1."""

from collections.abc import Iterator

from alm.assembly.study import Study
from alm.projection.identities import TOLERANCE
from alm.studies.close.result import Check, ClosingPack
from alm.valuation.scenario_tests import failed_families


def _restated_figures(study: Study, pack: ClosingPack) -> Iterator[tuple[str, str, float]]:
    """Give each command that states the closing's BE or TVOG again, with the figure's name and its value there."""
    for name in ("best_estimate", "tvog"):
        if pack.tvog:
            yield "tvog", name, pack.tvog.summary["value"][name]
        if pack.sensitivities:
            yield "sensitivities", name, pack.sensitivities.base["value"][name]
        if pack.movement:
            yield "movement", name, pack.movement.table[name]["new"]
    if pack.leakage and not pack.leakage.fault:
        yield "leakage", "best_estimate", pack.leakage.closing["booked"]["best_estimate"]
    if pack.scr:
        for rules, basis in pack.scr.bases.items():
            # Rules that have a curve of their own have another BE, and the solvency page says so.
            if basis is study.basis:
                yield "scr", "best_estimate", pack.scr.summary["value"][rules, "best_estimate"]


def _same_figures(study: Study, pack: ClosingPack) -> Iterator[Check]:
    closing, figures = pack.closing.summary["value"], list(_restated_figures(study, pack))
    differing = [
        command
        for command, name, value in figures
        if not abs(value - closing[name]) <= TOLERANCE * pack.closing.market_value
    ]
    if differing:
        commands = ", ".join(dict.fromkeys(differing))
        yield Check("same_figures", "run", False, f"the BE or the TVOG is not the closing's in: {commands}")
    elif figures:
        yield Check("same_figures", "run", True)


def checks_of(study: Study, pack: ClosingPack) -> Iterator[Check]:
    """Make each check that the pack's results allow."""
    if pack.validation.passed:
        yield Check("scenarios", "validate", True)
    elif pack.validation.independent_units < 2:
        yield Check("scenarios", "validate", False, "the scenarios are too few to be tested")
    else:
        families = ", ".join(failed_families(pack.validation))
        yield Check("scenarios", "validate", False, f"the scenarios fail these tests: {families}")
    if pack.leakage:
        is_noise = pack.leakage.verdict == "sampling noise"
        yield Check("leakage", "leakage", is_noise, "" if is_noise else pack.leakage.explanation)
    if pack.scr:
        passed = pack.scr.template_checks["passed"]
        detail = f"the templates fail {(~passed).sum()} of their {len(passed)} checks"
        yield Check("templates", "scr", bool(passed.all()), "" if passed.all() else detail)
    yield from _same_figures(study, pack)
