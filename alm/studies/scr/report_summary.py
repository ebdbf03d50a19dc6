"""The first screen of the SCR's report: the answer, the figures that carry it, and what the reader must know."""

from collections.abc import Iterator

import pandas as pd

from alm.reporting.messages import translated
from alm.reporting.page import Columns, Page
from alm.reporting.pages.document import EVERYWHERE, TERMINAL, Block, Figures, Table, Text, Verdict
from alm.studies.scr.keys import RulesName
from alm.studies.scr.report_capital import largest_risk, scr_lines, scr_tree
from alm.studies.scr.report_tables import Line, by_rules, leading_rules
from alm.studies.scr.report_text import POSITION
from alm.studies.scr.study import Solvency


def _half_width(result: Solvency, name: RulesName, figure: str) -> float | None:
    width = result.position.loc[(name, figure), "half_width_95"]
    return None if pd.isna(width) else float(width)


def _coverage_interval(t: Page, result: Solvency, name: RulesName) -> str:
    coverage, width = result.regimes[name].position.coverage, _half_width(result, name, "coverage")
    if coverage is None or width is None:
        return ""
    low, high = (t.number(coverage + sign * width, "ratio") for sign in (-1, 1))
    return t("95% interval: {low} to {high}", low=low, high=high)


def _main_sentence(t: Page, result: Solvency, name: RulesName) -> str:
    position = result.regimes[name].position
    funds = t.amount(position.own_funds.eligible_for_scr.total)
    if position.coverage is None:
        return t(
            "Under the {year} rules, the SCR is nil and eligible own funds are {funds}.",
            year=name,
            funds=funds,
        )
    interval = _coverage_interval(t, result, name)
    return t(
        "Under the {year} rules, eligible own funds of {funds} cover {coverage} of an SCR of {scr}{interval}.",
        year=name,
        funds=funds,
        coverage=t.number(position.coverage, "ratio"),
        scr=t.amount(position.scr),
        interval=f" ({interval})" if interval else "",
    )


def _answer(t: Page, result: Solvency, name: RulesName) -> Iterator[str]:
    regime = result.regimes[name]
    yield _main_sentence(t, result, name)
    if risk := largest_risk(t, regime):
        yield t("The risk that weighs most is: {risk}.", risk=risk.lower())
    without = regime.position_without_va
    comparisons = [
        t("{coverage} under the {year} rules", coverage=t.number(other.position.coverage, "ratio"), year=year)
        for year, other in result.regimes.items()
        if year != name and other.position.coverage is not None
    ]
    if result.bases[name].adjustment and without.coverage is not None:
        ratio = t.number(without.coverage, "ratio")
        comparisons.insert(0, t("{coverage} without the volatility adjustment", coverage=ratio))
    if len(comparisons) == 2:
        yield t("Coverage would be {first}, and {second}.", first=comparisons[0], second=comparisons[1])
    elif comparisons:
        yield t("Coverage would be {first}.", first=comparisons[0])


def _cards(t: Page, result: Solvency, name: RulesName) -> Figures:
    position = result.regimes[name].position

    def amount(figure: str, value: float) -> tuple[str, str, str]:
        width = _half_width(result, name, figure)
        detail = "" if width is None else t("± {amount} at 95%", amount=t.amount(width))
        return t.name(figure, POSITION), t.amount(value), detail

    coverage, minimum = t.number(position.coverage, "ratio"), t.number(position.mcr_coverage, "ratio")
    return Figures(
        [
            (t.name("coverage", POSITION), coverage, _coverage_interval(t, result, name)),
            amount("eligible_own_funds", position.own_funds.eligible_for_scr.total),
            amount("scr", position.scr),
            (
                t.name("mcr_coverage", POSITION),
                minimum,
                t("MCR of {amount}", amount=t.amount(position.mcr.value)),
            ),
        ]
    )


def _cautions(t: Page, result: Solvency, name: RulesName) -> Iterator[Block]:
    """Say what changes the reading of the answer: a breach, rules that are not in force, or missing inputs."""
    for year, regime in result.regimes.items():
        position = regime.position
        if position.mcr_coverage < 1:
            text = t("Under the {year} rules, own funds do not cover the MCR.", year=year)
            yield Verdict("fail", text, places=EVERYWHERE)
        if position.coverage is not None and position.coverage < 1:
            text = t("Under the {year} rules, own funds do not cover the SCR.", year=year)
            yield Verdict("fail", text, places=EVERYWHERE)
    if name != result.in_force:
        text = t(
            "These rules are not those in force at this date, which are the {year} rules.",
            year=result.in_force,
        )
        yield Verdict("warn", text, places=EVERYWHERE)
    if keys := list(dict.fromkeys(omission.key for omission in result.omissions)):
        text = t.language.plural(
            "This position is incomplete: the study does not give {count} input.",
            "This position is incomplete: the study does not give {count} inputs.",
            len(keys),
        )
        yield Verdict("warn", text + " " + t("The next section says what is left out, and its effect."))
        listed = t("The page says what is left out without {keys}.", keys="; ".join(keys))
        yield Text(f"{text} {listed}", places=TERMINAL)


def _position(t: Page, result: Solvency) -> Table:
    lines = [
        *scr_lines(t),
        Line(t.name("eligible_own_funds", POSITION), lambda p: p.own_funds.eligible_for_scr.total, "total"),
        Line(t.name("coverage", POSITION), lambda p: p.coverage, "total", is_ratio=True),
        Line("MCR", lambda p: p.mcr.value),
        Line(t.name("mcr_coverage", POSITION), lambda p: p.mcr_coverage, is_ratio=True),
    ]
    return by_rules(t, result, t("Solvency position"), lines, places=EVERYWHERE)


def summary(t: Page, result: Solvency, checks: list[Block]) -> Iterator[Block]:
    """Yield the first screen. `checks` is the verdict of the cross-checks between the templates."""
    name = leading_rules(result)
    answer = " ".join(_answer(t, result, name))
    failed = [check for check in checks if isinstance(check, Verdict) and check.outcome == "fail"]
    yield from failed
    yield Text(answer, places=EVERYWHERE)
    yield _cards(t, result, name)
    yield from _cautions(t, result, name)
    yield scr_tree(t, result.regimes[name].position, name)
    yield from (check for check in checks if check not in failed)
    yield _position(t, result)


def reservations(t: Page, result: Solvency) -> Iterator[Block]:
    """List the inputs that the study has not given, then the warnings on its inputs and on this run."""
    if result.omissions:
        # Some of these sentences are in the pages' catalogue, and the others among the engine's messages.
        rows = [
            (*(translated(t(text), t.language.code) for text in (each.left_out, each.effect)), each.key)
            for each in result.omissions
        ]
        columns: Columns = {
            "left_out": (t("What is left out"), "text"),
            "effect": (t("Effect on the position"), "text"),
            "key": (t("Input to give"), "text"),
        }
        yield Table(
            t("What the study has not given"),
            pd.DataFrame(rows, columns=list(columns)),
            columns,
            small=["key"],
        )
    yield from t.warnings(list(dict.fromkeys((*result.warnings, *t.study.warnings))))
