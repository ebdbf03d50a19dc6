"""Build the closing's document, which gives report.html, results.xlsx and the summary of `alm run`."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from alm.assembly.study import Study
from alm.reporting.messages import translated
from alm.reporting.page import Columns, Page
from alm.reporting.pages.document import WORKBOOK, Document, Section, Table
from alm.studies.closing import breakdown
from alm.studies.closing import fans as paths
from alm.studies.closing.annuities import annuities_section
from alm.studies.closing.balance_sheet import balance_sheet_section
from alm.studies.closing.checks import checks
from alm.studies.closing.investment_funds import investment_funds_section
from alm.studies.closing.method import method_section
from alm.studies.closing.outlook import outlook_section
from alm.studies.closing.overview import overview
from alm.studies.closing.statements import mean_accounts, statements
from alm.studies.closing.summary import further_figures, introduction
from alm.studies.common import template_sheets as templates
from alm.studies.common.inputs_section import describe, inputs_section
from alm.valuation.closing import Results

ROWS_FILE = "best_estimate_by_model_point.csv"
_MOST_SHEET_ROWS = 50_000  # a longer sheet takes many seconds to write


def _rows(t: Page, frame: pd.DataFrame) -> Table:
    known: Columns = {
        "fund": (t("Fund"), "text"),
        "table": (t("Input table"), "text"),
        "row": (t("Row of the file"), "integer"),
        "id": (t("Id"), "text"),
        "product": (t("Product"), "text"),
        "reserve": (t("Opening reserves"), "number"),
        "own": (t("Own flows"), "number"),
        "pooled": (t("Pooled flows"), "number"),
        "best_estimate": ("BE", "number"),
    }
    note = t(
        "Euros. A product’s pooled flows go to its rows by their deflated mean euro reserves over the "
        "projection."
    )
    if len(frame) > _MOST_SHEET_ROWS:
        frame = frame[:0]
        note += " " + t("The rows are too many for a sheet: see {file}.", file=ROWS_FILE)
    return Table(t("BE by model point"), frame, {key: known[key] for key in frame}, note)


def _workbook_only(t: Page, results: Results) -> Iterator[Table]:
    found = [(t.language.outcome(check.outcome), check.text) for check in checks(t, results)]
    warnings = (*t.study.warnings, *results.warnings)
    found += [(t.language.outcome("warn"), translated(text, t.language.code)) for text in warnings]
    columns: Columns = {"outcome": (t("Verdict"), "text"), "text": (t("Check"), "text")}
    yield Table(t("Checks"), pd.DataFrame(found, columns=list(columns)), columns)
    floors = results.by_flow["value"].get("death_floors", 0.0)
    yield templates.provisions(t, results.cash_flows, floors, t.study.basis)
    yield from templates.projected_flows(t, results.cash_flows)
    if results.by_model_point is not None:
        yield _rows(t, results.by_model_point)


def document(study: Study, results: Results) -> Document:
    t = Page(study, count=results.scenario_count)
    fans, quantiles = paths.fans(t, results)
    means = mean_accounts(results.projection)
    sections = [
        Section("", list(introduction(t, results))),
        overview(t, results),
        balance_sheet_section(t, results, means),
        Section("", [replace(table, places=WORKBOOK) for table in _workbook_only(t, results)]),
        breakdown.breakdown(t, results),
        annuities_section(t, results),
        Section("", list(further_figures(t, results))),
        breakdown.cash_flows(t, results),
        outlook_section(t, results),
        fans,
        investment_funds_section(t),
        breakdown.break_even(t, results),
        paths.scenario_tests(t, results),
        Section("", [quantiles, *statements(t, results, means)]),
        method_section(t, results),
        inputs_section(t, folded=True),
    ]
    return t.document(t("Closing at {date}", date=t.date), describe(t, results.scenario_count), sections)
