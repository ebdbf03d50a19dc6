"""`alm check` sets each hedge's model value beside its market value."""

import pandas as pd

from alm.assembly.study import Study
from alm.studies.check.display import Display
from assets.hedges.book import Hedges
from assets.market import Market

_ROUNDING = 1e-12  # of a margin, as a share of the notional
_TERMS = ("id", "kind", "notional", "strike", "start", "term", "tenor", "market_value", "book_value")


def _rows(fund: str, hedges: Hedges, market: Market) -> pd.DataFrame:
    model_values, factor, margin = hedges.pricing()
    table = pd.DataFrame([vars(hedge) for hedge in hedges.contracts])
    priced = table[list(_TERMS)].assign(
        model_value=hedges.by_hedge(model_values),
        model_value_standard_error=0.0 if hedges.errors is None else hedges.errors,
        factor=factor,
        margin=margin,
    )
    if any(hedge.expected_payments for hedge in hedges.contracts):
        priced["certain_payments"] = hedges.certain_values(market)
    if (table["price_ratio"] != 1).any():
        priced["price_ratio"] = table["price_ratio"]
    if fund:
        priced.insert(0, "fund", fund)
    return priced.join(table[["index", "dividend_yield", "counterparty", "rating", "collateral"]])


def hedges_table(study: Study) -> pd.DataFrame:
    """Return a row for each hedge, with its model value and its adjustment. It is empty if there is no hedge."""
    tables = [
        _rows(name, held, Market.at(study.central, 0))
        for name, fund in study.funds.items()
        for held in fund.assets.other_classes
        if isinstance(held, Hedges)
    ]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def _adjustment(row: pd.Series) -> str:
    factor, margin = f"times {row['factor']:.3f}", f"{row['margin'] * 1e4:+z.1f} bp a payment"
    certain = row.get("certain_payments", 0.0)
    parts = [factor] if row["factor"] != 1 else []
    parts += [f"{certain:+z,.0f} certain"] if abs(certain) >= 0.5 else []
    parts += [margin] if abs(row["margin"]) > _ROUNDING else []
    return ", ".join(parts) or factor


def show_hedges(display: Display, table: pd.DataFrame) -> None:
    rows = [
        [
            f"{row['fund']}: {row['id']}" if "fund" in row else row["id"],
            row["kind"],
            *(f"{row[name]:z,.0f}" for name in ("notional", "market_value", "model_value")),
            display.label(_adjustment(row)),
        ]
        for _, row in table.iterrows()
    ]
    if rows:
        headings = ["Hedge, EUR", "Kind", "Notional", "Market value", "Model value", "Adjustment"]
        display.rows(headings, rows, text_columns=(0, 1))
