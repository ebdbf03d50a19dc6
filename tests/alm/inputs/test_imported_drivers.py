"""A table's migration, risky prices and price index are read in every layout, and bad ones are refused."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import alm
from tests.imported_tables import RATINGS, fund, on_table, table_of, with_defaults_times
from tests.real_data import real_file
from tests.studies import best_estimate, load, problems

STORED = Path(__file__).parents[2] / "stored" / "scenario-tables"
TERMS = range(1, 13)
KEYS = ["scenario", "year"]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = fund(tmp_path_factory.mktemp("fund"))
    return folder, table_of(folder, TERMS), load(folder).scenarios.block(0, 16, [1] * 13)


@pytest.fixture
def study(written, tmp_path):
    return shutil.copytree(written[0], tmp_path / "fund")


@pytest.fixture
def table(written):
    return written[1].copy()


def without(table, start):
    return table.drop(columns=[name for name in table if name.startswith(start)])


def paths(study):
    return study.scenarios.block(0, 16, [1] * 13)


def assert_same_paths(found, expected):
    np.testing.assert_allclose(found.inflation.index, expected.inflation.index, rtol=1e-12)
    for year in (1, 7, 12):
        np.testing.assert_allclose(
            found.credit.transition(year), expected.credit.transition(year), atol=1e-12
        )
        np.testing.assert_allclose(
            found.credit.payout(year, 12), expected.credit.payout(year, 12), rtol=1e-11
        )
        growth = [block.inflation.expected_growth(year, 9) for block in (found, expected)]
        np.testing.assert_allclose(*growth, rtol=1e-11)


@pytest.mark.parametrize("name", ["scenarios.nc", "scenarios.csv"])
def test_a_round_trip_gives_the_generators_figures_whatever_the_seed(study, name):
    imported = load(study, scenarios__file=f"out/{name}", scenarios__seed=99)
    assert any("no effect: scenarios.seed" in warning for warning in imported.warnings)
    found, expected = (alm.run(each).summary["value"] for each in (imported, study))
    pd.testing.assert_series_equal(found, expected, rtol=1e-10, atol=1e-5)


@pytest.mark.parametrize("sigma", [0, 0.01, 2.5])
def test_the_premium_is_recovered_also_where_it_touches_zero(study, sigma):
    keys = {"credit__parameters__sigma": sigma}
    assert_same_paths(paths(on_table(study, table_of(study, **keys), **keys)), paths(load(study, **keys)))


def test_drawing_again_ignores_the_table_and_says_so(study, table):
    table["price_index"], table["transition_B_D"] = 1.0, -1.0
    again = {"credit__draw_again": True, "inflation__draw_again": True, "scenarios__sampling": "sobol"}
    imported = on_table(study, table, **again)
    assert_same_paths(paths(imported), paths(load(study)))
    assert sum("draw_again is set" in remark for remark in imported.remarks) == 3
    assert "needs scenarios.file" in problems(study, credit__draw_again=True)[0]


def test_what_the_study_has_no_section_for_gets_a_warning(study, table):
    keys = {"credit": None, "strategy__reinvestment": None}
    assert "migration is not used, since the study has no [credit]" in "".join(
        on_table(study, table, **keys).warnings
    )


def by_variable(table):
    return table.drop(columns="drawn_years").melt(KEYS), {}


def by_maturity(table):
    prices = table.melt(KEYS, [name for name in table if name.startswith("zc_")], "maturity", "zc")
    prices["maturity"] = prices["maturity"].str[3:].astype(int)
    return prices.merge(without(table, "zc_"), on=KEYS), {}


def in_rows(table):
    rows = by_variable(table)[0].pivot(index=["scenario", "variable"], columns="year", values="value")
    names = {"deflator": "deflator", "equity": "equity", "property": "property", "zc": "zc_{term}"}
    keys = {"scenarios__layout": "rows", "scenarios__steps_per_year": 1, "scenarios__variables": names}
    return rows.reset_index(), keys


def with_a_vendors_names(table):
    """Its ratings are Moody's, it gives risky prices, and its price index starts at 117."""
    moodys = {"AA": "Aa", "BBB": "Baa", "B": "B", "D": "Default"}
    vendor = without(without(table, "spread_"), "transition_").rename(columns={"price_index": "ESG.CPI"})
    vendor["ESG.CPI"] *= 117
    for start in RATINGS:
        for end, name in moodys.items():
            vendor[f"ESG.Move({moodys[start]} to {name})"] = table[f"transition_{start}_{end}"]
        for term in TERMS:
            price = table[f"zc_{term}"] * np.exp(-term * table[f"spread_{start}_{term}"])
            vendor[f"ESG.ZCBP({moodys[start]}; {term}; 3)"] = price
    names = {"transition": "Move({from} to {to})", "risky_zc": "ZCBP({rating}; {term}; 3)"}
    return vendor, {"credit__variables": names, "inflation__variable": "CPI"}


