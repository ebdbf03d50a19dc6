import numpy as np
import pytest

import alm
from tests.annuity_closings import ANNUITY, KINDS, SAVER, SAVERS, annuities_alone, mixed, two_funds
from tests.closings import closing, figures

FIGURES = ["best_estimate", "vif", "tvog"]
BY_HAND = {
    "mortality_up": {"liabilities__mortality_factor": 1.15},
    "longevity_up": {"annuities__mortality_factor": 0.8},
    "longevity_down": {"annuities__mortality_factor": 1.2},
    "annuity_share_up": {"products__PER__retirement__annuity_share": 0.7},
    "annuity_share_down": {"products__PER__retirement__annuity_share": 0.5},
    "acpr_max": {"lapses__dynamic": "acpr-max"},
    "expenses_up": {
        "expenses__investment": 0.0011,
        "annuities": [ANNUITY | {"unit_cost": 33.0}],
        "points": [row | {"unit_cost": 1.1 * row["unit_cost"]} for row in SAVERS],
    },
}


def test_each_sensitivity_is_the_study_written_by_hand(tmp_path):
    study = mixed(tmp_path / "base", sensitivities={"usual": list(BY_HAND)})
    table, base = alm.sensitivities(study, out=tmp_path / "out").table, figures(study)
    for name, keys in BY_HAND.items():
        expected = (figures(mixed(tmp_path / name, **keys)) - base)[FIGURES]
        np.testing.assert_allclose(table.loc[name, FIGURES].astype(float), expected, atol=1e-6, err_msg=name)
        assert abs(expected["best_estimate"]) > 1
    assert table.best_estimate["longevity_up"] > 0 > table.best_estimate["longevity_down"]
    page = (tmp_path / "out" / "sensitivities.html").read_text("utf-8")
    assert all(words in page for words in ("Savers’ mortality +15%", "Annuitants’ mortality", "+10 points"))


@pytest.mark.parametrize("kind", KINDS[1:])
def test_the_usual_set_follows_what_the_funds_hold(kind, tmp_path):
    found = alm.sensitivities(kind(tmp_path))
    of_savings = {"lapses_up", "lapses_down", "acpr_max", "acpr_min", "mortality_up", "mortality_down"}
    assert found.table.best_estimate["longevity_up"] > 0
    assert ("annuity_share_up" in found.table.index) == (kind is two_funds)
    assert of_savings <= set(found.table.index if kind is two_funds else found.left_out)


def test_the_corridor_spares_savings_that_cannot_be_surrendered(tmp_path):
    keys = {"sensitivities": {"usual": ["acpr_max", "longevity_up"]}, "lapses__dynamic": "none"}
    study = mixed(tmp_path / "static", **keys)
    expected = figures(mixed(tmp_path / "max", lapses__dynamic="acpr-max")) - figures(study)
    assert alm.sensitivities(study).table.best_estimate["acpr_max"] == pytest.approx(
        expected["best_estimate"]
    )
    assert "acpr_max" in alm.sensitivities(mixed(tmp_path / "per", points=[SAVER], **keys)).left_out


def test_a_share_that_cannot_rise_is_left_out(tmp_path):
    keys = {"usual": ["annuity_share_up", "annuity_share_down"]}
    study = mixed(tmp_path, sensitivities=keys, products__PER__retirement__annuity_share=1.0)
    assert list(alm.sensitivities(study).left_out) == ["annuity_share_up"]


@pytest.mark.parametrize(
    ("kind", "key"),
    [(closing, "annuity_mortality"), (annuities_alone, "annuity_share"), (annuities_alone, "mortality")],
)
def test_a_shock_with_nothing_to_move_is_refused(kind, key, tmp_path):
    with pytest.raises(alm.InputError, match="annuities"):
        alm.sensitivities(kind(tmp_path, sensitivities={"own": {"mine": {"shock": {key: 0.1}}}}))
