"""The annuity table is read under all its usual names, and each bad row is refused where it stands."""

import pandas as pd
import pytest

import alm
from alm.inputs.liabilities import annuity_checks
from tests.alm.inputs.annuity_studies import (
    COUPLE,
    MAN,
    MAN_RESERVE,
    PER,
    RETIREMENT,
    SAVER,
    book,
    fund,
    places,
    problems,
    without,
)

FILE = "annuities.csv"


def factors(folder):
    read = book(folder)
    return list(read.computed_reserve / read.rows.annuity / (1 + read.rows.instalment_loading))


def test_a_french_extract_gives_the_published_factors(tmp_path):
    fund(
        tmp_path,
        annuities={"constants": {"profit_share": 0.85, "loading": 0, "commission": 0, "unit_cost": 0}},
    )
    (tmp_path / FILE).write_text(
        "Produit;Sexe;Date de naissance;Effectif;Rente annuelle;Taux technique;Fractionnement;Terme de paiement;"
        "PM;Frais d'arrérages;Différé;Annuités garanties restantes;Taux de réversion;"
        "Date de naissance du conjoint;Sexe du conjoint;Tête en vie;Avec PB;Révisable;Taux servi\n"
        "Rentes;H;15/06/1960;1;12 000,00;1%;Mensuel;Échu;325 823,89;3%;;;60%;20/03/1963;F;rentier;oui;non;2,5%\n"
        "Rentes;F;15/06/1945;1;1 000,00;2,5%;Trimestriel;À échoir;;;;;;;;;;;2,5%\n"
        "Rentes;H;15/06/1965;1;1 000,00;1,5%;trimestrielle;d'avance;;;4;15;100%;20/03/1967;F;;non;oui;2,5%\n"
        "Rentes;;;1;1 000,00;0%;Annuel;à terme échu;;;;;50%;15/06/1960;H;réversataire;;;2,5%\n",
        encoding="cp1252",
    )
    assert factors(tmp_path) == pytest.approx([26.361156, 11.636355, 25.672275, 24.949230 / 2], abs=1e-6)
    read = book(tmp_path)
    assert read.reserve[0] == 325_823.89 == round(read.computed_reserve[0], 2)
    assert list(read.with_profits) == [True, True, False, True]
    assert list(read.revisable) == [False, False, True, False]


@pytest.mark.parametrize(
    "cells", [(True, False), (1, 0), ("VRAI", "FAUX"), ("oui", "non"), ("échu", "à échoir")]
)
def test_a_column_headed_echu_says_yes_or_no(tmp_path, cells):
    rows = [without(MAN, "timing") | {"Échu": cell} for cell in cells]
    assert factors(fund(tmp_path, rows)) == pytest.approx([24.949230, 25.949230], abs=1e-6)


def test_a_one_under_another_header_is_no_timing(tmp_path):
    assert places(fund(tmp_path, [MAN | {"timing": 1}])) == {(FILE, 2, "timing")}


def test_a_frequency_in_months_is_not_half_translated(tmp_path):
    rows = [MAN | {"frequency": months} for months in (3, 12)]
    fund(tmp_path, rows, annuities={"values": {"frequency": {"3": 4}}})
    assert places(tmp_path) == {(FILE, 3, "frequency")}


def test_constants_may_be_true_or_false(tmp_path):
    keys = {"constants": {"with_profits": False, "revisable": True, "frequency": "annuel"}}
    read = book(fund(tmp_path, [without(MAN, "frequency")], annuities=keys))
    assert (read.with_profits[0], read.revisable[0]) == (False, True)
    assert read.reserve[0] == pytest.approx(MAN_RESERVE, abs=0.01)
    [warning] = alm.load_study(tmp_path).warnings
    assert "no profit sharing in row 2" in warning


def test_a_dataframe_may_hold_booleans_and_gaps(tmp_path):
    frame = pd.DataFrame(
        [without(row, "timing") | {"echu": True} for row in (MAN, COUPLE | {"revisable": True})]
    )
    read = alm.load_study(fund(tmp_path), {"annuities.file": frame}).fund_inputs[""].other_lines["annuities"]
    assert list(read.computed_reserve) == pytest.approx([MAN_RESERVE, 263_611.56], abs=0.01)
    assert list(read.revisable) == [False, True]


