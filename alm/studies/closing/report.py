"""report.html and results.xlsx."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from alm.assembly.study import Study
from alm.reporting.page import Columns, Page
from alm.reporting.pages.document import Document, Section, Table
from alm.studies.closing import breakdown
from alm.studies.closing import fans as paths
from alm.studies.closing.outlook import outlook_section
from alm.studies.closing.overview import checks, overview
from alm.studies.common import template_sheets as templates
from alm.studies.common.inputs_section import inputs_section
from alm.valuation.closing import Results

ROWS_FILE = "best_estimate_by_model_point.csv"
_MOST_SHEET_ROWS = 50_000  # a longer sheet takes many seconds to write


def describe(t: Page, count: int) -> str:
    study, keys = t.study, t.study.settings.scenarios
    rows, scenarios, years = t.number(study.rows), t.number(count), study.insurer.years
    origin = t("imported", "importés")
    if study.generation:
        origin = f"{study.generation.model_name}, {keys.sampling}, {t('seed', 'graine')} {keys.seed}"
    origin += t(", historical measure", ", mesure historique") * study.is_historical
    return t(
        f"{rows} rows of policies; {scenarios} scenarios ({origin}); {years} years",
        f"{rows} lignes de contrats ; {scenarios} scénarios ({origin}) ; {years} ans",
    )


def _rows(t: Page, frame: pd.DataFrame) -> Table:
    known: Columns = {
        "fund": (t("Fund", "Canton"), "text"),
        "row": (t("Row of the file", "Ligne du fichier"), "integer"),
        "id": (t("Id", "Identifiant"), "text"),
        "product": (t("Product", "Produit"), "text"),
        "reserve": (t("Opening reserves", "PM d’ouverture"), "number"),
        "own": (t("Own flows", "Flux propres"), "number"),
        "pooled": (t("Pooled flows", "Flux mutualisés"), "number"),
        "best_estimate": ("BE", "number"),
    }
    note = t(
        "Euros. A product’s pooled flows go to its rows by their deflated mean euro reserves over the projection.",
        "En euros. Les flux mutualisés d’un produit vont à ses lignes selon leurs PM moyennes en euros, déflatées, "
        "sur toute la projection.",
    )
    if len(frame) > _MOST_SHEET_ROWS:
        frame = frame[:0]
        note += t(
            f" The rows are too many for a sheet: see {ROWS_FILE}.",
            f" Les lignes, trop nombreuses, sont dans {ROWS_FILE}.",
        )
    return Table(
        t("BE by model point", "BE par model point"), frame, {key: known[key] for key in frame}, note
    )


def _workbook_only(t: Page, results: Results) -> Iterator[Table]:
    outcomes = t.language.outcomes
    found = [(outcomes[check.outcome], check.text) for check in checks(t, results)]
    found += [(outcomes["warn"], text) for text in (*t.study.warnings, *results.warnings)]
    columns: Columns = {"outcome": ("Verdict", "text"), "text": (t("Check", "Contrôle"), "text")}
    yield Table(t("Checks", "Contrôles"), pd.DataFrame(found, columns=list(columns)), columns)
    floors = results.by_flow["value"].get("death_floors", 0.0)
    yield templates.provisions(t, results.cash_flows, floors, t.study.basis)
    yield from templates.projected_flows(t, results.cash_flows)
    if results.by_model_point is not None:
        yield _rows(t, results.by_model_point)


def closing_documents(study: Study, results: Results) -> tuple[Document, Document]:
    """The page and the workbook."""
    t = Page(study)
    fans, quantiles = paths.fans(t, results)
    first, last = overview(t, results), inputs_section(t)
    body = [
        breakdown.breakdown(t, results),
        breakdown.cash_flows(t, results),
        outlook_section(t, results),
        fans,
        breakdown.break_even(t, results),
        paths.scenario_tests(t, results),
    ]
    title = t(f"Closing at {t.date}", f"Arrêté au {t.date}")
    page = t.document(title, describe(t, results.scenario_count), [first, *body, last])
    sheets = [first, Section("", list(_workbook_only(t, results))), *body, Section("", [quantiles]), last]
    return page, replace(page, sections=sheets)
