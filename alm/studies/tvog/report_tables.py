"""The names of the TVOG's figures, and the form that its tables and bar charts share."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from alm.reporting.page import Names, Page
from alm.reporting.pages import charts
from alm.reporting.pages.document import Chart, Columns, Format, Table
from alm.reporting.pages.language import translatable
from alm.studies.tvog.study import TimeValue

NAMES: Names = {
    "without_options": translatable("Certainty-equivalent BE, without options"),
    "intrinsic_value": translatable("Intrinsic value of the options"),
    "certainty_equivalent": translatable("Certainty-equivalent BE"),
    "tvog": translatable("TVOG"),
    "best_estimate": translatable("Best estimate (BE)"),
    "leakage": translatable("Leakage left unallocated"),
    "tvog_from_vif": translatable("TVOG seen from VIF"),
    "guarantee_intrinsic_value": translatable("Intrinsic value of the guaranteed rates alone"),
    "conversion_intrinsic_value": translatable("Intrinsic value of the conversion guarantee alone"),
    "all_off": translatable("Other effects"),
    "profit_sharing": translatable("Profit sharing"),
    "guarantee": translatable("Guaranteed rates"),
    "target_rate": translatable("Target rate and PPB"),
    "dynamic_lapses": translatable("Dynamic lapses"),
    "conversion": translatable("Conversion guarantee"),
    "none": translatable("No option"),
    "rates": translatable("Rates"),
    "equity": translatable("Equity"),
    "property": translatable("Property"),
    "credit": translatable("Credit"),
    "interaction": translatable("Interaction between the risks"),
    "total": translatable("Total"),
    "sampling": translatable("Remaining scenarios"),
    "closing": translatable("TVOG of the closing"),
}
_TOTALS = ("total", "closing")


def names(t: Page, keys: Iterable[str]) -> list[str]:
    return [t.name(key, NAMES) for key in keys]


def is_nil(result: TimeValue, amount: float) -> bool:
    """Whether an amount is only the rounding of the projection."""
    return bool(abs(amount) <= 1e-9 * result.market_value)


def to_closing(result: TimeValue, split: pd.DataFrame) -> pd.DataFrame:
    """Add to a split on the first scenarios the lines that lead from its total to the closing's TVOG."""
    if result.side_count == result.count:
        return split
    tvog = result.summary["value"]["tvog"]
    columns = [name for name in ("value", "shapley", "alone") if name in split]
    lines = {"sampling": tvog - split["value"]["total"], "closing": tvog}
    return pd.concat([split, pd.DataFrame(dict.fromkeys(columns, lines))])


def amounts(t: Page, headings: Mapping[str, str]) -> Columns:
    """Return columns of amounts. Only the main one, "value", is followed by its 95% interval."""
    columns: Columns = {}
    for name, heading in headings.items():
        columns[name] = (heading, t.money)
        if name == "value":
            columns["half_width_95"] = (t("± 95%"), t.money)
    return columns


def named_table(
    t: Page, title: str, frame: pd.DataFrame, headings: Mapping[str, str], note: str = "", **options: Any
) -> Table:
    """Return a table of amounts whose rows are figures of `NAMES`."""
    options.setdefault("styles", ["total" if key in _TOTALS else "" for key in frame.index])
    return t.table(title, frame, names(t, frame.index), amounts(t, headings), note, **options)


def indexed_table(
    t: Page,
    title: str,
    frame: pd.DataFrame,
    first: tuple[str, Format],
    columns: Columns,
    note: str = "",
    **options: Any,
) -> Table:
    """Return a table whose rows keep their own labels, under the heading `first`."""
    unit = t("Amounts are in {unit}.", unit=t.unit)
    note = f"{unit} {note}".strip()
    return t.table(title, frame, frame.index, {"row": first, **columns}, note, **options)


def bars(t: Page, title: str, labels: Iterable[str], frame: pd.DataFrame) -> Chart:
    draw = charts.bars(
        list(labels),
        {"": frame["value"]},
        errors={"": frame["half_width_95"].fillna(0)},
        horizontal=True,
        xlabel=t.unit,
        format=t.money,
        language=t.language,
    )
    return Chart(title, draw, t("With 95% intervals."), height=max(2.6, 0.2 * len(frame)))


def measured_on(t: Page, result: TimeValue) -> str:
    return t(
        "Measured on {count} of the closing's {total} scenarios.",
        count=t.number(result.side_count),
        total=t.number(result.count),
    )
