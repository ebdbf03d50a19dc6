"""Cells such as #N/A are found here, since calamine reads them as empty, which would pass for "no value"."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from defusedxml import ElementTree

from alm.tables.extents import column_index

ErrorCell = tuple[int, int, str]  # row and column from 0, and what the cell shows

_CELL = re.compile(rb"<(?:\w+:)?c\s([^>]*[^/])>(.*?)</(?:\w+:)?c>", re.DOTALL)
_REFERENCE = re.compile(rb'\br="([A-Z]+)(\d+)"')
_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^>]*)?>([^<]+)<")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_MAYBE_FORMULA = re.compile(rb"f(?<=[<:]f)[\s>/]")  # it is quicker to look for the rarer character


def xlsx_sheet(archive: zipfile.ZipFile, sheet: str) -> bytes:
    """Return the XML of the sheet of that name."""
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    entry = next(e for e in book.iter() if e.tag.endswith("}sheet") and e.get("name") == sheet)
    link = next(value for key, value in entry.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(e.get("Target") for e in links if e.get("Id") == link)
    return archive.read(posixpath.normpath(posixpath.join("/xl", target)).lstrip("/"))


def in_xlsx(xml: bytes, stale: bool = False) -> Iterator[ErrorCell]:
    """Find the errors, and the formulas that were saved without their result.

    Some programs write 0 for each of these, and mark the workbook as `stale`.
    """
    if b't="e"' not in xml and not _MAYBE_FORMULA.search(xml):
        return
    results = (_VALUE.search(cell[2]) for cell in _CELL.finditer(xml) if _FORMULA.search(cell[2]))
    placeholders = stale and all(value is None or value[1] == b"0" for value in results)
    for cell in _CELL.finditer(xml):
        attributes, inside = cell.groups()
        failed = b't="e"' in attributes
        value = None if placeholders and not failed else _VALUE.search(inside)
        if failed or (_FORMULA.search(inside) and not (value or b't="str"' in attributes)):
            shown = value[1].decode() if value else "#formula without a result"
            if (place := _REFERENCE.search(attributes)) is None:
                raise ValueError(f"a cell with no address holds {shown}")
            yield int(place[2]) - 1, column_index(place[1]), shown


def in_xls(cells: Any) -> Iterator[ErrorCell]:
    """Find the errors in a sheet that xlrd has opened."""
    import xlrd

    for row in range(cells.nrows):
        for column, kind in enumerate(cells.row_types(row)):
            if kind == xlrd.XL_CELL_ERROR:
                yield row, column, xlrd.error_text_from_code[cells.cell_value(row, column)]
