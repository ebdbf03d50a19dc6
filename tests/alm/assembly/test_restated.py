"""A study is restated from its checked tables, without its files."""

import builtins
import io
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import alm
from alm.schema.restating import merged
from alm.studies.movement.hybrids import GROUPS, Hybrids
from alm.studies.sensitivities.own import plan_own
from alm.tables import reading
from alm.valuation.case import Case
from tests.frozen import EXAMPLE, copied

FEW = {"scenarios.count": 16, "valuation.horizon": 8, "balance_sheet.tolerance": "unlimited"}
CHANGES = {
    "curve": {"ufr": 0.028},
    "liabilities": {"mortality_factor": 1.3, "rounding": {"guaranteed_rate": 0.005}},
    "lapses": {"partial": 0.04},
    "credit": {"recovery": 0.3},
}


@pytest.fixture
def folder(tmp_path):
    return copied(EXAMPLE, tmp_path / "study")


@pytest.fixture
def no_bytes_kept(monkeypatch):
    """Every file counts as a large one, so only the checked tables can serve."""
    monkeypatch.setattr(reading, "MAX_KEPT_BYTES", 0)


@pytest.fixture
def opened(tmp_path, monkeypatch):
    """This list gains the name of each of the test's files that is opened, by whatever reader."""
    names, real_open = [], io.open

    def spy(file, *args, **kwargs):
        if isinstance(file, str | Path) and Path(file).is_relative_to(tmp_path.resolve()):
            names.append(Path(file).name)
        return real_open(file, *args, **kwargs)

    monkeypatch.setattr(io, "open", spy)
    monkeypatch.setattr(builtins, "open", spy)
    return names


def opening_figures(fund):
    return [fund.market_value, fund.reserves, fund.capital, fund.assets.bonds.book_value]


def test_a_restated_study_equals_one_that_is_read_afresh(folder, no_bytes_kept):
    study = alm.load_study(folder, FEW)
    dotted = {f"{section}.{key}": value for section, keys in CHANGES.items() for key, value in keys.items()}
    fresh = alm.load_study(folder, FEW | dotted)
    shutil.rmtree(folder)

    restated = study.restated(merged(study.data, CHANGES))

    assert restated.curve.price(60.0) == fresh.curve.price(60.0) != study.curve.price(60.0)
    prices = [one.quotes.compare["swaptions"].price for one in (restated, fresh, study)]
    assert np.array_equal(prices[0], prices[1]) and not np.array_equal(prices[0], prices[2])
    assert opening_figures(restated.funds[""]) == opening_figures(fresh.funds[""])
    assert np.array_equal(
        restated.fund_inputs[""].points.guaranteed_rate, fresh.fund_inputs[""].points.guaranteed_rate
    )
    assert restated.tables == fresh.tables
    assert restated.files == tuple(file for file in fresh.files if file.key != "study")
    assert restated.fund_inputs[""].policies.exact is study.fund_inputs[""].policies.exact


def test_only_a_newly_named_file_is_opened(folder, no_bytes_kept, monkeypatch):
    study = alm.load_study(folder, FEW)
    bonds = pd.read_csv(folder / "bonds.csv")
    bonds.iloc[1:].to_csv(folder / "fewer.csv", index=False)
    opened, read_bytes = [], reading.Reading.read_bytes
    monkeypatch.setattr(
        reading.Reading,
        "read_bytes",
        lambda self, key, name: opened.append(name) or read_bytes(self, key, name),
    )

    restated = study.restated(merged(study.data, {"bonds": {"file": "fewer.csv"}}))

    assert opened == ["fewer.csv"]
    assert restated.fund_inputs[""].assets.bonds.held.size == len(bonds) - 1


def test_other_options_are_obeyed(folder):
    study = alm.load_study(folder, FEW)
    shutil.rmtree(folder)
    restated = study.restated(merged(study.data, {"liabilities": {"units": {"reserve": "thousands"}}}))
    assert restated.funds[""].reserves == pytest.approx(1000 * study.funds[""].reserves)


