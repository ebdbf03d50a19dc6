"""The equity shock on what the worked fund does not hold, by hand: structured notes and further indices."""

import pytest

import alm
from tests.alm.studies.price.test_notes import HELD, holding
from tests.closings import POINTS

QUICK = {"scenarios__count": 2, "valuation__horizon": 2, "pricing": {"paths": 256}}


def test_a_note_falls_as_type_1_and_an_index_as_its_class(tmp_path):
    units = {"unit_linked_reserve": 1e5, "unit_linked_loading": 0.008, "retrocession": 0.0}
    study = holding(
        tmp_path,
        HELD | {"beta": 0.4, "duration": 4.0},
        points=[point | units for point in POINTS],
        unit_linked={"mix": {"N": 0.25, "world": 0.75}},
        indices={"world": {"volatility": 0.2}},
        scr={"equity": {"type_1": 1.0}, "symmetric_adjustment": 0.03, "indices": {"world": "type_2"}},
        **QUICK,
    )
    result = alm.scr(study, threads=1)
    note, lost = result.notes.loc["2016", "equity_type_1", "N"], result.shocks.loc["2016"]["market_value"]
    assert [note["in_euro_fund"], note["in_units"], note["linear"]] == pytest.approx([1e5, 5e4, -0.4 * 0.42])
    assert [note["change"], note["linear_change"]] == pytest.approx(
        [1.5e5 * note["full"], -1.5e5 * 0.4 * 0.42]
    )
    assert lost["equity_type_1"] == pytest.approx(note["change"] - 0.42 * 3e5)
    assert lost["equity_type_2"] == pytest.approx(-0.52 * 1.5e5)


def test_imported_scenarios_give_a_note_no_full_repricing(tmp_path):
    study = holding(tmp_path, HELD | {"beta": 0.4, "duration": 4.0}, **QUICK)
    alm.scenarios(study, out=tmp_path / "table")
    imported = alm.load_study(study, {"scenarios": {"file": "table/scenarios.nc"}, "rates": None})
    notes = alm.scr(imported, threads=1).notes
    assert notes["full"].isna().all()
    assert notes["change"]["2016", "equity_type_1", "N"] == pytest.approx(-1e5 * 0.4 * 0.41)
