"""Build the document of the analysis of change. It opens with what a director needs, and ends with the inputs."""

from collections.abc import Iterator
from pathlib import PurePath

import pandas as pd

from alm.assembly.study import Study
from alm.reporting.page import Columns, Names, Page
from alm.reporting.pages.document import EVERYWHERE, Block, Chart, Document, RowStyle, Section, Table, Text
from alm.reporting.pages.flow_charts import waterfall
from alm.reporting.pages.language import translatable
from alm.studies.common.inputs_section import hashes
from alm.studies.movement.change import EXPECTED_STEPS, STEPS
from alm.studies.movement.report_summary import cards
from alm.studies.movement.study import FIGURES, Movement

_STEPS: Names = {
    "old": translatable("Old closing"),
    "model": translatable("Management rules"),
    "unwinding": translatable("Unwinding"),
    "expected_flows": translatable("Expected flows"),
    "time_value": translatable("Time value"),
    "experience": translatable("Experience"),
    "new_business": translatable("New business"),
    "assumptions": translatable("Assumptions"),
    "markets": translatable("Markets"),
    "assets": translatable("Actual portfolio"),
    "sampling": translatable("Sampling"),
    "new": translatable("New closing"),
}
_MEANINGS: Names = {
    "model": translatable("The new management rules, applied to the old closing."),
    "unwinding": translatable(
        "Interest at the old curve’s rate. The VIF also takes the interest on book own funds."
    ),
    "expected_flows": translatable(
        "The benefits and expenses that were expected, less premiums, with their interest to the new date. For the "
        "VIF, the expected result."
    ),
    "time_value": translatable("What the passing of time does to the cost of options and guarantees (TVOG)."),
    "experience": translatable(
        "The actual policies that were already in force, and the actual PPB, in place of the expected ones. Cash "
        "moves with their reserves."
    ),
    "new_business": translatable("The policies issued since, with cash equal to their reserves."),
    "assumptions": translatable("The new mortality, lapses, expenses, tax and horizon."),
    "markets": translatable(
        "The actual curve, volatilities and spreads, with the expected assets revalued on them."
    ),
    "assets": translatable(
        "The actual portfolio in place of the expected one: trades, and the prices of equity and property as far "
        "as movement.actual.index_returns does not give them."
    ),
    "sampling": translatable("The number of scenarios, their seed and the method of drawing them."),
}
_EXPERIENCE: Names = {
    "deaths": translatable("Deaths"),
    "surrenders": translatable("Surrenders"),
    "expenses": translatable("Expenses"),
    "income": translatable("Financial income"),
    "credited_rate": translatable("Average credited rate"),
}
_TOLD_BY: Names = {
    "id": translatable("Ids that the old table does not have"),
    "issue_date": translatable("Issue date"),
    "seniority": translatable("Seniority"),
}
_TABLES: Names = {"savings": translatable("Savings"), "annuities": translatable("Annuities")}


def _summary(t: Page, table: pd.DataFrame, figure: str, subject: str) -> Text:
    column = table[figure]
    others = column[[step for step in STEPS if step not in EXPECTED_STEPS]]
    text = t(
        "{subject}: from {old} to {new}. The old closing expected a change of {expected}.",
        subject=subject,
        old=t.amount(column["old"]),
        new=t.amount(column["new"]),
        expected=t.signed(column[list(EXPECTED_STEPS)].sum()),
    )
    largest = str(others.abs().idxmax())
    if t.amount(abs(others[largest])) == t.amount(0.0):
        rest = t("Nothing else moved it.")
    else:
        rest = t(
            "The other steps add up to {rest}, and the largest is “{step}”, at {amount}.",
            rest=t.signed(others.sum()),
            step=t.name(largest, _STEPS),
            amount=t.signed(others[largest]),
        )
    return Text(f"{text} {rest}", places=EVERYWHERE)


def _waterfall(t: Page, table: pd.DataFrame, figure: str, title: str) -> Chart:
    labels, amounts = [t.name(step, _STEPS) for step in table.index], list(table[figure])
    if figure == "coverage":
        drawing = waterfall(labels, amounts, "", "ratio", t.language, "points")
    else:
        drawing = waterfall(labels, amounts, t.unit, t.money, t.language)
    return Chart(title, drawing, wide=True, height=3.8)


def _styles(table: pd.DataFrame) -> list[RowStyle]:
    return ["part" if step in STEPS else "total" for step in table.index]


def _overview(t: Page, result: Movement) -> Iterator[Block]:
    table = result.table
    yield _summary(t, table, "best_estimate", t("What is owed to policyholders (BE)"))
    yield _summary(t, table, "vif", t("The shareholders’ future profits (VIF)"))
    if result.years is not None and result.years % 1:
        yield Text(
            t(
                "The closings are {years} years apart, and the projection has whole years. Unwinding, expected flows "
                "and time value are therefore pro rata, and so is the expected fund from which the later steps start.",
                years=t.language.digits(f"{result.years:.2f}"),
            ),
            places=EVERYWHERE,
        )
    yield cards(t, table)
    yield _waterfall(t, table, "best_estimate", t.name("best_estimate"))
    yield from t.warnings(result.warnings)
    yield from (_waterfall(t, table, name, t.name(name)) for name in ("vif", "tvog"))
    yield t.main_changes(t("Steps"), table, [t.name(step, _STEPS) for step in table.index])


