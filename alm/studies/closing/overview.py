"""The report's first screen gives the answer, the figures that carry it, and the verdict of the checks."""

from collections.abc import Iterator

import pandas as pd

from alm.reporting.page import Columns, Names, Page
from alm.reporting.pages.document import Block, Chart, Figures, Section, Text, Verdict
from alm.reporting.pages.flow_charts import waterfall
from alm.reporting.pages.language import translatable
from alm.studies.closing.checks import checks
from alm.valuation.closing import Results

BRIDGE: Names = {
    "certainty_equivalent": translatable("Certainty-equivalent BE"),
    "guaranteed": translatable("Guaranteed benefits"),
    "discretionary": translatable("Discretionary benefits"),
    "expenses": translatable("Expenses"),
    "best_estimate": translatable("Best estimate (BE)"),
}


def estimates(t: Page) -> Columns:
    return {
        "value": (t("Value"), t.money),
        "half_width_95": (t("95% ±"), t.money),
        "certainty_equivalent": (t("Certainty equivalent"), t.money),
    }


def answer(t: Page, results: Results) -> str:
    """Say what the BE and the TVOG are, in words that need no glossary."""
    value = results.summary["value"]
    owed = t(
        "The best estimate (BE), which is today’s value of the benefits and expenses that the contracts will cost, "
        "is {best_estimate}, against assets of {assets}.",
        best_estimate=t.amount(value["best_estimate"]),
        assets=t.amount(results.market_value),
    )
    if value["tvog"] > -0.5:
        options = t(
            "It includes {tvog} for the time value of options and guarantees (TVOG), which is what uncertain "
            "markets add to their cost.",
            tvog=t.amount(value["tvog"]),
        )
    else:
        options = t(
            "The time value of options and guarantees (TVOG), which is what uncertain markets add to their cost, "
            "is negative, at {tvog}.",
            tvog=t.amount(value["tvog"]),
        )
    width = results.summary.loc["tvog", "half_width_95"]
    if pd.notna(width) and max(abs(value["tvog"]), 0.5) < width:
        options += " " + t(
            "The simulation cannot tell it from zero: its 95% interval is ± {width}.", width=t.amount(width)
        )
    return f"{owed} {options}"


def _profits(t: Page, results: Results) -> str:
    vif = results.summary.loc["vif", "value"]
    if vif > -0.5:
        return t("The shareholders’ future profits (VIF) are worth {vif} before tax.", vif=t.amount(vif))
    return t(
        "The shareholders’ future results (VIF) are a loss, worth {loss} before tax.", loss=t.amount(-vif)
    )


def card(t: Page, results: Results, name: str) -> tuple[str, str, str]:
    value, width = results.summary.loc[name, ["value", "half_width_95"]]
    interval = t("± {half_width} at 95%", half_width=t.number(width, t.money))
    return t.name(name), t.amount(value), t("no interval") if pd.isna(width) else interval


def bridge(results: Results) -> pd.Series:
    """Return the certainty-equivalent BE, what the scenarios add to each of its parts, and the BE."""
    summary = results.summary.astype({"value": float, "certainty_equivalent": float})
    amounts = summary["value"] - summary["certainty_equivalent"]
    amounts["certainty_equivalent"] = summary.loc["best_estimate", "certainty_equivalent"]
    amounts["best_estimate"] = summary.loc["best_estimate", "value"]
    return amounts[list(BRIDGE)]


def bridge_chart(t: Page, results: Results, height: float = 2.8) -> Chart:
    amounts = bridge(results)
    labels = [t.name(name, BRIDGE) for name in amounts.index]
    note = t(
        "The certainty-equivalent BE supposes that every asset earns the forward rates of the curve. The steps show "
        "what uncertain markets change, and add up to the TVOG."
    )
    draw = waterfall(labels, list(amounts), t.unit, t.money, t.language)
    return Chart(t("From the certainty-equivalent BE to the BE"), draw, note, wide=True, height=height)


def _summary(t: Page, results: Results) -> Iterator[Block]:
    found = list(checks(t, results))
    yield from (check for check in found if check.outcome == "fail")
    yield Text(f"{answer(t, results)} {_profits(t, results)}")
    yield Figures([card(t, results, name) for name in ("best_estimate", "tvog", "vif", "leakage")])
    yield from (check for check in found if check.outcome == "warn")
    if warnings := [*t.study.warnings, *results.warnings]:
        text = t.language.plural("{count} warning; see below.", "{count} warnings; see below.", len(warnings))
        yield Verdict("warn", text)
    yield bridge_chart(t, results)
    passed = sum(check.outcome == "pass" for check in found)
    if passed == len(found):
        text = t("All {count} checks pass. The appendix lists them.", count=passed)
    else:
        text = t("The other {count} checks pass. The appendix lists them.", count=passed)
    yield Verdict("pass", text)
    yield from t.warnings(warnings)


def overview(t: Page, results: Results) -> Section:
    return Section(t("Summary"), list(_summary(t, results)))
