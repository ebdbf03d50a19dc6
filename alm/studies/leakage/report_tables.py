"""The names of the leakage's classes, factors and methods, and the form that its tables share."""

from typing import Any

import pandas as pd

from alm.reporting.page import Names, Page
from alm.reporting.pages.document import Columns, Table
from alm.reporting.pages.language import translatable

_NAMES: Names = {
    "best_estimate": translatable("Best estimate (BE)"),
    "vif": translatable("VIF, before tax"),
    "leakage": translatable("Leakage"),
    "total": translatable("Total"),
    "bonds": translatable("Bonds"),
    "equity": translatable("Equity"),
    "property": translatable("Property"),
    "funds": translatable("Investment funds"),
    "cash": translatable("Cash"),
    "notes": translatable("Structured notes"),
    "hedges": translatable("Hedges"),
    "unit_linked": translatable("Units"),
    "rates": translatable("Rates"),
    "credit": translatable("Credit"),
    "none": translatable("Central scenario"),
    "class": translatable("Asset class"),
    "factor": translatable("Risk factor"),
    "proportional": translatable("Proportional"),
    "marginal": translatable("Marginal"),
    "shapley": translatable("Shapley"),
    "raw": translatable("Before matching"),
    "matched": translatable("After matching"),
}
_LEVELS: Names = {
    "class": _NAMES["class"],
    "factor": _NAMES["factor"],
    "by": translatable("Scope"),
    "name": translatable("Part tested"),
    "year": translatable("Year"),
    "method": translatable("Method"),
    "coalition": translatable("Random risk factors"),
    "scenarios": translatable("Scenarios"),
    "rating": translatable("Rating"),
}


def label(t: Page, key: object) -> str:
    """Name a figure, a class, a method, a factor or a set of factors."""
    return " + ".join(t.name(part, _NAMES) for part in str(key).split(" + "))


def table(t: Page, title: str, frame: pd.DataFrame, more: Columns, note: str = "", **options: Any) -> Table:
    """Show each level of the index, then any "value" with its 95% interval, then `more` columns."""
    flat, columns = frame.reset_index(), Columns()
    for level in map(str, frame.index.names):
        columns[level] = (
            "" if level == "figure" else t.name(level, _LEVELS),
            "integer" if level == "year" else "text",
        )
        if level not in ("year", "rating"):  # a rating is the user's own word
            flat[level] = [label(t, key) for key in flat[level]]
    if "value" in frame:
        columns["value"] = (t("Value, {unit}", unit=t.unit), t.money)
        columns["half_width_95"] = (t("± 95%"), t.money)
    return Table(title, flat, columns | more, note, **options)
