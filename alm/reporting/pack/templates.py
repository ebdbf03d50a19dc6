"""S.12.01 and S.13.01, laid out with the cell codes of EIOPA's data point model 2.8.2."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from alm.inputs.curves.basis import CurveBasis
from alm.projection.cash_flows import KINDS, SUPPORTS
from alm.reporting.pack.breakdown import KIND_NAMES
from alm.reporting.pack.page import Columns, Names, Page
from alm.reporting.pages.document import Table
from esg.arrays import Floats
from liabilities.lapses import lapse_paths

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
_KIND_ROWS = dict(zip(KINDS, ("R0240", "R0250", "R0260", "R0270", "R0280"), strict=True))
_FLOW_COLUMNS = {
    "euro": ("C0011", "C0015", "C0020", "C0030", "C0040"),
    "unit_linked": ("C0051", "C0055", "C0060", "C0070", "C0080"),
}
_BUCKETS = {
    **{str(year): (year, year) for year in range(1, 31)},
    "31-40": (31, 40),
    "41-50": (41, 50),
    "51+": (51, 999),
}


def _positive(flows: pd.DataFrame, column: str) -> pd.Series:
    """The templates show inflows as positive."""
    return flows[column] * flows["kind"].map(KINDS)


def _policies(t: Page) -> tuple[Floats, float]:
    """The surrender value of each support, and the share of the units that has a death floor."""
    values, covered, units = np.zeros(2), 0.0, 0.0
    for parts in t.study.parts.values():
        assert parts.decrements
        points, linked = parts.points, parts.points.column("unit_linked_reserve")
        path, penalty = lapse_paths(parts.decrements.penalty, points, 1)
        kept = 1 - penalty[path, 0]
        values += [points.reserve @ kept, linked @ kept]
        covered, units = covered + float(linked @ (points.column("death_floor") > 0)), units + linked.sum()
    return values, covered / units if units else 0.0


def provisions(
    t: Page, flows: pd.DataFrame, death_floors: float, basis: CurveBasis, risk_margin: float | None = None
) -> Table:
    """S.12.01. A cell that the run does not give is left empty."""

    def by_support(values: pd.Series) -> Floats:
        return np.array([values[flows["support"] == support].sum() for support in SUPPORTS])

    best_estimate, (surrender, covered) = by_support(flows["present_value"]), _policies(t)
    rows = {"R0030": best_estimate, "R0220": best_estimate, "R0300": surrender}
    rows |= {
        code: by_support(_positive(flows, "present_value") * (flows["kind"] == kind))
        for kind, code in _KIND_ROWS.items()
    }
    if risk_margin is not None:
        rows["R0100"] = risk_margin * np.abs(best_estimate) / (np.abs(best_estimate).sum() or 1)
        rows["R0200"] = best_estimate + rows["R0100"]
    if basis.adjustment != 0:
        rows["R0330"] = best_estimate
    if not (flows["kind"] == "premiums").any():
        rows["R0370"] = np.zeros(2)
    frame = pd.DataFrame.from_dict(rows, "index", columns=["C0020", "C0030"]).reindex(list(_PROVISIONS))
    guaranteed = death_floors + covered * (best_estimate[1] - death_floors)
    frame.loc["R0030", ["C0040", "C0050"]] = [best_estimate[1] - guaranteed, guaranteed]
    frame["C0150"] = frame["C0020"] + frame["C0030"]
    note = t(
        "Euros. R0030 = R0240 + R0250 + R0260 - R0270 - R0280. A switch is a benefit of one support and an inflow of "
        "the other. Every contract is taken to have a surrender option. C0050 is the death floors plus the share of "
        "the opening units that has one. An empty cell is not computed; ",
        "En euros. R0030 = R0240 + R0250 + R0260 - R0270 - R0280. Un arbitrage est une prestation d’un support et une "
        "entrée de l’autre. Tout contrat est réputé rachetable. C0050 reprend les garanties plancher et la part des UC "
        "d’ouverture qui en ont une. Une cellule vide n’est pas calculée ; ",
    ) + (
        t("the SCR’s workbook has the risk margin.", "la marge de risque est dans le classeur du SCR.")
        if risk_margin is None
        else t("the risk margin is shared by BE.", "la marge de risque est répartie selon le BE.")
    )
    columns: Columns = {
        "row": ("", "text"),
        "code": ("", "text"),
        **{code: (t.name(code, _LINES), "euros") for code in _LINES},
    }
    return t.table(
        t("S.12.01 Life technical provisions", "S.12.01 Provisions techniques vie"),
        frame.assign(code=frame.index),
        [t.name(code, _PROVISIONS) for code in frame.index],
        columns,
        note,
        codes=["", "", *_LINES],
        sheet="S.12.01",
    )


def _flow_columns(
    t: Page, flows: pd.DataFrame, amounts: pd.Series
) -> tuple[Mapping[str, pd.Series], Columns]:
    values, columns = {}, {}
    for support, line in zip(SUPPORTS, ("C0020", "C0030"), strict=True):
        for kind, code in zip(KINDS, _FLOW_COLUMNS[support], strict=True):
            values[code] = amounts * ((flows["support"] == support) & (flows["kind"] == kind))
            columns[code] = t.name(line, _LINES) + t(": ", " : ") + t.name(kind, KIND_NAMES).lower()
    return values, {code: (heading, "euros") for code, heading in columns.items()}


def projected_flows(t: Page, flows: pd.DataFrame) -> list[Table]:
    """S.13.01, and the same flows by date, discounted back to the best estimate."""
    values, columns = _flow_columns(t, flows, _positive(flows, "amount"))
    cells = pd.DataFrame(values)
    frame = pd.DataFrame([cells[flows["year"].between(*years)].sum() for years in _BUCKETS.values()])
    frame["code"] = [f"R{10 * row:04d}" for row in range(1, len(frame) + 1)]
    template = t.table(
        t(
            "S.13.01 Projection of future gross cash flows",
            "S.13.01 Projection des flux de trésorerie futurs bruts",
        ),
        frame,
        _BUCKETS,
        {"row": (t("Year", "Année"), "text"), "code": ("", "text"), **columns},
        t(
            "Euros, undiscounted: each mean deflated flow over the curve’s discount factor. Inflows are positive.",
            "En euros, non actualisés : la moyenne de chaque flux déflaté, divisée par le facteur d’actualisation. "
            "Les entrées sont positives.",
        ),
        codes=["", "", *columns],
        sheet="S.13.01",
    )
    dated = pd.concat([cells, flows[["time", "amount", "present_value"]]], axis=1).groupby("time").sum()
    dated = pd.concat(
        [dated.assign(discount=flows.groupby("time")["discount"].first()), dated.sum().to_frame("Total").T]
    )
    last: Columns = {
        "amount": (t("Net flow", "Flux net"), "euros"),
        "discount": (t("Discount factor", "Facteur d’actualisation"), "precise"),
        "present_value": (t("Present value", "Valeur actuelle"), "euros"),
    }
    reconciliation = t.table(
        t("From S.13.01 to the BE", "Du S.13.01 au BE"),
        dated,
        dated.index,
        {"row": (t("Date, in years", "Date, en années"), "precise"), **columns, **last},
        t(
            "The present values add up to R0030 of S.12.01.",
            "La somme des valeurs actuelles est le R0030 du S.12.01.",
        ),
        codes=["", *columns, "", "", ""],
        styles=["total" if date == "Total" else "" for date in dated.index],
    )
    return [template, reconciliation]
