"""The statutory tables against reference survivors and against published copies."""

import numpy as np
import pandas as pd
import pytest
from defusedxml import ElementTree
from numpy.testing import assert_allclose, assert_array_equal

from liabilities.statutory import NAMES, statutory_tables
from tests.real_data import real_file

AGES, GENERATIONS = np.arange(122), np.arange(1900, 2006)


def rates(name, age=AGES, generation=1960):
    return statutory_tables(name)[0].rate(np.asarray(age), np.asarray(generation))


def survivors(name, generation=1960):
    """Out of 100,000 at the first age covered, and 0 before it, as the tables are printed."""
    deaths = rates(name, AGES, generation)
    return np.where(np.isnan(deaths), 0, 1e5 * np.r_[1, np.nancumprod(1 - deaths)[:-1]])


def every_generation(name):
    return np.transpose([survivors(name, generation) for generation in GENERATIONS])


def csv(file):
    return pd.read_csv(real_file(f"mortality/{file}"))


def workbook(file, **options):
    return pd.read_excel(real_file(f"mortality/{file}"), engine="calamine", index_col=0, **options)


def xtbml(number):
    values = ElementTree.parse(real_file(f"mortality/xtbml/t{number}.xml")).iter("Y")
    return pd.DataFrame([(int(y.get("t")), float(y.text or 0)) for y in values], columns=["key", "value"])


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("TH-00-02", {40: 96369, 60: 85538, 65: 79926, 80: 47390}),
        ("TF-00-02", {40: 98242, 60: 93329, 65: 90797, 80: 71088}),
        ("TGH05", {65: 94702, 80: 81793, 100: 13046}),
        ("TGF05", {65: 95488, 80: 87261, 100: 25373}),
    ],
)
def test_reference_survivors(name, expected):
    assert_allclose(survivors(name)[list(expected)], list(expected.values()), rtol=1e-12)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("TH-TF-00-02", ("TH-00-02", "TF-00-02")),
        ("TGH05-TGF05", ("TGH05", "TGF05")),
        *[(name, (name, name)) for name in ("TH-00-02", "TF-00-02", "TGH05", "TGF05")],
    ],
)
def test_a_pair_is_men_then_women_and_a_single_table_serves_both(name, expected):
    assert [table.rate(80, 1960) for table in statutory_tables(name)] == [
        rates(each, 80) for each in expected
    ]


@pytest.mark.parametrize("name", NAMES)
def test_every_generation_dies_out_and_stays_so(name):
    for table in statutory_tables(name):
        closed = table.rate(np.arange(131)[:, None], GENERATIONS) == 1
        assert closed[120:].all()
        assert_array_equal(closed, np.logical_or.accumulate(closed))


@pytest.mark.parametrize("name", ["TGH05", "TGF05"])
def test_generations_1900_to_2005_are_covered_from_their_age_in_1996(name):
    missing = np.isnan(rates(name, AGES[:, None], GENERATIONS))
    assert_array_equal(missing, AGES[:, None] + GENERATIONS < 1996)
    assert np.isnan(rates(name, 100, [1899, 2006])).all()


@pytest.mark.parametrize("sex", ["H", "F"])
def test_period_tables_are_the_unshifted_columns_of_the_workbook(sex):
    sheet = workbook("TH-TF-00-02.xls", header=[0, 1]).loc[list(range(113))].astype(float)
    deaths, shifted = sheet[f"T{sex} 00-02 décès"], sheet[f"T{sex} 00-02 vie"]
    assert_allclose(survivors(f"T{sex}-00-02")[:113], deaths.Lx.fillna(0), atol=1e-8)
    assert_allclose(rates(f"T{sex}-00-02")[:113], deaths.qx.fillna(1), atol=1e-14)
    assert rates(f"T{sex}-00-02", 60) > 1.2 * shifted.qx[60]


@pytest.mark.parametrize("sex", ["H", "F"])
def test_period_tables_match_the_csv_copies(sex):
    assert_allclose(survivors(f"T{sex}-00-02")[:113], csv("demoFrance_lx.csv")[f"T{sex}00_02"], atol=1e-8)
    long = csv("hyp_mort.csv").query("sexe == @sex")
    assert_allclose(rates(f"T{sex}-00-02", long.age), long.qx, rtol=0, atol=5e-10)


@pytest.mark.parametrize(("file", "rounding"), [("th0002_qx_px.csv", 1e-15), ("th_dc_00_02.csv", 5e-6)])
def test_the_table_for_men_matches_two_more_copies(file, rounding):
    copy = csv(file)
    assert_allclose(rates("TH-00-02", copy.iloc[:, 0]), copy.iloc[:, 1], rtol=0, atol=rounding)


@pytest.mark.parametrize(("name", "plain", "shifted"), [("TH-00-02", 1580, 2709), ("TF-00-02", 1579, 2708)])
def test_period_tables_are_the_xtbml_ones_wrongly_titled_as_shifted(name, plain, shifted):
    copy = xtbml(plain)
    if plain == 1579:  # It prints 0.50561 at age 107, where 45 deaths out of 89 round to 0.50562.
        copy.loc[copy.key == 107, "value"] = 45 / 89
    assert_allclose(rates(name, copy.key), copy.value, rtol=0, atol=5e-6)
    assert rates(name, 60) > 1.2 * xtbml(shifted).set_index("key").value[60]


@pytest.mark.parametrize("name", ["TGH05", "TGF05"])
@pytest.mark.parametrize(("file", "header"), [("TGF05-TGH05.xls", 1), ("TGF05-TGH05_one_header_row.xls", 0)])
def test_generational_tables_match_the_workbooks(name, file, header):
    sheet = workbook(file, sheet_name=name, header=header)
    assert_allclose(every_generation(name), sheet.loc[AGES, GENERATIONS], atol=1e-8)


@pytest.mark.parametrize("sex", ["H", "F"])
def test_generational_tables_match_the_csv_copy(sex):
    long = csv("hyp_mort_gen.csv").query("sexe == @sex")
    # Once a generation has died out the file holds 0, which would make it immortal.
    extinct = (long.qx == 1).groupby(long.generation).cummax()
    assert_allclose(
        rates(f"TG{sex}05", long.age, long.generation), long.qx.mask(extinct, 1), rtol=0, atol=5e-8
    )


@pytest.mark.parametrize(("name", "number"), [("TGH05", 1578), ("TGF05", 1577)])
def test_generational_xtbml_values_are_survivors_by_age_whatever_their_axes_say(name, number):
    values = xtbml(number).value.to_numpy().reshape(-1, GENERATIONS.size)
    assert_allclose(every_generation(name)[: len(values)], 1e5 * values, atol=1e-8)
