"""Telling a sentence that holds commas from a row of a table that was not split into cells."""

import re

_FIGURE = re.compile(r"""[\s"(€+−-]*\d[\d\s.,'/+-]*(?:[eE][+-]?\d+)?[^\d\s]{0,3}[\s")]*""")
_SEPARATORS = ",;\t|"


def is_figure(cell: str) -> bool:
    return _FIGURE.fullmatch(cell) is not None


def holds_a_row(text: str, width: int) -> bool:
    """Whether any of its lines, once split, looks like a row of a table of `width` columns."""
    for line in text.splitlines():
        for separator in _SEPARATORS:
            cells = line.split(separator)
            figures = sum(map(is_figure, cells))
            # In prose, a space follows the comma.
            unspaced = any(is_figure(cell) and not cell.startswith(" ") for cell in cells[1:])
            if unspaced or figures > 1 or (figures and len(cells) >= width):
                return True
    return False


def as_one_line(note: str) -> str:
    """Without the separators, for which the note would later be taken for a row."""
    return " ".join(re.sub(f"[{_SEPARATORS}]", " ", note).split())
