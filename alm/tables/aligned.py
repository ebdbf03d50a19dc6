"""This module reads text whose columns are aligned with spaces, as some statistical offices publish it."""

import re
from collections.abc import Callable, Sequence

from alm.errors import InputError, Problem
from alm.tables.prose import is_figure

HeaderScore = Callable[[Sequence[str]], int]

_RULE = "-=_ "  # what a line under the header is drawn with
# Wide gaps are tried first, since a single space may be within a name or a number.
_GAPS = (re.compile(" {2,}"), re.compile(" +"))


def find_alignment(
    lines: Sequence[str], score: HeaderScore, to_beat: int
) -> tuple[int, re.Pattern[str]] | None:
    """Find the header's line and the gap between cells.

    More than `to_beat` names must be recognised that way, and most of the lines below must have as many cells as
    the header.
    """
    for gap in _GAPS:
        rows = [[] if re.search(r"[;\t|]", line) else gap.split(line.strip()) for line in lines]
        # A row has no more recognised names than cells, and scoring it is slow.
        merits = [(score(row), len(row)) if len(row) > max(to_beat, 1) else (0, 0) for row in rows]
        if not merits or max(merits)[0] <= to_beat:
            continue
        at = merits.index(max(merits))
        below = [row for row, line in zip(rows[at + 1 :], lines[at + 1 :], strict=True) if line.strip(_RULE)]
        if 2 * sum(len(row) == len(rows[at]) and any(map(is_figure, row)) for row in below) > len(below):
            return at, gap
    return None


def with_tabs(lines: Sequence[str], header: int, gap: re.Pattern[str], label: str) -> bytes:
    """Return the same rows, separated by tabs. A title or a note stays in one cell."""
    width, rows = len(gap.split(lines[header].strip())), []
    for number, line in enumerate(lines):
        text = line.replace("\t", " ").strip()
        cells = gap.split(text)
        if number > header and not text.strip(_RULE):
            cells = [""]
        elif number < header or (number > header and not any(map(is_figure, cells))):
            cells = [text]
        elif len(cells) != width:
            if is_figure(cells[0]) or 2 * sum(map(is_figure, cells)) >= len(cells):
                message = (
                    f"the columns are aligned with spaces, and this row has {len(cells)} cells for {width} "
                    "columns; expected no empty cell and no space within a cell, or else a CSV file"
                )
                raise InputError(Problem(label, message, row=number + 1, value=text))
            cells = [text]
        rows.append("\t".join(cells))
    return "\n".join(rows).encode()