def test_a_table_of_scenarios_is_shared(folder, no_bytes_kept):
    terms = np.arange(1, 61)
    rows = [
        {
            "scenario": scenario,
            "year": year,
            "deflator": 1.02**-year,
            "equity": 1.02**year,
            "property": 1.02**year,
        }
        | {f"zc_{term}": 1.02 ** -float(term) for term in terms}
        for scenario in range(1, 17)
        for year in range(9)
    ]
    pd.DataFrame(rows).to_csv(folder / "esg.csv", index=False)
    study = alm.load_study(folder, FEW | {"scenarios.file": "esg.csv", "scenarios.other_curve": "rebase"})
    shutil.rmtree(folder)
    restated = study.restated(merged(study.data, {"curve": {"ufr": 0.028}, "valuation": {"horizon": 6}}))
    assert len(restated.origin.deflator) == 7
    assert np.shares_memory(restated.origin.prices, study.origin.prices)


def test_a_sensitivity_needs_no_file(folder, no_bytes_kept):
    study = alm.load_study(folder, FEW | {"sensitivities.own.lower": {"balance_sheet": {"cash": 40e6}}})
    shutil.rmtree(folder)
    planned = plan_own(study, Case.of(study), "lower")
    assert planned.case.funds[""].market_value == pytest.approx(study.funds[""].market_value - 5e6)


def test_the_hybrids_of_a_movement_need_no_file(folder, tmp_path, no_bytes_kept):
    later = shutil.copytree(folder, tmp_path / "later")
    policies = pd.read_csv(later / "model_points.csv")
    policies.assign(reserve=0.9 * policies.reserve).to_csv(later / "model_points.csv", index=False)
    old = alm.load_study(folder, FEW)
    new = alm.load_study(later, FEW | {"valuation.date": "2026-01-31", "curve.ufr": 0.03})
    shutil.rmtree(folder)
    shutil.rmtree(later)

    hybrids = Hybrids(old, new)
    for count in range(len(GROUPS) + 1):
        swapped = GROUPS[:count]
        expected = old.funds[""].reserves * (0.9 if "policies" in swapped else 1)
        assert hybrids.case(swapped).funds[""].reserves == pytest.approx(expected)


def test_own_sensitivities_open_only_the_file_that_one_of_them_names(folder, no_bytes_kept, opened):
    pd.read_csv(folder / "bonds.csv").iloc[1:].to_csv(folder / "fewer.csv", index=False)
    own = {section: {section: keys} for section, keys in CHANGES.items()}
    own["fewer"] = {"bonds": {"file": "fewer.csv"}}
    study = alm.load_study(folder, FEW | {"sensitivities": {"usual": False, "own": own}})
    assert "model_points.csv" in opened
    opened.clear()

    result = alm.sensitivities(study, threads=1)

    assert list(result.table.index) == list(own)
    assert set(opened) == {"fewer.csv"}


def test_a_movement_opens_no_file(folder, tmp_path, no_bytes_kept, opened):
    later = shutil.copytree(folder, tmp_path / "later")
    dotted = {f"{section}.{key}": value for section, keys in CHANGES.items() for key, value in keys.items()}
    old = alm.load_study(folder, FEW)
    new = alm.load_study(later, FEW | dotted | {"valuation.date": "2026-01-31", "scenarios.seed": 7})
    assert opened.count("model_points.csv") >= 2
    opened.clear()

    steps = alm.movement(old, new, threads=1).table

    assert list(steps.index) == ["old", *GROUPS, "total", "new"]
    assert opened == []


def test_a_large_file_that_is_read_with_other_options_must_be_unchanged(folder, no_bytes_kept):
    study = alm.load_study(folder, FEW)
    data = merged(study.data, {"liabilities": {"units": {"reserve": "thousands"}}})
    assert study.restated(data).funds[""].reserves == pytest.approx(1000 * study.funds[""].reserves)

    pd.read_csv(folder / "model_points.csv").iloc[1:].to_csv(folder / "model_points.csv", index=False)
    with pytest.raises(alm.InputError, match=r"model_points\.csv.*has changed since the study was loaded"):
        study.restated(data)


def test_a_movement_refuses_a_table_that_was_overwritten_between_its_two_studies(folder):
    old = alm.load_study(folder, FEW)
    with (folder / "study.toml").open("a") as file:
        file.write("# The study file itself may change, since its keys are compared.\n")
    assert Hybrids(old, alm.load_study(folder, FEW)).changes((), GROUPS) == []

    pd.read_csv(folder / "model_points.csv").iloc[1:].to_csv(folder / "model_points.csv", index=False)
    with pytest.raises(alm.InputError, match=r"model_points\.csv.*with different contents"):
        alm.movement(old, alm.load_study(folder, FEW), threads=1)
