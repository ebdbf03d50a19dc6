"""Figures and tables for the terminal."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import pandas as pd
from rich import box
from rich.table import Table

from alm.cli.terminal import console, printable


@dataclass(frozen=True)
class Money:
    """Amounts in the unit that suits a fund of this market value."""

    market_value: float

    @property
    def unit(self) -> str:
        return "EUR m" if self.market_value >= 1e8 else "EUR k" if self.market_value >= 1e5 else "EUR"

    def __call__(self, amount: float | None, decimals: int = 2) -> str:
        scale = {"EUR m": 1e6, "EUR k": 1e3, "EUR": 1}[self.unit]
        return "" if amount is None or pd.isna(amount) else f"{amount / scale:z,.{decimals}f}"


def show_table(headers: Sequence[str], rows: Iterable[Sequence[str] | str], text_columns: int = 1) -> None:
    """A row that is one string is a heading. Figures are never cut to fit; text wraps."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for i, header in enumerate(headers):
        text = i < text_columns
        table.add_column(
            printable(header), justify="left" if text else "right", overflow="fold", no_wrap=not text
        )
    for row in rows:
        if isinstance(row, str):
            table.add_row(printable(row), style="bold")
        else:
            table.add_row(*map(printable, row))
    out = console()
    out.print(table)
    out.print()