@pytest.mark.parametrize(
    "layout", [lambda t: (t, {}), by_variable, by_maturity, in_rows, with_a_vendors_names]
)
def test_every_layout_carries_them(study, table, written, layout):
    rewritten, keys = layout(table)
    # The model's own premium would give other prices.
    found = on_table(study, rewritten, credit__parameters__mu=9, scenarios__seed=2, **keys)
    assert_same_paths(paths(found), written[2])


def test_half_years_are_compounded(study, table):
    """Worked by hand: BBB keeps 0.9 in each half, and defaults with 0.02 + 0.9 x 0.02 + 0.08 x 0.1."""
    halves = pd.concat([table, table.query("year > 0").assign(year=lambda t: t.year - 0.5)])
    rows = {"AA": (1, 0, 0, 0), "BBB": (0, 0.9, 0.08, 0.02), "B": (0, 0, 0.9, 0.1)}
    for start, row in rows.items():
        halves[[f"transition_{start}_{end}" for end in (*RATINGS, "D")]] = row
    found = paths(on_table(study, halves, scenarios__steps_per_year=2)).credit.transition(3)
    assert found[1, :, 0] == pytest.approx([0, 0.81, 0.144, 0.046])


def test_a_rounded_table_keeps_both_identities_and_its_premium(study, table):
    table = without(table, "spread_")
    rounded = table.round({name: 6 for name in table if name.startswith("transition")})
    imported = on_table(study, rounded)
    assert any("miss 1 by up to" in remark for remark in imported.remarks)
    results = alm.run(imported)
    assert results.accounting_residual < 1e-6
    assert results.summary["value"]["best_estimate"] == pytest.approx(best_estimate(study), rel=1e-6)


def test_a_migration_that_the_model_cannot_give_takes_its_forward_prices(study, table):
    imported = on_table(study, with_defaults_times(without(table, "spread_"), 0.5))
    assert any("forward spreads of [credit]" in warning for warning in imported.warnings)
    found, central = paths(imported).credit, load(study).central.credit
    assert found.transition(4)[1, -1] == pytest.approx(
        table.query("year == 4").transition_BBB_D.to_numpy() / 2
    )
    assert np.array_equal(found.payout(4, 6)[..., 5:6], central.payout(4, 6))


def test_the_certainty_equivalent_starts_from_the_tables_spreads_and_leaks_nothing(study, table):
    imported = on_table(study, table, credit__parameters__pi0=9)
    assert imported.central.credit.payout(0, 5)[1, 4, 0] == pytest.approx(np.exp(-5 * table.spread_BBB_5[0]))
    outcome = imported.insurer.project(imported.central)
    assert abs(outcome.funds.leakage).max() < 1e-6


def test_missing_spread_terms_are_refused_or_filled_at_a_constant_intensity(study, table):
    table = table.drop(
        columns=[f"spread_{r}_{term}" for r in RATINGS for term in TERMS if term not in (1, 5)]
    )
    table.to_csv(study / "table.csv", index=False)
    [message] = problems(study, scenarios__file="table.csv")
    assert "need spreads at maturity 2, 3, 4, 6" in message and '"extrapolate"' in message
    payout = paths(on_table(study, table, scenarios__missing_maturities="extrapolate")).credit.payout(0, 9)
    one, five = ((np.exp(-term * table[f"spread_B_{term}"][0]) - 0.4) / 0.6 for term in (1, 5))
    assert payout[2, [2, 8], 0] == pytest.approx(0.4 + 0.6 * np.array([(one * five) ** 0.5, five**2 / one]))


