"""index.html says what failed, what passed, what was not run, and where the details are."""

import textwrap
from collections.abc import Iterator
from itertools import accumulate

from alm.reporting.messages import translated
from alm.reporting.page import Names, Page
from alm.reporting.pages.document import EVERYWHERE, Block, Links, Text, Verdict
from alm.reporting.pages.language import translatable
from alm.studies.close.result import ClosingPack
from alm.studies.scr.report_tables import leading_rules
from alm.studies.scr.study import Solvency

# These keep the page to two printed sheets. The detailed pages have every warning in full.
_WARNINGS_SHOWN, _ROOM_FOR_WARNINGS, _LONGEST_MESSAGE = 3, 400, 300  # the last two are in characters

_ANALYSES: Names = {
    "run": translatable("Closing report"),
    "validate": translatable("Scenario tests"),
    "tvog": translatable("TVOG"),
    "leakage": translatable("Leakage"),
    "sensitivities": translatable("Sensitivities"),
    "scr": translatable("Solvency position"),
    "movement": translatable("Analysis of change"),
}
_PASSED: Names = {
    "scenarios": translatable("the scenarios pass their tests"),
    "leakage": translatable("the leakage is only simulation noise"),
    "templates": translatable("the reporting templates agree with each other"),
    "same_figures": translatable("every analysis starts from the same BE"),
}
_FAILED: Names = {
    "scenarios": translatable("The scenarios are not validated."),
    "leakage": translatable(
        "The leakage, which is value that the simulation loses or creates, fails its check."
    ),
    "templates": translatable("The reporting templates do not agree with each other."),
    "same_figures": translatable("The analyses do not all start from the same figures."),
}
_PARTS: Names = {
    "key_rates": translatable("the durations by maturity"),
    "vega": translatable("the sensitivity to each swaption’s volatility"),
    "rate_shocks": translatable("the TVOG under the rate shocks"),
    "leakage_by_factor": translatable("the leakage by risk factor"),
    "leakage_effects": translatable("the effect of moment matching and of ratings on the leakage"),
    "sensitivities_solvency": translatable("the effect of the sensitivities on coverage"),
    "other_rules": translatable("the solvency position under the other set of rules"),
    "movement_solvency": translatable("the change in the solvency position"),
}


def _message(t: Page, text: str) -> str:
    """Write one of the engine's messages as a sentence, cut short if it is very long."""
    whole = t.message(text) if text else ""
    whole = whole[:-1] if whole.endswith("..") else whole
    return "".join(textwrap.wrap(whole, _LONGEST_MESSAGE, max_lines=1, placeholder=" […]"))


def _breaches(t: Page, result: Solvency) -> Iterator[str]:
    for year, regime in result.regimes.items():
        if regime.position.mcr_coverage < 1:
            yield t("Under the {year} rules, own funds do not cover the MCR.", year=year)
        if regime.position.coverage is not None and regime.position.coverage < 1:
            yield t("Under the {year} rules, own funds do not cover the SCR.", year=year)


def failures(t: Page, pack: ClosingPack) -> Iterator[Verdict]:
    """Yield what must be read before any figure: a failed check, a stopped analysis or a breach."""
    texts = [
        f"{t.name(check.name, _FAILED)} {_message(t, check.detail)}".strip()
        for check in pack.checks
        if not check.passed
    ]
    for command, why in pack.stopped.items():
        text = t("{analysis}: this analysis stopped, and has no result.", analysis=t.name(command, _ANALYSES))
        texts.append(f"{text} {_message(t, why)}")
    texts += _breaches(t, pack.scr) if pack.scr else ()
    return (Verdict("fail", text, places=EVERYWHERE) for text in texts)


def _warnings(t: Page, pack: ClosingPack) -> list[str]:
    return list(dict.fromkeys((*pack.closing.warnings, *pack.warnings, *t.study.warnings)))


def _cautions(t: Page, pack: ClosingPack) -> Iterator[str]:
    if pack.scr and leading_rules(pack.scr) != pack.scr.in_force:
        yield t(
            "These rules are not those in force at this date, which are the {year} rules.",
            year=pack.scr.in_force,
        )
    if pack.scr and (keys := {omission.key for omission in pack.scr.omissions}):
        yield t.language.plural(
            "The solvency position is incomplete: the study does not give {count} input.",
            "The solvency position is incomplete: the study does not give {count} inputs.",
            len(keys),
        )
    if warnings := _warnings(t, pack):
        yield t.language.plural("{count} warning; see below.", "{count} warnings; see below.", len(warnings))


def in_brief(t: Page, pack: ClosingPack) -> Iterator[Block]:
    """Yield one line for the checks that passed, one for the cautions, and one for what was not run."""
    if passed := ", ".join(t.name(check.name, _PASSED) for check in pack.checks if check.passed):
        if pack.passed:
            text = t("Every check of the calculation passed: {checks}.", checks=passed)
        else:
            text = t("The other checks passed: {checks}.", checks=passed)
        yield Verdict("pass", text, places=EVERYWHERE)
    if cautions := " ".join(_cautions(t, pack)):
        yield Verdict("warn", cautions)
    if absent := ", ".join(t.name(command, _ANALYSES) for command in pack.not_run):
        yield Text(t("Not run: {analyses}. The reservations below say why.", analyses=absent))


def reservations(t: Page, pack: ClosingPack) -> Iterator[Block]:
    """Say what was not run and why, then give the first warnings."""
    for why in dict.fromkeys(pack.not_run.values()):
        names = ", ".join(t.name(command, _ANALYSES) for command, each in pack.not_run.items() if each == why)
        reason = translated(why, t.language.code)
        yield Text(
            t("Not run: {analyses}. Reason: {reason}.", analyses=names, reason=reason), places=EVERYWHERE
        )
    if left_out := [each for each in pack.left_out if each.command not in pack.not_run]:
        text = t(
            "Left out at the study’s request: {parts}. These commands give them: {commands}.",
            parts=", ".join(t.name(each.part, _PARTS) for each in left_out),
            commands=", ".join(dict.fromkeys(f"alm {each.command}" for each in left_out)),
        )
        yield Text(text, places=EVERYWHERE)
    warnings = _warnings(t, pack)
    first = [_message(t, text) for text in warnings[:_WARNINGS_SHOWN]]
    shown = first[: sum(length <= _ROOM_FOR_WARNINGS for length in accumulate(map(len, first)))]
    yield from (Verdict("warn", text) for text in shown)
    if others := len(warnings) - len(shown):
        yield Text(
            t.language.plural(
                "The detailed pages give {count} more warning.",
                "The detailed pages give {count} more warnings.",
                others,
            )
        )
    if not (pack.not_run or pack.stopped or left_out or warnings):
        yield Text(t("Every analysis was run in full, with no warning."))


def links(t: Page, pack: ClosingPack) -> Links:
    return Links([(t.name(name, _ANALYSES), page, "") for name, page in pack.pages.items()])
