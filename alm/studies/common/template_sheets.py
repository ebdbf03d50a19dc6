"""S.12.01 and S.13.01, laid out with the cell codes of EIOPA's data point model 2.8.2."""

from collections.abc import Mapping

import pandas as pd

from alm.inputs.curves.basis import CurveBasis
from alm.reporting.page import Columns, Names, Page
from alm.reporting.pages.document import Table
from alm.studies.closing.breakdown import KIND_NAMES
from alm.valuation import templates

_LINES: Names = {
    "C0020": ("With profits", "Avec participation aux bénéfices"),
    "C0030": ("Unit-linked", "Unités de compte"),
    "C0040": ("Unit-linked, without guarantees", "UC sans garantie"),
    "C0050": ("Unit-linked, with guarantees", "UC avec garanties"),
    "C0150": ("Total", "Total"),
}
_PROVISIONS: Names = {
    "R0030": ("Gross best estimate", "Meilleure estimation brute"),
    "R0100": ("Risk margin", "Marge de risque"),
    "R0200": ("Technical provisions, total", "Provisions techniques, total"),
    "R0220": ("BE of products with a surrender option", "BE des produits avec option de rachat"),
    "R0230": (
        "Future guaranteed and discretionary benefits",
        "Prestations garanties et discrétionnaires futures",
    ),
    "R0240": ("Future guaranteed benefits", "Prestations garanties futures"),
    "R0250": ("Future discretionary benefits", "Prestations discrétionnaires futures"),
    "R0260": ("Future expenses and other outflows", "Dépenses futures et autres sorties"),
    "R0270": ("Future premiums", "Primes futures"),
    "R0280": ("Other inflows", "Autres entrées"),
    "R0300": ("Surrender value", "Valeur de rachat"),
    "R0330": ("BE subject to the volatility adjustment", "BE soumis à la correction pour volatilité"),
    "R0340": ("Provisions without that adjustment", "Provisions sans cette correction"),
    "R0370": ("Expected profits in future premiums", "Bénéfices attendus sur primes futures"),
}


def provisions(
    t: Page,
    flows: pd.DataFrame,
    death_floors: float,
    basis: CurveBasis,
    risk_margin: Mapping[str, float] | None = None,
) -> Table:
    """S.12.01. `risk_margin` is by support."""
    frame = templates.technical_provisions(
        flows,
        t.study.parts.values(),
        death_floors=death_floors,
        surplus_funds=t.study.insurer.surplus_funds,
        volatility_adjustment=basis.adjustment != 0,
        risk_margin=risk_margin,
    )
    note = t(
        "Euros. R0030 = benefits (R0230, or R0240 + R0250) + R0260 - R0270 - R0280. R0030 and R0250 are net of any "
        "surplus funds. A switch is a benefit of one support and an inflow of the other. Every contract is taken to "
        "have a surrender option. C0050 is the death floors plus the share of the opening units that has one. An "
        "empty cell is closed by the regulator, or not computed; ",
        "En euros. R0030 = prestations (R0230, ou R0240 + R0250) + R0260 - R0270 - R0280. R0030 et R0250 sont nets des "
        "éventuels fonds excédentaires. Un arbitrage est une prestation d’un support et une entrée de l’autre. Tout "
        "contrat est réputé rachetable. C0050 reprend les garanties plancher et la part des UC d’ouverture qui en ont "
        "une. Une cellule vide est fermée par le régulateur, ou n’est pas calculée ; ",
    ) + (
        t("the SCR’s workbook has the risk margin.", "la marge de risque est dans le classeur du SCR.")
        if risk_margin is None
        else t(
            "the risk margin is split by each line’s part in the reference undertaking’s SCR.",
            "la marge de risque est répartie selon la part de chaque ligne dans le SCR de l’entreprise de référence.",
        )
    )
    columns: Columns = {
        "row": ("", "text"),
        "code": ("", "text"),
        **{code: (t.name(code, _LINES), "euros") for code in frame},
    }
    return t.table(
        t("S.12.01 Life technical provisions", "S.12.01 Provisions techniques vie"),
        frame.assign(code=frame.index),
        [t.name(code, _PROVISIONS) for code in frame.index],
        columns,
        note,
        codes=["", "", *frame],
        sheet="S.12.01",
    )


def projected_flows(t: Page, flows: pd.DataFrame) -> list[Table]:
    """S.13.01, and the same flows by date, discounted back to the best estimate."""
    columns: Columns = {
        code: (
            t.name(templates.LINES[support], _LINES) + t(": ", " : ") + t.name(kind, KIND_NAMES).lower(),
            "euros",
        )
        for code, (support, kind) in templates.FLOW_COLUMNS.items()
    }
    frame = templates.projected_flows(flows)
    years = [
        f"{first}+" if last is None else str(first) if first == last else f"{first}-{last}"
        for first, last in templates.FLOW_ROWS.values()
    ]
    template = t.table(
        t(
            "S.13.01 Projection of future gross cash flows",
            "S.13.01 Projection des flux de trésorerie futurs bruts",
        ),
        frame.assign(code=frame.index),
        years,
        {"row": (t("Year", "Année"), "text"), "code": ("", "text"), **columns},
        t(
            "Euros, undiscounted: each mean deflated flow over the curve’s discount factor. Inflows are positive.",
            "En euros, non actualisés : la moyenne de chaque flux déflaté, divisée par le facteur d’actualisation. "
            "Les entrées sont positives.",
        ),
        codes=["", "", *columns],
        sheet="S.13.01",
    )
    dated = templates.flows_to_best_estimate(flows, t.study.insurer.surplus_funds)
    names = {"surplus_funds": t("Surplus funds", "Fonds excédentaires"), "total": "Total"}
    last: Columns = {
        "amount": (t("Net flow", "Flux net"), "euros"),
        "discount": (t("Discount factor", "Facteur d’actualisation"), "precise"),
        "present_value": (t("Present value", "Valeur actuelle"), "euros"),
    }
    reconciliation = t.table(
        t("From S.13.01 to the BE", "Du S.13.01 au BE"),
        dated,
        [names.get(date, date) for date in dated.index],
        {"row": (t("Date, in years", "Date, en années"), "precise"), **columns, **last},
        t(
            "The present values, less any surplus funds, add up to R0030 of S.12.01.",
            "La somme des valeurs actuelles, moins les éventuels fonds excédentaires, est le R0030 du S.12.01.",
        ),
        codes=["", *columns, "", "", ""],
        styles=["total" if date == "total" else "" for date in dated.index],
    )
    return [template, reconciliation]
