"""This module reads CSV files, and text files with other separators."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from alm.errors import InputError, Problem
from alm.limits import MAX_COLUMNS, MAX_ROWS
from alm.tables.aligned import HeaderScore, find_alignment, with_tabs
from alm.tables.extents import check_filling
from alm.tables.grid import Cells, Grid, to_mask
from alm.tables.parallel import each
from alm.tables.prose import as_one_line, holds_a_row

SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma"}  # a tie goes to the first
_SAMPLE_BYTES = 2**18
_SAMPLE_ROWS = 200
_MOST_FOOTNOTES = 50


def _sample(content: bytes, separator: str) -> list[list[str]]:
    text = content[:_SAMPLE_BYTES].decode(errors="ignore")
    rows: list[list[str]] = []
    with suppress(csv.Error):  # an endless cell, which the full reading reports
        rows.extend(islice(csv.reader(io.StringIO(text, newline=""), delimiter=separator), _SAMPLE_ROWS))
    return rows


def _separator(content: bytes, score: HeaderScore) -> tuple[str, int]:
    """Choose the separator under which most column names are recognised, or else most rows have the same length.

    Return it with the number of those names.
    """
    if declared := re.match(rb'"?sep=([,;\t|])', content):
        return declared[1].decode(), MAX_COLUMNS

    def merit(separator: str) -> tuple[int, int]:
        rows = [row for row in _sample(content, separator) if len(row) > 1]
        return max(map(score, rows), default=0), max(Counter(map(len, rows)).values(), default=0)

    merits = {separator: merit(separator) for separator in SEPARATORS}
    best = max(merits, key=merits.__getitem__)
    return best, merits[best][0]


def _lines(content: bytes) -> list[str]:
    return [line.decode(errors="ignore") for line in content.splitlines()]


def _without_spaces_before_quotes(content: bytes, separator: str) -> bytes:
    """In `a; "b"`, the quote opens a cell. Each quoted cell is matched whole, so that its text is left alone."""
    mark = re.escape(separator.encode())
    if not re.search(rb'%s +"' % mark, content):
        return content
    return re.sub(rb'(?:(?<=%s) +|(?<![^%s\r\n]))("[^"]*+(?:""[^"]*+)*+"?)' % (mark, mark), rb"\1", content)


def read_delimited(
    content: bytes, label: str, encoding: str, separator: str | None, score: HeaderScore
) -> Grid:
    """Split UTF-8 text into cells. Rows are numbered as a spreadsheet would show them."""
    if not content or content.isspace():
        raise InputError(Problem(label, "the file is empty; expected a header and at least one row"))
    if len(content) > MAX_ROWS and content.count(b"\n") > MAX_ROWS + _SAMPLE_ROWS:
        raise InputError(Problem(label, f"the file has more than {MAX_ROWS:,} rows, which is the limit"))
    alignment = None
    if separator is None:
        separator, recognised = _separator(content, score)
        if alignment := find_alignment(_lines(content[:_SAMPLE_BYTES])[:_SAMPLE_ROWS], score, recognised):
            content, separator = with_tabs(_lines(content), *alignment, label), "\t"
    if b'"' in content:
        content = _without_spaces_before_quotes(content, separator)
    if not content.endswith((b"\n", b"\r")):
        content += b"\n"
    lengths = Counter(len(row) for row in _sample(content, separator) if row)
    if max(lengths, default=0) > MAX_COLUMNS:
        raise InputError(Problem(label, f"a row has {max(lengths):,} cells; the limit is {MAX_COLUMNS:,}"))
    width = lengths.most_common(1)[0][0] if lengths else 1
    try:
        columns, uneven = _parse(content, separator, width, label)
    except (pa.ArrowInvalid, csv.Error) as error:
        message = "the file cannot be split into rows; expected a table in which every quote is closed"
        raise InputError(Problem(label, message)) from error
    if b'"' in content:
        _check_quotes(columns, separator, width, label)
    columns = _with_plain_footnotes(columns, width)
    form = f"text, {encoding}, " + (
        "aligned with spaces" if alignment else f"{SEPARATORS[separator]}-separated"
    )
    cells = each(lambda column: Cells.from_text(column.combine_chunks()), columns, len(columns[0]))
    return Grid(label, form, cells, np.arange(len(cells[0])) + 1, separator=separator, uneven=uneven)


def _parse(
    content: bytes, separator: str, width: int, label: str
) -> tuple[list[pa.ChunkedArray], dict[int, int]]:
    """Return the columns, and the surplus of cells of each row that is not of the usual width.

    Arrow reads the rows of the usual width. The others are padded and put back in their place.
    """
    uneven: dict[int, str] = {}

    def set_aside(row: arrow_csv.InvalidRow) -> str:
        uneven[row.number - 1] = row.text
        return "skip"

    names = [str(i) for i in range(width)]
    table = arrow_csv.read_csv(
        pa.BufferReader(content),
        # Row numbers are known to one thread only.
        arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=2**23),
        arrow_csv.ParseOptions(
            delimiter=separator,
            newlines_in_values=True,
            ignore_empty_lines=False,
            invalid_row_handler=set_aside,
        ),
        arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
    )
    if not uneven:
        return table.columns, {}

    rows = [next(csv.reader([text], delimiter=separator), []) for text in uneven.values()]
    widest = max(width, *map(len, rows))
    if widest > MAX_COLUMNS:
        raise InputError(Problem(label, f"a row has {widest:,} cells; the limit is {MAX_COLUMNS:,}"))
    height = table.num_rows + len(rows)
    check_filling(label, "the file", height, widest, table.num_rows * width + sum(map(len, rows)))
    is_uneven = np.zeros(height, dtype=bool)
    is_uneven[list(uneven)] = True
    order = np.where(is_uneven, table.num_rows + np.cumsum(is_uneven), np.cumsum(~is_uneven)) - 1
    # A few titles and totals are spliced in, which copies nothing.
    runs = np.split(order, np.flatnonzero(np.diff(order) != 1) + 1) if len(rows) < _SAMPLE_ROWS else None
    columns = []
    for i in range(widest):
        even = table.column(i).chunks if i < width else [pa.repeat("", table.num_rows)]
        extra = pa.array([row[i] if i < len(row) else "" for row in rows], pa.string())
        both = pa.chunked_array([*even, extra])
        if runs is None:
            columns.append(both.take(order))
        else:
            columns.append(pa.chunked_array([c for run in runs for c in both.slice(run[0], run.size).chunks]))
    return columns, {at + 1: len(row) - width for at, row in zip(uneven, rows, strict=True)}


def _footnote_column(columns: list[pa.ChunkedArray], row: int, width: int) -> int | None:
    """Return the column of a row's only filled cell, if that cell is prose."""
    filled = {at: text for at, column in enumerate(columns) if (text := column[row].as_py().strip())}
    if width < 2 or len(filled) != 1:
        return None
    at, text = filled.popitem()
    return None if holds_a_row(text, width) or not re.search(r"[^\W\d] [^\W\d]", text) else at


