"""What a document holds. All strings are plain text, never markup."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

import pandas as pd

from alm.reporting.pages.language import ENGLISH, Language

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The values are euros or decimals whatever the format: "bp" shows 0.0012 as 12.0, "percent" as 0.12%.
Format = Literal["text", "integer", "number", "precise", "euros", "millions", "percent", "bp"]
Columns = dict[str, tuple[str, Format]]
RowStyle = Literal["", "total", "part", "subpart"]


def sentence(message: str) -> str:
    return f"{message[0].upper()}{message[1:]}."


def money_unit(market_value: float) -> tuple[str, Format]:
    """That suits a fund of this size."""
    return ("EUR m", "millions") if market_value >= 1e8 else ("EUR", "euros")


@dataclass(frozen=True)
class Text:
    text: str


@dataclass(frozen=True)
class Verdict:
    outcome: Literal["pass", "warn", "fail"]
    text: str


@dataclass(frozen=True, eq=False)
class Table:
    """`columns` maps the frame's columns to show, in order, to their heading and format. The index is not
    shown, and a missing value is an empty cell. A `folded` table is closed until the reader opens it.

    `styles` has one for each row, and `row_formats` replaces the number format in some rows. `codes` stand
    under the headings, and `sheet` is a shorter name for a workbook."""

    title: str
    frame: pd.DataFrame
    columns: Mapping[str, tuple[str, Format]]
    note: str = ""
    folded: bool = False
    styles: Sequence[RowStyle] = ()
    row_formats: Mapping[int, Format] = field(default_factory=dict)
    codes: Sequence[str] = ()
    sheet: str = ""

    def format(self, row: int, own: Format) -> Format:
        return own if own == "text" else self.row_formats.get(row, own)

    def style(self, row: int) -> RowStyle:
        return self.styles[row] if self.styles else ""


@dataclass(frozen=True, eq=False)
class Chart:
    """`draw` fills one pair of axes. Charts that are not `wide` stand two abreast."""

    title: str
    draw: Callable[["Axes"], None]
    note: str = ""
    wide: bool = False
    height: float = 3.2  # inches
    plain: bool = False  # its labels fit the usual margins, which spares the time of measuring them


@dataclass(frozen=True)
class Figures:
    """Headline figures in large type, each as its label, its value and a line under it."""

    cards: Sequence[tuple[str, str, str]]


@dataclass(frozen=True, eq=False)
class Abreast:
    left: Sequence["Block"]
    right: Sequence["Block"]


Block = Text | Verdict | Table | Chart | Figures | Abreast


def tables_in(blocks: Iterable[Block]) -> Iterator[Table]:
    for block in blocks:
        if isinstance(block, Abreast):
            yield from tables_in([*block.left, *block.right])
        elif isinstance(block, Table):
            yield block


@dataclass(frozen=True, eq=False)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True, eq=False)
class Document:
    title: str
    subtitle: str
    sections: Sequence[Section] = field(default_factory=list)
    language: Language = ENGLISH
