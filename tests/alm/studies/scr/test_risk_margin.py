"""The risk margin and its operational risk. The worked cases are invented, in EUR m."""

import numpy as np
import pytest

import alm
from alm.studies.scr.aggregation import margin_by_year
from alm.studies.scr.keys.balance import OperationalKeys
from alm.studies.scr.operational import operational_risk
from alm.studies.scr.risk_margin import life_shares
from tests.alm.studies.scr.test_mass_lapse import UNITS, YEARS, units_only
from tests.alm.studies.scr.test_rules import NOW, REFORM
from tests.closings import POINTS, closing, figures
from tests.studies import problems

MIXED = [
    point | {"unit_linked_reserve": 2e5, "unit_linked_loading": 0.008, "unit_linked_commission": 0.003}
    for point in POINTS
]
GIVEN = {"euro_premiums": 130.0, "previous_euro_premiums": 100.0, "unit_linked_expenses": 2.4}


@pytest.mark.parametrize(
    ("basic_scr", "best_estimate", "keys", "expected"),
    [
        (182.1248, 910.0345, GIVEN, (5.6, 0.6)),
        (182.1248, 910.0345, GIVEN | {"previous_euro_premiums": 120.0}, (5.2, 0.6)),
        (182.1248, 910.0345, GIVEN | {"euro_premiums": 50.0}, (4.0952, 0.6)),
        (10.0, 910.0345, GIVEN, (3.0, 0.6)),
        (182.1248, 910.0345, {}, (4.0952, 2.0)),
        (182.1248, -5.0, {"unit_linked_expenses": 0.0}, (0.0, 0.0)),
    ],
)
def test_operational_risk_by_hand(basic_scr, best_estimate, keys, expected):
    found = operational_risk(basic_scr, best_estimate, 8.0, OperationalKeys(**keys), NOW.operational)
    assert (found.euro, found.unit_linked, found.total) == pytest.approx((*expected, sum(expected)), abs=5e-5)


def test_a_straight_run_off_over_twenty_years():
    held, prices = 27.4199 * (1 - np.arange(20) / 20), 1.03 ** -np.arange(1.0, 21)
    margins = [margin_by_year(held, prices, rules.risk_margin).sum() for rules in (NOW, REFORM)]
    assert margins == pytest.approx([14.0459, 8.9731], abs=1e-4)


def test_each_support_has_the_life_module_of_its_own_losses():
    net = {"mass_lapse": 13.0, "lapse_up": 9.0, "expenses": 5.0, "mortality": -1.0}
    on_units = {"mass_lapse": 10.0, "lapse_up": 1.0, "expenses": 0.0, "mortality": -2.0}
    # Euros: mass lapse 3, expenses 5 and mortality 1, which correlate at 0.5, 0.25 and 0.
    expected = 10 / (10 + (9 + 25 + 1 + 15 + 2.5) ** 0.5)
    retained = {"rates": "rates_down", "lapse": "mass_lapse"}
    assert life_shares(net, {"units": on_units}, retained, NOW)["units"] == pytest.approx(expected)


@pytest.mark.parametrize("given", [True, False])
def test_the_margin_of_units_in_closed_form(given, tmp_path):
    point = UNITS | {"unit_linked_loading": 0.01, "unit_cost": 30.0}
    keys = {"euro_premiums": 1e4, "previous_euro_premiums": 1e4, "unit_linked_expenses": 1e3} if given else {}
    result = alm.scr(units_only(tmp_path, [point], scr__operational=keys))
    years = np.arange(YEARS)
    costs, final = 300 * 1.03 ** -(years + 0.5), 1e6 * 0.99**YEARS
    lapse, expenses = 0.4 * (1e6 - final - costs.sum()), costs @ (1.1 * 1.01**years - 1)
    deaths = 0.0015 * (1e6 - final - costs[1:].sum())
    squares = lapse**2 + expenses**2 + deaths**2 + lapse * expenses + deaths * (lapse + expenses) / 2
    on_units = squares**0.5 + 0.25 * (1e3 if given else 300)
    to_come = np.array([(costs[year:].sum() + final) * 1.03**year for year in years])
    annuity = 0.06 * to_come @ 1.03 ** -(years + 1.0) / to_come[0]
    value = result.reference_undertaking.loc["2016", "value"]
    assert [value.euro_risk_margin, value.unit_linked_risk_margin] == pytest.approx(
        [400 * given * annuity, on_units * annuity], abs=1e-4
    )
    assert result.summary.value["2016", "risk_margin"] == pytest.approx((400 * given + on_units) * annuity)
    omitted = {omission.key for omission in result.omissions}
    for key in ("euro_premiums", "unit_linked_expenses"):
        assert (f"scr.operational.{key}" in omitted) != bool(given)
    assert not [warning for warning in result.warnings if "scr.operational" in warning]


def mixed(folder, **changes):
    keys = {"scenarios__count": 8, "valuation__horizon": 6, "unit_linked": {"mix": {"equity": 1.0}}}
    return closing(folder, MIXED, **keys | changes)


def test_operational_risk_takes_the_euro_provisions_and_the_reference_undertaking_s_own_cap(tmp_path):
    result = alm.scr(mixed(tmp_path / "a", scr__operational={"unit_linked_expenses": 0.0}))
    value, life = result.reference_undertaking.loc["2016", "value"], result.modules.loc[("2016", "life")]
    euro = alm.run(tmp_path / "a").by_support["value"]["best_estimate", "euro"]
    assert 0.0045 * euro < 0.3 * life.gross and value.scr == pytest.approx(life.net + 0.0045 * euro)
    keys = {"euro_premiums": 1e7, "previous_euro_premiums": 1e7, "unit_linked_expenses": 0.0}
    capped = alm.scr(mixed(tmp_path / "b", scr__operational=keys))
    assert capped.risk_margin.scr["2016", 0] == pytest.approx(life.net + 0.3 * life.gross)
    assert capped.summary.value["2016", "scr"] == result.summary.value["2016", "scr"]


def test_the_volatility_adjustment_does_not_move_the_margin(tmp_path):
    steps = []
    plain = alm.scr(mixed(tmp_path / "plain"))
    adjusted = alm.scr(
        mixed(tmp_path / "adjusted", curve__adjustment=0.004), progress=lambda *done: steps.append(done)
    )
    assert list(adjusted.reference_undertaking.value) == pytest.approx(
        list(plain.reference_undertaking.value)
    )
    assert adjusted.modules.net["2016", "life"] != pytest.approx(plain.modules.net["2016", "life"], rel=1e-3)
    assert steps[-1] == (len(steps), len(steps))


def test_surplus_funds_do_not_move_the_margin_even_where_the_cap_on_absorption_binds(tmp_path):
    cap = {"scr__parameters": {"2016": {"absorption_cap": 0.01}}}
    without, counted = (
        alm.scr(mixed(tmp_path / str(share), crediting__surplus_funds_share=share, **cap))
        for share in (0.0, 0.7)
    )
    absorption = counted.reference_undertaking.value["2016", "absorption"]
    assert absorption == pytest.approx(-0.01 * figures(tmp_path / "0.0").discretionary)
    assert list(counted.risk_margin.cost) == pytest.approx(list(without.risk_margin.cost), rel=1e-9)
    gain = counted.summary.value - without.summary.value
    assert gain["2016", "own_funds"] == pytest.approx(0.7 * 4e4)


def test_one_year_of_premiums_is_refused(tmp_path):
    (message,) = problems(closing(tmp_path, scr__operational={"euro_premiums": 1e5}))
    assert (
        "scr.operational" in message and "expected both euro_premiums and previous_euro_premiums" in message
    )
