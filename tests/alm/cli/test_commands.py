import json
import subprocess
import sys

import pandas as pd
import pytest

from tests.studies import edit_cells


def test_init_then_run_is_the_demo(tmp_path, command):
    few = ("--set", "scenarios.count=64")
    assert command("init", tmp_path / "mine").exit_code == 0
    run, demo = command("run", tmp_path / "mine", *few), command("demo", "--out", tmp_path / "demo", *few)
    assert (run.exit_code, demo.exit_code) == (0, 0)
    stored = (tmp_path / "mine/results/results.json").read_bytes()
    assert stored == (tmp_path / "demo/results.json").read_bytes()
    assert f"{json.loads(stored)['best_estimate']['value'] / 1e6:,.2f}" in run.stdout


def test_init_overwrites_nothing(tmp_path, command):
    (tmp_path / "curve.csv").write_text("mine")
    assert command("init", tmp_path).exit_code == 2
    assert [path.name for path in tmp_path.iterdir()] == ["curve.csv"]
    assert (tmp_path / "curve.csv").read_text() == "mine"


def test_check_shows_totals_defaults_and_unused_columns(ordinary, command):
    pd.read_csv(ordinary / "bonds.csv").assign(desk="x").to_csv(ordinary / "bonds.csv", index=False)
    result = command("check", ordinary, "--out", ordinary / "checked")
    assert result.exit_code == 0
    for shown in (
        "999,999,999.99",
        "1,070,616,017.32",
        "Not used: desk",
        "(default)",
        "crediting.max_excess",
    ):
        assert shown in result.stdout
    assert "Warning:" in result.stderr
    assert (
        pd.read_csv(ordinary / "checked/check_balance_sheet.csv", index_col="item").book_value["PPB"] == 38e6
    )


def test_explain_shows_the_crediting_steps(ordinary, command):
    result = command("explain", ordinary, "--scenario", 0, "--years", "1-2", "--out", ordinary / "out")
    [credited] = [line for line in result.stdout.splitlines() if "Interest credited" in line]
    assert credited.split()[-2:] == ["31.54", "29.09"]
    assert pd.read_csv(ordinary / "out/scenario_0.csv").credited_interest[1] == pytest.approx(31536831.697)


@pytest.mark.parametrize(
    "arguments",
    [
        ("explain", "--scenario", 13),
        ("explain", "--years", "3-99"),
        ("run", "--set", "horizon"),
        ("run", "--set", "valuation.horizon.x=1"),
        ("run", "--set", "lapses.structural=[0.1,"),
        ("run", "--threads", 0),
    ],
)
def test_a_bad_argument(ordinary, command, arguments):
    assert command(arguments[0], ordinary, *arguments[1:]).exit_code == 2


def test_paths_that_are_not_what_they_should_be(ordinary, command):
    assert "no such file" in command("run", ordinary / "absent").stderr
    assert "expected a folder" in command("run", ordinary, "--out", ordinary / "bonds.csv").stderr


def test_a_label_is_shown_as_text(example, command):
    edit_cells(example / "model_points.csv", (2, "product", "[/bold]\x1b[2J"))
    result = command("run", example, "--set", "scenarios.count=8")
    assert "[/bold]\\x1b[2J" in result.stdout


def test_help_imports_no_heavy_library():
    code = "import sys, alm.cli; print([m for m in ('numpy', 'pandas', 'pydantic') if m in sys.modules])"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "[]"
