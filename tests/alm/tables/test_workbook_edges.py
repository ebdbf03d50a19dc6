"""What calamine leaves to its caller, and other edges of reading."""

import datetime

import pytest
import xlsxwriter

import alm
from tests.closings import closing, figures
from tests.studies import problems

HEADER = ["nominal", "coupon", "maturity_date", "market_value", "book_value", "accrued_interest"]
END = datetime.date(2036, 12, 31)


def study(folder, change=None, end="2036-12-31", **options):
    closing(folder, bonds=[dict(zip(HEADER, [1.7e6, 0.03, END, 1.6e6, 1.6e6, 0], strict=True))])
    with xlsxwriter.Workbook(folder / "bonds.xlsx", options) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        sheet.write_row(1, 0, [1.7e6, 0.03, end, 1.6e6, 1.6e6, 0])
        if change:
            change(book, sheet)
    return folder


def same_as_text(folder):
    return figures(alm.load_study(folder, {"bonds.file": "bonds.xlsx"})).equals(figures(folder))


def test_a_count_of_days_follows_the_workbooks_calendar(tmp_path):
    assert same_as_text(study(tmp_path, end=(END - datetime.date(1904, 1, 1)).days, date_1904=True))


def test_a_hidden_sheet_is_not_chosen(tmp_path):
    def add(book, _):
        old = book.add_worksheet("old")
        old.write_row(0, 0, HEADER)
        old.hide()

    assert same_as_text(study(tmp_path, add))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda _, sheet: sheet.write_formula(1, 1, "=3/100"), "#formula without a result"),
        (lambda _, sheet: sheet.merge_range(1, 4, 1, 5, 1.6e6), "#merged cell"),
    ],
)
def test_a_cell_that_only_seems_to_hold_a_number_is_refused(tmp_path, change, words):
    assert words in problems(study(tmp_path, change), bonds__file="bonds.xlsx")[0]


def test_three_decimals_in_per_cent_are_no_thousands(tmp_path):
    (closing(tmp_path) / "curve.csv").write_text("Maturité;Taux\n1;2,076%\n20;2,163%\n", encoding="cp1252")
    assert alm.load_study(tmp_path).curve.rate(1, compounding="annual") == pytest.approx(0.02076)


def test_a_warning_points_at_the_callers_line(tmp_path):
    with pytest.warns(alm.StudyWarning) as caught:
        alm.run(closing(tmp_path, scenarios__count=1))
    assert {warning.filename for warning in caught} == {__file__}