def test_a_table_of_survivors_needs_no_first_life(tmp_path):
    row = without(MAN, "age", "sex") | {
        "status": "survivor",
        "reversion": 0.6,
        "second_age": 65,
        "second_sex": "M",
    }
    assert factors(fund(tmp_path, [row])) == pytest.approx([0.6 * 24.949230], abs=1e-6)


def test_each_row_may_give_an_age_or_a_birth_date(tmp_path):
    rows = [COUPLE, COUPLE | {"second_age": None, "second_birth_date": "1963-03-20"}]
    assert factors(fund(tmp_path, rows)) == pytest.approx([26.361156] * 2, abs=1e-6)


BAD_ROWS = [
    (COUPLE | {"second_age": None}, "second_age", "expected the second life"),
    (COUPLE | {"second_sex": None}, "second_sex", "expected the second life"),
    (COUPLE | {"reversion": None}, "reversion", "since the row has a second life"),
    (COUPLE | {"reversion": 60}, "reversion", "per cent"),
    (COUPLE | {"age": None}, "age", "unless the status is survivor"),
    (COUPLE | {"status": "survivor", "deferral": 2}, "deferral", "expected 0"),
    (COUPLE | {"status": "survivor", "reversion": 0}, "reversion", "all that a survivor is paid"),
    (COUPLE | {"status": "widow?", "age": None}, "status", "expected annuitant or survivor"),
    (COUPLE | {"age": 10}, "age", "lacks this generation"),
    (COUPLE | {"second_age": 10}, "second_age", "lacks this generation"),
    (COUPLE | {"age": 120}, "age", "no one reaches it"),
    (COUPLE | {"second_age": 120}, "second_age", "no one reaches it"),
    (COUPLE | {"status": "survivor", "second_age": 120}, "second_age", "no one reaches it"),
    (MAN | {"deferral": 70}, "deferral", "nothing to pay"),
    (MAN | {"annuity": 0}, "annuity", "above 0"),
    (MAN | {"technical_rate": -0.01}, "technical_rate", "from 0"),
    (MAN | {"frequency": 5}, "frequency", "expected 1 or 2 or 4 or 12"),
    (MAN | {"timing": None}, "timing", "expected arrears or advance"),
    (MAN | {"product": "Other", "reserve": 200_000}, "reserve", "expected about 249,492.30"),
]


@pytest.mark.parametrize(("row", "column", "words"), BAD_ROWS)
def test_a_bad_row_is_refused_once_by_file_row_and_column(tmp_path, row, column, words):
    [problem] = problems(fund(tmp_path, [{"product": "A"} | each for each in (COUPLE, row)]))
    assert (problem.file, problem.row, problem.column) == (FILE, 3, column)
    assert words in problem.message


def test_all_problems_come_at_once(tmp_path):
    rows = [{"product": "A"} | row for row, *_ in BAD_ROWS]
    fund(tmp_path, rows, [SAVER | {"term": 58}], {"mortality_factor": -1}, products={"PER": PER})
    expected = {(FILE, number, column) for number, (_, column, _) in enumerate(BAD_ROWS, 2)}
    assert places(tmp_path) == expected | {"annuities.mortality_factor", ("points.csv", 2, "age")}


def test_a_reversion_needs_the_columns_of_a_second_life_and_they_need_it(tmp_path):
    assert places(fund(tmp_path, [MAN, MAN | {"reversion": 0.6}])) == {(FILE, 3, "reversion")}
    [problem] = problems(fund(tmp_path, [without(COUPLE, "reversion")]))
    assert problem.message.startswith("no column reversion")


def test_a_fault_names_the_files_own_header(tmp_path):
    row = without(MAN, "age") | {"Date de naissance": "2015-01-20"}
    assert places(fund(tmp_path, [row])) == {(FILE, 2, "Date de naissance")}
    assert len(book(fund(tmp_path, [row], annuities={"generations_beyond_table": "nearest"})).rows) == 1


