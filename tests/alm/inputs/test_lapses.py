from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import alm
from alm.inputs.liabilities.lapses import read_lapses
from alm.tables import TableSource
from alm.tables.reading import Reading
from tests.studies import problems, random_fund

AGES, SENIORITIES = range(18, 101), range(13)


def law(product, age, seniority):
    age, seniority = min(age, AGES[-1]), min(seniority, SENIORITIES[-1])
    return round(0.01 + 0.02 * (product == "B") + age / 2000 + 0.05 * (seniority == 8) + seniority / 500, 6)


LONG = pd.DataFrame(
    [(p, age, s, law(p, age, s)) for p in "AB" for age in AGES for s in SENIORITIES],
    columns=["product", "age", "seniority", "rate"],
)


def wide(table, across):
    rows = [name for name in table if name not in (across, "rate")]
    return table.pivot(index=rows, columns=across, values="rate").rename(columns=str).reset_index()


def read(table, **keys):
    return read_lapses(TableSource(file=pd.DataFrame(table), **keys), "lapses", Reading(Path("study.toml")))


@pytest.mark.parametrize("across", [None, "product", "age", "seniority"])
def test_by_product_age_and_seniority(across):
    tables = read(wide(LONG, across) if across else LONG.sample(frac=1, random_state=1))
    cells = [(18, 0), (47, 8), (100, 12), (110, 40)]
    for product in "AB":
        assert tables[product].rate(*np.array(cells).T).tolist() == [law(product, *cell) for cell in cells]


@pytest.mark.parametrize("across", ["product", "seniority"])
def test_by_product_and_seniority(across):
    tables = read(wide(LONG[LONG.age == 40].drop(columns="age"), across))
    assert tables["B"].rate(np.array([70]), np.array([8])) == [law("B", 40, 8)]


def test_many_product_codes_are_not_ages():
    tables = read({"seniority": [0], **{str(code): [code / 1000] for code in range(1, 31)}})
    assert tables["7"].rate(np.array([70]), np.array([3])) == [0.007]


def test_a_triangle():
    table = read(wide(LONG[LONG.seniority <= LONG.age - 18], "seniority"))["A"]
    np.testing.assert_equal(table.rate(np.array([20, 20]), np.array([2, 3])), [law("A", 20, 2), np.nan])


@pytest.mark.parametrize(
    ("table", "keys", "expected"),
    [
        ({"seniority": [0, 1, 3], "rate": 0.02}, {}, "no rate for seniority 2"),
        ({"seniority": [0, 0], "rate": 0.02}, {}, "expected one rate for each"),
        ({"seniority": [0], "rate": 2.0}, {}, 'lapses.units.rate to "percent"'),
        ({"seniority": [0], "rate": 0.02}, {"units": {"age": "months"}}, "no effect"),
        (pd.DataFrame([[0, 0.01, 0.02]], columns=["seniority", "A", "A"]), {}, "A comes twice"),
    ],
)
def test_refusals(table, keys, expected):
    with pytest.raises(alm.InputError, match=expected):
        read(table, **keys)


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ({"seniority": [40, 41], "rate": 0.02}, "every seniority and age that the row reaches"),
        ({"seniority": [0], "total": 0.02, "partiel": 0.01}, "lapses.structural.columns.rate"),
    ],
)
def test_a_table_that_does_not_cover_the_policies(ordinary, table, expected):
    assert expected in problems(ordinary, lapses__structural=pd.DataFrame(table))[0]


@pytest.mark.parametrize("seed", range(4))
def test_tables_equal_the_row_by_row_projection(tmp_path, seed):
    fund = random_fund(seed)
    fund.keys["valuation"]["horizon"] = 12
    fund.points += [fund.points[0] | {"product": name, "age": 55, "reserve": 1e5} for name in "AB"]
    plain = fund.keys["lapses"]
    LONG.to_csv(tmp_path / "lapses.csv", index=False)
    fund.keys["lapses"] = plain | {"structural": "lapses.csv", "partial": 0.01}
    fund.keys["products"] = {"B": {"partial": [0.0] * 8 + [0.03]}}
    study = fund.load(tmp_path)

    fund.keys["lapses"] = plain
    for point in fund.points:
        product, age, seniority = point["product"], point["age"], point["seniority"]
        point["structural"] = [law(product, age + t, seniority + t) for t in range(12)]
        point["partial"] = [0.01 if product == "A" else 0.03 * (seniority + t >= 8) for t in range(12)]
    expected = np.mean([fund.reference(study, number)["best_estimate"] for number in range(1, 5)])
    results = alm.run(study)
    assert results.summary.value["best_estimate"] == pytest.approx(expected, abs=1e-10 * results.market_value)