def cell(name, value, row=16):
    def edit(table):
        table.loc[row, name] = value
        return table

    return edit


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (
            cell("transition_BBB_B", 0.5),
            ["row 18", "scenario 2, year 3", "from BBB, default included, to add up to 1"],
        ),
        (cell("transition_AA_D", -0.01), ["row 18", "transition_AA_D", "-0.01", "from 0 to 1"]),
        (lambda t: t.assign(transition_B_B=t.transition_B_B * 100), ["from 0 to 1", "191 more places"]),
        (lambda t: t.rename(columns=lambda n: n.replace("_BBB", "_A")), ["are AA, B, A;", "AA, BBB, B"]),
        (lambda t: t.assign(transition_B_NR=0.0), ["are AA, BBB, B, NR;"]),
        (lambda t: t.drop(columns="transition_AA_D"), ["lacks the migration from AA to D"]),
        (lambda t: t.assign(transition_Baa_D=0.0), ["transition_BBB_D, transition_Baa_D", "expected one"]),
        (lambda t: t.assign(transition_B_D=t.transition_B_D.where(t.year < 9)), ["year 9", "missing"]),
        (lambda t: without(t, "transition_"), ["risky prices but no migration", "credit.draw_again"]),
        (lambda t: t.drop(columns="spread_B_3"), ["lacks the 3-year spread of B"]),
        (cell("spread_B_3", 250), ["row 18", "credit.recovery", "0.01 for 100 bp"]),
        (cell("spread_B_3", 0.01, row=13), ["scenario 2, year 0", "as in scenario 1"]),
        (lambda t: t.assign(risky_zc_B_3=0.8), ["both spreads and risky zero-coupons"]),
        (cell("price_index", 0), ["row 18", "above 0"]),
        (cell("price_index", 104), ["row 18", "less than 20 times"]),
        (cell("price_index", np.nan), ["scenario 2, year 3", "the price index, which is missing"]),
    ],
)
def test_a_bad_table_gets_one_message(study, table, edit, words):
    edit(table).to_csv(study / "table.csv", index=False)
    [message] = problems(study, scenarios__file="table.csv")
    assert all(word in message for word in ["table.csv", *words]), message


def test_a_name_that_fits_nothing_is_refused(study):
    [message] = problems(study, scenarios__file="out/scenarios.nc", inflation__variable="CPI")
    assert "inflation.variable" in message and "no such variable" in message
    assert "{from} and {to}" in problems(study, credit__variables__transition="move_{from}")[0]


def test_a_tables_spreads_are_written_again_in_a_format_of_their_own(study, table, written):
    alm.scenarios(on_table(study, table), out=study / "again")
    for folder, version in (("out", 1), ("again", 2)):
        assert xr.load_dataset(study / folder / "scenarios.nc").attrs["format"] == version
    for name in ("scenarios.nc", "scenarios.csv"):
        found = load(study, scenarios__file=f"again/{name}", credit__parameters__mu=9)
        assert_same_paths(paths(found), written[2])


@pytest.mark.parametrize("name", ["format-1.nc", "format-1.csv", "format-2.nc", "format-2.csv"])
def test_a_stored_table_gives_the_best_estimate_of_the_version_that_drew_it(name):
    expected = float((STORED / "best_estimate.txt").read_text())
    assert best_estimate(STORED, scenarios__file=name) == pytest.approx(expected, rel=1e-10)


def test_a_simbel_folder_gives_its_price_index(ordinary):
    folder = real_file("simbel/input/parametres/esg/ESG_up")

    def cells(pattern):
        return pd.read_csv(next(folder.glob(pattern)), sep=";", decimal=",", nrows=30)

    start = cells("*Taux/*dans_0_an*").iloc[0]
    curve = pd.DataFrame(
        {"maturity": [float(t.replace(",", ".")) for t in start.index], "rate": start.to_numpy()}
    )
    keys = {"scenarios": {"file": str(folder)}, "inflation": {"rate": 0.05}, "valuation__horizon": 10}
    study = load(ordinary, curve={"file": curve}, **keys)
    found = study.scenarios.block(0, 30, [1] * 11).inflation.index
    np.testing.assert_allclose(found.T, cells("*/Inflation.csv").iloc[:, :11], rtol=1e-14)
    assert any("inflation.rate gives 5.00%" in warning for warning in study.warnings)
