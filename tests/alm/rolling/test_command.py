"""`alm roll` writes an ordinary study, and overwrites nothing."""

import datetime
import shutil

import pytest
from typer.testing import CliRunner

import alm
from alm.cli import app
from tests.closings import POINTS, closing
from tests.rolling import check_carries_on

pytestmark = pytest.mark.filterwarnings("ignore::alm.StudyWarning")


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_the_written_study_stands_alone_and_has_the_solvency_position_of_its_date(tmp_path):
    old, new = closing(tmp_path / "old", curve__adjustment=0.002), tmp_path / "new"
    study = alm.load_study(old)
    result = CliRunner().invoke(app, ["roll", str(old), "--years", "2", "--out", str(new)])
    assert result.exit_code == 0, result.output
    shutil.rmtree(old)
    later = alm.load_study(new)
    assert later.settings.valuation.date == datetime.date(2028, 12, 31)
    assert later.warnings == study.warnings
    check_carries_on(study, later, 2)
    assert [basis.adjustment for basis in alm.scr(later, threads=1).bases.values()] == [0.002]


def test_nothing_is_overwritten(tmp_path):
    before = contents(closing(tmp_path))
    with pytest.raises(alm.InputError, match="already exists, and is never overwritten"):
        alm.roll(tmp_path, 1, out=tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("years", "scenario", "message"),
    [(12, 0, "fewer than the 12"), (0, 0, "whole number from 1"), (1, 65, "a number from 1 to 64")],
)
def test_years_and_scenarios_that_the_study_lacks_are_refused(tmp_path, years, scenario, message):
    with pytest.raises(alm.InputError, match=message):
        alm.roll(closing(tmp_path), years, scenario=scenario, out=tmp_path / "new")
    assert not (tmp_path / "new").exists()


def test_text_that_looks_like_a_formula_is_kept_and_goes_into_no_csv_file(tmp_path):
    old = closing(tmp_path / "old", points=[POINTS[0] | {"product": "=1+1"}, POINTS[1]])
    later = alm.roll(old, 1, out=tmp_path / "new")
    assert "=1+1" in later.fund_inputs[""].product_names
    assert not any(b"=1+1" in file.read_bytes() for file in (tmp_path / "new").glob("*.csv"))


def test_a_fund_that_has_run_out_of_assets_is_refused(tmp_path):
    old = closing(tmp_path, points=[POINTS[1] | {"reserve": 3e6}], lapses__structural=0.9)
    with pytest.raises(
        alm.InputError, match="after 2 years of this scenario, the assets of the fund are worth -"
    ):
        alm.roll(old, 2)
