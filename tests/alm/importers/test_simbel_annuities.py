"""Invented annuities, short enough to value by hand.

The first life, 108, survives a year with a chance of 0.99, up to 111. The second, 109, has one of 0.97, up to 110.
Two contracts of 51, with a loading of 2%, are paid 100 a year and reserved for 102.
"""

import pandas as pd
import pytest

import alm
from tests.alm.importers.invented_simbel import (
    ANNUITIES,
    LIABILITIES,
    write,
    write_annuities,
    write_fund,
    write_points,
)
from tests.alm.importers.test_simbel import keys, refusal

pytestmark = pytest.mark.filterwarnings("ignore::alm.StudyWarning")

V = 1 / 1.01
FIRST_LIFE = sum((0.99 * V) ** year for year in (1, 2, 3))
SAVINGS_INDEX = f"{LIABILITIES}/empl_tables_epeuroind.csv"


@pytest.fixture
def source(tmp_path):
    return write_fund(tmp_path / "input")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "study"


@pytest.mark.parametrize(
    ("change", "paid", "factor"),
    [
        ({}, 99, FIRST_LIFE),  # a single life, whatever tx_rvs says
        ({"statut_rvs": 2}, 99 + 60 * 0.01 * 0.97, FIRST_LIFE + 0.6 * 0.01 * 0.97 * V),
        ({"statut_rvs": 2, "tx_rvs": 0}, 99, FIRST_LIFE),
        ({"statut_rvs": 3}, 60 * 0.97, 0.6 * 0.97 * V),
        ({"statut_rvs": 3, "gen_rvs": 1950}, 60 * 0.98, 0.6 * 0.98 * V),
        ({"echu": "F"}, 100, 1 + FIRST_LIFE),
        ({"freq_rente": 4}, 100 * (3 / 8 + 5 / 8 * 0.99), 3 / 8 + FIRST_LIFE),
        ({"diff": 1}, 0, FIRST_LIFE - 0.99 * V),
    ],
)
def test_instalments_and_reserves(source, out, change, paid, factor):
    write_annuities(source, change)
    listed = alm.import_simbel(source, out).set_index("item")["value"]
    assert listed["pm of pension"] == f"400.00 booked for {102 * factor:.2f} computed"
    assert ("diff" in listed) == ("diff" in change)
    years = alm.explain(out, 1)
    assert float(years.annuity_reserves.sel(year=0)) == 400
    assert float(years.annuity_instalments.sel(year=1)) == pytest.approx(paid)


def test_each_pair_of_tables_is_a_product_with_the_same_terms(source, out):
    swapped = {"num_tab_mort": "B", "num_tab_mort_rvs": "A", "statut_rvs": 2, "pm": 300}
    write_annuities(source, {}, swapped)
    alm.import_simbel(source, out)
    table = pd.read_csv(out / "annuities.csv")
    assert table["product"].tolist() == ["pension A B", "pension B A"]
    assert table[["profit_share", "unit_cost", "commission"]].to_numpy().tolist() == [[0.8, 3, 0.002]] * 2
    assert [product["claim_rate"] for product in keys(out)["products"].values()] == [0.04, 0.04]
    paid = alm.explain(out, 1).annuity_instalments.sel(year=1)
    assert float(paid) == pytest.approx(99 + 98 + 60 * 0.02 * 0.99)


def test_a_fund_may_have_annuities_alone_but_not_nothing(source, out):
    write(source, SAVINGS_INDEX, "nom_table_R;nom_table_csv")
    assert [problem.file for problem in refusal(source, out).problems] == [SAVINGS_INDEX]
    write_annuities(source, {})
    assert [problem.file for problem in refusal(source, out, savings_only=True).problems] == [SAVINGS_INDEX]
    alm.import_simbel(source, out)
    assert {"liabilities", "lapses"}.isdisjoint(keys(out))
    assert float(alm.explain(out, 1).annuity_instalments.sel(year=1)) == pytest.approx(99)


def test_modelled_only_keeps_the_annuities_and_savings_only_does_not(source, out, tmp_path, command):
    write_points(source, {"prime": 25})
    write_annuities(source, {})
    assert "--modelled-only" in str(refusal(source, out))
    assert command("import", "simbel", source, out, "--modelled-only").exit_code == 0
    assert pd.read_csv(out / "annuities.csv")["reserve"].tolist() == [400]
    listed = alm.import_simbel(source, tmp_path / "savings", savings_only=True)
    assert listed["reserve_left_out"].sum() == 400
    assert "annuities" not in keys(tmp_path / "savings")


@pytest.mark.parametrize(
    ("change", "column"),
    [
        ({"statut_rvs": 4}, "statut_rvs"),
        ({"freq_rente": 3}, "freq_rente"),
        ({"rente": 0}, "rente"),
        ({"num_tab_mort_rvs": "Z"}, "num_tab_mort_rvs"),
        ({"statut_rvs": 3, "tx_rvs": 0}, "tx_rvs"),
        ({"statut_rvs": 3, "diff": 2}, "diff"),
        ({"age": 115}, "age"),
    ],
)
def test_a_faulty_row_is_named_in_simbels_file(source, out, change, column):
    write_annuities(source, {}, change)
    (problem,) = refusal(source, out).problems
    assert (problem.file, problem.row, problem.column) == (ANNUITIES, 3, column)


def test_a_name_cannot_be_both_savings_and_annuities(source, out):
    write_annuities(source, {}, name="euro")
    (problem,) = refusal(source, out).problems
    assert (problem.column, problem.value) == ("nom_table_R", "euro")
