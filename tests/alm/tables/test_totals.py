import pytest

from tests.alm.tables.files import read, refusal


def lines(rows, header="name;amount"):
    return "\n".join([header, *rows.split("|")])


@pytest.mark.parametrize(
    "rows",
    [
        "A;10;0|B;20;0|C;40;0|Total;70;",
        "A;10;0|B;20;0|C;40;0|Total;70",
        "A;10;0|B;20;0|C;40;0|;70;",
        "A;10;0|B;20;0|C;40;0|Total;70;0,01",
        "Total général;70;|A;10;0|B;20;0|C;40;0",
        "A;10;0|B;20;0|Sous-total;30;|C;40;0|S/Total;40;|TOTAL;70;",
        "Total X;30;|A;10;0|B;20;0|Total Y;40;|C;40;0",
        "A;10;0|Total A;10;|B;20;0|Total B;20;|Total A et B;30;|C;40;0",
        "A;10;0|B;20;0|Total États;30;0,01|C;40;0",
        "A;10;0|B;20;0|C;40;0|Total;71;",  # rows rounded to the euro
    ],
)
def test_totals_are_left_out(file, rows):
    assert read(file, lines(rows, "name;amount;rate"))["amount"] == [10, 20, 40]


@pytest.mark.parametrize(
    "rows",
    [
        "A;10|B;20|Sous-total;30|C;40|Sous-total;40|Total;70",
        "A;10|B;20|Cotées Total;30|C;40",
        "A;10|B;20|C;40|;70",
        "Total;70|A;10|B;20|C;40",
    ],
)
def test_totals_that_fill_every_cell(file, rows):
    found = read(file, lines(rows))
    assert (found["amount"], found["warnings"]) == ([10, 20, 40], [])


def test_the_total_of_one_line(file):
    assert read(file, lines("A;10|Total;10"))["amount"] == [10]


@pytest.mark.parametrize(
    ("rows", "amounts"),
    [
        ("Total;15;0|A;10;0|B;20;0", [15, 10, 20]),
        ("A;10;0|TOTAL 2030;10;0|B;25;0", [10, 10, 25]),
        ("A;10;0|B;20;0|Total Capital;15;0", [10, 20, 15]),
        ("A;0,4;0|B;0,5;0|Total SA;1,2;0", [0.4, 0.5, 1.2]),
        ("A;10;0|B;20;0|C;30;0", [10, 20, 30]),
    ],
)
def test_a_bond_named_total_is_a_bond(file, rows, amounts):
    assert read(file, lines(rows, "name;amount;rate"))["amount"] == amounts


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A;10|B;20|Total;45|C;5", "is labelled as a total but is no sum"),
        ("A;10|B;20|Fonds;30", "is the sum of"),
    ],
)
def test_a_doubtful_total_is_data_with_a_warning(file, rows, message):
    found = read(file, lines(rows))
    assert len(found["amount"]) == rows.count("|") + 1
    assert message in found["warnings"][0]


def test_a_wrong_total_is_refused(file):
    assert refusal(file, lines("A;10;0|B;20;0|Total;70;", "name;amount;rate")) == (
        'table, row 4, column amount: found "70"; in a totals row, expected the sum of its group or of all rows, 30.00'
    )


def test_an_incomplete_last_row_is_no_total(file):
    assert "row 4, column rate" in refusal(file, lines("A;10;0|B;20;0|C;70;", "name;amount;rate"))


def test_a_bad_cell_is_reported_once(file):
    assert refusal(file, lines("A;ten;0|B;20;0|Total;30;", "name;amount;rate")).count("row") == 1
