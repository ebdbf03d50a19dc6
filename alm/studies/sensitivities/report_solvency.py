"""The part of the sensitivities' report on Solvency II own funds, the SCR and its coverage."""

from collections.abc import Iterator, Mapping

import pandas as pd

from alm.reporting.page import Columns, Page
from alm.reporting.pages.document import EVERYWHERE, Block, Figures, Text, Verdict
from alm.studies.sensitivities.keys import SensitivityKeys
from alm.studies.sensitivities.study import Sensitivities


def answer(t: Page, result: Sensitivities, labels: Mapping[str, str]) -> Iterator[Block]:
    """Give the coverage of the closing, and the sensitivity that lowers it most."""
    base, after = result.solvency_base["value"], result.solvency["coverage_after"].dropna()
    if pd.notna(base["coverage"]) and len(after):
        text = t(
            "Under the {year} rules, eligible own funds cover {coverage} of the SCR. The lowest coverage among these "
            "sensitivities is {lowest}, with: {name}.",
            year=result.solvency_rules,
            coverage=t.number(base["coverage"], "ratio"),
            lowest=t.number(after.min(), "ratio"),
            name=labels[after.idxmin()],
        )
        yield Text(text, places=EVERYWHERE)
    detail = t("{year} rules", year=result.solvency_rules)
    yield Figures(
        [
            (t("SCR coverage ratio"), t.number(base["coverage"], "ratio"), detail),
            (t("Eligible own funds"), t.amount(base["eligible_own_funds"]), detail),
            ("SCR", t.amount(base["scr"]), detail),
        ]
    )
    if names := ", ".join(labels[name] for name in after.index[after < 1]):
        yield Verdict(
            "warn", t("Own funds do not cover the SCR with: {names}.", names=names), places=EVERYWHERE
        )


def _symmetric_adjustment(t: Page, result: Sensitivities, labels: Mapping[str, str]) -> Iterator[Block]:
    base = result.solvency_base["value"]["symmetric_adjustment"]
    names = [name for name in result.solvency.index if result.shocks[name].equity]
    if not names:
        return
    if t.study.settings.of(SensitivityKeys).moves_symmetric_adjustment:
        after = result.solvency["symmetric_adjustment"]
        text = t(
            "The symmetric adjustment follows equity, from {base} to: {levels}.",
            base=t.number(base, "percent"),
            levels=", ".join(f"{t.number(after[name], 'percent')} ({labels[name]})" for name in names),
        )
    else:
        text = t(
            "The symmetric adjustment stays at {base} when equity moves. After a real fall it would be lower, and so "
            "would the SCR. To move it, set sensitivities.moves_symmetric_adjustment = true.",
            base=t.number(base, "percent"),
        )
    yield Text(text, places=EVERYWHERE)


def effects_table(t: Page, result: Sensitivities, labels: Mapping[str, str]) -> Iterator[Block]:
    """Tabulate the effects, from the lowest coverage to the highest, and say what they hold constant."""
    effects = result.solvency.sort_values("coverage", kind="stable")
    held = effects["losses"] == "held"
    columns: Columns = {
        "eligible_own_funds": (t("Change in eligible own funds"), t.money),
        "eligible_own_funds_half_width_95": (t("± at 95%"), t.money),
        "scr": (t("Change in the SCR"), t.money),
        "coverage": (t("Change in coverage, in points"), "points"),
        "coverage_half_width_95": (t("± at 95%"), "points"),
        "coverage_after": (t("SCR coverage ratio"), "ratio"),
    }
    rows = [labels[name] + " *" * bool(held[name]) for name in effects.index]
    note = t(
        "Eligible own funds also move with the risk margin, surplus funds, deferred taxes and the limits on tiers, "
        "which assets less BE leave out."
    )
    yield t.table(t("Effect on solvency"), effects, rows, columns, note, places=EVERYWHERE)
    if held.any():
        text = t(
            "* The shock to lapses, death rates or expenses moves the best estimate, the FDB and the taxes. The losses "
            "under the SCR’s own shocks are measured without it."
        )
        yield Text(text, places=EVERYWHERE)
    yield from _symmetric_adjustment(t, result, labels)


def solvency_method(t: Page, result: Sensitivities) -> Iterator[Block]:
    if len(result.solvency):
        yield Text(
            t(
                "The solvency position of the closing is that of alm scr. Each sensitivity builds the whole position "
                "again, with the SCR’s shocks, on {count} scenarios, and is compared with the closing on the same "
                "ones. The volatility adjustment does not follow spreads, and no management action is added.",
                count=t.number(result.solvency_count),
            )
        )
