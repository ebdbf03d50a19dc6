import json

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm
from typer.testing import CliRunner

import alm
from alm.cli import app
from alm.schema.ratings import rating_class
from tests.real_data import real_file
from tests.studies import load, problems, random_fund

pytestmark = pytest.mark.filterwarnings("ignore::alm.StudyWarning")

MATRIX = "from,A,BBB,D,NR\nA,85,9,1,5\nBBB,4,82,4,10\n"
STUDY = """
valuation = { date = 2025-12-31, horizon = 6 }
curve = { file = "curve.csv" }
scenarios = { count = 256, seed = 5 }
rates = { model = "hull-white", parameters = { a = 0.04, sigma = 0.008 } }
inflation = { rate = ["3%", 0.02], volatility = 0.01, mean_reversion = 0.2 }
indices.world = { volatility = 0.2, correlations = { equity = 0.5 } }
[credit]
matrix = "matrix.csv"
recovery = 0.4
"""
PARAMETERS = "parameters = { alpha = 0.2, mu = 1.5, sigma = 0.6, pi0 = 1 }\n"


@pytest.fixture
def study(tmp_path):
    pd.DataFrame({"maturity": range(1, 61), "rate": 0.001}).to_csv(tmp_path / "curve.csv", index=False)
    (tmp_path / "matrix.csv").write_text(MATRIX)
    (tmp_path / "study.toml").write_text(STUDY + PARAMETERS)
    return tmp_path


@pytest.fixture
def unfitted(study):
    (study / "study.toml").write_text(STUDY)
    return study


def test_rating_classes():
    labels = ["AA-", "Baa3", "bb+", "Caa1", "CC", "0", "CQS 3", "6", "n.r.", "7", "AAA+", "D", ""]
    expected = ["AA", "BBB", "BB", "CCC", "CCC", "AAA", "BBB", "CCC", "NR", None, None, None, None]
    assert list(map(rating_class, labels)) == expected


@pytest.mark.parametrize(
    ("name", "bbb_default"),
    [
        ("JLT.csv", 0.0045),
        ("sp_1981-2016.csv", 0.18 / 93.78),
        ("sp_1981-2016_one_year_pct.csv", 0.18 / 93.78),
    ],
)
def test_published_matrices(study, name, bbb_default):
    migration = load(study, credit__matrix=str(real_file(f"credit/{name}"))).drivers.credit.migration
    assert migration.ratings == ("AAA", "AA", "A", "BBB", "BB", "B", "CCC")
    assert expm(np.vstack([migration.generator, np.zeros(8)]))[3, 7] == pytest.approx(bbb_default, abs=1e-5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("85", "58", 'matrix.csv, row 2, column (sum): found "73"'),
        ("82", "x", 'matrix.csv, row 3, column BBB: found "x"'),
        ("4,82,4", "-4,90,4", 'row 3, column A: found "-4"'),
        ("\nBBB", "\nA", "expected each rating once"),
        (",D,", ",Z,", 'row 1: found "Z"'),
        ("10\n", "10\nD,1,0,99,0\n", "no way out of default"),
    ],
)
def test_a_wrong_matrix_is_refused(study, old, new, message):
    (study / "matrix.csv").write_text(MATRIX.replace(old, new))
    assert message in "\n".join(problems(study))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"credit__spreads": "curve.csv"}, "only one of them"),
        ({"credit__fixed": {"mu": 1}}, "it needs credit.spreads"),
        ({"credit__parameters": {"alpha": 0.2}}, "credit.parameters.mu: it is missing"),
        ({"credit__parameters__sigma": -1}, "credit.parameters.sigma"),
        ({"credit__not_rated": "BB"}, "expected a rating of the matrix"),
        ({"credit__not_rated": "NR"}, "credit.not_rated"),
        ({"credit__recovery": 1}, "credit.recovery"),
        ({"inflation": {"rate": 0.02, "volatility": 0.01}}, "both volatility and mean_reversion"),
        ({"inflation__rate": 2}, "inflation.rate"),
        ({"indices": {"world": {}}}, "indices.world.volatility: it is missing"),
        ({"indices": {"deflator": {"volatility": 0.1}}}, "scenario tables use this name"),
        ({"indices": {"cash": {"volatility": 0.1}}}, "unit-linked mixes use this name"),
        ({"indices__world__correlations__rates": 0.9}, "cannot hold together"),
        ({"valuation__horizon": 0}, "valuation.horizon"),
    ],
)
def test_wrong_keys_are_refused(study, keys, message):
    assert message in "\n".join(problems(study, **keys))


