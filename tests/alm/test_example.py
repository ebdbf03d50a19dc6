import numpy as np
import pandas as pd
import pytest

import alm
import esg
from alm.example import EXAMPLE, PLAIN
from alm.example.tables import example_tables
from tests.real_data import real_file
from tests.studies import load


@pytest.mark.parametrize("folder", [EXAMPLE, PLAIN], ids=["example", "plain"])
def test_the_shipped_tables_are_what_the_samples_give(tmp_path, folder):
    for name, table in example_tables(plain=folder == PLAIN).items():
        table.to_csv(tmp_path / name, index=False)
    for path in tmp_path.iterdir():
        pd.testing.assert_frame_equal(pd.read_csv(folder / path.name), pd.read_csv(path), rtol=1e-7)


def test_the_rebuilt_curve_is_the_official_one():
    official = load(EXAMPLE, curve={"file": real_file("eiopa/EIOPA_RFR_20251231_Term_Structures.xlsx")}).curve
    years = np.arange(1, 151)
    gap = np.abs(
        load(EXAMPLE).curve.rate(years, compounding="annual") - official.rate(years, compounding="annual")
    )
    assert gap[:20].max() < 1e-12
    assert gap.max() < 1e-4


def test_the_example_is_in_the_proportions_of_the_market():
    results = alm.demo()
    opening, first = (results.certainty_equivalent.sel(year=year) for year in (0, 1))
    assert results.warnings == load(EXAMPLE).warnings == ()
    assert float(opening.assets_market) == pytest.approx(1.25e9, rel=0.05)
    reserves = float(opening.reserves + opening.annuity_reserves)
    assert reserves == pytest.approx(900e6 + 80e6 + 100e6)
    assert float(opening.ppb) / reserves == pytest.approx(0.04, abs=0.005)
    assert results.own_funds / reserves == pytest.approx(0.098, abs=0.01)
    assert float(first.technical_interest) / reserves == pytest.approx(0.005, abs=0.002)
    assert 0.02 < first.credited_rate < 0.03


def test_the_management_rules_smooth_the_credited_rate():
    """The control has the engine's default rules, which pass on each year's income."""

    def share_with_a_steep_cut(**keys):
        study = load(EXAMPLE, scenarios__count=256, valuation__horizon=10, **keys)
        return float((alm.run(study).projection.credited_rate.diff("year").min("year") < -0.015).mean())

    assert share_with_a_steep_cut() < 0.02
    assert share_with_a_steep_cut(crediting={"spread": 0.003}, crediting__own_clause=True) > 0.2


def test_the_invented_surface_is_near_the_market_of_2025():
    market = pd.read_csv(real_file("volatility/ore_eur_rates_20250210.csv"), header=None, index_col=1)[2]
    quotes = pd.read_csv(EXAMPLE / "swaptions.csv").query("strike_offset == 0 and expiry >= 5")
    real = [market[f"SWAPTION/RATE_NVOL/EUR/{row.expiry}Y/{row.tenor}Y/ATM"] for row in quotes.itertuples()]
    np.testing.assert_allclose(quotes.normal_vol, real, atol=5e-4)


def test_the_plain_example_has_the_parameters_that_the_closing_fits():
    fitted = alm.calibrate(EXAMPLE).parameters.to_dict()
    assert load(PLAIN).settings.rates.parameters == pytest.approx(fitted, rel=5e-3)


@pytest.mark.parametrize("folder", [EXAMPLE, PLAIN], ids=["example", "plain"])
def test_the_example_compares_every_model_on_one_surface(folder):
    study = load(folder)
    assert study.settings.compare.models == list(esg.MODELS)
    assert [len(quotes) for quotes in study.quotes.compare.values()] == [120]
