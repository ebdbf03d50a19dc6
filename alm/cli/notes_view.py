"""The prices of notes, in the terminal."""

import pandas as pd

from alm.cli.layout import show_table
from alm.reporting.pages.cells import shown
from alm.studies.price.study import GREEKS, Prices


def _show(title: str, frame: pd.DataFrame, **columns: str) -> None:
    rows = [
        [
            " ".join(map(str, name)) if isinstance(name, tuple) else str(name),
            *(shown(row[key], "percent") for key in columns),
        ]
        for name, row in frame.iterrows()
    ]
    if rows:
        show_table([title, *columns.values()], rows)


def show_prices(result: Prices) -> None:
    _show(
        "Of the nominal",
        result.prices,
        price="Price",
        price_standard_error="s.e.",
        quote="Quote",
        gap="Gap",
        called="Called",
        without_call="No call",
        replication="Replication",
    )
    _show("Greeks, per unit", result.greeks, **{name: name.replace("_", " ").capitalize() for name in GREEKS})
    _show(
        "Their errors",
        result.greeks,
        **{f"{name}_standard_error": name.replace("_", " ").capitalize() for name in GREEKS},
    )
    if len(result.calls) <= 20:
        _show("Calls", result.calls, pays="Pays", share="Share")
    _show(
        "Back-test",
        result.backtest,
        start="Start",
        predicted="Predicted",
        end="End",
        unexplained="Unexplained",
    )
