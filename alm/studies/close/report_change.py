"""index.html says why the BE, the TVOG and the coverage have moved since the previous closing."""

from collections.abc import Iterator

import pandas as pd

from alm.assembly.study import Study
from alm.reporting.page import Columns, Names, Page
from alm.reporting.pages.document import EVERYWHERE, Block, Chart, RowStyle, Table, Text
from alm.reporting.pages.flow_charts import waterfall
from alm.reporting.pages.language import translatable
from alm.studies.close.result import ClosingPack
from alm.studies.movement.change import EXPECTED_STEPS
from alm.studies.movement.solvency import rules_of

_ENDS = ("old", "new")
_CAUSES_NAMED = 3
_STEPS: Names = {
    "old": translatable("Previous closing"),
    "model": translatable("Management rules"),
    "rules": translatable("Management rules"),
    "expected": translatable("Expected run-off"),
    "experience": translatable("Experience"),
    "new_business": translatable("New business"),
    "assumptions": translatable("Assumptions"),
    "markets": translatable("Markets"),
    "date_and_curve": translatable("Date and curve"),
    "volatilities": translatable("Volatilities"),
    "assets": translatable("Asset portfolio"),
    "policies": translatable("Policies"),
    "sampling": translatable("Simulation effect"),
    "new": translatable("This closing"),
}


def _name(t: Page, step: str) -> str:
    """A step that could not be valued on its own is joined to the next by a plus sign."""
    return " + ".join(t.name(part, _STEPS) for part in step.split("+"))


def _steps(table: pd.DataFrame) -> pd.DataFrame:
    """Return both closings and the steps that moved something, with all that was expected as one step."""
    figures = [
        name for name in ("best_estimate", "tvog", "eligible_own_funds", "scr", "coverage") if name in table
    ]
    steps = table.drop(index="total", errors="ignore")[figures].astype(float).dropna(axis="columns")
    steps = steps.groupby(lambda step: "expected" if step in EXPECTED_STEPS else step, sort=False).sum()
    moved = (steps.drop(columns="coverage", errors="ignore").abs() >= 0.5).any(axis=1)
    return steps[moved | steps.index.isin(_ENDS)]


def _signed(t: Page, figure: str, change: float) -> str:
    """Write a change with its sign, or nothing if it rounds to zero."""
    size, nil = (
        t("{size} points", size=t.number(each, "points")) if figure == "coverage" else t.amount(each)
        for each in (abs(change), 0.0)
    )
    return "" if size == nil else ("+" if change > 0 else "\N{MINUS SIGN}") + size


def _why(t: Page, steps: pd.Series, figure: str) -> str:
    old, new = (
        t.number(steps[end], "ratio") if figure == "coverage" else t.amount(steps[end]) for end in _ENDS
    )
    largest = steps.drop(list(_ENDS)).sort_values(key=abs, ascending=False, kind="stable")[:_CAUSES_NAMED]
    causes = ", ".join(
        f"{_name(t, str(step)).lower()} ({size})"
        for step, change in largest.items()
        if (size := _signed(t, figure, change))
    )
    subject = {"best_estimate": t("The BE"), "tvog": t("The TVOG"), "coverage": t("The coverage ratio")}[
        figure
    ]
    if not causes:
        return t("{subject} stays at {new}.", subject=subject, new=new)
    return t(
        "{subject} goes from {old} to {new}. Main causes: {causes}.",
        subject=subject,
        old=old,
        new=new,
        causes=causes,
    )


def _table(t: Page, steps: pd.DataFrame) -> Table:
    columns: Columns = {
        "best_estimate": ("BE", t.money),
        "tvog": ("TVOG", t.money),
        "eligible_own_funds": (t("Solvency II own funds"), t.money),
        "scr": ("SCR", t.money),
        "coverage": (t("SCR coverage ratio"), "ratio"),
    }
    meanings = {
        "expected": t(
            "The expected run-off is what the previous closing foresaw: interest, benefits paid and the passing of "
            "time."
        ),
        "experience": t("Experience is the gap between the actual policies and the expected ones."),
    }
    notes = [text for step, text in meanings.items() if step in steps.index]
    styles: list[RowStyle] = ["total" if step in _ENDS else "part" for step in steps.index]
    return t.table(
        t("From the previous closing to this one"),
        steps,
        [_name(t, step) for step in steps.index],
        {name: columns[name] for name in steps},
        " ".join([*notes, t("A step’s size depends on the order.")]),
        styles=styles,
    )


def _chart(t: Page, steps: pd.DataFrame) -> Chart:
    labels = [_name(t, step) for step in steps.index]
    if "coverage" in steps:
        title = t("Coverage of the SCR, with steps in points")
        draw = waterfall(labels, list(steps["coverage"]), "", "ratio", t.language, "points")
    else:
        title = t.name("best_estimate")
        draw = waterfall(labels, list(steps["best_estimate"]), t.unit, t.money, t.language)
    return Chart(title, draw, wide=True, height=2.4)


def change(t: Page, pack: ClosingPack, previous: Study, with_chart: bool) -> Iterator[Block]:
    assert pack.movement
    steps = _steps(pack.movement.table)
    lines = [_why(t, steps[name], name) for name in ("best_estimate", "tvog", "coverage") if name in steps]
    if "coverage" in steps and (before := rules_of(previous)) != rules_of(t.study):
        lines.append(t("The previous coverage ratio was under the {year} rules.", year=before))
    elif "coverage" not in steps and pack.scr:
        lines.append(t("The change in the coverage ratio was not analysed."))
    yield from (Text(line, places=EVERYWHERE) for line in lines)
    if with_chart:
        yield _chart(t, steps)
    yield _table(t, steps)
