"""The whole solvency position, and every cell that is filed, are those of the worked insurer."""

import json
from dataclasses import replace

import pandas as pd
import pytest

import alm
from alm.studies.scr.assessment import assess, margin_of
from alm.studies.scr.templates.filing import cell_table, fill_templates
from tests.alm.worked.common import SHARES, assert_same, loaded
from tests.alm.worked.positions import INSURERS, filed, whole_position
from tests.worked_fund.solvency import SHOCKS

FILES = {"2016": "scr_templates.csv", "2027": "scr_templates_other_rules.csv"}
CASES = [(name, rules) for name, insurer in INSURERS.items() for rules in insurer.keys["scr"]["rules"]]
VALUED = {}  # each insurer's study and result, so that its projections are run once


def valued(insurer, folder, out=None):
    study = loaded(INSURERS[insurer], folder)
    VALUED[insurer] = study, alm.scr(study, out=out, threads=1)
    return VALUED[insurer]


def assert_same_cells(table, expected):
    """Amounts agree to nine digits or a tenth of a cent, and ratios and probabilities to nine digits."""
    found = table.set_index(["template", "row", "column"], verify_integrity=True)["value"].to_dict()
    assert found.keys() == expected.keys(), found.keys() ^ expected.keys()
    wrong = {
        cell: (found[cell], value)
        for cell, value in expected.items()
        if not abs(found[cell] - value) <= 1e-9 * abs(value) + (1e-11 if 0 < abs(value) < 10 else 1e-3)
        and not max(abs(found[cell]), abs(value)) < 1e-6
    }
    assert not wrong, f"(engine, worked) by template, row and column: {wrong}"


@pytest.mark.parametrize("insurer", INSURERS)
def test_the_files(insurer, tmp_path):
    out = tmp_path / "out"
    _, result = valued(insurer, tmp_path, out)
    headlines = json.loads((out / "solvency.json").read_text(encoding="utf-8"))
    assert result.template_checks["passed"].all()
    for rules in INSURERS[insurer].keys["scr"]["rules"]:
        worked = whole_position(insurer, rules).headline()
        assert_same_cells(pd.read_csv(out / FILES[rules]), filed(insurer, rules))
        assert {name: headlines[rules][name] for name in worked} == pytest.approx(worked, rel=1e-9)
        ties = result.regimes[rules].ties[["whole_scr", "whole_coverage"]]
        assert_same(ties, whole_position(insurer, rules).ties(), SHARES)


@pytest.mark.parametrize(("insurer", "rules"), CASES)
def test_from_the_shocked_runs_to_the_cells(insurer, rules, tmp_path):
    """All that follows the projections is done again. That is quick, which the mutation run relies on."""
    study, result = VALUED.get(insurer) or valued(insurer, tmp_path)
    regime, worked = result.regimes[rules], whole_position(insurer, rules)
    runs, basic, context = (
        regime.assessment.runs,
        regime.assessment_without_va.runs,
        regime.assessment.context,
    )
    margin = margin_of(basic, context)
    found, without = (assess(own, margin, context) for own in (runs, basic))
    regime = replace(
        regime,
        position=found.position,
        position_without_va=without.position,
        counterparties=found.counterparties,
    )
    assert_same_cells(cell_table([fill_templates(study, rules, regime, runs.basis)]), filed(insurer, rules))
    assert dict(found.position.bridge) == pytest.approx(worked.bridge(), rel=1e-9, abs=1e-3)
    profits = {product: {"value": whole} for product, (whole, _) in worked.profits.items()}
    assert_same(regime.expected_profit.by_product[["value"]].loc[list(profits)], profits)


def test_every_module_and_limit_counts_in_some_insurer():
    """Otherwise the tests above could pass with one of them wrong."""
    sound, weak = whole_position("sound", "2016"), whole_position("weak", "2016")
    assert min(sound.requirement.gross[name] for name in SHOCKS) > 100
    assert {direction for direction, _ in sound.worked.market.currencies.values()} == {"rise", "fall"}
    assert {apart for (_, apart), loss in sound.worked.market.names.items() if loss} == {
        "",
        "covered",
        "building",
    }
    assert sound.tax["from_liability"] > 0 < sound.tax["from_future_profit"] and weak.tax["asset"] > 0
    assert sound.operational["larger"] == sound.operational["on_premiums"]
    assert weak.operational["larger"] == weak.operational["on_provisions"]
    assert sound.mcr["value"] == sound.mcr["linear"] and sound.without_adjustment.scr != sound.scr
    assert weak.for_scr[1] < weak.available[1] and weak.for_scr[3] < weak.available[3]
    assert sound.ties() or weak.ties()
    assert sorted(profit > 0 for profit, _ in weak.profits.values()) == [False, True]


def test_a_cell_that_is_wrong_by_a_euro_is_seen():
    cells = filed("weak", "2016")
    wrong = cells | {("S.02.01", "R0500", "C0010"): cells["S.02.01", "R0500", "C0010"] + 1}
    table = pd.DataFrame(
        [(*cell, value) for cell, value in wrong.items()], columns=["template", "row", "column", "value"]
    )
    with pytest.raises(AssertionError, match="R0500"):
        assert_same_cells(table, cells)


def test_a_nil_scr_has_no_ratio_and_a_currency_that_gains_has_no_charge(tmp_path):
    study, result = VALUED.get("weak") or valued("weak", tmp_path)
    regime = result.regimes["2016"]
    market = replace(regime.market, currencies=regime.market.currencies.assign(gross=-5.0, net=-3.0))
    regime = replace(regime, position=replace(regime.position, scr=0.0), market=market)
    cells = fill_templates(study, "2016", regime, regime.assessment.runs.basis).cells
    assert ("R0120", "C0010") not in cells["S.22.01"]
    assert cells["S.22.01"]["R0130", "C0010"] == pytest.approx(whole_position("weak", "2016").mcr_coverage)
    assert {cells["S.26.01"][row, column] for row in ("R0610", "R0620") for column in ("C0060", "C0080")} == {
        0
    }
