"""Build index.html, the two printed pages from which a director reads a whole closing."""

from alm.assembly.study import Study
from alm.reporting.page import Page
from alm.reporting.pages.document import Document, Section
from alm.studies.close import report_status as status
from alm.studies.close.report_change import change
from alm.studies.close.report_risks import risks
from alm.studies.close.report_summary import answer, cards
from alm.studies.close.result import ClosingPack
from alm.studies.closing.overview import bridge_chart


def document(study: Study, pack: ClosingPack, previous: Study | None = None) -> Document:
    t = Page(study, count=pack.closing.scenario_count)
    failures = list(status.failures(t, pack))
    summary = [
        *failures,
        *answer(t, pack),
        cards(t, pack),
        *status.in_brief(t, pack),
    ]
    if pack.movement and previous:
        start = t.language.date(previous.settings.valuation.date)
        # Failures take the room of the chart, whose figures the table repeats.
        blocks = list(change(t, pack, previous, with_chart=not failures))
        second = Section(t("What has changed since {date}", date=start), blocks)
    else:
        second = Section(t("What the options and guarantees add"), [bridge_chart(t, pack.closing)])
    sections = [
        Section(t("Summary"), summary),
        second,
        Section(t("Own funds and main sensitivities"), list(risks(t, pack)), new_page=not pack.movement),
        Section(t("Reservations and detailed pages"), [*status.reservations(t, pack), status.links(t, pack)]),
    ]
    subtitle = t(
        "Run by {name}, on {count} scenarios over {years} years",
        name=pack.run_by,
        count=t.number(pack.closing.scenario_count),
        years=study.insurer.years,
    )
    return t.document(
        t("Summary of the closing at {date}", date=t.date), subtitle, sections, study_warnings=False
    )
