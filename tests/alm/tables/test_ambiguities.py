"""What a file leaves open is refused, with the key that settles it."""

from datetime import date

import pandas as pd
import pytest

from tests.alm.tables.files import read, refusal, xlsx
from tests.studies import edit_cells, load, problems


@pytest.mark.parametrize(
    ("content", "message", "keys", "column", "expected"),
    [
        ("name;amount\nA;1,234", "t.decimal", {"decimal": ","}, "amount", [1.234]),
        ("name;amount\nA;1,234", "t.decimal", {"decimal": "."}, "amount", [1234]),
        ("name;amount\nA;1.234", "t.decimal", {"decimal": ","}, "amount", [1234]),
        ('name,amount\nA,"1,234"', "t.decimal", {"decimal": "."}, "amount", [1234]),
        ("name;amount\n2.1;1,234", "t.decimal", {"decimal": ","}, "amount", [1.234]),
        ("name;date\nA;03/04/2030", "t.date_order", {"date_order": "day-first"}, "date", [date(2030, 4, 3)]),
        (
            "name;date\nA;03/04/2030",
            "t.date_order",
            {"date_order": "month-first"},
            "date",
            [date(2030, 3, 4)],
        ),
        ("name;rate\nA;2,6", "t.units.rate", {"units": {"rate": "percent"}}, "rate", [0.026]),
        ("name;rate (%)\nA;0,1", "t.units.rate", {"units": {"rate": "percent"}}, "rate", [0.001]),
        ("name;rate (%)\nA;0,1", "t.units.rate", {"units": {"rate": "decimal"}}, "rate", [0.1]),
        ("name;amount (%)\nA;12", "t.units.amount", {"units": {"amount": "euros"}}, "amount", [12]),
        ("name;amount (k€)\nA;12 €", "t.units.amount", {"units": {"amount": "euros"}}, "amount", [12]),
        ("En k€\nname;amount\nA;12", "t.units.amount", {"units": {"amount": "thousands"}}, "amount", [12e3]),
        ("Montant;MONTANT\n1;2", "t.columns.amount", {"columns": {"amount": "MONTANT"}}, "amount", [2]),
        ("name;rate\nПример;0".encode("cp1251"), "t.encoding", {"encoding": "cp1251"}, "name", ["Пример"]),
        (
            "name;échéance\nA;20300101".encode("cp850"),
            "t.encoding",
            {"encoding": "cp850"},
            "date",
            [date(2030, 1, 1)],
        ),
        (
            "name;rate\nLibéré;0".encode("mac-roman"),
            "t.encoding",
            {"encoding": "mac-roman"},
            "name",
            ["Libéré"],
        ),
    ],
)
def test_the_message_names_the_key_that_settles_it(file, content, message, keys, column, expected):
    assert message in refusal(file, content)
    assert read(file, **keys)[column] == expected


@pytest.mark.parametrize(
    ("content", "column", "expected"),
    [
        ("amount;rate\n1,234;0,02", "amount", [1.234]),
        ("amount;rate\n1,234;0.02", "amount", [1234]),
        ("name;amount\nA;1,234\nB;5,5", "amount", [1.234, 5.5]),
        ("date;other\n03/04/2030;25/12/2020", "date", [date(2030, 4, 3)]),
        ("name;rate (%)\nA;2,6\nB;0,1", "rate", [0.026, 0.001]),
        ("name;Montant (en milliers d'euros)\nA;2,5", "amount", [2500]),
    ],
)
def test_the_rest_of_the_file_settles_it(file, content, column, expected):
    assert read(file, content)[column] == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "name;amount\nA;1,5\nB;2,5\nC;3.5",
            'row 4, column amount: found "3.5"; expected the decimal mark ","',
        ),
        ("name;date\nA;25/01/2030\nB;26/01/2030\nC;01/27/2030", "day-first like the others"),
        ("name;date\nA;25/01/30", "the century is not given"),
        ("name;amount\nA;12 34", "expected an amount"),
        ("name;amount\nA;5 %", "expected an amount"),
        ("name,amount,x\nA,1,\nB,2,50,\nC,3,", "row 3: the row has more cells"),
        ("name,amount\nA,1\nB,2,50\nC,3", "expected 2 cells"),
        ('name;amount\n"A;1\nB;2\nC";3', "a quote opens here"),
        ("name;amount;rate\nA;1;0\nB b,2,0", "row 3"),
        ("<html><table><tr><td>amount", "HTML or XML"),
    ],
)
def test_a_damaged_file_is_refused(file, content, message):
    assert message in refusal(file, content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name,amount,x\nA,1,\nB,2\nC,7,", "row 3 has fewer cells"),
        ("name;amount\nA;1\nPatrimoine 19", 'row 3, "Patrimoine 19", is skipped as a note'),
        ("amount;x\n1;2\n\namount;rate\n3;0", "row 2 holds figures but is not read"),
    ],
)
def test_a_doubtful_row_gets_a_warning(file, content, message):
    [warning] = read(file, content)["warnings"]
    assert message in warning


