"""A document is the one description of an analysis from which its page, its workbook and its terminal
summary are made. All its strings are plain text, never markup."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, Protocol

import pandas as pd

from alm.reporting.pages.language import ENGLISH, Language

# The values are euros or decimals whatever the format: "bp" shows 0.0012 as 12.0, "percent" as 0.12%.
# A coverage ratio of 1.6277 is a "ratio", 162.8%, and a change of 0.012 in it is "points", 1.2.
Format = Literal[
    "text", "integer", "count", "number", "precise", "euros", "millions", "percent", "bp", "ratio", "points"
]
Columns = dict[str, tuple[str, Format]]
RowStyle = Literal["", "total", "part", "subpart", "heading", "precision"]

Place = Literal["page", "workbook", "terminal"]
FILES: tuple[Place, ...] = ("page", "workbook")
EVERYWHERE: tuple[Place, ...] = (*FILES, "terminal")
WORKBOOK: tuple[Place, ...] = ("workbook",)
TERMINAL: tuple[Place, ...] = ("terminal",)


def sentence(message: str) -> str:
    """Give one of the engine's messages a capital and a full stop."""
    return f"{message[0].upper()}{message[1:]}."


@dataclass(frozen=True, eq=False, kw_only=True)
class Block:
    """A block is one element of a document. `places` says where it appears; a workbook takes only tables."""

    places: tuple[Place, ...] = FILES


@dataclass(frozen=True)
class Text(Block):
    text: str


@dataclass(frozen=True)
class Verdict(Block):
    outcome: Literal["pass", "warn", "fail"]
    text: str


@dataclass(frozen=True, eq=False)
class Table(Block):
    """`columns` maps the frame's columns to show, in order, to their heading and format. The index is not
    shown, and a missing value is an empty cell. A `folded` table is closed until the reader opens it.

    `styles` has one for each row, and `row_formats` replaces the number format in some rows. `codes` stand
    under the headings, and `sheet` is a shorter name for a workbook. The columns named in `small` are in small type.

    A column whose name ends in "standard_error" follows the figure that it belongs to. The workbook has it as it
    is. The page and the terminal give a 95% interval in its place, unless the table `keeps_errors`."""

    title: str
    frame: pd.DataFrame
    columns: Mapping[str, tuple[str, Format]]
    note: str = ""
    folded: bool = False
    styles: Sequence[RowStyle] = ()
    row_formats: Mapping[int, Format] = field(default_factory=dict)
    codes: Sequence[str] = ()
    sheet: str = ""
    small: Sequence[str] = ()
    keeps_errors: bool = False

    def format(self, row: int, of_column: Format) -> Format:
        return of_column if of_column == "text" else self.row_formats.get(row, of_column)

    def style(self, row: int) -> RowStyle:
        return self.styles[row] if self.styles else ""


class Drawing(Protocol):
    def svg(self, width: float, height: float) -> str:
        """Return the chart at this size, in points."""


@dataclass(frozen=True, eq=False)
class Chart(Block):
    """Charts that are not `wide` stand two abreast."""

    title: str
    draw: Drawing
    note: str = ""
    wide: bool = False
    height: float = 3.2  # inches


@dataclass(frozen=True)
class Figures(Block):
    """Headline figures are shown in large type. Each card has a label, a value and a line under it."""

    cards: Sequence[tuple[str, str, str]]


@dataclass(frozen=True)
class Links(Block):
    """Each link has its text, the name of a file in the page's folder, and a few words on what it holds."""

    links: Sequence[tuple[str, str, str]]


@dataclass(frozen=True, eq=False)
class Abreast(Block):
    """A page shows these two columns of blocks side by side. Elsewhere, one follows the other."""

    left: Sequence[Block]
    right: Sequence[Block]


def _one_after_another(blocks: Iterable[Block]) -> Iterator[Block]:
    for block in blocks:
        if isinstance(block, Abreast):
            yield from _one_after_another([*block.left, *block.right])
        else:
            yield block


@dataclass(frozen=True, eq=False)
class Section:
    title: str
    blocks: Sequence[Block]
    new_page: bool = False  # when printed


@dataclass(frozen=True)
class Heading:
    """This says whose figures a page gives, and on what basis. The `notice` stands out."""

    undertaking: str
    facts: Sequence[str]
    notice: str = ""


@dataclass(frozen=True, eq=False)
class Document:
    """`interval_factor` turns a standard error into half a 95% interval. Without it, errors are shown as they are."""

    title: str
    subtitle: str
    sections: Sequence[Section] = field(default_factory=list)
    language: Language = ENGLISH
    heading: Heading | None = None
    interval_factor: float | None = None
    french_csv: bool = False  # for the CSV files that are written beside the page

    def blocks(self, place: Place) -> list[Block]:
        """Return the blocks that appear in this place, in reading order."""
        every = _one_after_another(block for section in self.sections for block in section.blocks)
        return [block for block in every if place in block.places]

    def page_sections(self) -> list[Section]:
        """Return the sections as the page shows them, without those that have nothing for it."""
        sections = (
            replace(section, blocks=[block for block in section.blocks if "page" in block.places])
            for section in self.sections
        )
        return [section for section in sections if section.blocks]
