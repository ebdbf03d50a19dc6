"""The volatility adjustment of 2027, and the position without any. All figures are invented."""

import numpy as np
import pytest

import alm
from alm.studies.scr.keys.adjustment import OwnAdjustmentKeys
from alm.studies.scr.volatility_adjustment import (
    KEY,
    adjustment_value,
    fixed_income_change,
    sensitivity_ratio,
)
from alm.valuation.case import Case
from tests.alm.studies.scr.test_by_line import FUND, line, study_of
from tests.alm.studies.scr.test_rules import REFORM
from tests.closings import BONDS, POINTS, RATES, closing, figures
from tests.studies import load

SMALL = {"scenarios__count": 8, "valuation__horizon": 8}


@pytest.mark.parametrize(
    ("changes", "keys", "basis_points"),
    [
        ((-10, -20), {}, 43),
        ((-9.9999, -20), {}, 42),  # 42.4996 is under the half.
        ((-30, -20), {}, 85),
        ((-10, 20), {}, 0),
        ((-10, -20), {"risk_corrected_spread": -0.01}, -43),
        ((-10, -20), {"own_factor": 1.2}, 51),
        ((-10, -20), {"country_add_on": 0.001}, 47),
    ],
)
def test_the_adjustment_by_hand(changes, keys, basis_points):
    keys = OwnAdjustmentKeys(**{"risk_corrected_spread": 0.01} | keys)
    share = REFORM.volatility_adjustment.spread_share
    assert adjustment_value(keys, sensitivity_ratio(*changes), share) == basis_points / 1e4


def test_the_bonds_move_as_at_a_higher_yield_and_those_of_units_do_not_count(tmp_path):
    points = [point | {"unit_linked_reserve": 1e6, "unit_linked_loading": 0.008} for point in POINTS]
    bond = BONDS[1] | {"nominal": 2.4e6, "market_value": 1.5e6, "book_value": 1.5e6}
    study = load(closing(tmp_path, points, [bond], unit_linked={"mix": {"bonds": 1.0}}))
    repriced = 2.4e6 * (1.6 ** (1 / 12) + 0.0034) ** -12
    assert fixed_income_change(Case.of(study), 0.0034) == pytest.approx(repriced - 1.5e6, rel=2e-3)


@pytest.mark.parametrize(("in_units", "bonds"), [(2, 5e5), (1, 0.0)])
def test_a_funds_bonds_count_only_in_the_euro_fund(tmp_path, in_units, bonds):
    """Half of the fund is in bonds of duration 4."""
    points = [point | {"unit_linked_reserve": 5e5, "unit_linked_loading": 0.008} for point in POINTS]
    lines = [FUND | {"book_value": 1e6, "unit_linked": in_units}, line("BANK", "FR71", 1.9e6, unit_linked=2)]
    mix = {"FUND" if in_units == 1 else "equity": 1.0}
    study = study_of(tmp_path, lines, points=points, unit_linked={"mix": mix})
    assert fixed_income_change(Case.of(study), 1e-4) == pytest.approx(-bonds * 4 * 1e-4, rel=1e-3)


def test_the_2027_curve_takes_the_adjustment_that_its_ratio_gives(tmp_path):
    bonds = [bond | {"term": 1, "nominal": bond["market_value"]} for bond in BONDS]

    def study(name, **changes):
        curve = {"file": "curve.csv", "extrapolation": "alternative", "ufr": 0.033}
        return closing(tmp_path / name, bonds=bonds, curve=curve, scr__rules=["2027"], **SMALL, **changes)

    result = alm.scr(study("own", scr__volatility_adjustment_2027={"risk_corrected_spread": 0.004}))
    own = result.volatility_adjustment
    without, notional = (
        figures(study(f"at {value}", spot=(1 + RATES) * (1 + value) - 1))["best_estimate"]
        for value in (0.0, 0.0034)
    )
    assert own.best_estimate_change == pytest.approx(notional - without, rel=1e-8)
    ratio = -1.41e6 * 0.0034 / 1.015 / (notional - without)  # The one-year bonds yield about 3% and 0%.
    assert 0.1 < ratio < 0.9
    assert own.sensitivity_ratio == pytest.approx(ratio, rel=0.03)
    assert own.value == round(0.0034 * ratio, 4)
    basis, years = result.bases["2027"], np.arange(1, 21)
    adjusted, basic = (1 + curve.rate(years, compounding="annual") for curve in (basis.curve, basis.basic))
    assert adjusted / basic - 1 == pytest.approx(own.value)
    assert KEY not in [each.key for each in result.omissions]


@pytest.mark.parametrize("spread", [0.0, 1e-13])
def test_a_ratio_that_cannot_be_computed_is_asked_for(tmp_path, spread):
    keys = {"scr__rules": ["2027"], "scr__volatility_adjustment_2027": {"risk_corrected_spread": spread}}
    with pytest.raises(alm.InputError, match=r"sensitivity_ratio.*does not move the best estimate"):
        alm.scr(closing(tmp_path, **SMALL, **keys))


def test_the_position_without_the_adjustment_is_that_of_the_basic_curve(tmp_path):
    keys = SMALL | {"scr__rules": ["2027"], "tax__corporate": 0.25}
    adjusted = alm.scr(closing(tmp_path / "with", curve__adjustment=0.003, **keys))
    basic = alm.scr(closing(tmp_path / "without", **keys))

    def amounts(position):
        provisions = sum(position.provisions.best_estimate.values())
        return provisions, position.scr, position.mcr.value, position.own_funds.eligible_for_scr.total

    for name, regime in adjusted.regimes.items():
        found, expected = regime.position_without_va, basic.regimes[name].position
        assert amounts(found) == pytest.approx(amounts(expected), rel=1e-8)
        assert found.provisions.risk_margin == regime.position.provisions.risk_margin
        assert found.coverage < regime.position.coverage
        assert basic.regimes[name].position_without_va is expected
    assert KEY in [each.key for each in adjusted.omissions]
    assert KEY not in [each.key for each in basic.omissions]