def test_several_likely_sheets(file):
    def second(book, _):
        book.add_worksheet("Notes").write_column(0, 0, ["Lisez-moi"])
        book.add_worksheet("2024").write_column(0, 0, ["amount", 7])

    assert "t.sheet" in refusal(file, xlsx([["amount"], [5]], second))
    assert read(file, sheet="donnees")["amount"] == [5]
    assert read(file, sheet=2024)["amount"] == [7]


def test_a_filter_tells_a_from_a_plus(file):
    assert read(file, "note;amount\nA;1\nA+;2\nA-;4\na;8", where={"note": "A"})["amount"] == [1, 8]


def test_a_constant_need_not_follow_the_files_decimal_mark(file):
    assert read(file, "name;amount\nA;1,5", decimal=",", constants={"rate": "0.2%"})["rate"] == [0.002]


@pytest.mark.parametrize(
    ("codes", "partly", "fully"),
    [
        ({"M": "M", "F": "Mme"}, {"Mme": "F"}, {"M": "M"}),
        ({"M": "0", "F": "1"}, {"0": "M"}, {"0": "M", "1": "F"}),
    ],
)
def test_a_sex_code_that_could_be_either(ordinary, codes, partly, fully):
    before, path = load(ordinary).funds[""].cohorts.weights.after_deaths, ordinary / "model_points.csv"
    table = pd.read_csv(path)
    table.assign(sex=table.sex.map(codes)).to_csv(path, index=False)
    for values in ({}, {"sex": partly}):
        assert (
            "each stands for in liabilities.values.sex" in problems(ordinary, liabilities__values=values)[-1]
        )
    assert (
        load(ordinary, liabilities__values={"sex": fully}).funds[""].cohorts.weights.after_deaths == before
    ).all()


def test_a_generation_that_is_no_year_of_birth(ordinary):
    table = pd.read_csv(ordinary / "model_points.csv").assign(Génération=2015)
    assert "liabilities.columns.generation" in problems(ordinary, liabilities__model_points=table)[0]
    assert load(ordinary, liabilities__model_points=table, liabilities__columns={"generation": "Génération"})


def test_next_years_rate_is_not_last_years(ordinary):
    edit_cells(ordinary / "model_points.csv", (1, "last_credited_rate", "Taux servi N+1"))
    assert "no column last_credited_rate" in problems(ordinary)[0]


def test_a_past_maturity_beside_an_empty_term(ordinary):
    table = pd.read_csv(ordinary / "model_points.csv").assign(term=None, maturity_date="2020-01-01")
    assert "from the valuation date" in problems(ordinary, liabilities__model_points=table)[0]


def test_a_period_is_no_count_of_days(ordinary):
    bonds = pd.read_csv(ordinary / "bonds.csv").drop(columns="term")
    study = load(ordinary, bonds__file=bonds.assign(maturity_date=pd.Period("2030-12-31", "D")))
    [read_as] = [c for table in study.tables for c in table.columns if c.name == "maturity_date"]
    assert read_as.summary == "2030-12-31 to 2030-12-31"
