import numpy as np
import pandas as pd
import pytest

import alm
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
    assert float(opening.assets_market) == pytest.approx(1e9, rel=0.05)
    assert float(opening.ppb / opening.reserves) == pytest.approx(0.04, abs=0.005)
    assert results.own_funds / float(opening.reserves) == pytest.approx(0.061, abs=0.01)
    assert float(first.technical_interest / opening.reserves) == pytest.approx(0.005, abs=0.002)
    assert 0.02 < first.credited_rate < 0.03


def test_the_invented_quotes_are_at_the_level_of_the_market():
    for quotes in load(EXAMPLE).quotes.compare.values():
        assert 0.0045 < quotes.normal_vol.min() < quotes.normal_vol.max() < 0.0075
