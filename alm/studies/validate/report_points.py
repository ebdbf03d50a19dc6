"""Tabulate the points of a family of tests, and measure each against its acceptance band."""

from typing import Any

import numpy as np
import pandas as pd

from alm.reporting.page import Page
from alm.reporting.pages.document import Columns, Table
from alm.studies.validate.report_names import series_title
from esg.arrays import Floats

_IN_BP = ("estimate", "low", "high", "smallest_drift")


def floats(values: pd.Series) -> Floats:
    return values.to_numpy(dtype=float, na_value=np.nan)


def shares_of_band(table: pd.DataFrame) -> pd.Series:
    """Return each error as a share of the distance from the target to the band's edge on the same side."""
    gap = floats(table["estimate"] - table["target"])
    room = np.abs(np.where(gap > 0, floats(table["high"]), floats(table["low"])) - floats(table["target"]))
    with np.errstate(all="ignore"):
        shares = gap / room
    return pd.Series(np.where(np.isfinite(shares), shares, np.nan), table.index)


def outcome(t: Page, is_tested: bool, is_inside: bool) -> str:
    if not is_tested:
        return t("For information")
    return t("Compliant") if is_inside else t("NOT COMPLIANT")


def point_table(
    t: Page, title: str, table: pd.DataFrame, columns: Columns, note: str = "", **options: Any
) -> Table:
    """Show those of `columns` that have a value, and then each point's outcome."""
    shown = {name: column for name, column in columns.items() if name in table and table[name].notna().any()}
    frame = table.assign(
        series=[series_title(t, name) for name in table["series"]],
        outcome=[outcome(t, *point) for point in zip(table["judged"], table["inside"], strict=True)],
    )
    return Table(title, frame, shown | {"outcome": (t("Test result"), "text")}, note, **options)


def value_table(t: Page, title: str, table: pd.DataFrame, note: str = "", **options: Any) -> Table:
    """Show each estimate beside its target and its band."""
    columns: Columns = {
        "series": (t("Series"), "text"),
        "year": (t("Year"), "integer"),
        "term": (t("Term, years"), "integer"),
        "target": (t("Target"), "precise"),
        "estimate": (t("Simulated"), "precise"),
        "low": (t("Lower limit"), "precise"),
        "high": (t("Upper limit"), "precise"),
    }
    return point_table(t, title, table, columns, note, **options)


def return_table(t: Page, title: str, table: pd.DataFrame, note: str = "", **options: Any) -> Table:
    """Show returns in basis points, as plain numbers so that small ones keep their decimals."""
    columns: Columns = {
        "series": (t("Investment"), "text"),
        "year": (t("Year"), "integer"),
        "term": (t("Term, years"), "integer"),
        "estimate": (t("Mean, bp"), "number"),
        "low": (t("Lower limit, bp"), "number"),
        "high": (t("Upper limit, bp"), "number"),
        "smallest_drift": (t("Smallest drift caught, bp"), "number"),
    }
    in_bp = table.assign(**{name: 1e4 * table[name] for name in _IN_BP if name in table})
    return point_table(t, title, in_bp, columns, note, **options)
