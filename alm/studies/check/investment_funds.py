"""`alm check` shows what the investment funds hold, for the insurer's share of each."""

from collections.abc import Mapping

import pandas as pd

from alm.assembly.study import Study
from alm.inputs.assets.inventory.cic import CATEGORIES
from alm.inputs.assets.tpt import LookThrough, by_cic_category, findings_table
from alm.studies.check.display import Display


def look_through_tables(study: Study) -> dict[str, pd.DataFrame]:
    """Split each investment fund by CIC category, and list what is approximated in it. Empty tables are left out.

    All the holdings of one investment fund are added up, whether they back the euro funds or units.
    """
    held: list[tuple[str, float]] = []
    described: dict[str, LookThrough] = {}
    for inputs in study.fund_inputs.values():
        if inventory := inputs.assets.inventory:
            lines = inventory.lines[inventory.lines["asset_class"] == "fund"]
            held += zip(lines["id"], lines["market_value"], strict=True)
            described |= inventory.look_through
    if not held:
        return {}
    found = {
        "look_through": by_cic_category(held, described),
        "look_through_findings": findings_table(held, described),
    }
    return {name: table for name, table in found.items() if len(table)}


def show_look_through(display: Display, tables: Mapping[str, pd.DataFrame]) -> None:
    """Show the totals over all the investment funds, which may be hundreds."""
    if "look_through" in tables:
        totals = tables["look_through"].groupby("cic_category")["market_value"].sum()
        rows = [
            [
                f"{category} {display.label(CATEGORIES[category])}"
                if category in CATEGORIES
                else str(category),
                f"{value:z,.2f}",
            ]
            for category, value in totals.items()
        ]
        rows.append(["Total", f"{totals.sum():z,.2f}"])
        display.rows(["Investment funds looked through, EUR", "Market value"], rows)
    if "look_through_findings" in tables:
        findings = (
            tables["look_through_findings"].groupby("finding", sort=False)[["lines", "market_value"]].sum()
        )
        rows = [
            [display.label(str(finding)), f"{row['lines']:,.0f}", f"{row['market_value']:z,.2f}"]
            for finding, row in findings.iterrows()
        ]
        display.rows(["In those funds", "Lines", "Market value"], rows)
