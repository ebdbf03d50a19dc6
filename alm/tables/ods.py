"""An ods file is inspected first, since calamine expands every sheet's repeated cells as it opens it."""

import re
from typing import IO

from defusedxml import ElementTree

from alm.tables.error_cells import ErrorCell
from alm.tables.extents import check_sheet

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_SHOWN_ERROR = re.compile(r"#[A-Z]|Err ?:\d")


MergedRange = tuple[tuple[int, int], tuple[int, int]]  # the first and last cells, as row and column from 0


def inspect_ods(
    xml: IO[bytes], label: str
) -> tuple[dict[str, list[ErrorCell]], dict[str, list[MergedRange]]]:
    """Return each sheet's errors and merged cells, which calamine does not give. Refuse a sheet that is too large."""
    errors: dict[str, list[ErrorCell]] = {}
    merged: dict[str, list[MergedRange]] = {}
    spans: list[tuple[range, int, int, int]] = []
    failed: list[tuple[range, range, str]] = []
    row = height = width = filled = 0
    for _, element in ElementTree.iterparse(xml):
        if element.tag == f"{_TABLE}table-row":
            column, down = 0, int(element.get(f"{_TABLE}number-rows-repeated", 1))
            for cell in element:
                across = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
                kinds = [value for key, value in cell.items() if key.endswith("}value-type")]
                formula = cell.get(f"{_TABLE}formula")
                if kinds or formula:
                    height, width, filled = row + down, max(width, column + across), filled + down * across
                    tall, wide = (
                        int(cell.get(f"{_TABLE}number-{way}-spanned", 1)) for way in ("rows", "columns")
                    )
                    if tall > 1 or wide > 1:
                        spans.append((range(row, height, max(tall, 1)), column, tall, wide))
                    # Some programs store an error as the number 0, and only show its name.
                    shown = "".join(cell.itertext()).strip()
                    if "error" in kinds or (
                        formula and (_SHOWN_ERROR.match(shown) or not (kinds or len(cell)))
                    ):
                        failed.append((range(row, height), range(column, column + across), shown or "#ERROR"))
                column += across
            row += down
            element.clear()
        elif element.tag == f"{_TABLE}table":
            sheet = element.get(f"{_TABLE}name", "")
            check_sheet(label, sheet, height, width, filled)
            errors[sheet] = [(i, j, shown) for rows, columns, shown in failed for i in rows for j in columns]
            merged[sheet] = [
                ((top, left), (top + tall - 1, left + wide - 1))
                for tops, left, tall, wide in spans
                for top in tops
            ]
            failed, spans, row, height, width, filled = [], [], 0, 0, 0, 0
    return errors, merged
