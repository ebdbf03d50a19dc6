"""The first screen of a comparison says how much the best estimate depends on the choice of rate model."""

from collections.abc import Iterator
from typing import Literal

import pandas as pd

from alm.reporting.page import Page
from alm.reporting.pages import charts
from alm.reporting.pages.document import (
    EVERYWHERE,
    TERMINAL,
    Block,
    Chart,
    Columns,
    Figures,
    Table,
    Text,
    Verdict,
)
from alm.studies.compare.report_names import label, labels, numbered, reason, run_columns, words, yes_or_no
from alm.studies.compare.screening import counted_once
from alm.studies.compare.study import Comparison


def _headline_range(comparison: Comparison) -> pd.Series | None:
    is_known = comparison.reference is not None and ("all", "retained") in comparison.spread.index
    return comparison.spread.loc["all", "retained"] if is_known else None


def _answer(t: Page, comparison: Comparison) -> Iterator[str]:
    if comparison.reference is None:
        yield t("No run could be valued.")
    elif (kept := _headline_range(comparison)) is None:
        yield t("No run is retained, so there is no range to report.")
    elif kept["runs"] == 1:
        yield t(
            "The best estimate is {amount}; there is no other retained run to compare it with.",
            amount=t.amount(kept["minimum"]),
        )
    else:
        yield t(
            "Depending on the model and its calibration, the best estimate (BE) lies between {low} and "
            "{high}. This range of {width}, over {count} retained runs, measures the model risk.",
            low=t.amount(kept["minimum"]),
            high=t.amount(kept["maximum"]),
            width=t.amount(kept["range"]),
            count=t.number(kept["runs"]),
        )
        if (error := comparison.range_standard_error) is None:
            return
        if kept["range"] <= (width := t.interval_factor * error):
            yield t(
                "It is within the simulation error, of ± {amount} at 95%, so these scenarios cannot tell "
                "the runs apart.",
                amount=t.amount(width),
            )
        else:
            yield t("It is known to within ± {amount}, at 95%.", amount=t.amount(width))


def _cards(t: Page, comparison: Comparison) -> Iterator[Block]:
    if (kept := _headline_range(comparison)) is None or kept["runs"] == 1:
        return
    runs = counted_once(comparison.runs)
    values = runs["best_estimate"][runs["retained"]]
    share = kept["range_over_reserves"]
    of_reserves = "" if pd.isna(share) else t("{share} of reserves", share=t.number(share, "percent"))
    cards = [
        (t("Lowest BE"), t.amount(values.min()), label(t, runs["label"][values.idxmin()])),
        (t("Highest BE"), t.amount(values.max()), label(t, runs["label"][values.idxmax()])),
        (t("Range of the BE"), t.amount(kept["range"]), of_reserves),
    ]
    if pd.notna(share := kept["range_over_own_funds"]):
        under = t("of own funds at book value ({amount})", amount=t.amount(comparison.own_funds))
        cards.append((t("Weight of the range"), t.number(share, "ratio"), under))
    yield Figures(cards)
    yield from (
        Text(t("{name}: {value} ({detail})", name=name, value=value, detail=detail), places=TERMINAL)
        for name, value, detail in cards[2:3]
        if detail
    )


def _verdicts(t: Page, comparison: Comparison) -> Iterator[Block]:
    runs = comparison.runs
    if out := int((~runs["retained"]).sum()):
        if out == 1:
            text = t("1 of {total} runs is kept out of the range, for the reason below.", total=len(runs))
        else:
            text = t(
                "{count} of {total} runs are kept out of the range, for the reasons below.",
                count=out,
                total=len(runs),
            )
        yield Verdict("fail" if out == len(runs) else "warn", text, places=EVERYWHERE)
    elif runs["market_error_bp"].notna().all():
        yield Verdict(
            "pass", t("Every run fits its quotes within the limits set, and passes its validation.")
        )
    else:
        yield Verdict("pass", t("Every run passes its validation."))
    if runs["market_error_bp"].isna().all() and comparison.reference is not None:
        text = t(
            "No run is tested against market quotes, so the range is not that of market-consistent models."
        )
        yield Verdict("warn", text, places=EVERYWHERE)
    outcome: Literal["fail", "warn"] = "fail" if comparison.reference is None else "warn"
    yield from (Verdict(outcome, t.message(warning)) for warning in comparison.warnings)


