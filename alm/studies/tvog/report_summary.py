"""The first screen of the TVOG's report: the answer, the figures that carry it, and the bridge to the BE."""

from collections.abc import Iterator

import pandas as pd

from alm.reporting.page import Page
from alm.reporting.pages.document import EVERYWHERE, Block, Chart, Figures, Table, Text
from alm.reporting.pages.flow_charts import waterfall
from alm.studies.tvog.report_tables import NAMES, is_nil, named_table, names, to_closing
from alm.studies.tvog.study import TimeValue

_SUM = ["without_options", "intrinsic_value", "certainty_equivalent", "tvog", "best_estimate"]


def _answer(t: Page, result: TimeValue) -> Iterator[str]:
    value, width = result.summary["value"], result.summary["half_width_95"]["tvog"]
    yield t(
        "The time value of the policyholders' options and guarantees (TVOG) is {tvog}.",
        tvog=t.amount(value["tvog"]),
    )
    yield t(
        "It is the cost of uncertain markets: the best estimate is {best_estimate}, and would be "
        "{certain} if they followed today's curve.",
        best_estimate=t.amount(value["best_estimate"]),
        certain=t.amount(value["certainty_equivalent"]),
    )
    if is_nil(result, value["tvog"]) or pd.isna(width):
        return
    if abs(value["tvog"]) <= width:
        yield t("With these scenarios, it cannot be told from zero.")
    elif value["tvog"] < 0:
        yield t("It is negative: uncertainty lowers the best estimate.")
    elif len(factors := result.by_factor["value"].drop(["interaction", "total"])):
        option = result.by_option["shapley"].drop("total").idxmax()
        name, risk = (text[0].lower() + text[1:] for text in names(t, map(str, (option, factors.idxmax()))))
        yield t(
            "Its largest source is {option}, and the risk that weighs most is {risk}.", option=name, risk=risk
        )


def _cards(t: Page, result: TimeValue) -> Figures:
    value, widths = result.summary["value"], result.summary["half_width_95"]

    def card(name: str, detail: str = "") -> tuple[str, str, str]:
        if not detail and pd.notna(widths[name]):
            detail = t("± {amount} at 95%", amount=t.amount(widths[name]))
        return t.name(name, NAMES), t.amount(value[name]), detail

    cards = [
        card("tvog"),
        card("certainty_equivalent", t("On the central scenario alone")),
        card("best_estimate"),
    ]
    if (reserves := result.by_product["reserve"].sum()) > 0:
        share = t.number(value["tvog"] / reserves, "percent")
        cards.insert(
            1, (t("TVOG as a share of reserves"), share, t("Reserves of {amount}", amount=t.amount(reserves)))
        )
    return Figures(cards)


def _bridge(t: Page, result: TimeValue) -> Chart:
    value = result.summary["value"]
    parts = to_closing(result, result.by_option)["shapley"].drop(["total", "closing"], errors="ignore")
    steps = {str(name): part for name, part in parts.items() if not is_nil(result, part)}
    bars = {
        "certainty_equivalent": value["certainty_equivalent"],
        **steps,
        "best_estimate": value["best_estimate"],
    }
    note = t("The steps add up to the TVOG. The axis does not start at zero.")
    if "sampling" in steps:
        note += " " + t(
            "The options are valued on the first {count} scenarios, and the last step leads to all {total}.",
            count=t.number(result.side_count),
            total=t.number(result.count),
        )
    draw = waterfall(names(t, bars), list(bars.values()), t.unit, t.money, t.language)
    return Chart(t("From the certainty-equivalent BE to the BE"), draw, note, wide=True, height=2.9)


def _table(t: Page, result: TimeValue) -> Table:
    frame, heading = result.summary.copy(), {"value": t("Value")}
    # One scenario gives the other figures, which so have no sampling error.
    frame["half_width_95"] = frame["half_width_95"].where(
        frame.index.isin(["tvog", "best_estimate", "leakage", "tvog_from_vif"])
    )
    others = [
        name
        for name in frame.index
        if name not in _SUM and (name != "leakage" or not is_nil(result, frame["value"][name]))
    ]
    note = t(
        "The intrinsic value is what the options cost on the central scenario, and the TVOG what "
        "uncertainty adds. The lines under the BE are no part of the sum. The TVOG seen from the VIF "
        "is what shareholders lose; it differs from the TVOG only by any leakage left unallocated."
    )
    styles = ["", "", "total", "", "total", *[""] * len(others)]
    return named_table(
        t, t("Summary"), frame.loc[[*_SUM, *others]], heading, note, styles=styles, places=EVERYWHERE
    )


def summary(t: Page, result: TimeValue) -> list[Block]:
    return [
        Text(" ".join(_answer(t, result)), places=EVERYWHERE),
        _cards(t, result),
        *t.warnings(result.warnings),
        _bridge(t, result),
        _table(t, result),
    ]
