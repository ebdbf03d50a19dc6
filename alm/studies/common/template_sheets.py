"""Lay out the templates S.12.01 and S.13.01, with the cell codes of EIOPA's data point model 2.8.2."""

from collections.abc import Mapping

import pandas as pd

from alm.assembly.curve_basis import CurveBasis
from alm.assembly.funds import annuity_book
from alm.reporting.page import Columns, Names, Page
from alm.reporting.pages.document import Table
from alm.reporting.pages.language import translatable
from alm.valuation import templates

KIND_NAMES: Names = {
    "guaranteed": translatable("Guaranteed benefits"),
    "discretionary": translatable("Discretionary benefits"),
    "expenses": translatable("Expenses"),
    "premiums": translatable("Premiums"),
    "other_inflows": translatable("Other inflows"),
}
_LINES: Names = {
    "C0020": translatable("With profits"),
    "C0030": translatable("Unit-linked"),
    "C0040": translatable("Unit-linked, without guarantees"),
    "C0050": translatable("Unit-linked, with guarantees"),
    "C0060": translatable("Other life"),
    "C0070": translatable("Other life, without options or guarantees"),
    "C0150": translatable("Total"),
}
_PROVISIONS: Names = {
    "R0030": translatable("Gross best estimate"),
    "R0100": translatable("Risk margin"),
    "R0200": translatable("Technical provisions, total"),
    "R0220": translatable("BE of products with a surrender option"),
    "R0230": translatable("Future guaranteed and discretionary benefits"),
    "R0240": translatable("Future guaranteed benefits"),
    "R0250": translatable("Future discretionary benefits"),
    "R0260": translatable("Future expenses and other outflows"),
    "R0270": translatable("Future premiums"),
    "R0280": translatable("Other inflows"),
    "R0300": translatable("Surrender value"),
    "R0330": translatable("BE subject to the volatility adjustment"),
    "R0340": translatable("Provisions without that adjustment"),
    "R0370": translatable("Expected profits in future premiums"),
}


def provisions(
    t: Page,
    flows: pd.DataFrame,
    death_floors: float,
    basis: CurveBasis,
    risk_margin: Mapping[str, float] | None = None,
) -> Table:
    """Lay out S.12.01. `risk_margin` is by support."""
    frame = templates.technical_provisions(
        flows,
        t.study.fund_inputs.values(),
        death_floors=death_floors,
        surplus_funds=t.study.insurer.surplus_funds,
        volatility_adjustment=basis.adjustment != 0,
        risk_margin=risk_margin,
    )
    return provisions_sheet(t, frame)


def provisions_sheet(t: Page, frame: pd.DataFrame) -> Table:
    """Lay out S.12.01 from its cells."""
    note = t(
        "Euros. R0030 = benefits (R0230, or R0240 + R0250) + R0260 - R0270 - R0280. R0030 and R0250 are net "
        "of any surplus funds. A switch is a benefit of one support and an inflow of the other. Every "
        "contract is taken to have a surrender option. C0050 is the death floors plus the share of the "
        "opening units that has one."
    )
    if any(map(annuity_book, t.study.fund_inputs.values())):
        note += " " + t(
            "Annuities are the exception: R0220 and R0300 leave them out, and take retirement savings at "
            "their BE and at their transfer value."
        )
    note += " " + (
        t(
            "An empty cell is closed by the regulator, or not computed; the SCR’s workbook has the risk "
            "margin."
        )
        if frame.loc["R0100"].isna().all()
        else t(
            "An empty cell is closed by the regulator, or not computed; the risk margin is split by each "
            "line’s part in the reference undertaking’s SCR."
        )
    )
    columns: Columns = {
        "row": ("", "text"),
        "code": ("", "text"),
        **{code: (t.name(code, _LINES), "euros") for code in frame},
    }
    return t.table(
        t("S.12.01 Life technical provisions"),
        frame.assign(code=frame.index),
        [t.name(code, _PROVISIONS) for code in frame.index],
        columns,
        note,
        codes=["", "", *frame],
        sheet="S.12.01",
    )


def _flow_columns(t: Page, flows: pd.DataFrame) -> Columns:
    return {
        code: (
            t(
                "{line}: {flow}",
                line=t.name(templates.LINES[support], _LINES),
                flow=t.name(kind, KIND_NAMES).lower(),
            ),
            "euros",
        )
        for code, (support, kind) in templates.flow_columns(flows).items()
    }


def flows_sheet(t: Page, flows: pd.DataFrame) -> Table:
    """Lay out S.13.01."""
    frame, columns = templates.projected_flows(flows), _flow_columns(t, flows)
    years = [
        f"{first}+" if last is None else str(first) if first == last else f"{first}-{last}"
        for first, last in templates.FLOW_ROWS.values()
    ]
    return t.table(
        t("S.13.01 Projection of future gross cash flows"),
        frame.assign(code=frame.index),
        years,
        {"row": (t("Year"), "text"), "code": ("", "text"), **columns},
        t(
            "Euros, undiscounted: each mean deflated flow over the curve’s discount factor. Inflows are "
            "positive."
        ),
        codes=["", "", *columns],
        sheet="S.13.01",
    )


def projected_flows(t: Page, flows: pd.DataFrame) -> list[Table]:
    """Lay out S.13.01, and the same flows by date, discounted back to the best estimate."""
    columns = _flow_columns(t, flows)
    dated = templates.flows_to_best_estimate(flows, t.study.insurer.surplus_funds)
    names = {"surplus_funds": t("Surplus funds"), "total": t("Total")}
    last: Columns = {
        "amount": (t("Net flow"), "euros"),
        "discount": (t("Discount factor"), "precise"),
        "present_value": (t("Present value"), "euros"),
    }
    reconciliation = t.table(
        t("From S.13.01 to the BE"),
        dated,
        [names.get(date, date) for date in dated.index],
        {"row": (t("Date, in years"), "precise"), **columns, **last},
        t("The present values, less any surplus funds, add up to R0030 of S.12.01."),
        codes=["", *columns, "", "", ""],
        styles=["total" if date == "total" else "" for date in dated.index],
    )
    return [flows_sheet(t, flows), reconciliation]
