"""Scenario tables in other layouts and conventions, each against a clean table or the file's own cells."""

import csv
import io

import numpy as np
import pandas as pd
import pytest

import alm
from esg.curve import Curve
from esg.generator import Generator
from esg.rates import MODELS
from esg.sampling import Sampling
from tests.real_data import real_file
from tests.studies import CASES, load, problems

CLEAN = pd.read_csv(CASES / "ordinary/scenarios.csv")
TERMS = {name: int(name[3:]) for name in CLEAN if name.startswith("zc_")}
YIELDS = {"equity": 0.02, "property": 0.03}
ROWS = {"layout": "rows", "variables": {"equity": "equity", "property": "property", "zc": "zc_{term}"}}
BARRIE_HIBBERT = "third-party/esg/barrie_hibbert_sample.csv"


def paths(study):
    return study.scenarios.block(0, study.scenarios.units.size, study.insurer.maturities)


def assert_same(found, expected):
    for name in ("deflator", "equity", "property"):
        np.testing.assert_allclose(getattr(found, name), getattr(expected, name), rtol=1e-12)
    np.testing.assert_allclose(np.vstack(found.prices), np.vstack(expected.prices), rtol=1e-12)


def as_rates(convert):
    return CLEAN.assign(**{name: convert(CLEAN[name], term) for name, term in TERMS.items()})


def as_price_indices(table):
    return table.assign(**{name: table[name] * (1 - y) ** table.year for name, y in YIELDS.items()})


def as_returns(table):
    return table.assign(**{name: table.groupby("scenario")[name].pct_change() for name in YIELDS})


def half_yearly():
    """What stands between two whole years must not matter."""
    between = CLEAN[CLEAN.year < CLEAN.year.max()]
    between = between.assign(year=between.year + 0.5, equity=1.3 * between.equity, deflator=0.5)
    return pd.concat([CLEAN, between]).sort_values(["scenario", "year"], ignore_index=True)


def by_step(table, per_year=2):
    return table.assign(year=(table.year * per_year).astype(int)).rename(columns={"year": "step"})


def as_rows(table, time="year"):
    long = table.melt(["scenario", time])
    rows = long.pivot(index=["scenario", "variable"], columns=time, values="value")
    return rows.rename(columns="{:g}".format).reset_index()


@pytest.mark.parametrize(
    ("table", "keys"),
    [
        (as_rates(lambda p, n: p ** (-1 / n) - 1), {"zero_coupons": "annual-rates"}),
        (as_rates(lambda p, n: -np.log(p) / n), {"zero_coupons": "continuous-rates"}),
        (
            as_rates(lambda p, n: -100 * np.log(p) / n),
            {"zero_coupons": "continuous-rates", "units": {"zc": "percent"}},
        ),
        (as_price_indices(CLEAN), {"indices": "price"}),
        (as_price_indices(CLEAN).assign(equity=CLEAN.equity), {"indices": {"property": "price"}}),
        (as_returns(CLEAN), {"indices": "returns"}),
        (as_returns(as_price_indices(CLEAN)), {"indices": "price-returns"}),
        (half_yearly(), {"steps_per_year": 2}),
        (by_step(as_returns(half_yearly())), {"steps_per_year": 2, "indices": "returns"}),
        (as_rows(CLEAN), ROWS | {"steps_per_year": 1}),
        (as_rows(half_yearly()), ROWS | {"steps_per_year": 2}),
        (as_rows(by_step(half_yearly()), "step"), ROWS | {"steps_per_year": 2}),
        (CLEAN.rename(columns=lambda name: name.replace("zc_", "P ")), {"variables": {"zc": "P {term}"}}),
    ],
)
def test_conventions_equal_the_clean_table(ordinary, table, keys):
    study = load(ordinary, scenarios={"file": table, **keys})
    assert_same(paths(study), paths(load(ordinary)))
    assert [warning for warning in study.warnings if "no effect" not in warning] == []


def test_sparse_maturities_are_log_linear(ordinary):
    filled = CLEAN.assign(
        zc_6=CLEAN.zc_5 ** (2 / 3) * CLEAN.zc_8 ** (1 / 3), zc_7=CLEAN.zc_5 ** (1 / 3) * CLEAN.zc_8 ** (2 / 3)
    )
    filled[CLEAN.year == 0] = CLEAN[CLEAN.year == 0]
    sparse = {"file": CLEAN.drop(columns=["zc_6", "zc_7"]), "missing_maturities": "interpolate"}
    assert_same(paths(load(ordinary, scenarios=sparse)), paths(load(ordinary, scenarios__file=filled)))


def test_one_index_may_serve_both_classes(ordinary):
    variables = ROWS["variables"] | {"property": "equity"}
    keys = ROWS | {"file": as_rows(CLEAN), "steps_per_year": 1, "variables": variables}
    found = paths(load(ordinary, scenarios=keys))
    np.testing.assert_array_equal(found.property, found.equity)


