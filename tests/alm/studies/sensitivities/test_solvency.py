"""A sensitivity's effect on solvency is checked against `alm scr` on a study that states the shocked inputs."""

import numpy as np
import pytest

import alm
from alm.studies.sensitivities.restating import moved_symmetric_adjustment
from tests.closings import RATES, closing, repriced

FIGURES = ["eligible_own_funds", "scr", "coverage"]
SMALL = {"scenarios__count": 16, "valuation__horizon": 6, "scr__symmetric_adjustment": 0.05}
BUILDING = {"row": "R0060", "book_value": 4e4, "solvency_value": 5e4, "risk": "property"}


def position(folder, **changes):
    return alm.scr(closing(folder, **SMALL | changes)).position["value"]["2016"][FIGURES]


def effects(folder, shock, out=None, **changes):
    keys = {"usual": False, "own": {"mine": {"shock": shock}}, "solvency": True}
    return alm.sensitivities(closing(folder, sensitivities=keys, **SMALL | changes), out=out)


def after(result):
    return (result.solvency_base["value"][FIGURES] + result.solvency.loc["mine", FIGURES]).tolist()


def test_a_crash_gives_the_position_of_the_study_after_it(tmp_path):
    result = effects(tmp_path / "a", {"equity": -0.25}, tmp_path / "out")
    assert result.solvency_base["value"][FIGURES].tolist() == pytest.approx(position(tmp_path / "b").tolist())
    assert after(result) == pytest.approx(position(tmp_path / "c", equity__market_value=2.25e5).tolist())
    assert result.table.loc["mine", "best_estimate"] < 0 and result.solvency.loc["mine", "coverage"] < 0
    page = (tmp_path / "out" / "sensitivities.html").read_text(encoding="utf-8")
    assert page.index("Effect on solvency") < page.index("Best estimate (BE)")
    assert "The symmetric adjustment stays at 5.00%" in page


def test_the_symmetric_adjustment_moves_on_request(tmp_path):
    # The index goes from 118% of its average to 106.2%, and (6.2% - 8%) / 2 = -0.9%.
    assert moved_symmetric_adjustment(0.05, -0.1) == pytest.approx(-0.009)
    result = effects(tmp_path / "a", {"equity": -0.1}, sensitivities__moves_symmetric_adjustment=True)
    stated = position(tmp_path / "b", equity__market_value=2.7e5, scr__symmetric_adjustment=-0.009)
    assert after(result) == pytest.approx(stated.tolist())
    assert result.solvency.loc["mine", "symmetric_adjustment"] == pytest.approx(-0.009)


def test_the_spread_shock_and_the_basic_curve_keep_a_move_of_rates(tmp_path):
    result = effects(tmp_path / "a", {"rates": 0.01}, curve__adjustment=0.002)
    bonds = repriced(RATES + 0.002, RATES + 0.012)
    stated = position(tmp_path / "b", spot=RATES + 0.01, bonds=bonds, curve__adjustment=0.002)
    assert after(result) == pytest.approx(stated.tolist(), rel=2e-3)
    assert not np.allclose(result.solvency_base["value"][FIGURES], stated, rtol=2e-2)


def test_items_outside_the_projection_move_too(tmp_path):
    result = effects(tmp_path / "a", {"property": -0.2}, scr__other_items=[BUILDING])
    building = BUILDING | {"solvency_value": 4e4}
    stated = position(tmp_path / "b", scr__other_items=[building], property__market_value=1.2e5)
    assert after(result) == pytest.approx(stated.tolist())


def test_a_shock_to_expenses_holds_the_losses_and_says_so(tmp_path):
    result = effects(tmp_path, {"expenses": 0.1})
    effect, loss = result.solvency.loc["mine"], result.table.loc["mine", "net_assets"]
    assert effect["losses"] == "held"
    # This fund has no deferred tax liability, so tax takes no part of the loss.
    assert loss < 0 and effect["eligible_own_funds"] == pytest.approx(loss)


def test_it_is_off_by_default(tmp_path):
    result = alm.sensitivities(
        closing(tmp_path, sensitivities__usual=["equity_down"], **SMALL), out=tmp_path / "out"
    )
    assert result.solvency.empty and not list((tmp_path / "out").glob("*solvency*"))


def test_what_the_scr_refuses_is_refused_before_any_run(tmp_path):
    study = closing(tmp_path, sensitivities__solvency=True, scr__equity=None)
    with pytest.raises(alm.InputError, match=r"scr\.equity"):
        alm.sensitivities(study)