def _solvency(t: Page, table: pd.DataFrame) -> Iterator[Block]:
    headings = {"eligible_own_funds": t("Eligible own funds"), "scr": t("SCR")}
    yield from (_summary(t, table, name, heading) for name, heading in headings.items())
    if table["coverage"].notna().all():
        yield _waterfall(t, table, "coverage", t("Coverage of the SCR, with steps in points"))
    columns: Columns = {**t.with_errors(table, headings), "coverage": (t("SCR coverage ratio"), "ratio")}
    note = t(
        "The expected result leaves own funds with the expected flows; what was kept of it comes back with the actual "
        "portfolio. The expected change in the SCR, the risk margin and deferred tax is in the time value."
    )
    names = [t.name(step, _STEPS) for step in table.index]
    yield t.table(t("Solvency"), table, names, columns, note, styles=_styles(table), places=EVERYWHERE)


def _experience(t: Page, result: Movement) -> Iterator[Table]:
    if len(figures := result.experience):
        columns: Columns = {"expected": (t("Expected"), t.money)}
        note = t("Give the actual figures in the new study’s [movement.actual] to see them beside these.")
        if figures["actual"].notna().any():
            note = ""
            columns = {
                **columns,
                "actual": (t("Actual"), t.money),
                "difference": (t("Difference"), t.money),
                "ratio": (t("Actual over expected"), "text"),
            }
        ratios = [
            "" if pd.isna(each) else t.number(each, "ratio") for each in figures["actual_over_expected"]
        ]
        names = [t.name(name, _EXPERIENCE) for name in figures.index]
        formats = {list(figures.index).index("credited_rate"): "percent"}
        yield t.table(
            t("Actual against expected"),
            figures.assign(ratio=ratios),
            names,
            columns,
            note,
            row_formats=formats,
        )
    if len(issued := result.new_business):
        names = [
            f"{fund}: {t.name(kind, _TABLES)}" if len(t.study.funds) > 1 else t.name(kind, _TABLES)
            for fund, kind in issued.index
        ]
        columns = {
            "told_by": (t("Told by"), "text"),
            "policies": (t("Policies"), "count"),
            "reserves": (t("Reserves"), t.money),
        }
        issued = issued.assign(told_by=[t.name(name, _TOLD_BY) for name in issued["told_by"]])
        yield t.table(t("New business"), issued, names, columns)


def _steps(t: Page, table: pd.DataFrame, allocated: bool) -> Iterator[Table]:
    hidden = {"surplus_funds": not table["surplus_funds"].any(), "unallocated_leakage": not allocated}
    headings = t.headings(name for name in FIGURES if not hidden.get(name))
    note = t(
        "Each step is a whole valuation less the one before, so nothing is left unexplained. In each row: "
        "{identity}.",
        identity=t.identity(not hidden["surplus_funds"], "unallocated_leakage" if allocated else "leakage"),
    )
    names = [t.name(step, _STEPS) for step in table.index]
    yield t.table(t("Steps"), table, names, t.with_errors(table, headings), note, styles=_styles(table))
    steps = table.loc[list(STEPS)].assign(meaning=[t.name(step, _MEANINGS) for step in STEPS])
    columns: Columns = {"row": (t("Step"), "text"), "meaning": (t("What it holds"), "text")}
    yield t.table(
        t("How to read the steps"), steps, names[1:-1], columns, t("A step’s size depends on the order.")
    )


def document(new: Study, result: Movement, old: Study) -> Document:
    t, table = Page(new), result.table
    sections = [Section(t("Analysis of change"), list(_overview(t, result)))]
    if "coverage" in table:
        sections.append(Section(t("Solvency"), list(_solvency(t, table))))
    if experience := list(_experience(t, result)):
        sections.append(Section(t("Experience"), experience))
    allocated = any(study.settings.valuation.estimator != "plain" for study in (old, new))
    sections.append(Section(t("Steps"), list(_steps(t, table, allocated))))
    swapped = table[table["changes"] != ""]
    columns: Columns = {"row": (t("Step"), "text"), "changes": (t("Keys that differ"), "text")}
    names = [t.name(step, _STEPS) for step in swapped.index]
    inputs: list[Block] = (
        [t.table(t("What each step swaps"), swapped, names, columns, folded=True)] if names else []
    )
    inputs += [
        hashes(t, old.files, t("Files of the old closing")),
        hashes(t, new.files, t("Files of the new closing")),
    ]
    start = t.language.date(old.settings.valuation.date)
    places = [PurePath(*study.path.parts[-2:]) for study in (old, new)]
    title = t("From {start} to {date}", start=start, date=t.date)
    return t.document(title, "{} → {}".format(*places), [*sections, Section(t("Inputs"), inputs)])
