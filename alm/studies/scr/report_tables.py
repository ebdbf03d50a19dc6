"""The tables of the SCR's report put the sets of rules side by side."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import pandas as pd

from alm.reporting.page import Columns, Page
from alm.reporting.pages.document import Format, RowStyle, Table
from alm.studies.scr.keys import RulesName
from alm.studies.scr.position import Position
from alm.studies.scr.report_text import rules_name
from alm.studies.scr.study import Solvency

NIL = 0.5  # a smaller amount shows as 0 euros


class Line(NamedTuple):
    """A row of a table, with the way to read its figure from a position."""

    label: str
    figure: Callable[[Position], float | None]
    style: RowStyle = ""
    is_ratio: bool = False


def leading_rules(result: Solvency) -> RulesName:
    """Return the rules with which the page leads: those in force, if the study applies them."""
    return next((name for name in result.regimes if name == result.in_force), next(iter(result.regimes)))


def under_rules(t: Page, title: str, name: str) -> str:
    return t("{title}, {year} rules", title=title, year=name)


def positions_table(
    t: Page,
    title: str,
    positions: Mapping[str, Position],
    lines: Iterable[Line],
    note: str = "",
    **options: Any,
) -> Table:
    """Tabulate the `positions`, by heading. A row that is nil in all of them is left out, unless it is a total."""
    rows = [(line, [line.figure(position) for position in positions.values()]) for line in lines]
    rows = [
        (line, values)
        for line, values in rows
        if line.style == "total" or line.is_ratio or any(abs(value or 0.0) >= NIL for value in values)
    ]
    return t.table(
        title,
        pd.DataFrame([values for _, values in rows], columns=list(positions), dtype=float),
        [line.label for line, _ in rows],
        {heading: (heading, t.money) for heading in positions},
        note,
        styles=[line.style for line, _ in rows],
        row_formats={number: "ratio" for number, (line, _) in enumerate(rows) if line.is_ratio},
        **options,
    )


def by_rules(
    t: Page, result: Solvency, title: str, lines: Iterable[Line], note: str = "", **options: Any
) -> Table:
    """Tabulate the position under each set of rules."""
    positions = {rules_name(t, name): regime.position for name, regime in result.regimes.items()}
    return positions_table(t, title, positions, lines, note, **options)


def side_by_side(t: Page, table: pd.DataFrame, headings: Mapping[str, str]) -> tuple[pd.DataFrame, Columns]:
    """Put the columns of each set of rules side by side."""
    frames = []
    columns: dict[str, tuple[str, Format]] = {}
    for name, rows in table.groupby("rules"):
        frames.append(rows.droplevel("rules").add_prefix(f"{name} "))
        for key, heading in headings.items():
            columns[f"{name} {key}"] = (rules_name(t, name) + f", {heading}" * bool(heading), t.money)
    return pd.concat(frames, axis=1), columns
