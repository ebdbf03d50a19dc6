"""Older tables keep their meaning, and `alm check` and `alm scr` list and write every file."""

import pandas as pd
import pytest

import alm
from alm.studies.check.view import show_check
from tests.closings import BONDS, closing

SMALL = {"scenarios__count": 8, "valuation__horizon": 5}


def with_column(folder, name, cell, **keys):
    return alm.load_study(closing(folder, bonds=[bond | {name: cell} for bond in BONDS], **SMALL, **keys))


def held_at_cost(study):
    return study.fund_inputs[""].assets.bonds.at_cost is not None


@pytest.mark.parametrize(
    ("name", "cell", "warning"),
    [
        ("regime", "general", "regime"),
        ("currency", "Euro zone", None),
        ("regime", "R343-10", "bonds.columns.regime"),
        ("risk_class", "low", "bonds.values.risk_class"),
    ],
)
def test_a_column_of_the_users_own_is_neither_refused_nor_read(tmp_path, name, cell, warning):
    study = with_column(tmp_path, name, cell)
    assert not held_at_cost(study) and not study.fund_inputs[""].assets.bonds.table.has("risk_class")
    told = [text for text in study.warnings if "bonds.csv" in text]
    assert [warning in text for text in told] == ([True] if warning else [])


def test_a_regime_that_the_study_names_is_read_and_checked(tmp_path):
    named = {"bonds__columns": {"regime": "regime"}}
    assert held_at_cost(with_column(tmp_path, "regime", "R343-10", **named))
    with pytest.raises(alm.InputError, match="expected R343-9 or R343-10"):
        with_column(tmp_path, "regime", "general", **named)


def test_check_lists_the_file_of_other_items(tmp_path, capsys):
    item = {"row": "R0360", "book_value": 1e4, "solvency_value": 1e4}
    pd.DataFrame([item, item | {"row": "R0370"}]).to_csv(tmp_path / "items.csv", index=False)
    study = alm.load_study(closing(tmp_path, scr__other_items="items.csv", **SMALL))
    tables = alm.check(study)
    assert tables["files"].set_index("key").loc["scr.other_items", "rows"] == 2
    show_check(study, tables)
    assert "scr.other_items: items.csv" in capsys.readouterr().out


def test_the_templates_are_written_without_the_rules_in_force(tmp_path):
    result = alm.scr(closing(tmp_path, scr__rules=["2027"], **SMALL), out=tmp_path / "out", threads=1)
    cells = pd.read_csv(tmp_path / "out" / "scr_templates.csv").set_index(["template", "row", "column"])
    assert cells.value["S.25.01", "R0220", "C0100"] == pytest.approx(result.position.value["2027", "scr"])
    assert not (tmp_path / "out" / "scr_templates_other_rules.csv").exists()
    assert any("the templates follow the 2027 rules" in warning for warning in result.warnings)


@pytest.mark.parametrize(("dynamic", "exceeds"), [("acpr-max", True), ("none", False)])
def test_only_dynamic_lapses_take_the_gross_loss_above_the_asset_loss(tmp_path, dynamic, exceeds):
    keys = {"valuation__horizon": 10, "lapses__dynamic": dynamic, "crediting": {"spread": 0.0, "memory": 0.0}}
    result = alm.scr(closing(tmp_path, **SMALL | keys), threads=1)
    gross, asset_loss = result.modules.gross["2016", "property"], 0.25 * 1.5e5
    assert (gross > asset_loss) == exceeds