@pytest.mark.parametrize(
    ("table", "keys", "expected"),
    [
        (by_step(half_yearly()), {}, "scenarios.steps_per_year: it is missing"),
        (CLEAN, {"steps_per_year": 2}, "holds whole years"),
        (as_rows(half_yearly()), ROWS | {"steps_per_year": 4}, "agree with scenarios.steps_per_year"),
        (CLEAN, {"indices": "returns"}, "expected returns"),
        (as_returns(CLEAN).fillna(0), {}, "see scenarios.indices"),
        (CLEAN, {"zero_coupons": "annual-rates", "other_curve": "rebase"}, "scenarios.zero_coupons"),
        (
            CLEAN.assign(deflator=CLEAN.deflator * (CLEAN.index != 20)),
            {},
            "scenario 2, year 4, expected more than 0",
        ),
        (CLEAN.drop(columns="property"), {}, "the fund has property"),
    ],
)
def test_refusals(ordinary, table, keys, expected):
    assert expected in problems(ordinary, scenarios={"file": table, **keys})[0]


def test_a_wrong_step_length_gets_a_warning(ordinary):
    study = load(ordinary, scenarios={"file": by_step(CLEAN, 1), "steps_per_year": 2}, valuation__horizon=7)
    assert any("deflators accrue at" in warning for warning in study.warnings)


@pytest.mark.parametrize("name", ["cube.nc", "cube.csv"])
def test_a_generated_cube_is_read_back(ordinary, name):
    quotes = pd.read_csv(ordinary / "curve.csv")
    curve = Curve.from_rates(quotes.maturity, quotes.rate, compounding="annual")
    generator = Generator(
        curve,
        MODELS["hull-white"](a=0.04, sigma=0.008),
        horizon=15,
        equity_volatility=0.2,
        property_volatility=0.1,
        sampling=Sampling(16, 1, "antithetic"),
    )
    cube = generator.cube(terms=25)
    if name.endswith(".nc"):
        cube.to_netcdf(ordinary / name)
        [message] = problems(ordinary, scenarios={"file": name, "variables": {"equity": "property"}})
        assert "scenarios.variables: the format of cube.nc settles it" in message
    else:
        prices = cube.zc.to_series().unstack("term").add_prefix("zc_")
        cube.drop_dims("term").to_dataframe().join(prices).to_csv(ordinary / name)
    study = load(ordinary, scenarios__file=name)
    assert_same(paths(study), generator.block(0, 16, study.insurer.maturities))
    assert study.scenarios.sampling == ("antithetic" if name.endswith(".nc") else "random")


def test_barrie_and_hibbert(ordinary):
    path = real_file(BARRIE_HIBBERT)
    rows = list(csv.reader(io.StringIO(path.read_text(encoding="latin-1")), delimiter=";"))

    def cells(trial, ending):
        [row] = [row for row in rows if row[1] == str(trial) and row[2].endswith(ending)]
        return np.array(row[3:34], dtype=float)

    curve = pd.DataFrame(
        {"maturity": range(1, 41), "price": [cells(1, f"; {n}; 3)")[0] for n in range(1, 41)]}
    )
    keys = {
        "file": str(path),
        "layout": "rows",
        "steps_per_year": 2,
        "indices": "returns",
        "variables": {"equity": "E_EUR.TotalReturn", "property": "P_EUR.TotalReturn"},
    }
    [message] = problems(ordinary, curve={"file": curve}, scenarios=keys)
    assert "scenario 5 lacks year 0" in message
    assert "scenarios.count = 4" in message

    study = load(ordinary, curve={"file": curve}, scenarios=keys | {"count": 4})
    found = paths(study)
    assert found.deflator[:, 3] == pytest.approx(cells(4, "Deflator")[::2], rel=1e-14)
    assert found.equity[:, 3] == pytest.approx(np.cumprod(1 + cells(4, "E_EUR.TotalReturn"))[::2], rel=1e-14)
    assert found.prices[3][9, 3] == pytest.approx(cells(4, "; 10; 3)")[6], rel=1e-14)
    assert not any("accrue" in warning for warning in study.warnings)
    assert alm.run(study).accounting_residual < 1e-3


@pytest.mark.parametrize("name", ["ESG", "ESG_up", "ESG_down"])
def test_simbel_folders(ordinary, name):
    folder = real_file(f"simbel/input/parametres/esg/{name}")

    def cells(pattern):
        [path] = folder.glob(pattern)
        return pd.read_csv(path, sep=";", decimal=",", nrows=30)

    start = cells("*Taux/*dans_0_an*").iloc[0]
    curve = pd.DataFrame(
        {"maturity": [float(t.replace(",", ".")) for t in start.index], "rate": start.to_numpy()}
    )
    keys = {"file": str(folder), "variables": {"equity": "ActionsAutres.csv"}}
    study = load(ordinary, curve={"file": curve}, scenarios=keys, valuation__horizon=10)
    found = paths(study)
    np.testing.assert_allclose(found.deflator.T, cells("*/Deflateur.csv").iloc[:, :11], rtol=1e-14)
    np.testing.assert_allclose(found.equity.T, cells("*/ActionsAutres.csv").iloc[:, :11], rtol=1e-14)
    np.testing.assert_allclose(found.prices[7][9], (1 + cells("*Taux/*dans_7_an*")["10"]) ** -10, rtol=1e-14)
    # The central folder alone has files of unequal lengths.
    assert any("the first 30 are read" in warning for warning in study.warnings) == (name == "ESG")
    assert not any("accrue" in warning for warning in study.warnings)
    assert alm.run(study).accounting_residual < 1e-3
    if name == "ESG":
        assert "ends in year 10" in problems(ordinary, curve={"file": curve}, scenarios=keys)[0]
        assert "settles it" in problems(ordinary, scenarios=keys | {"zero_coupons": "continuous-rates"})[0]
