"""What a document holds. All strings are plain text, never markup."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

import pandas as pd

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The values are euros or decimals whatever the format: "bp" shows 0.0012 as 12.0, "percent" as 0.12%.
Format = Literal["text", "integer", "number", "precise", "euros", "millions", "percent", "bp"]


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
    shown, and a missing value is an empty cell. A `folded` table is closed until the reader opens it."""

    title: str
    frame: pd.DataFrame
    columns: Mapping[str, tuple[str, Format]]
    note: str = ""
    folded: bool = False


@dataclass(frozen=True, eq=False)
class Chart:
    """`draw` fills one pair of axes. Charts that are not `wide` stand two abreast."""

    title: str
    draw: Callable[["Axes"], None]
    note: str = ""
    wide: bool = False
    height: float = 3.2  # inches


Block = Text | Verdict | Table | Chart


@dataclass(frozen=True, eq=False)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True, eq=False)
class Document:
    title: str
    subtitle: str
    sections: Sequence[Section] = field(default_factory=list)
