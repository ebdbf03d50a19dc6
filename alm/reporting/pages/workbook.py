"""The tables of a document as an Excel workbook."""

import io
import re
from datetime import datetime
from pathlib import Path
from typing import Any

import xlsxwriter

from alm.reporting.pages.cells import NUMBER_FORMATS, rows, shown
from alm.reporting.pages.document import Document, Table

_NAME_LENGTH, _SHEET_ROWS = 31, 1_048_576  # Excel's limits
_HEADER_ROW = 2  # under the title and the note
_NAVY = "#1F4E79"


def _sheet_name(title: str, taken: set[str]) -> str:
    stem = " ".join(re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", title).split()).strip("' ") or "Table"
    name, copy = stem[:_NAME_LENGTH].rstrip("' "), 1
    while name.lower() in taken:
        copy += 1
        name = f"{stem[: _NAME_LENGTH - len(str(copy)) - 1].rstrip()} {copy}"
    taken.add(name.lower())
    return name


def _write_table(book: Any, name: str, table: Table) -> None:
    sheet, body = book.add_worksheet(name), rows(table)
    room, note = _SHEET_ROWS - _HEADER_ROW - 1, table.note
    if len(body) > room:
        body, note = body[:room], f"Only the first {room:,} of {len(body):,} rows fit in a sheet. {note}"
    sheet.write_string(
        0, 0, table.title, book.add_format({"bold": True, "font_size": 13, "font_color": _NAVY})
    )
    if note:
        sheet.write_string(1, 0, note, book.add_format({"font_color": "#5C6773"}))
    header = {"bold": True, "font_color": "white", "bg_color": _NAVY, "text_wrap": True, "valign": "top"}
    for column, (heading, format) in enumerate(table.columns.values()):
        align = {"align": "left" if format == "text" else "right"}
        sheet.write_string(_HEADER_ROW, column, heading, book.add_format(header | align))
        style = book.add_format(
            align | {"num_format": "@" if format == "text" else NUMBER_FORMATS[format].excel}
        )
        # Excel can show euros as millions and decimals as per cent, but has no format for basis points.
        scale = NUMBER_FORMATS["bp"].scale if format == "bp" else 1
        cells = [row[column] for row in body]
        for row, cell in enumerate(cells, _HEADER_ROW + 1):
            if isinstance(cell, float):
                sheet.write_number(row, column, cell * scale, style)
            elif cell:
                sheet.write_string(row, column, cell, style)
        width = max([10, min(len(heading), 22), *(len(shown(cell, format)) for cell in cells)])
        sheet.set_column(column, column, min(width, 70) + 2)
    sheet.freeze_panes(_HEADER_ROW + 1, 0)
    sheet.repeat_rows(_HEADER_ROW)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def write_workbook(path: Path, document: Document) -> None:
    """A sheet for each table, with its headings on row 3. Cells hold euros and decimals at full precision,
    whatever they show, except that a "bp" column holds basis points."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        # A fixed date, so that the same document gives the same bytes.
        created = datetime(2000, 1, 1)
        book.set_properties({"title": document.title, "subject": document.subtitle, "created": created})
        taken = {"history"}  # Excel keeps this name for itself
        for section in document.sections:
            for block in section.blocks:
                if isinstance(block, Table):
                    _write_table(book, _sheet_name(block.title, taken), block)
    path.write_bytes(content.getvalue())
