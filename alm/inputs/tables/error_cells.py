"""Cells such as #N/A. calamine reads them as empty, which would pass for "no value" in an optional column."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator

from defusedxml import ElementTree

ErrorCell = tuple[int, int, str]  # row and column from 0, and what the cell shows

_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_ODS_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_CELL = re.compile(rb"<(?:\w+:)?c\s([^>]*[^/])>(.*?)</(?:\w+:)?c>", re.DOTALL)
_REFERENCE = re.compile(rb'\br="([A-Z]+)(\d+)"')
_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^>]*)?>([^<]+)<")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")


def column_index(letters: bytes) -> int:
    return sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters))) - 1


def xlsx_sheet(archive: zipfile.ZipFile, sheet: str) -> bytes:
    """The XML of the sheet of that name."""
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    entry = next(e for e in book.iter() if e.tag.endswith("}sheet") and e.get("name") == sheet)
    link = next(value for key, value in entry.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(e.get("Target") for e in links if e.get("Id") == link)
    return archive.read(posixpath.normpath(posixpath.join("/xl", target)).lstrip("/"))


def in_xlsx(xml: bytes) -> Iterator[ErrorCell]:
    """Errors, and formulas that were saved without their result."""
    if b't="e"' not in xml and not _FORMULA.search(xml):
        return
    for cell in _CELL.finditer(xml):
        attributes, inside = cell.groups()
        failed = b't="e"' in attributes
        if (failed or _FORMULA.search(inside)) and (place := _REFERENCE.search(attributes)):
            value = _VALUE.search(inside)
            if failed or not (value or b't="str"' in attributes):
                shown = value[1].decode() if value else "#formula without a result"
                yield int(place[2]) - 1, column_index(place[1]), shown


def in_xls(content: bytes, sheet: str) -> Iterator[ErrorCell]:
    import xlrd

    cells = xlrd.open_workbook(file_contents=content, on_demand=True, logfile=io.StringIO()).sheet_by_name(
        sheet
    )
    for row in range(cells.nrows):
        for column, kind in enumerate(cells.row_types(row)):
            if kind == xlrd.XL_CELL_ERROR:
                yield row, column, xlrd.error_text_from_code[cells.cell_value(row, column)]


def in_ods(xml: bytes, sheet: str) -> Iterator[ErrorCell]:
    if b'value-type="error"' not in xml:
        return
    table = next(t for t in ElementTree.fromstring(xml).iter(f"{_ODS}table") if t.get(f"{_ODS}name") == sheet)
    row = 0
    for line in table.iter(f"{_ODS}table-row"):
        column, height = 0, int(line.get(f"{_ODS}number-rows-repeated", 1))
        for cell in line:
            width = int(cell.get(f"{_ODS}number-columns-repeated", 1))
            if cell.get(_ODS_TYPE) == "error":
                shown = "".join(cell.itertext()).strip() or "#ERROR"
                yield from ((row + i, column + j, shown) for i in range(height) for j in range(width))
            column += width
        row += height
