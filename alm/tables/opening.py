"""The file that a key names is opened as a table. Its content decides its format, and not its name."""

import datetime
import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from alm.errors import InputError, Problem
from alm.running.resources import require_memory
from alm.tables.delimited import read_delimited
from alm.tables.encodings import to_utf8
from alm.tables.fields import Field
from alm.tables.frames import FEWER_CELLS, fingerprint, is_parquet, read_frame, read_parquet
from alm.tables.grid import Grid, cell_text
from alm.tables.header import SEARCHED_ROWS, Vocabulary
from alm.tables.names import listing, suggestion
from alm.tables.options import TableOptions
from alm.tables.prophet import is_prophet, read_prophet
from alm.tables.reading import InputFile, Reading
from alm.tables.table import Table
from alm.tables.workbooks import Workbook, is_workbook

_PEAK_PER_BYTE = 6  # of a text file
_MARKUP = re.compile(rb"\s*<(?:\?xml|!doctype|html|table)", re.IGNORECASE)


class Source:
    """A source is the file that the study's section `key` names in its entry `entry`."""

    def __init__(
        self, file: Any, options: TableOptions, key: str, reading: Reading, entry: str = "file"
    ) -> None:
        self.options, self.key, self.reading = options, key, reading
        self.workbook: Workbook | None = None
        self._frame: Grid | None = None
        file_key = f"{key}.{entry}".rstrip(".")
        if isinstance(file, pd.DataFrame):
            self.label, self.content = f"the DataFrame of {key}", b""
            self._frame = read_frame(file, self.label)
            reading.files.append(InputFile(file_key, None, fingerprint(self._frame)))
            return
        self.label = file
        self.content = reading.read_bytes(file_key, file)
        self.workbook = Workbook(self.content, file) if is_workbook(self.content) else None

    def table(
        self, fields: Sequence[Field], sheet: str | None = None, date: datetime.date | None = None
    ) -> Table:
        grid = self._grid(Vocabulary(fields, self.options), sheet)
        return Table(grid, fields, self.options, self.key, self.reading, date)

    def _grid(self, vocabulary: Vocabulary, sheet: str | None) -> Grid:
        options = self.options
        if self.workbook:
            return self.workbook.grid(sheet or self._sheet(self.workbook, vocabulary))
        if options.sheet is not None:
            raise InputError(
                self.reading.about(f"{self.key}.sheet", f"{self.label} is no workbook", options.sheet)
            )
        if self._frame or is_parquet(self.content):
            return self._frame or read_parquet(self.content, self.label)
        require_memory(_PEAK_PER_BYTE * len(self.content), self.label, "reading it", FEWER_CELLS)
        content, encoding = to_utf8(self.content, self.label, options.encoding, f"{self.key}.encoding")
        if _MARKUP.match(content):
            raise InputError(Problem(self.label, "it is an HTML or XML page; save it as xlsx or CSV"))
        if is_prophet(content):
            return read_prophet(content, self.label, encoding)
        return read_delimited(content, self.label, encoding, options.separator, vocabulary.score)

    def _sheet(self, workbook: Workbook, vocabulary: Vocabulary) -> str:
        """Choose the sheet that the study names, or else the only visible one that looks like this table."""
        key, wanted = f"{self.key}.sheet", self.options.sheet
        if wanted is not None:
            if found := workbook.find(wanted):
                return found
            message = f"{self.label} has no such sheet; {suggestion(wanted, workbook.sheets)}"
            raise InputError(self.reading.about(key, message, wanted))
        if len(sheets := workbook.visible or workbook.sheets) == 1:
            return sheets[0]
        scores = {}
        for name in sheets:
            head = [[cell_text(cell) for cell in row] for row in workbook.rows(name, SEARCHED_ROWS)]
            if any(map(any, head)):
                scores[name] = max(map(vocabulary.score, head))
        if not scores:
            raise InputError(Problem(self.label, "it is empty; expected a header and at least one row"))
        likely = [name for name, score in scores.items() if score >= max(scores.values()) / 2]
        if len(likely) == 1:
            return likely[0]
        message = f"{self.label} has several sheets; expected the name of one of {listing(workbook.sheets)}"
        raise InputError(self.reading.about(key, message))


def open_table(
    file: Any,
    options: TableOptions,
    fields: Sequence[Field],
    key: str,
    reading: Reading,
    entry: str = "file",
    *,
    date: datetime.date | None = None,
) -> Table:
    return Source(file, options, key, reading, entry).table(fields, date=date)
