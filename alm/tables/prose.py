"""A sentence that holds commas is told from a row of a table that was not split into cells."""

import re

_FIGURE = re.compile(r"""[\s"(€+−-]*\d[\d\s.,'/+-]*(?:[eE][+-]?\d+)?[^\d\s]{0,3}[\s")]*""")
_SEPARATORS = ",;\t|"


def is_figure(cell: str) -> bool:
    return _FIGURE.fullmatch(cell) is not None


def holds_a_row(text: str, width: int) -> bool:
    """Say whether any line of the text, once split, looks like a row of a table of `width` columns."""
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
    """Drop a note's separators, for which it would later be taken for a row."""
    return " ".join(re.sub(f"[{_SEPARATORS}]", " ", note).split())
