"""Print a document's summary in the terminal."""

import re
import shutil
import textwrap
from collections.abc import Iterator, Sequence

from rich.cells import cell_len

from alm.reporting.pages.cells import readable, rows, shown
from alm.reporting.pages.document import Document, Table, Text, Verdict
from alm.reporting.pages.language import Language
from alm.reporting.pages.readable_tables import with_intervals

_NARROWEST, _WIDEST = 80, 100
_LONGEST_TEXT, _SHORTEST_HEADING = 48, 14  # longer texts and headings are wrapped
_SHORTEST_TEXT = 28
_GAP = "  "
_INDENTS = {"part": "  ", "subpart": "    "}


def show(document: Document) -> None:
    """Print the blocks that the document places in the terminal, in the document's language."""
    after_text = False
    for block in document.blocks("terminal"):
        if isinstance(block, Table) and len(block.frame):
            print(end="\n" * after_text)
            _show_table(with_intervals(block, document.interval_factor, document.language), document.language)
            after_text = False
        elif isinstance(block, Text | Verdict):
            show_text(block.text)
            after_text = True


def show_text(text: str, wrap: bool = True) -> None:
    """Print a paragraph. A word that is longer than the line, such as a path, is not broken."""
    lines = textwrap.wrap(_printable(text), _width(), break_long_words=False, break_on_hyphens=False)
    print("\n".join(lines) if wrap else _printable(text), flush=True)


def _show_table(table: Table, language: Language) -> None:
    """Print a table under its title. Its note is left to the page."""
    formats = [format for _, format in table.columns.values()]
    body = [
        [
            shown(cell, table.format(number, format), language)
            for cell, format in zip(row, formats, strict=True)
        ]
        for number, row in enumerate(rows(table))
    ]
    for number, row in enumerate(body):
        row[0] = _INDENTS.get(table.style(number), "") + row[0]
    totals = [number for number, style in enumerate(table.styles) if style == "total"]
    if totals and totals[-1] < len(body) - 1:
        body.insert(totals[-1] + 1, [""])  # the lines after the last total are no part of the sum
    show_text(table.title)
    headings = [heading for heading, _ in table.columns.values()]
    show_rows(headings, body, [at for at, format in enumerate(formats) if format == "text"])


def show_rows(
    headings: Sequence[str], body: Sequence[Sequence[str]], text_columns: Sequence[int] = (0,)
) -> None:
    """Print cells in columns, with those of `text_columns` to the left. Text wraps, and figures are never
    cut: the columns that do not fit go in a further table, beside the first column again."""
    body = [[*row, *[""] * (len(headings) - len(row))] for row in body]  # a subheading has one cell
    columns = list(zip(headings, *body, strict=True))
    widths = [_column_width(*column) for column in columns]
    # Text gives way before a table is split, if that is enough.
    excess = sum(widths) + len(_GAP) * (len(widths) - 1) - _width()
    widest = max(text_columns, key=widths.__getitem__, default=None)
    if excess > 0 and widest is not None and widths[widest] - excess >= _SHORTEST_TEXT:
        widths[widest] -= excess
    for chosen in _columns_that_fit(widths):
        lines = [
            list(_lines([(row[at], widths[at], at in text_columns) for at in chosen]))
            for row in (headings, *body)
        ]
        rule = "-" * (sum(widths[at] + len(_GAP) for at in chosen) - len(_GAP))
        print("\n".join([*lines[0], rule, *(line for row in lines[1:] for line in row), ""]), flush=True)


def _width() -> int:
    return min(max(shutil.get_terminal_size((_WIDEST, 0)).columns, _NARROWEST), _WIDEST)


def _printable(text: str) -> str:
    """Spell out control characters, so that users' text cannot drive the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], readable(text))


def _wrapped(text: str, width: int) -> list[str]:
    return textwrap.wrap(_printable(text), width, break_on_hyphens=False) or [""]


def _column_width(heading: str, *cells: str) -> int:
    texts = [
        *textwrap.wrap(_printable(heading), _SHORTEST_HEADING, break_long_words=False),
        *map(_printable, cells),
    ]
    return min(max([1, *map(cell_len, texts)]), _LONGEST_TEXT)


def _columns_that_fit(widths: Sequence[int]) -> Iterator[list[int]]:
    chosen = [0]
    for column in range(1, len(widths)):
        if len(chosen) > 1 and sum(widths[at] + len(_GAP) for at in chosen) + widths[column] > _width():
            yield chosen
            chosen = [0]
        chosen.append(column)
    yield chosen


def _lines(cells: Sequence[tuple[str, int, bool]]) -> Iterator[str]:
    """Lay out one row, from each cell's text, its width and whether it stands to the left."""
    wrapped = [_wrapped(text, width) for text, width, _ in cells]
    for number in range(max(map(len, wrapped))):
        parts = []
        for lines, (_, width, left) in zip(wrapped, cells, strict=True):
            text = lines[number] if number < len(lines) else ""
            padding = " " * (width - cell_len(text))
            parts.append(text + padding if left else padding + text)
        yield _GAP.join(parts).rstrip()
