"""`alm check` reconciles an inventory by CIC category and to S.02.01, and shows its approximations."""

from collections.abc import Mapping

import pandas as pd

from alm.assembly.study import Study
from alm.studies.check.display import Display
from alm.studies.common.bond_approximations import approximations, duration_gaps

_AMOUNTS = ["market_value", "book_value"]
_MOST_SHOWN = 10  # lines whose duration is far from the stated one
_BALANCE_SHEET_LABELS = {
    "R0100 + R0390": "Equities and own shares",
    "R0140": "Government bonds",
    "R0150": "Corporate bonds",
    "R0160": "Structured notes",
    "R0170": "Collateralised securities",
    "R0180": "Collective investment undertakings",
    "R0200": "Deposits other than cash equivalents",
    "R0220": "Assets held for unit-linked contracts",
    "R0230": "Loans and mortgages",
    "R0410": "Cash and cash equivalents",
}


def _by_balance_sheet_row(by_cic: pd.DataFrame) -> pd.DataFrame:
    """Add all the funds up, as S.02.01 does. The lines that belong to no row of the reconciliation come last."""
    totals = by_cic.groupby("balance_sheet_row")[["lines", *_AMOUNTS]].sum()
    totals = totals.loc[sorted(totals.index, key=lambda row: (not row, row))].reset_index()
    totals.insert(1, "label", totals["balance_sheet_row"].map(_BALANCE_SHEET_LABELS).fillna("Other assets"))
    return totals


def inventory_tables(study: Study) -> dict[str, pd.DataFrame]:
    """Return the totals of the inventories and what is approximated in their bonds. Empty tables are left out."""
    parts = [
        inventory.by_cic().assign(fund=fund)
        for fund, inputs in study.fund_inputs.items()
        if (inventory := inputs.assets.inventory)
    ]
    if not parts:
        return {}
    by_cic = pd.concat(parts, ignore_index=True)
    by_cic.insert(0, "fund", by_cic.pop("fund"))
    found = {
        "inventory": by_cic,
        "balance_sheet_rows": _by_balance_sheet_row(by_cic),
        "bond_approximations": approximations(study),
        "bond_durations": duration_gaps(study),
    }
    return {name: table for name, table in found.items() if len(table)}


def _named(row: pd.Series, name: str) -> str:
    return f"{row['fund']}: {name}" if row["fund"] else name


def _figures(row: pd.Series) -> list[str]:
    return [f"{int(row['lines']):,}", *(f"{row[name]:z,.2f}" for name in _AMOUNTS)]


def _show_totals(display: Display, by_cic: pd.DataFrame, by_row: pd.DataFrame) -> None:
    headings, total = ["Lines", "Market value", "Book value"], _figures(by_cic[["lines", *_AMOUNTS]].sum())
    keys = ["fund", "cic_category", "label", "held_as"]
    rows = [
        [
            _named(row, f"{row['cic_category']} {display.label(row['label'])}"),
            display.label(row["held_as"]),
            *_figures(row),
        ]
        for _, row in by_cic.groupby(keys, sort=False)[["lines", *_AMOUNTS]].sum().reset_index().iterrows()
    ]
    rows.append(["Total", "", *total])
    display.rows(["Inventory by CIC, EUR", "Held as", *headings], rows, text_columns=(0, 1))
    rows = [
        [f"{row['balance_sheet_row']} {display.label(row['label'])}".strip(), *_figures(row)]
        for _, row in by_row.iterrows()
    ]
    display.rows(["Row of S.02.01, EUR", *headings], [*rows, ["Total", *total]])
    display.text("Both values include accrued interest.")
    display.text("")


def _show_duration_gaps(display: Display, gaps: pd.DataFrame) -> None:
    rows = [
        [
            _named(row, row["id"]),
            f"{row['market_value']:,.2f}",
            str(row["projected_term"]),
            *(f"{row[name]:z.2f}" for name in ("stated_duration", "rebuilt_duration")),
        ]
        for _, row in gaps.head(_MOST_SHOWN).iterrows()
    ]
    display.rows(["Bond", "Market value", "Term", "Stated duration", "Rebuilt duration"], rows)
    display.text(
        f"The rebuilt duration is over a year from the stated one on {len(gaps):,} line{'s' * (len(gaps) > 1)}, worth "
        f"EUR {gaps['market_value'].sum():,.0f}. Check the coupon, maturity and call of each. The whole list is in "
        "check_bond_durations.csv."
    )
    display.text("")


def show_inventory(display: Display, tables: Mapping[str, pd.DataFrame]) -> None:
    if "inventory" in tables:
        _show_totals(display, tables["inventory"], tables["balance_sheet_rows"])
    if "bond_approximations" in tables:
        rows = [
            [
                display.label(row["approximation"], row["fund"]),
                f"{row['lines']:,}",
                f"{row['market_value']:,.2f}",
                display.label(row["treatment"]),
            ]
            for _, row in tables["bond_approximations"].iterrows()
        ]
        display.rows(["Bonds approximated", "Lines", "Market value", "Treatment"], rows, text_columns=(0, 3))
    if "bond_durations" in tables:
        _show_duration_gaps(display, tables["bond_durations"])
