"""This module reads Prophet's files (.rpt, .PRO and .fac), whose header is marked ! and whose rows are marked *."""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from alm.errors import InputError, Problem
from alm.tables.delimited import read_delimited
from alm.tables.grid import Grid, to_mask

_HEADER = re.compile(rb"(?:^|(?<=[\r\n]))!\d*\s*([,;\t])[^\r\n]*+\s++(?:&[^\r\n]*+\s++)*+\*")
_ROW = re.compile(rb"[\r\n][ \t]*\*[^\r\n]*")
_STATED_ROWS = re.compile(rb"NUMLINES\s*[,;\t]\s*(\d+)", re.IGNORECASE)
_PREAMBLE_BYTES = 2**17


def is_prophet(content: bytes) -> bool:
    return b"!" in content[:_PREAMBLE_BYTES] and _HEADER.search(content[:_PREAMBLE_BYTES]) is not None


def read_prophet(content: bytes, label: str, encoding: str) -> Grid:
    """The table ends at the first line that is neither empty nor marked."""
    header = _HEADER.search(content[:_PREAMBLE_BYTES])
    assert header is not None
    preamble = content[: header.start()]
    trailer = re.compile(rb"[\r\n][ \t]*[^*\s]").search(content, header.end())
    separator = header[1]
    separators = header[0].splitlines()[0].count(separator)
    later = _ROW.findall(content, trailer.end()) if trailer else []
    if trailer and any(row.count(separator) == separators for row in later):
        at = len(content[: trailer.end()].splitlines())
        message = "expected a row marked *, since more of them follow"
        raise InputError(Problem(label, message, at, value=content.splitlines()[at - 1].decode()))
    body = content[header.start() : trailer.start() if trailer else len(content)]
    grid = read_delimited(body, label, encoding, separator.decode(), lambda _: 0)
    names = grid.head(1)[0][1:]
    data = grid.take(np.flatnonzero(to_mask(pc.equal(grid.columns[0].text, "*"))))
    stated = _STATED_ROWS.search(preamble)
    if stated and int(stated[1]) != data.rows.size:
        message = f"it has {data.rows.size:,} rows; expected the {int(stated[1]):,} that NUMLINES states"
        raise InputError(Problem(label, message))
    above = len(preamble.splitlines())
    form, rows = f"Prophet, {encoding}", data.rows + above
    if trailer and rows.size:
        form += f"; the text after row {rows[-1]} is not read"
    # The header is row 0 here, as for any format that stores it apart.
    uneven = {0 if row == 1 else row + above: more for row, more in grid.uneven.items()}
    return replace(data, form=form, columns=data.columns[1:], rows=rows, headers=names, uneven=uneven)