def test_indexed_expenses_need_an_index(tmp_path):
    fund = random_fund(1)
    fund.keys["expenses"]["inflation"] = "index"
    with pytest.raises(alm.InputError, match=r"key expenses.inflation: .*needs \[inflation\]"):
        fund.load(tmp_path)
    keys = fund.keys | {"curve": {"file": "curve.csv"}, "bonds": {"file": "bonds.csv"}}
    keys["liabilities"] |= {"model_points": "points.csv", "mortality": "mortality.csv"}
    own = {name: keys.pop(name) for name in ("bonds", "balance_sheet", "liabilities", "expenses")}
    with pytest.raises(alm.InputError, match=r"funds.one.expenses.inflation: .*needs \[inflation\]"):
        alm.load_study(tmp_path, keys | {"funds": {"one": own}})


def test_calibrate_reports_the_error_by_rating(unfitted):
    spreads = real_file("credit/eiopa_ltas_eur_corporates_pct_20251231.csv").as_posix()
    matrix = real_file("credit/sp_1981-2016_one_year_pct.csv").as_posix()
    keys = f'spreads = {{ file = "{spreads}", units = {{ spread = "percent" }} }}\n'
    (unfitted / "study.toml").write_text(STUDY.replace("matrix.csv", matrix) + keys)
    result = CliRunner().invoke(app, ["calibrate", str(unfitted)])
    assert result.exit_code == 0 and "RMS error" in result.stdout
    credit = json.loads((unfitted / "calibration/calibration.json").read_text())["credit"]
    published = pd.read_csv(spreads, index_col=0)
    assert [row["quotes"] for row in credit["by_rating"]] == [60] * 7
    assert credit["by_rating"][3]["market_bp"] == pytest.approx(
        100 * published.iloc[[3, 10]].to_numpy().mean()
    )
    assert "market_spread" in alm.validate(unfitted).tests["credit_spreads"]


def test_yields_by_grade_become_spreads(unfitted):
    file = str(real_file("credit/corporate_yields_by_grade_20191216.xlsx"))
    keys = {"file": file, "units": {"yield": "percent"}, "constants": {"term": 5}}
    loaded = load(unfitted, credit__matrix=str(real_file("credit/JLT.csv")), credit__spreads=keys)
    spreads = alm.calibrate(loaded).credit.spreads.set_index("rating").market_spread
    assert spreads[["AAA", "CCC"]].tolist() == pytest.approx(np.log([0.9969 / 1.001, 1.1558 / 1.001]))


def test_one_free_parameter_meets_one_spread(unfitted):
    (unfitted / "spreads.csv").write_text("rating,term,spread\nA-,7,150 bp\n")
    fixed = {"alpha": 0.2, "mu": 1.5, "sigma": 0.6}
    payout = load(unfitted, credit__spreads="spreads.csv", credit__fixed=fixed).scenarios.block(0, 1, [1, 1])
    assert payout.credit.payout(0, 7)[0, -1, 0] == pytest.approx(np.exp(-7 * 0.015))


def test_validate_covers_the_drivers(study):
    found = alm.validate(load(study, scenarios__moment_matching=True), out=study / "validation")
    assert found.passed and "world" in set(found.tests["indices"].series)
    assert found.tests.keys() >= {"inflation", "credit_roll", "credit_buy_and_hold", "credit_spreads"}


@pytest.mark.parametrize("name", ["scenarios.nc", "scenarios.csv"])
def test_the_written_cube_reads_back(study, name):
    cube = alm.scenarios(study, out=study / "out")
    block = load(study).scenarios.block(0, 256, [1] * 7)
    assert np.array_equal(cube.price_index.T, block.inflation.index)
    assert np.array_equal(
        cube.transition.sel(year=3, from_rating="BBB", to_rating="D"), block.credit.transition(3)[1, 2]
    )
    table = pd.read_csv(study / "out/scenarios.csv").query("year == 3")
    assert table.transition_BBB_D.to_numpy() == pytest.approx(block.credit.transition(3)[1, 2])
    keys = {"scenarios__file": f"out/{name}", "scenarios__sampling": "sobol"}
    imported = load(study, **keys)
    again = imported.scenarios.block(0, 256, [1] * 7)
    assert again.index("world") == pytest.approx(block.index("world"), rel=1e-14)
    assert np.array_equal(again.credit.transition(6), block.credit.transition(6))
    warnings = "\n".join(imported.warnings)
    assert "indices.world.volatility" in warnings and "scenarios.seed" in warnings
    assert "indices.asia" in problems(study, **keys, indices={"asia": {}})[0]


def test_an_index_in_the_rows_layout(study):
    cube = alm.scenarios(load(study, scenarios__count=8))
    series = {"Deflator": cube.deflator, "ESG.world": cube.world, "ZCBP(Govt; 1; 3)": cube.zc.sel(term=1)}
    rows = pd.concat({name: data.to_pandas() for name, data in series.items()}, names=["variable"])
    rows.to_csv(study / "rows.csv")
    imported = load(study, scenarios={"file": "rows.csv", "layout": "rows", "steps_per_year": 1})
    assert imported.scenarios.block(0, 8, [1] * 7).index("world") == pytest.approx(cube.world.T.to_numpy())
