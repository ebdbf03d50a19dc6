"""What every page shares: its heading, its warnings, its precision, its assumptions and its units."""

import re
from dataclasses import replace

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import alm
from alm.reporting.csv_files import read_csv, write_csv
from alm.reporting.page import Page
from alm.reporting.pages.cells import shown
from alm.reporting.pages.document import Section, Table, Text
from alm.reporting.pages.html import write_html
from alm.reporting.pages.workbook import write_workbook
from alm.studies.common.inputs_section import inputs_section
from tests.closings import closing

FIGURES = pd.DataFrame(
    {
        "be": [5e6, 7e6],
        "be_standard_error": [1e5, 1e6],
        "vif": [1e6, 2e6],
        "vif_standard_error": [2e6, 1e5],
        "tax": [0.0, -1e-9],
    }
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return closing(tmp_path_factory.mktemp("study"), scenarios={"count": 10, "sampling": "random"})


@pytest.fixture(scope="module")
def study(folder):
    return alm.load_study(folder)


def html(tmp_path, t, *blocks):
    write_html(tmp_path / "page.html", t.document("Title", "", [Section("First", blocks)]))
    return (tmp_path / "page.html").read_text(encoding="utf-8").partition("<body>")[2]


def cells(page):
    return [re.findall("<t[dh][^>]*>(.*?)</t[dh]>", row) for row in re.findall("<tr.*?</tr>", page)]


def in_millions(t, **headings):
    t.money, t.unit = "millions", t("EUR m")
    return t.table("Figures", FIGURES, ["A", "B"], t.with_errors(FIGURES, headings))


def test_the_heading_says_whose_closing_it_is_and_on_what_basis(folder, study, tmp_path, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1000000000")
    keys = {"report.undertaking": "A <b> Vie", "report.invented": True, "curve.adjustment": 0.0019}
    page = html(tmp_path, Page(alm.load_study(folder, keys)))
    for words in ("A &lt;b&gt; Vie", "Invented data", "31 December 2026", "9 September 2001 at 01:46 UTC"):
        assert words in page
    assert "curve.csv, with a volatility adjustment of 19.0 bp" in page
    page = html(tmp_path, Page(study))
    assert "Invented" not in page and "without volatility adjustment" in page


def test_the_warnings_of_a_study_are_shown_once(study, tmp_path):
    t = Page(replace(study, warnings=("the first doubt", "the second doubt")))
    page = html(tmp_path, t, Text("Answer"), *t.warnings(["the first doubt"]))
    assert page.count("The first doubt.") == page.count("The second doubt.") == 1


def test_a_table_gives_its_precision_once_and_no_column_of_zeros(study, tmp_path):
    """Student's table gives 2.262 for nine degrees of freedom, and 3.182 for three."""
    t = Page(study)
    page = html(tmp_path, t, in_millions(t, be="BE", vif="VIF", tax="Tax"))
    assert cells(page) == [
        ["EUR m", "BE", "VIF"],
        ["A", "5.00", "1.00"],
        ["B", "7.00", "2.00"],
        ["95% interval, at most", "±\xa02.26", "±\xa04.52"],
    ]
    assert "not shown: Tax." in page
    t = Page(study, count=4)
    lone = cells(html(tmp_path, t, in_millions(t, be="BE")))
    assert lone == [["EUR m", "BE", "± at 95%"], ["A", "5.00", "0.32"], ["B", "7.00", "3.18"]]


@pytest.mark.parametrize(("language", "unit"), [("en", "EUR"), ("fr", "€")])
def test_a_workbook_keeps_every_column_and_states_the_unit_of_its_cells(study, tmp_path, language, unit):
    t = Page(study, language)
    figures = in_millions(t, be="BE", tax="Tax")
    plain = Table("Plain", FIGURES, {"be": ("BE", "millions")}, f"{t.unit}. {t.amount(5e6)}")
    write_workbook(tmp_path / "book.xlsx", t.document("Title", "", [Section("", [figures, plain])]))
    book = CalamineWorkbook.from_path(tmp_path / "book.xlsx")
    first, second = (book.get_sheet_by_index(at).to_python() for at in (0, 1))
    assert first[2][:2] == [unit, "BE"] and first[3] == ["A", 5e6, 1e5, 0]
    assert (second[1][0], second[2][0]) == (f"{unit}. {t.amount(5e6)}", f"BE ({unit})")


def test_assumptions_have_a_label_under_a_subject_and_their_key_in_small_type(study, tmp_path):
    page = html(tmp_path, Page(study), *inputs_section(Page(study)).blocks)
    rows = cells(page)
    label, value, _ = next(row for row in rows if row[-1] == "curve.ufr")
    assert "UFR" in label and value == "0.033" and 'class="text small">curve.ufr<' in page
    subjects = re.findall('<tr class="heading"><td[^>]*>(.*?)<', page.partition("Defaults taken")[0])
    assert len(subjects) == len(set(subjects)) > 5


@pytest.mark.parametrize(
    ("value", "text"), [(2e-6, "0.000002"), (-3e-17, "0"), (0.12345678, "0.123457"), (2.5e7, "25,000,000")]
)
def test_no_number_has_an_exponent(value, text):
    assert shown(value, "precise") == text


def test_a_french_csv_file_reads_back_whole(tmp_path):
    table = pd.DataFrame({"name": ["Sérénité; 1.5", "=1+1"], "value": [1234.5, 0.1 + 0.2]})
    write_csv(tmp_path / "table.csv", table, french=True)
    assert (
        (tmp_path / "table.csv")
        .read_bytes()
        .decode()
        .startswith('\ufeffname;value\n"Sérénité; 1.5";1234,5\n')
    )
    assert read_csv(tmp_path / "table.csv", ["name"]).to_dict("list") == table.to_dict("list")
