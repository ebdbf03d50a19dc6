"""Build the document of the movement from one closing to another."""

from pathlib import PurePath

import pandas as pd

from alm.assembly.study import Study
from alm.reporting.page import Columns, Names, Page
from alm.reporting.pages.document import Block, Chart, Document, RowStyle, Section, Text
from alm.reporting.pages.flow_charts import waterfall
from alm.reporting.pages.language import translatable
from alm.studies.common.inputs_section import hashes
from alm.studies.movement.report_summary import cards
from alm.studies.movement.study import FIGURES, Movement

_STEPS: Names = {
    "old": translatable("Old closing"),
    "date_and_curve": translatable("Date and curve"),
    "volatilities": translatable("Volatilities"),
    "assets": translatable("Assets"),
    "policies": translatable("Policies"),
    "assumptions": translatable("Assumptions"),
    "rules": translatable("Rules"),
    "sampling": translatable("Sampling"),
    "total": translatable("Whole movement"),
    "new": translatable("New closing"),
}


def _step_name(t: Page, step: str) -> str:
    return " + ".join(t.name(group, _STEPS) for group in step.split("+"))


def _answer(t: Page, table: pd.DataFrame, figure: str, subject: str) -> Text:
    column = table[figure]
    steps = column.drop(["old", "total", "new"])
    text = t(
        "{subject}: from {old} to {new}.",
        subject=subject,
        old=t.amount(column["old"]),
        new=t.amount(column["new"]),
    )
    if len(steps) and t.amount(steps.abs().max()) != t.amount(0.0):
        largest = str(steps.abs().idxmax())
        text += " " + t(
            "The largest step is “{step}”, at {amount}.",
            step=_step_name(t, largest),
            amount=t.signed(steps[largest]),
        )
    return Text(text)


def document(new: Study, result: Movement, old: Study) -> Document:
    t, table = Page(new), result.table
    allocated = any(study.settings.valuation.estimator != "plain" for study in (old, new))
    hidden = {"surplus_funds": not table["surplus_funds"].any(), "unallocated_leakage": not allocated}
    headings = t.headings(name for name in FIGURES if not hidden.get(name))
    styles: list[RowStyle] = ["total" if step in ("old", "total", "new") else "part" for step in table.index]
    leakage = "unallocated_leakage" if allocated else "leakage"
    note = t(
        "Each step is a whole valuation less the one before, so nothing is left unexplained. In each row: "
        "{identity}.",
        identity=t.identity(not hidden["surplus_funds"], leakage),
    )
    names = [_step_name(t, step) for step in table.index]
    steps = t.table(t("Steps"), table, names, t.with_errors(table, headings), note, styles=styles)
    drawn = table.drop("total")
    labels = [_step_name(t, step) for step in drawn.index]
    charts = [
        Chart(
            t.name(name),
            waterfall(labels, list(drawn[name]), t.unit, t.money, t.language),
            wide=True,
            height=2.9,
        )
        for name in ("best_estimate", "vif", "tvog")
    ]
    swapped = table[table["changes"] != ""]
    columns: Columns = {"row": (t("Step"), "text"), "changes": (t("Keys that differ"), "text")}
    inputs: list[Block] = [
        Text(
            t(
                "A step’s size depends on the order. Until the assets are swapped, the old bonds keep their "
                "flows and are priced on the new market. The old portfolio does not age: the year’s flows "
                "are in the steps of assets and policies, which largely offset each other. Credit and "
                "inflation go with the volatilities."
            )
        ),
        t.table(t("What each step swaps"), swapped, [_step_name(t, step) for step in swapped.index], columns),
        hashes(t, old.files, t("Files of the old closing")),
        hashes(t, new.files, t("Files of the new closing")),
    ]
    start = t.language.date(old.settings.valuation.date)
    sections = [
        Section(
            t("Movement"),
            [
                _answer(t, table, "best_estimate", t("What is owed to policyholders (BE)")),
                _answer(t, table, "vif", t("The shareholders’ future profits (VIF)")),
                cards(t, table),
                charts[0],
                *t.warnings(result.warnings),
            ],
        ),
        Section(t("Steps"), [steps, t.main_changes(steps.title, table, names), *charts[1:]]),
        Section(t("Inputs"), inputs),
    ]
    places = [PurePath(*study.path.parts[-2:]) for study in (old, new)]
    return t.document(
        t("From {start} to {date}", start=start, date=t.date), "{} → {}".format(*places), sections
    )