def _with_plain_footnotes(columns: list[pa.ChunkedArray], width: int) -> list[pa.ChunkedArray]:
    """Put each closing note on one line, with no separator."""
    columns, height = list(columns), len(columns[0])
    for row in range(height - 1, max(height - _MOST_FOOTNOTES, 0), -1):
        if (at := _footnote_column(columns, row, width)) is not None:
            column, note = columns[at], pa.array([as_one_line(columns[at][row].as_py())], pa.string())
            columns[at] = pa.chunked_array([*column[:row].chunks, note, *column[row + 1 :].chunks])
        elif any(column[row].as_py().strip() for column in columns):
            break
    return columns


def _check_quotes(columns: list[pa.ChunkedArray], separator: str, width: int, label: str) -> None:
    """Refuse a stray quote, which would swallow the rows that follow it into one cell."""
    for column in columns:
        broken = pc.or_(pc.match_substring(column, "\n"), pc.match_substring(column, "\r"))
        for row in np.flatnonzero(to_mask(broken)):
            text = column[int(row)].as_py()
            if (
                text.count(separator) >= max(width - 1, 1)
                and _footnote_column(columns, int(row), width) is None
            ):
                message = "a quote opens here and runs over the next rows; expected it to close in its cell"
                raise InputError(Problem(label, message, row=int(row) + 1, value=text.splitlines()[0]))
