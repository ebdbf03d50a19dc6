import datetime
import tomllib

import pandas as pd
import pytest

import alm
from tests.alm.importers.invented_simbel import (
    ASSETS,
    LIABILITIES,
    POINTS,
    TABLES,
    write,
    write_fund,
    write_points,
    write_product,
)


@pytest.fixture
def source(tmp_path):
    return write_fund(tmp_path / "input")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "study"


def keys(out):
    return tomllib.loads((out / "study.toml").read_text(encoding="utf-8"))


def refusal(source, out, **options):
    with pytest.raises(alm.InputError) as caught:
        alm.import_simbel(source, out, **options)
    assert not out.exists()
    return caught.value


def test_inputs_become_keys_and_tables(source, out):
    listed = alm.import_simbel(source, out)
    study = keys(out)
    assert study["equity"] == {"market_value": 200, "book_value": 140, "dividend_yield": 0.15}
    sheet = {"cash": 200, "pre": 3, "capitalisation_reserve": 11, "ppb": [8, 7, 6, 5, 4, 3, 2, 1]}
    assert study["balance_sheet"] == sheet
    assert study["strategy"]["allocation"] == {"bonds": 0.7, "equity": 0.2, "property": 0}
    assert study["strategy"]["reinvestment_term"] == 5
    assert study["expenses"] == pytest.approx({"investment": 0.001, "inflation": 0.03})
    assert (study["crediting"]["memory"], study["crediting"]["spread"]) == (0.75, 0.001)
    assert study["tax"] == {"corporate": 0.3, "social_levy": 0.1}
    assert pd.read_csv(out / "bonds.csv").to_numpy().tolist() == [[900, 0.02, 12, 900, 880]]
    assert pd.read_csv(out / "scenarios.csv").equity[1] == 1.05
    point = pd.read_csv(out / "model_points.csv").iloc[0]
    assert point[["profit_share", "unit_cost", "commission", "term"]].tolist() == [0.9, 2, 0.001, 20]
    values = dict(zip(listed["item"], listed["value"], strict=True))
    assert (values["chgt_rach"], values["curve.extrapolation"]) == ("0,0123", "flat-forward")
    assert pd.read_csv(out / "not_carried_over.csv")["item"].tolist() == listed["item"].tolist()


def test_each_row_keeps_its_tables_and_its_first_dynamic_lapse(source, out):
    held = {"ind_chgt_enc_pos": "T"}
    other = {"num_tab_mort": "B", "num_rach_tot": "PART", "pm": 100, "tx_cible_prec": 0.05}
    write_points(source, held, held | other)
    alm.import_simbel(source, out)
    year = alm.explain(out, 1).sel(year=1)
    # Born in 1960, the second takes the table's first generation; 3% below target is half of RCMAX.
    assert float(year.deaths) == pytest.approx(1000 * 0.01 + 100 * 0.02)
    assert float(year.surrenders) == pytest.approx(990 * 0.05 + 98 * (0.02 + 0.1))


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({}, [None, 0, None, None]),
        ({"ind_chgt_enc_pos": "TRUE"}, [0, None, None, None]),
        ({"ind_chgt_enc_pos": "T", "tx_tech": 0.02, "terme_tx_tech": 20}, [None, 0.02, None, None]),
        ({"tx_tech": 0.01, "terme_tx_tech": 99, "tmg": 0.03, "terme_tmg": 2}, [None, 0.01, 0.03, 2]),
        ({"tx_tech": 0.01, "terme_tx_tech": 9, "tmg": 0.03, "terme_tmg": 2}, [None, 0, 0.03, 2]),
        ({"tx_tech": -0.01, "terme_tx_tech": 99, "tmg": 0.03}, [None, 0, None, None]),
    ],
)
def test_guarantees(source, out, change, expected):
    write_points(source, change)
    listed = alm.import_simbel(source, out)
    point = pd.read_csv(out / "model_points.csv").iloc[0]
    names = ["net_guaranteed_rate", "gross_guaranteed_rate", "gross_temporary_rate", "temporary_years"]
    assert [None if pd.isna(point[name]) else point[name] for name in names] == expected
    assert ("0.01 in row 2" in set(listed["value"])) == (change.get("terme_tx_tech") == 9)


