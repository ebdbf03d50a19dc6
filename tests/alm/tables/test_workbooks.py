"""Error cells, and files that are too large or damaged."""

import os
import re
import struct

import pytest

from tests.alm.tables.files import edited, ods, read, refusal, xls, xlsx, zipped
from tests.studies import problems

SHEET = "xl/worksheets/sheet1.xml"
ROWS = [["name", "amount"], ["A", 1], ["B", 2]]


@pytest.mark.parametrize("write", [xlsx, xls, ods])
@pytest.mark.parametrize("error", ["#N/A", "#DIV/0!"])
def test_an_error_cell_is_not_an_empty_one(file, write, error):
    message = refusal(file, write([[], *ROWS, [error, 4], ["C", error], [error, error]]))
    for place in ("5, column name", "6, column amount", "7, column amount"):
        assert f'row {place}: found "{error}"' in message


def test_an_error_is_not_filtered_out(file):
    assert "t.where" in refusal(file, xlsx([*ROWS, ["#N/A", 4]]), where={"name": "A"})


def test_an_error_stored_as_zero(file):
    cell = 'table:formula="of:=1/0" office:value-type="float" office:value="0"><text:p>#DIV/0!</text:p>'
    content = ods(
        [["amount"], [1]], f"<table:table-row><table:table-cell {cell}</table:table-cell></table:table-row>"
    )
    assert 'row 3, column amount: found "#DIV/0!"' in refusal(file, content)


def test_a_last_row_of_formulas_without_results(file):
    book = xlsx(ROWS, lambda _, sheet: sheet.write_row(3, 0, ["=A3", "=B3"]))
    assert "row 4, column amount" in refusal(
        file, edited(book, SHEET, lambda x: x.replace(b"</f><v>0</v>", b"</f>"))
    )


def test_an_error_cell_without_an_address(file):
    book = edited(xlsx([*ROWS, ["C", "#N/A"]]), SHEET, lambda xml: re.sub(rb' r="\w+"', b"", xml))
    assert "#N/A" in refusal(file, book)


def repeated(rows, columns, cell=""):
    return (
        f'<table:table-row table:number-rows-repeated="{rows}">'
        f'<table:table-cell table:number-columns-repeated="{columns}" {cell}/></table:table-row>'
    )


ONE = 'office:value-type="float" office:value="1"'


@pytest.mark.parametrize(
    "content",
    [
        lambda: xlsx(ROWS, lambda _, sheet: sheet.write("XFD1048576", 1)),
        lambda: xlsx(ROWS, lambda _, sheet: sheet.write("Z1048576", 1)),
        lambda: edited(xlsx(ROWS), SHEET, lambda xml: xml.replace(b'r="B3"', b'r="B4000000000"')),
        lambda: xls(ROWS, lambda _, sheet: sheet.write(65535, 40, 1)),
        lambda: ods(ROWS, repeated(10**6, 1) + repeated(1, 1000, ONE)),
        lambda: ods(ROWS, repeated(10**6, 16384, ONE)),
        lambda: "name;amount\n" + "A;1\n" * 2000 + ";" * 4000,
    ],
)
def test_a_far_away_cell(file, content):
    assert re.search("spans [\\d,]+ rows .* limit", refusal(file, content()))


def test_formatting_far_away_is_no_cell(file):
    assert read(file, ods(ROWS, repeated(10**6, 16384)))["amount"] == [1, 2]
    book = xlsx(
        ROWS, lambda book, sheet: sheet.write_blank("XFD1048576", None, book.add_format({"bold": True}))
    )
    assert read(file, book)["amount"] == [1, 2]


@pytest.mark.parametrize(
    ("size", "message"), [(3 * 10**9, "the limit is 838,860,800"), (10, "cannot be unpacked")]
)
def test_a_workbook_that_unpacks_to_too_much_or_hides_its_size(file, size, message):
    content = bytearray(zipped({SHEET: b" " * 10**6}))
    struct.pack_into("<I", content, content.index(b"PK\x01\x02") + 24, size)
    assert message in refusal(file, bytes(content))


@pytest.mark.parametrize("padding", [0, 5 * 2**20])
def test_xml_entities(file, padding):
    declaration = b"?>" + b" " * padding + b'<!DOCTYPE a [<!ENTITY a "aaaa">]>'
    assert "declares entities" in refusal(
        file, edited(xlsx(ROWS), SHEET, lambda x: x.replace(b"?>", declaration))
    )


@pytest.mark.skipif(os.name == "nt", reason="the file would not be sparse")
def test_an_oversized_file(ordinary):
    os.truncate(ordinary / "bonds.csv", 3 * 2**30)
    assert problems(ordinary) == ["bonds.csv: the file has 3,221,225,472 bytes; the limit is 2,147,483,647"]


def test_too_many_rows_or_columns(file):
    assert "more than 20,000,000 rows" in refusal(file, b"amount" + b"\n" * 21_000_000)
    assert "the limit is 5,000" in refusal(file, "amount" + ";x" * 6000 + "\n1")


@pytest.mark.parametrize("content", [xlsx(ROWS), xls(ROWS), ods(ROWS), b"PAR1" + bytes(80)], ids=range(4))
def test_a_file_cut_short(file, content):
    assert "expected a whole" in refusal(file, content[: len(content) // 2])


def test_a_merged_number_is_not_an_empty_cell(file):
    merge = b'</sheetData><mergeCells><mergeCell ref="B4:B5"/></mergeCells>'
    content = edited(xlsx([*ROWS, ["C", 3], ["D"]]), SHEET, lambda xml: xml.replace(b"</sheetData>", merge))
    assert 'row 5, column amount: found "#merged cell"' in refusal(file, content)
