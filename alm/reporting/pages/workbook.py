"""Write the tables of a document as an Excel workbook."""

import io
import re
import textwrap
from dataclasses import replace
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any

from alm.reporting.pages.cells import NUMBER_FORMATS, readable, rows, shown
from alm.reporting.pages.document import Document, Format, RowStyle, Table
from alm.reporting.pages.language import Language

_NAME_LENGTH, _SHEET_ROWS = 31, 1_048_576  # Excel's limits
_HEADER_ROW = 2  # under the title and the note
_NAVY = "#1F4E79"
_INDENTS = {"part": 1, "subpart": 2}
_LINE, _A4 = 15, 9  # a line's height in points, and Excel's number for the paper
_MEASURED_ROWS = 2000


def _sheet_name(title: str, taken: set[str]) -> str:
    stem = " ".join(re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", title).split()).strip("' ") or "Table"
    name, copy = stem[:_NAME_LENGTH].rstrip("' "), 1
    while name.lower() in taken:
        copy += 1
        name = f"{stem[: _NAME_LENGTH - len(str(copy)) - 1].rstrip()} {copy}"
    taken.add(name.lower())
    return name


def _with_units(table: Table, t: Language) -> Table:
    """Make the headings state the unit that the cells hold, which is euros where the page shows millions."""
    euros, basis_points = t("EUR"), t("bp")
    # The French unit also ends an amount that a sentence quotes, which must stay as it is.
    millions = re.compile(rf"(?<!\d\s){re.escape(t('EUR m'))}(?!\w)")
    units = {"euros": euros, "millions": euros, "bp": basis_points}
    columns = {
        name: (millions.sub(euros, heading), format) for name, (heading, format) in table.columns.items()
    }
    corner = next(iter(columns.values()), ("",))[0]
    for name, (heading, format) in columns.items():
        unit = units.get(format)
        if (
            unit
            and unit != corner
            and not table.row_formats
            and not re.search(rf"(?<!\w){unit}(?!\w)", heading)
        ):
            columns[name] = (f"{heading} ({unit})", format)
    title, note = (millions.sub(euros, text) for text in (table.title, table.note))
    return replace(table, title=title, columns=columns, note=note)


def _write_table(book: Any, name: str, table: Table) -> None:
    sheet, body, first = book.add_worksheet(name), rows(table), _HEADER_ROW + 1 + bool(table.codes)
    room, note = _SHEET_ROWS - first, readable(table.note)
    if len(body) > room:
        body, note = body[:room], f"Only the first {room:,} of {len(body):,} rows fit in a sheet. {note}"
    sheet.write_string(
        0, 0, readable(table.title), book.add_format({"bold": True, "font_size": 13, "font_color": _NAVY})
    )

    @cache
    def style(format: Format, row_style: RowStyle, leading: bool) -> Any:
        look = {
            "bold": row_style in ("total", "heading"),
            "indent": _INDENTS.get(row_style, 0) if leading else int(format == "text"),
            "valign": "top",
        }
        if format == "text":
            return book.add_format(look | {"align": "left", "num_format": "@"})
        return book.add_format(look | {"align": "right", "num_format": NUMBER_FORMATS[format].excel})

    header = {"bold": True, "font_color": "white", "bg_color": _NAVY, "text_wrap": True, "valign": "top"}
    widths, lines = [], 1
    for column, (heading, column_format) in enumerate(table.columns.values()):
        align = (
            {"align": "left", "indent": int(column > 0)} if column_format == "text" else {"align": "right"}
        )
        look = book.add_format(header | align)
        for row, text in enumerate([heading, *table.codes[column : column + 1]], _HEADER_ROW):
            sheet.write_string(row, column, text, look)
        cells = [row[column] for row in body]
        for row, cell in enumerate(cells):
            format = table.format(row, column_format)
            look = style(format, table.style(row), column == 0)
            if isinstance(cell, float):
                # Excel can show decimals as per cent, but has no format for basis points.
                sheet.write_number(first + row, column, cell * (1e4 if format == "bp" else 1), look)
            elif cell:
                sheet.write_string(first + row, column, cell, look)
        as_written = "euros" if column_format == "millions" else column_format
        longest = max((len(shown(cell, as_written)) for cell in cells[:_MEASURED_ROWS]), default=0)
        widths.append(min(max(10, min(len(heading), 22), longest), 90) + 3)
        lines = max(lines, len(textwrap.wrap(heading, widths[-1] - 2)))
        sheet.set_column(column, column, widths[-1])
    sheet.set_row(_HEADER_ROW, _LINE * lines)
    if note:
        look = book.add_format({"font_color": "#5C6773", "text_wrap": True, "valign": "top"})
        last = max(len(widths) - 1, 1)
        sheet.merge_range(1, 0, 1, last, "", look)
        sheet.write_string(1, 0, note, look)
        sheet.set_row(1, _LINE * len(textwrap.wrap(note, sum(widths))))
    sheet.freeze_panes(first, 0)
    sheet.repeat_rows(_HEADER_ROW, first - 1)
    sheet.set_landscape()
    sheet.set_paper(_A4)
    sheet.fit_to_pages(1, 0)


def write_workbook(path: Path, document: Document) -> None:
    """Each table has a sheet, with its headings on row 3. Cells hold euros and decimals at full precision,
    whatever they show, except that a "bp" column holds basis points."""
    import xlsxwriter  # once the projection has freed its memory

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        # A fixed date, so that the same document gives the same bytes.
        created = datetime(2000, 1, 1)
        undertaking = document.heading.undertaking if document.heading else ""
        book.set_properties(
            {
                "title": readable(document.title),
                "subject": readable(document.subtitle),
                "company": readable(undertaking),
                "created": created,
            }
        )
        taken = {"history"}  # Excel keeps this name for itself
        for table in document.blocks("workbook"):
            if isinstance(table, Table):
                _write_table(
                    book,
                    _sheet_name(table.sheet or table.title, taken),
                    _with_units(table, document.language),
                )
        if document.heading:  # a printed sheet says whose it is; in a page header, "&" starts a code
            text = readable(f"{undertaking[:60]}  {document.heading.notice}").replace("&", "&&")
            for sheet in book.worksheets():
                sheet.set_header(f"&L{text}")
    path.write_bytes(content.getvalue())