def _chart(t: Page, comparison: Comparison) -> Chart:
    valued = comparison.runs[comparison.runs["status"] == "valued"]
    valued = valued.sort_values("retained", ascending=False, kind="stable")
    draw = charts.intervals(
        numbered(t, valued),
        valued["best_estimate"],
        valued["standard_error"].fillna(0) * t.interval_factor,
        groups=[t("Retained run") if retained else t("Kept out") for retained in valued["retained"]],
        reference=valued["best_estimate"].iloc[0],
        xlabel=t.unit,
        format=t.money,
        language=t.language,
    )
    note = t(
        "Each BE has its 95% interval, and the dashed line is run {run}. The runs share their random "
        "numbers, so a gap between two is usually known better than either.",
        run=valued.index[0],
    )
    return Chart(
        t("Best estimate of each run"),
        draw,
        note,
        wide=True,
        height=1 + 0.2 * len(valued),
    )


def sources(t: Page, comparison: Comparison, *, is_summary: bool) -> list[Block]:
    """Return the table of every group of runs that differ by one choice, or of the widest group of each choice."""
    if not len(table := comparison.sources):
        return []
    table = table.assign(changed=words(t, table["source"]), held=labels(t, table["held"]))
    widest = table.loc[table.groupby("source", sort=False)["range"].idxmax()]
    columns: Columns = {
        "changed": (t("What changes"), "text"),
        "held": (t("What is held"), "text"),
        "runs": (t("Runs"), "integer"),
        "lowest_run": (t("Lowest run"), "integer"),
        "highest_run": (t("Highest run"), "integer"),
        **t.with_errors(table, {"range": t("Range, {unit}", unit=t.unit)}),
        "range_over_own_funds": (t("Range / book own funds"), "percent"),
    }
    if not is_summary:
        return [Table(t("One choice at a time"), table, columns)] if len(table) > len(widest) else []
    note = t(
        "Each row is the widest range of the BE between retained runs that differ by one choice alone. "
        "The ranges do not add up."
    )
    if comparison.shift_convention == "same_vol" and (table["source"] == "shift").any():
        note += " " + t(
            "That of the shift also takes the runs that miss the market only because of their shift."
        )
    return [Table(t("Where the differences come from"), widest, columns, note, places=EVERYWHERE)]


def _kept_out(t: Page, comparison: Comparison) -> Iterator[Block]:
    if not len(runs := comparison.runs[~comparison.runs["retained"]]):
        return
    frame = runs.assign(
        label=labels(t, runs["label"]), reason=[reason(t, text) for text in runs["reason"]]
    ).reset_index()
    columns: Columns = {
        "best_estimate": (t("BE, {unit}", unit=t.unit), t.money),
        "tvog": (t("TVOG"), t.money),
        "reason": (t("Reason for exclusion"), "text"),
    }
    yield Table(t("Runs kept out of the range"), frame, run_columns(t) | columns)
    for run in frame.itertuples():
        yield Text(
            t("Run {run} ({label}). {reason}", run=run.run, label=run.label, reason=run.reason),
            places=TERMINAL,
        )


def _terminal_table(t: Page, comparison: Comparison) -> Table:
    runs = comparison.runs
    tests = runs["validation"].where(runs["status"] == "valued", runs["status"])
    frame = runs.assign(tests=words(t, tests), kept=yes_or_no(t, runs["retained"]))
    columns: Columns = {"kept": (t("In the range"), "text"), "tests": (t("Validation"), "text")}
    if runs["market_error_bp"].notna().any():
        columns["market_error_bp"] = (t("Gap to the market, bp"), "number")
    if comparison.reference is not None:
        columns |= {"best_estimate": (t("BE"), t.money), "standard_error": (t("Standard error"), t.money)}
        gap = t("BE less run {run}", run=comparison.reference)
        columns |= t.with_errors(frame, {"difference": gap, **t.headings(("vif", "tvog", "leakage"))})
    return t.table(t("Runs"), frame, numbered(t, runs), columns, places=TERMINAL)


def summary(t: Page, comparison: Comparison) -> Iterator[Block]:
    yield Text(" ".join(_answer(t, comparison)), places=EVERYWHERE)
    yield from _cards(t, comparison)
    yield from _verdicts(t, comparison)
    if comparison.reference is not None:
        yield _chart(t, comparison)
        yield Text(
            t(
                "A run is one model with one calibration. Each run values the same fund anew, with the "
                "comparison’s own quotes and scenarios, so its BE need not be that of the closing."
            )
        )
    yield from sources(t, comparison, is_summary=True)
    yield from _kept_out(t, comparison)
    yield _terminal_table(t, comparison)