def test_a_saver_is_checked_at_retirement_with_the_second_life(tmp_path):
    def refused(**keys):
        per = PER | {"retirement": RETIREMENT | keys}
        [problem] = problems(fund(tmp_path, (), [SAVER, saver], products={"PER": per}))
        assert (problem.file, problem.row, problem.column) == ("points.csv", 3, "age")
        return f"{problem.value}: {problem.message}"

    saver = SAVER | {"term": 55}
    assert "115 at retirement, M, born in 1965: expected a lower age" in refused()
    saver = SAVER | {"term": 45}
    assert "115 for the second life at retirement, F" in refused(reversion=0.6, second_age_gap=-10)
    saver = SAVER | {"term": 52}  # TF 00-02 has its last survivor at 112.
    assert "the conversion table leaves an annuity nothing to pay" in refused(frequency=1)


def test_the_tolerance_is_on_the_booked_rows_of_a_product(tmp_path):
    def rows(*ratios):
        return [MAN | {"reserve": ratio and round(ratio * MAN_RESERVE, 2)} for ratio in ratios]

    assert alm.load_study(fund(tmp_path, rows(1.049, 0.951))).warnings == ()
    [warning] = alm.load_study(fund(tmp_path, rows(1.0, 1.09))).warnings
    assert "Row 3 books 271,946.61 for 249,492.30" in warning
    assert places(fund(tmp_path, rows(1.0, 1.11))) == {(FILE, 3, "reserve")}
    assert places(fund(tmp_path, rows(None, 1.06))) == {(FILE, 3, "reserve")}
    exact = round(book(fund(tmp_path)).computed_reserve[0], 2)
    assert book(fund(tmp_path, [MAN | {"reserve": exact}], annuities={"tolerance": 0})).reserve[0] == exact


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (
            MAN | {"technical_rate": 0.03, "last_credited_rate": 0.005, "annuity": 1.5e4},
            "below the technical rate",
        ),
        (MAN | {"policies": 1000}, "10.00 euros a year"),
        (MAN | {"Nb annuités garanties": 10}, "no year is guaranteed"),
        (MAN | {"Pct réversion": 0.6}, "every annuity ends with its first life"),
        (MAN | {"PM clôture": 2.5e5}, "nothing reconciles them"),
    ],
)
def test_an_unlikely_or_unread_column_gets_a_warning(tmp_path, row, words):
    [warning] = alm.load_study(fund(tmp_path, [row])).warnings
    assert words in warning


def test_a_monthly_amount_named_as_the_annuity_gets_a_warning(tmp_path):
    row = without(MAN, "annuity") | {"Rente mensuelle": 1e4}
    [warning] = alm.load_study(
        fund(tmp_path, [row], annuities={"columns": {"annuity": "Rente mensuelle"}})
    ).warnings
    assert "instalments of a whole year" in warning


def test_too_many_products_or_cohorts_are_refused(tmp_path, monkeypatch):
    [problem] = problems(fund(tmp_path, [MAN | {"product": f"P{n}"} for n in range(1001)]))
    assert problem.message == "it holds 1,001 products; the limit is 1,000"
    fund(tmp_path, [MAN | {"loading": n / 1e4} for n in range(5)])
    monkeypatch.setattr(annuity_checks, "_SLOW_COHORTS", 4)
    assert "5 cohorts, which is slow; column loading has 5" in alm.load_study(tmp_path).warnings[0]
    monkeypatch.setattr(annuity_checks, "MAX_COHORTS", 4)
    assert "5 cohorts, and the limit is 4" in problems(tmp_path)[0].message


def test_check_shows_booked_against_computed_reserves(tmp_path, command):
    booked = {"a": ("A", 250_000), "b": ("A", 240_000), "c": ("B", None)}
    fund(tmp_path, [MAN | {"id": key, "product": name, "reserve": pm} for key, (name, pm) in booked.items()])
    shown = command("check", tmp_path, "--out", tmp_path / "out").output
    assert "490,000.00 498,984.60 -8,984.60 -1.80%" in " ".join(shown.split()) and "3 (b)" in shown
    totals, gaps = (
        pd.read_csv(tmp_path / "out" / f"check_annuity_{name}.csv") for name in ("reserves", "gaps")
    )
    assert list(totals["product"]) == ["A", "B"] and list(totals["rows"]) == [2, 1]
    assert list(totals["gap"]) == pytest.approx([490_000 - 2 * MAN_RESERVE, 0], abs=0.02)
    assert list(gaps["row"]) == [3, 2]
    assert list(gaps["gap"]) == pytest.approx([-9_492.30, 507.70], abs=0.01)
