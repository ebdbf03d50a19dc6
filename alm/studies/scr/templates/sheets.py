"""Lay out the templates as sheets of the workbook, and report their checks."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from alm.reporting.page import Columns, Page
from alm.reporting.pages.document import EVERYWHERE, WORKBOOK, Block, Format, Table, Verdict
from alm.studies.common import template_sheets
from alm.studies.scr.study import Solvency
from alm.studies.scr.templates.filing import Filing
from alm.studies.scr.templates.labels import LAYOUTS

_RATIOS = {("S.22.01", "R0120"), ("S.22.01", "R0130"), ("S.23.01", "R0620"), ("S.23.01", "R0640")}
_PROBABILITY = ("S.26.02", "C0060")


def _note(t: Page, code: str) -> str:
    note = [t("Euros. An empty cell is closed by the regulator, or its input is not given.")]
    if code == "S.25.01":
        note.append(t("Absorptions and diversification are negative."))
    if code in {"S.26.01", "S.26.03"}:
        note.append(
            t(
                "Liabilities are the whole best estimate. Net is after the loss absorption by technical "
                "provisions, and gross is before it."
            )
        )
    if code == "S.26.01":
        note.append(t("The classes of spread risk share the loss of one run, by the fall in their assets."))
    return " ".join(note)


def _sheet(t: Page, code: str, filing: Filing) -> Table:
    layout = LAYOUTS[code]
    grid = pd.Series(filing.cells[code], dtype=float).unstack().sort_index().sort_index(axis=1) + 0.0
    rows = {row: (t(label), style) for row, (label, style) in layout.rows.items()}
    if code == "S.26.02":
        rows |= {row: (name, "part") for row, name in filing.names.items()}
    headings: Columns = {
        column: (t.name(column, layout.columns), "precise" if (code, column) == _PROBABILITY else "euros")
        for column in grid.columns
    }
    ratios: dict[int, Format] = {i: "percent" for i, row in enumerate(grid.index) if (code, row) in _RATIOS}
    return t.table(
        f"{code} {t(layout.title)}",
        grid.assign(code=grid.index),
        [rows[row][0] for row in grid.index],
        {"row": ("", "text"), "code": ("", "text"), **headings},
        _note(t, code),
        codes=["", "", *grid.columns],
        styles=[rows[row][1] for row in grid.index],
        row_formats=ratios,
        sheet=code,
    )


def _sheets(t: Page, result: Solvency) -> Iterator[Table]:
    """The rules in force come first, and their sheets are named by the code alone."""
    for name in sorted(result.regimes, key=lambda name: name != result.in_force):
        filing = result.filings[name]
        sheets = [_sheet(t, code, filing) for code in LAYOUTS]
        sheets.append(template_sheets.provisions_sheet(t, filing.provisions))
        sheets.append(template_sheets.flows_sheet(t, result.regimes[name].cash_flows))
        for sheet in sorted(sheets, key=lambda sheet: sheet.sheet):
            yield replace(
                sheet,
                title=t("{title}, {year} rules", title=sheet.title, year=name),
                sheet=sheet.sheet if name == result.in_force else f"{sheet.sheet} {name}",
                places=WORKBOOK,
            )


def template_blocks(t: Page, result: Solvency) -> Iterator[Block]:
    """Yield the verdict of the checks, the templates' sheets and the table of the checks."""
    checks = result.template_checks.reset_index()
    count, failed = len(checks), int((~checks["passed"]).sum())
    if failed:
        text = t(
            "The templates fail {failed} of their {count} checks, and must not be filed.",
            failed=failed,
            count=count,
        )
    else:
        text = t(
            "The templates pass all {count} checks of their sums and of their agreement with each other.",
            count=count,
        )
    yield Verdict("fail" if failed else "pass", text, places=EVERYWHERE)
    yield from _sheets(t, result)
    columns: Columns = {
        "row": (t("Rules"), "text"),
        "check": (t("Check of the cells"), "text"),
        "left": (t("Left side"), "number"),
        "right": (t("Right side"), "number"),
        "passed": (t("Passed"), "text"),
    }
    checks = checks.sort_values("passed", kind="stable")
    yield t.table(
        t("Checks of the templates"),
        checks.assign(passed=[t("yes") if passed else t("no") for passed in checks["passed"]]),
        checks["rules"],
        columns,
        t("A cell belongs to the last template named, and an empty cell counts as nil."),
        places=WORKBOOK,
    )
