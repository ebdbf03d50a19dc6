"""The SCR's report compares the position with others: under the next rules, without the volatility adjustment, and
without future premiums."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from alm.reporting.page import Columns, Names, Page
from alm.reporting.pages.document import Block, Chart, RowStyle, Text
from alm.reporting.pages.flow_charts import waterfall
from alm.reporting.pages.language import translatable
from alm.studies.scr.report_tables import NIL, Line, positions_table, under_rules
from alm.studies.scr.report_text import POSITION, rules_name
from alm.studies.scr.study import Solvency

_STEPS: Names = {
    "curve": translatable("Extrapolation and VA"),
    "rate_shocks": translatable("Rate shocks"),
    "correlations": translatable("Correlations"),
    "equity": translatable("Equity shock"),
    "spread": translatable("Spread shock"),
    "other_shocks": translatable("Other shocks"),
    "risk_margin": translatable("Risk margin"),
    "other_rules": translatable("Other rules"),
}


def change_of_rules(t: Page, result: Solvency) -> Iterator[Block]:
    """Yield the steps from the coverage under the 2016 rules to that under the 2027 rules, if both are applied."""
    if not len(steps := result.steps):
        return
    is_end = ~steps.index.isin(list(_STEPS))
    labels = [t.name(step, _STEPS) if step in _STEPS else rules_name(t, step) for step in steps.index]
    figures = ("eligible_own_funds", "scr", "coverage")
    frame = pd.DataFrame({name: steps[name].where(is_end, steps[f"{name}_change"]) for name in figures})
    if frame["coverage"].notna().all():
        draw = waterfall(labels, frame["coverage"].tolist(), "", "ratio", t.language, step_format="points")
        yield Chart(t("SCR coverage ratio, with each step in points"), draw, wide=True)
    columns: Columns = {
        name: (t.name(name, POSITION), "ratio" if name == "coverage" else t.money) for name in figures
    }
    styles: list[RowStyle] = ["total" if end else "part" for end in is_end]
    note = t("Each step keeps the changes above it, so its size depends on this order.")
    yield t.table(
        t("From the 2016 rules to the 2027 rules"),
        frame,
        labels,
        columns,
        note,
        styles=styles,
        sheet="2016-2027",
    )


def _own_adjustment(t: Page, result: Solvency) -> Iterator[Block]:
    if own := result.volatility_adjustment:
        yield Text(
            t(
                "Under the 2027 rules, a risk-corrected spread of {spread} bp and a credit spread sensitivity ratio of "
                "{ratio} give a volatility adjustment of {value} bp.",
                spread=t.number(own.risk_corrected_spread, "bp"),
                ratio=t.number(own.sensitivity_ratio, "ratio"),
                value=t.number(own.value, "bp"),
            )
        )


def without_adjustment(t: Page, result: Solvency) -> Iterator[Block]:
    """Yield the position with and without the volatility adjustment, under each set of rules that has one."""
    yield from _own_adjustment(t, result)
    lines = [
        Line(
            t("Technical provisions"),
            lambda p: sum(p.provisions.best_estimate.values()) + sum(p.provisions.risk_margin.values()),
        ),
        Line(t.name("eligible_own_funds", POSITION), lambda p: p.own_funds.eligible_for_scr.total),
        Line("SCR", lambda p: p.scr),
        Line(t.name("coverage", POSITION), lambda p: p.coverage, "total", is_ratio=True),
        Line("MCR", lambda p: p.mcr.value),
        Line(t.name("mcr_coverage", POSITION), lambda p: p.mcr_coverage, "total", is_ratio=True),
    ]
    for name, regime in result.regimes.items():
        if not (adjustment := result.bases[name].adjustment):
            yield Text(t("The curve of the {year} rules has no volatility adjustment.", year=name))
            continue
        with_it = t("With a VA of {size} bp", size=t.number(adjustment, "bp"))
        without = t("Without the VA")
        title = under_rules(t, t("Position without the volatility adjustment"), name)
        positions = {with_it: regime.position, without: regime.position_without_va}
        table = positions_table(t, title, positions, lines, sheet=f"{without} {name}")
        yield replace(
            table,
            frame=table.frame.assign(change=table.frame[without] - table.frame[with_it]),
            columns={**table.columns, "change": (t("Difference"), t.money)},
        )


def future_premiums(t: Page, result: Solvency) -> Iterator[Block]:
    """Yield the expected profit in future premiums, by product, and that in future fees under the 2027 rules."""
    profits = {rules_name(t, name): regime.expected_profit for name, regime in result.regimes.items()}
    frame = pd.DataFrame(
        {heading: profit.by_product["value"] for heading, profit in profits.items()}, dtype=float
    )
    frame = frame[(frame.abs() >= NIL).any(axis=1)]
    if len(frame):
        totals = pd.Series({heading: profit.total for heading, profit in profits.items()})
        rows = [(str(product), row) for product, row in frame.iterrows()]
        if ((losses := totals - frame.sum()).abs() >= NIL).any():
            rows.append((t("Losses that offset no profit"), losses))
        rows.append((t("Total"), totals))
        yield t.table(
            t("Expected profit in future premiums"),
            pd.DataFrame([row for _, row in rows]),
            [label for label, _ in rows],
            {heading: (heading, t.money) for heading in profits},
            t(
                "This is the best estimate without future premiums, less that with them. It is already in own funds."
            ),
            styles=[*["part"] * (len(rows) - 1), "total"],
        )
    else:
        yield Text(t("The expected profit in future premiums is nil."))
    for name, regime in result.regimes.items():
        if fees := regime.expected_profit.future_fees:
            text = t(
                "Under the {year} rules, the expected profit in future fees on units is {amount}.",
                year=name,
                amount=t.amount(fees),
            )
            yield Text(text)
