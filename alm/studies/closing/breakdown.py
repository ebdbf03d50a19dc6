"""These sections break the best estimate down, and give its cash flows and its durations."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from alm.projection.cash_flows import KINDS
from alm.projection.present_values import flow_labels
from alm.reporting.page import Columns, Names, Page
from alm.reporting.pages.document import EVERYWHERE, Block, Chart, RowStyle, Section, Table
from alm.reporting.pages.flow_charts import stack
from alm.reporting.pages.language import translatable
from alm.studies.closing.durations import SHIFT
from alm.studies.closing.overview import estimates
from alm.studies.common.template_sheets import KIND_NAMES
from alm.valuation.closing import Results

PARTS: Names = {
    "euro": translatable("Euro fund"),
    "unit_linked": translatable("Unit-linked"),
    "bonds": translatable("Bonds"),
    "equity": translatable("Equity"),
    "property": translatable("Property"),
    "notes": translatable("Structured notes"),
    "funds": translatable("Investment funds"),
    "hedges": translatable("Hedges"),
    "total": translatable("Total"),
    "cash": translatable("Cash"),
    "euro_assets": translatable("Assets of the euro fund"),
    "assets": translatable("All assets, units included"),
    "euro_best_estimate": translatable("BE of the euro fund"),
    "euro_guaranteed": translatable("of which guaranteed BE"),
    "best_estimate": translatable("Whole BE"),
}


def _with_total(
    t: Page,
    title: str,
    frame: pd.DataFrame,
    rows: list[str],
    total: pd.Series,
    note: str = "",
    more: Columns | None = None,
) -> Table:
    whole = pd.DataFrame([{**frame.sum(), **total}])
    styles: list[RowStyle] = [""] * len(frame)
    columns = {**estimates(t), **(more or {})}
    frame = pd.concat([frame, whole])
    if "share" in columns:
        frame["share"] = frame["value"] / frame["reserve"].where(frame["reserve"] > 0)
    return t.table(title, frame, [*rows, t("Total")], columns, note, styles=[*styles, "total"])


def _cuts(t: Page, results: Results) -> Iterator[Block]:
    total, flows = results.summary.loc["best_estimate"], results.by_flow
    names = [t.name(name, flow_labels()) for name in flows.index]
    yield replace(_with_total(t, t("BE by flow"), flows, names, total), places=EVERYWHERE)
    more: Columns = {
        "tvog": ("TVOG", t.money),
        "pooled": (t("Shared flows in the BE"), t.money),
        "reserve": (t("Opening reserves"), t.money),
        "share": (t("BE as a share of reserves"), "ratio"),
    }
    pooled = t(
        "Some flows belong to no single product: investment fees, excess profit sharing, and the PPB and gains "
        "that remain at the horizon. They are shared in proportion to each year’s mean euro reserves."
    )
    products, levels = (
        frame.assign(tvog=frame["value"] - frame["certainty_equivalent"])
        for frame in (results.by_product, results.by_guarantee)
    )
    yield _with_total(t, t("BE by product"), products, list(products.index), total, pooled, more)
    note = t("Lifetime guaranteed rates, net of loadings.")
    if results.by_business is not None:
        note += " " + t(
            "Annuities count at their technical rate. Those that savers will buy count net of the savings converted."
        )
    if t.study.levels.banded:
        note += " " + t("Each is a band of 0.5%, named by its lower end.")
    rates = [t.number(rate, "percent") for rate in levels.index]
    yield _with_total(t, t("BE by guarantee"), levels, rates, total, note, more)
    if (supports := results.by_support.loc["best_estimate"]).loc["unit_linked", "value"]:
        names = [t.name(name, PARTS) for name in supports.index]
        yield _with_total(t, t("BE by support"), supports, names, total)
    if len(t.study.funds) > 1:
        funds = results.by_fund.loc["best_estimate"]
        shown = ["vif", "tvog", *["unallocated_leakage"] * (results.estimator != "plain"), "leakage"]
        others = {name: results.by_fund.loc[name, "value"] for name in shown}
        headings: Columns = {name: (t.name(name), t.money) for name in others}
        yield _with_total(
            t,
            t("BE by fund"),
            funds.assign(**others),
            list(funds.index),
            total,
            t.estimator(results.estimator),
            headings,
        )


def breakdown(t: Page, results: Results) -> Section:
    return Section(t("Best estimate"), list(_cuts(t, results)))


def leakage_table(t: Page, results: Results) -> Table:
    frame, title = results.leakage_by_class, t("Leakage by asset class")
    return _with_total(
        t, title, frame, [t.name(name, PARTS) for name in frame.index], results.summary.loc["leakage"]
    )


def break_even(t: Page, results: Results) -> Section:
    blocks: list[Block] = []
    columns: Columns = {
        "book_value": (t("Book value"), t.money),
        "market_value": (t("Market value"), t.money),
        "beta": (t("Beta"), "percent"),
        "gain": (t("Unrealised gain"), t.money),
        "gain_after": (t("At the break-even"), t.money),
    }
    for fund, rows in results.pre_break_even.groupby("fund", sort=False):
        frame, shock = rows.droplevel("fund"), rows["shock"].iloc[-1]
        move = t.number(shock, "percent")
        if pd.isna(shock):
            note = t("No move of equity alone brings their unrealised gain to zero.")
        else:
            note = t("Their unrealised gain is nil after a move of {move} in the equity index.", move=move)
        title = t("Assets under the PRE")
        if len(t.study.funds) > 1:
            title = t("Assets under the PRE, {fund}", fund=fund)
        styles: list[RowStyle] = ["total" if name == "total" else "" for name in frame.index]
        blocks.append(
            t.table(title, frame, [t.name(name, PARTS) for name in frame.index], columns, note, styles=styles)
        )
    if splits := [split for fund in t.study.funds.values() for split in fund.assets.notes]:
        risks: Columns = {
            "row": (t("Note"), "text"),
            "beta": columns["beta"],
            "duration": (t("Duration"), "number"),
            "term": (t("Year of redemption"), "integer"),
            "market_value": (t("In the euro fund, {unit}", unit=t.unit), t.money),
        }
        note = t("Each is projected as an equity part and a bond part, with no barrier and no call.")
        blocks.append(
            t.table(
                t.name("notes", PARTS), pd.DataFrame(splits), [split.name for split in splits], risks, note
            )
        )
    return Section(t("PRE break-even"), blocks)


def _yearly_flows(results: Results) -> pd.DataFrame:
    """Return the flows of both supports together, so that switches between them cancel out."""
    flows, years = results.cash_flows, pd.RangeIndex(1, results.projection.sizes["year"], name="year")
    flows = flows.assign(kind=flows["kind"].replace("other_inflows", "guaranteed"))
    table = flows.groupby(["year", "kind"])["amount"].sum().unstack(fill_value=0.0)
    table = table[[kind for kind in KINDS if kind in table]]
    table["net"] = table.sum(axis=1)
    table["present_value"] = flows.groupby("year")["present_value"].sum()
    return table.reindex(years, fill_value=0.0)


def cash_flows(t: Page, results: Results) -> Section:
    table, title = _yearly_flows(results), t("Expected cash flows")
    kinds = {kind: t.name(kind, KIND_NAMES) for kind in KINDS if kind in table}
    note = t(
        "These flows are not discounted. Discounted on the curve, they give the BE before any surplus funds. The "
        "last year includes what is paid out at the horizon."
    )
    draw = stack({name: table[kind] for kind, name in kinds.items()}, **t.yearly_axes())
    columns: Columns = {
        "row": (t("Year"), "integer"),
        **{kind: (name, t.money) for kind, name in kinds.items()},
        "net": (t("Net flow"), t.money),
        "present_value": (t("Present value"), t.money),
    }
    by_year = t.table(t("Cash flows by year"), table, table.index, columns, f"{t.unit}.", folded=True)
    shift = t.number(100 * SHIFT, "precise")
    durations = t.table(
        t("Effective durations"),
        results.durations,
        [t.name(name, PARTS) for name in results.durations.index],
        {
            "value": (t("Value"), t.money),
            "duration": (t("Duration, years"), "number"),
        },
        t(
            "The relative fall in value for a rise in rates, from two revaluations at ±{shift}% with the "
            "UFR held. Credited rates and lapses follow the market, so the BE’s duration is shorter than "
            "the mean term of its flows.",
            shift=shift,
        ),
    )
    chart = Chart(title, draw, note, wide=True)
    return Section(t("Cash flows and durations"), [chart, by_year, durations])
