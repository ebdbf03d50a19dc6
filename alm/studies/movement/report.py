"""The movement from one closing to another, for people."""

from pathlib import PurePath

from alm.assembly.study import Study
from alm.reporting.page import Columns, Names, Page
from alm.reporting.pages.document import Block, Chart, Document, RowStyle, Section, Text
from alm.reporting.pages.flow_charts import waterfall
from alm.studies.common.inputs_section import hashes
from alm.studies.movement.study import FIGURES, Movement

_STEPS: Names = {
    "old": ("Old closing", "Ancien arrêté"),
    "date_and_curve": ("Date and curve", "Date et courbe"),
    "volatilities": ("Volatilities", "Volatilités"),
    "assets": ("Assets", "Actifs"),
    "policies": ("Policies", "Contrats"),
    "assumptions": ("Assumptions", "Hypothèses"),
    "rules": ("Rules", "Règles"),
    "sampling": ("Sampling", "Tirages"),
    "total": ("Whole movement", "Variation totale"),
    "new": ("New closing", "Nouvel arrêté"),
}


def step_name(t: Page, step: str) -> str:
    return " + ".join(t.name(group, _STEPS) for group in step.split("+"))


def movement_document(old: Study, new: Study, result: Movement) -> Document:
    t, table = Page(new), result.table
    allocated = any(study.settings.valuation.estimator != "plain" for study in (old, new))
    hidden = {"surplus_funds": not table["surplus_funds"].any(), "unallocated_leakage": not allocated}
    headings = {name: t.name(name) for name in FIGURES if not hidden.get(name)} | {
        "market_value": t("Assets", "Actifs"),
        "best_estimate": "BE",
        "vif": "VIF",
    }
    styles: list[RowStyle] = ["total" if step in ("old", "total", "new") else "part" for step in table.index]
    leakage = "unallocated_leakage" if allocated else "leakage"
    note = t(
        "Each step is a whole valuation less the one before, so nothing is left unexplained. In each row: ",
        "Chaque étape est une valorisation entière moins la précédente : rien ne reste inexpliqué. Sur chaque ligne : ",
    ) + t.identity(not hidden["surplus_funds"], leakage)
    names = [step_name(t, step) for step in table.index]
    steps = t.table(t("Steps", "Étapes"), table, names, t.with_errors(table, headings), note, styles=styles)
    drawn = table.drop("total")
    labels = [step_name(t, step) for step in drawn.index]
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
    columns: Columns = {
        "row": (t("Step", "Étape"), "text"),
        "changes": (t("Keys that differ", "Clés modifiées"), "text"),
    }
    inputs: list[Block] = [
        Text(
            t(
                "A step’s size depends on the order. Until the assets are swapped, the old bonds keep their flows and "
                "are priced on the new market. The old portfolio does not age: the year’s flows are in the steps of "
                "assets and policies, which largely offset each other. Credit and inflation go with the volatilities.",
                "La taille d’une étape dépend de l’ordre. Jusqu’à l’étape des actifs, les anciennes "
                "obligations gardent leurs flux et sont valorisées sur le nouveau marché. L’ancien "
                "portefeuille ne vieillit pas : les flux de l’année sont dans les étapes des actifs et des "
                "contrats, qui se compensent en grande partie. Le crédit et l’inflation vont avec les "
                "volatilités.",
            )
        ),
        t.table(
            t("What each step swaps", "Contenu des étapes"),
            swapped,
            [step_name(t, step) for step in swapped.index],
            columns,
        ),
        hashes(t, old.files, t("Files of the old closing", "Fichiers de l’ancien arrêté")),
        hashes(t, new.files, t("Files of the new closing", "Fichiers du nouvel arrêté")),
    ]
    start = t.language.date(old.settings.valuation.date)
    sections = [
        Section(t("Movement", "Variation"), [steps, *t.warnings(result.warnings), *charts]),
        Section(t("Inputs", "Données"), inputs),
    ]
    places = [PurePath(*study.path.parts[-2:]) for study in (old, new)]
    return t.document(
        t(f"From {start} to {t.date}", f"Du {start} au {t.date}"), "{} → {}".format(*places), sections
    )
