"""`close.leave_out` switches off parts of the analyses, in the closing pack alone."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from alm.assembly.study import Study
from alm.schema.keys import Section
from alm.studies.close.keys import CloseKeys, Part
from alm.studies.leakage.effects import chosen_ratings
from alm.studies.leakage.keys import LeakageKeys
from alm.studies.movement.solvency import rules_of
from alm.studies.scr.keys import ScrKeys
from alm.studies.sensitivities.keys import SensitivityKeys
from alm.studies.tvog.keys import TvogKeys


def _switched_off(section: type[Section], key: str, off: object) -> Callable[[Study], Section | None]:
    def without(study: Study) -> Section | None:
        keys = study.settings.of(section)
        return keys.model_copy(update={key: off}) if getattr(keys, key) else None

    return without


def _without_factors(study: Study) -> Section | None:
    return LeakageKeys(by_factor=False) if study.settings.of(LeakageKeys).by_factor else None


def _without_effects(study: Study) -> Section | None:
    keys = study.settings.of(LeakageKeys)
    is_asked = keys.by_factor and (keys.moment_matching or chosen_ratings(study))
    return LeakageKeys(moment_matching=False, ratings=[]) if is_asked else None


def _without_other_rules(study: Study) -> Section | None:
    keys, kept = study.settings.of(ScrKeys), rules_of(study)
    if len(keys.rules or ()) < 2:
        return None
    # The keys of the other rules go too, or the SCR would warn that they are not used.
    parameters = {name: values for name, values in keys.parameters.items() if name == kept}
    of_2027 = {name: None for name in ScrKeys.model_fields if name.endswith("_2027") and kept != "2027"}
    return keys.model_copy(update={"rules": [kept], "parameters": parameters, **of_2027})


class _Switch(NamedTuple):
    """`without` gives the section of `command` without the part, or None if the study does not ask for the part."""

    command: str
    without: Callable[[Study], Section | None]


_SWITCHES: dict[Part, _Switch] = {
    "key_rates": _Switch("tvog", _switched_off(TvogKeys, "key_rates", [])),
    "vega": _Switch("tvog", _switched_off(TvogKeys, "vega", False)),
    "rate_shocks": _Switch("tvog", _switched_off(TvogKeys, "rate_shocks", False)),
    "leakage_by_factor": _Switch("leakage", _without_factors),
    "leakage_effects": _Switch("leakage", _without_effects),
    "sensitivities_solvency": _Switch("sensitivities", _switched_off(SensitivityKeys, "solvency", False)),
    "other_rules": _Switch("scr", _without_other_rules),
}


def without_parts(study: Study, command: str) -> tuple[Study, list[Part]]:
    """Return the study as `command` takes it within the pack, and the parts that it has lost."""
    chosen, lost = study.settings.of(CloseKeys).leave_out, []
    for part, switch in _SWITCHES.items():
        if part in chosen and switch.command == command and (keys := switch.without(study)):
            study = replace(study, settings=study.settings.model_copy(update={command: keys}))
            lost.append(part)
    return study, lost
