"""Build the document of the solvency position, which gives scr.html, scr.xlsx and the summary of `alm scr`."""

from alm.assembly.study import Study
from alm.reporting.page import Page
from alm.reporting.pages.document import Block, Document, Section, Verdict
from alm.studies.common.inputs_section import describe, inputs_section
from alm.studies.scr import report_comparisons as comparisons
from alm.studies.scr import report_details as details
from alm.studies.scr.report_capital import capital
from alm.studies.scr.report_funds import balance_sheet, own_funds
from alm.studies.scr.report_summary import reservations, summary
from alm.studies.scr.report_tables import leading_rules
from alm.studies.scr.report_text import basis_line, method
from alm.studies.scr.study import Solvency
from alm.studies.scr.templates.sheets import template_blocks


def document(study: Study, result: Solvency) -> Document:
    t = Page(study, count=result.closing_count)
    templates = list(template_blocks(t, result))
    checks: list[Block] = [block for block in templates if isinstance(block, Verdict)]
    sections = [
        Section(t("Summary"), list(summary(t, result, checks))),
        Section(t("Missing inputs and warnings"), list(reservations(t, result))),
        Section(t("SCR by risk"), list(capital(t, result))),
        Section(t("Balance sheet"), list(balance_sheet(t, result))),
        Section(t("Own funds and MCR"), own_funds(t, result)),
        Section(t("The 2027 rules"), list(comparisons.change_of_rules(t, result))),
        Section(t("Volatility adjustment"), list(comparisons.without_adjustment(t, result))),
        Section(t("Future premiums"), list(comparisons.future_premiums(t, result))),
        Section(t("Risk margin"), details.risk_margin(t, result)),
        Section(t("Shocks"), details.shocks(t, result)),
        Section(t("Templates"), [block for block in templates if not isinstance(block, Verdict)]),
        Section(t("Appendix: method"), list(method(t, result, describe(t, result.closing_count)))),
        inputs_section(t, result.files, folded=True),
    ]
    title = t("Solvency position at {date}", date=t.date)
    return t.document(title, basis_line(t, result, leading_rules(result)), sections, curve=False)
