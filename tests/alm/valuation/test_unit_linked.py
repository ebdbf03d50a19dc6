import numpy as np
import pytest
from scipy.stats import norm

import alm
from tests.studies import POINT, Invented

YEARS, RATE, DEATHS, LAPSES, VOLATILITY = 10, 0.02, 0.03, 0.05, 0.25
STAYS = (1 - DEATHS) * (1 - LAPSES)
ELAPSED = np.arange(YEARS)


def contract(folder, sigma=0.0, units=None, **columns):
    keys = {
        "valuation": {"date": "2025-12-31", "horizon": YEARS},
        # Many independent units, so that four standard errors is a reliable bound.
        "scenarios": {"count": 4096, "sampling": "antithetic"},
        "rates": {"model": "hull-white", "parameters": {"a": 0.1, "sigma": sigma}},
        "equity": {"market_value": 0, "book_value": 0, "volatility": VOLATILITY},
        "balance_sheet": {"cash": 1.0 + columns.get("reserve", 0)},
        "lapses": {"structural": LAPSES},
        "unit_linked": {"mix": {"equity": 1}} | (units or {}),
        "tax": {"social_levy": 0},
    }
    point = (
        POINT
        | {"reserve": 0, "unit_cost": 0, "unit_linked_reserve": 1e6, "unit_linked_loading": 0.01}
        | columns
    )
    deaths = dict.fromkeys("MF", [DEATHS] * 100)
    return Invented(keys, [point], [], np.full(30, RATE), deaths).load(folder)


def within(row, expected):
    return abs(row.value - expected) < 4 * row.standard_error


def test_a_contract_without_options_equals_its_closed_form(tmp_path):
    units = {"mix": {"equity": 0.5, "bonds": 0.3, "cash": 0.2}, "fund_fee": 0.005}
    results = alm.run(contract(tmp_path, 0.01, units, retrocession=0.004))
    charged = 1e6 * STAYS * (STAYS * (1 - 0.019)) ** ELAPSED
    for figure, expected in (("vif", 0.014 * charged.sum()), ("best_estimate", 1e6 - 0.014 * charged.sum())):
        row = results.by_support.loc[(figure, "unit_linked")]
        assert row.certainty_equivalent == pytest.approx(expected, rel=1e-12)
        assert within(row, expected)
        assert not within(row, expected + 0.004 * charged.sum())
    assert results.by_flow.certainty_equivalent["fund_fees"] == pytest.approx(0.005 * charged.sum())
    assert results.summary.value["discretionary"] == pytest.approx(0, abs=1e-6)


def test_the_death_floor_is_a_sum_of_black_scholes_puts(tmp_path):
    def puts(volatility):
        forward, deviation = (
            1e6 * (0.99 * (1 + RATE)) ** ELAPSED,
            np.maximum(volatility * np.sqrt(ELAPSED), 1e-12),
        )
        d = np.log(forward / 1.1e6) / deviation + deviation / 2
        values = 1.1e6 * norm.cdf(deviation - d) - forward * norm.cdf(-d)
        return (DEATHS * STAYS**ELAPSED * (1 + RATE) ** -(ELAPSED + 0.5)) @ values

    floor = alm.run(contract(tmp_path, death_floor=1.1e6)).by_flow.loc["death_floors"]
    assert floor.certainty_equivalent == pytest.approx(puts(0), rel=1e-12)
    assert within(floor, puts(VOLATILITY))
    assert not within(floor, puts(VOLATILITY - 0.01))


def test_premiums_are_an_annuity_on_the_policies_that_go_on(tmp_path):
    columns = {"premium": 1e4, "premium_years": 4, "premium_loading": 0.03, "premium_unit_linked_share": 1}
    base, paying = (alm.run(contract(tmp_path, unit_linked_loading=0, **extra)) for extra in ({}, columns))
    annuity = 1e4 * ((STAYS / (1 + RATE)) ** np.arange(1, 5)).sum()
    assert paying.by_flow.certainty_equivalent["premiums"] == pytest.approx(-annuity)
    gain = paying.summary.certainty_equivalent - base.summary.certainty_equivalent
    assert [gain.vif, gain.best_estimate] == pytest.approx([0.03 * annuity, -0.03 * annuity])


@pytest.mark.parametrize(
    ("units", "direction"),
    [({"to_unit_linked": 0.1}, 1), ({"dynamic_switch": "acpr-max"}, 1), ({"to_euro": 0.1}, -1)],
)
def test_switches_move_reserves_between_the_supports(tmp_path, units, direction):
    def closing_units(keys):
        study = contract(tmp_path, 0.01, keys, reserve=1e6, net_guaranteed_rate=0)
        return float(alm.run(study).projection.unit_linked_reserves[:, -1].mean())

    assert (closing_units(units) - closing_units({})) * direction > 1e3


@pytest.mark.parametrize(
    ("units", "columns", "expected"),
    [
        ({"mix": {"equity": 0.7}}, {}, "add up to 0.7"),
        ({"mix": {"equty": 1}}, {}, 'did you mean "equity"?'),
        ({"mix": {"property": 1}}, {}, "needs a section \\[property\\]"),
        ({}, {"unit_linked_loading": None}, "since the row has unit_linked_reserve"),
        ({}, {"premium": 100}, "no column premium_years"),
    ],
)
def test_refusals(tmp_path, units, columns, expected):
    with pytest.raises(alm.InputError, match=expected):
        contract(tmp_path, units=units, **columns)