def test_other_business_needs_the_flag_and_shows_its_reserves(source, out):
    write_points(source, {"prime": 25})
    write(
        source,
        f"{LIABILITIES}/autres_passifs.csv",
        "annee;prime;prestation;frais;pm_deb;pm_fin;it",
        "1;0;5;0;70;65;0",
    )
    provisions = source / LIABILITIES / "autres_reserves.csv"
    provisions.write_text(provisions.read_text().replace("0;0;0;0;", "8;0;8;0;", 1))
    message = str(refusal(source, out))
    for shown in (
        "reserves of 70.00",
        "reserves of 8.00",
        "100.00 a year, on reserves of 1,000.00",
        "capital",
    ):
        assert shown in message
    listed = alm.import_simbel(source, out, savings_only=True)
    assert listed["reserve_left_out"].dropna().tolist() == [70, 8, 0]


def test_every_problem_is_reported_at_once(source, out, command):
    write_points(source, {"pm": "n/a"}, {"num_tab_mort": "Z", "ind_chgt_enc_pos": "oui"})
    write(source, f"{ASSETS}/f.csv", "rc", "11")
    write(source, "parametres/lancement/param_lancement.csv", "nb_simu;nb_annee_trajectoire", "5;3")
    (source / TABLES / "law.csv").unlink()
    (source / "parametres/ppb/param_ppb.csv").unlink()
    found = {(p.file, p.row, p.column, p.value) for p in refusal(source, out, date="31/12").problems}
    assert found == {
        ("date", None, None, "31/12"),
        (POINTS, 2, "pm", "n/a"),
        (POINTS, 3, "num_tab_mort", "Z"),
        (POINTS, 3, "ind_chgt_enc_pos", "oui"),
        (f"{ASSETS}/f.csv", 1, "rc_init", None),
        ("parametres/lancement/param_lancement.csv", 2, "nb_simu", "5"),
        (f"{TABLES}/empl_param_rachats_conj.csv", 2, "nom_table_csv", "law.csv"),
        ("parametres/ppb/param_ppb.csv", None, None, None),
    }
    assert command("import", "simbel", source, out).exit_code == 2


@pytest.mark.parametrize("name", ["noms_liens", "noms_fichiers", "empl_tables_morta", "points", "two", "cpi"])
def test_a_missing_file_is_the_only_problem(source, out, name):
    next(source.rglob(f"{name}.csv")).unlink()
    (problem,) = refusal(source, out).problems
    assert f"{name}.csv" in str(problem) and "study" not in problem.file


def test_a_study_that_would_not_load_blames_the_source(source, out):
    write_points(source, {}, {"age": 0})
    assert {(p.file, p.row) for p in refusal(source, out).problems} == {(POINTS, 3)}


def test_another_folder_is_refused(source, out):
    assert "donnees and parametres" in str(refusal(source.parent, out))


def test_nothing_is_overwritten(source, out, command):
    write(out, "curve.csv", "mine")
    assert command("import", "simbel", source, out).exit_code == 2
    assert [(path.name, path.read_text()) for path in out.iterdir()] == [("curve.csv", "mine\n")]


def test_the_date_moves_no_figure(source, out, tmp_path):
    write_points(source, {"num_tab_mort": "B"})
    assert "valuation.date" in set(alm.import_simbel(source, out)["item"])
    assert "valuation.date" not in set(alm.import_simbel(source, tmp_path / "b", date="2040-06-30")["item"])
    assert keys(tmp_path / "b")["valuation"]["date"] == datetime.date(2040, 6, 30)
    assert alm.run(out).summary.equals(alm.run(tmp_path / "b").summary)


@pytest.mark.parametrize("name", ["=1+1", 'Épargne "A".b] # \\ x', "007"])
def test_users_text_stays_text(source, out, name):
    write_product(source, name)
    write_points(source, {}, {"num_tab_mort": "B", "pm": 10})
    alm.import_simbel(source, out)
    stem = f"product {name}" if name[0] == "=" else name
    assert list(keys(out)["products"]) == [f"{stem} B"]
    assert list(alm.run(out).by_product.index[:2]) == [f"{stem} A", f"{stem} B"]
    for path in out.glob("*.csv"):
        assert not pd.read_csv(path, dtype=str).stack().str.startswith("=").any()
