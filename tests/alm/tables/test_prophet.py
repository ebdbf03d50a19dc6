import pytest

from alm.tables import Field, TableOptions, open_table
from alm.tables.reading import Reading
from tests.alm.tables.files import read, refusal
from tests.real_data import real_file
from tests.studies import load

POINTS = (
    'NUMLINES, 2\nVARIABLE_TYPES,T1,T4,N\n!,NAME,AMOUNT\n&,NAME,AMOUNT\n*,"A",1.250\n*,"B",20\n\n##END##\n'
)


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_model_points(file, ending):
    found = read(file, POINTS.replace("\n", ending))
    assert (found["name"], found["amount"]) == (["A", "B"], [1.25, 20])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (POINTS.replace(",20", ",x"), 'row 6, column AMOUNT: found "x"'),
        (POINTS.replace("S, 2", "S, 3"), "expected the 3 that NUMLINES states"),
        ("!2,NAME,AMOUNT\n*,A,1\n,B,2\n*,C,3\n", 'row 3: found ",B,2"; expected a row marked *'),
        ("!2,NAME,AMOUNT" + "\n" * 200, "no rows"),
    ],
)
def test_a_damaged_file(file, content, message):
    assert message in refusal(file, content)


def test_a_published_model_point_file(ordinary):
    rates = ("net_guaranteed_rate", "profit_share", "loading", "commission", "last_credited_rate")
    study = load(
        ordinary,
        liabilities__model_points=str(real_file("third-party/prophet/C123456.rpt")),
        liabilities__columns={"reserve": "SUM_ASSURED"},
        liabilities__constants=dict.fromkeys((*rates, "unit_cost"), 0),
        liabilities__mortality="TH-TF-00-02",
    )
    assert (study.rows, study.insurer.funds[""].policies) == (3, 3)
    assert study.insurer.reserves == 540000 + 250000.5 + 480000


def test_a_published_table():
    path = real_file("third-party/prophet/my_table.fac")
    fields = (Field("age", "whole years"), Field("rate", "rate"))
    table = open_table(path.name, TableOptions(where={"sex": "F"}), fields, "t", Reading(path))
    assert table.numbers("age").tolist() == list(range(1, 11))
    assert table.numbers("rate").tolist() == [0.11] * 10
    table.finish()
