import re
import zipfile
from html import escape

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from alm.reporting.pages import charts
from alm.reporting.pages.cells import shown
from alm.reporting.pages.document import Chart, Document, Section, Table, Text, Verdict
from alm.reporting.pages.html import write_html
from alm.reporting.pages.workbook import write_workbook

NAME = "<b>$5 & $x^$"
FRAME = pd.DataFrame({"name": ["=1+1", NAME], "value": [1234567.891, np.nan], "error": [0.0012, -0.0003]})
COLUMNS = {"name": ("Name", "text"), "value": ("EUR m", "millions"), "error": ("bp", "bp")}


def document():
    x = np.arange(1.0, 6)
    draws = [
        charts.fan(
            x, {0.05: -x / 100, 0.5: 0 * x, 0.95: x / 100}, lines={"Forward": x / 300}, format="percent"
        ),
        charts.band(x, 1 + x / 100, 1, 0.97 + x / 100, 1.03 + x / 100, xlabel="Year"),
        charts.heatmap(pd.DataFrame([[0.001, np.nan], [-0.0005, 0]], [1.0, 5.0], [2.0, 10.0]), format="bp"),
        charts.lines(x, {"_first": x, "second": x**2}),
        charts.bars(["a", "b"], {"up": [1, 2], "down": [-1, 1]}, errors={"down": [0.1, 0.2]}),
        charts.intervals(
            [NAME, "b"], [1e6, 2e6], [1e5, 2e5], groups=["g", "h"], reference=1e6, format="millions"
        ),
    ]
    blocks = [Text(NAME), Verdict("warn", NAME), Table(NAME, FRAME, COLUMNS, NAME, folded=True)]
    return Document(NAME, NAME, [Section(NAME, [*blocks, *(Chart(NAME, draw, NAME) for draw in draws)])])


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    path = tmp_path_factory.mktemp("pages") / "page.html"
    write_html(path, document())
    return path.read_text(encoding="utf-8")


def test_text_stays_text(page):
    assert "<b>" not in page
    assert f">{escape(NAME)}</text>" in page and ">_first</text>" in page


def test_a_page_refers_only_to_itself(page):
    assert "<script" not in page and "://" not in page
    identifiers = re.findall(r' id="([^"]+)"', page)
    assert len(identifiers) == len(set(identifiers))
    assert set(re.findall(r'(?:href="|url\()#([^")]+)', page)) <= set(identifiers)


def test_the_same_document_gives_the_same_bytes(page, tmp_path):
    write_html(tmp_path / "page.html", document())
    assert (tmp_path / "page.html").read_text(encoding="utf-8") == page
    for name in "ab":
        write_workbook(tmp_path / name, document())
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()


@pytest.mark.parametrize(
    ("value", "format", "text"),
    [
        (0.0012, "bp", "12.0"),
        (0.0012, "percent", "0.12%"),
        (1234567891, "millions", "1,234.57"),
        (-0.2, "euros", "0"),
        (2025, "integer", "2025"),
        (np.nan, "number", ""),
        (pd.NA, "text", ""),
        (np.True_, "text", "yes"),
    ],
)
def test_formats(value, format, text):
    assert shown(value, format) == text


def test_a_workbook_holds_numbers_and_no_formula(tmp_path):
    titles = ["Flows: in/out", "flows  in out", "A title that is longer than Excel allows"]
    path = tmp_path / "book.xlsx"
    write_workbook(path, Document("", "", [Section("", [Table(title, FRAME, COLUMNS) for title in titles])]))
    book = CalamineWorkbook.from_path(path)
    assert book.sheet_names == ["Flows in out", "flows in out 2", "A title that is longer than Exc"]
    assert book.get_sheet_by_index(0).to_python()[2:] == [
        ["Name", "EUR", "bp"],  # the cells hold euros, though the page shows millions
        ["=1+1", 1234567.891, pytest.approx(12)],
        [NAME, "", pytest.approx(-3)],
    ]
    sheet = zipfile.ZipFile(path).read("xl/worksheets/sheet1.xml").decode()
    assert "<f>" not in sheet and 'state="frozen"' in sheet
