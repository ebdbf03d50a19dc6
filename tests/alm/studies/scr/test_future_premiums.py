"""The expected profit in future premiums and in future fees. All figures are invented."""

import numpy as np
import pytest

import alm
from alm.studies.scr.future_premiums import counted_groups
from tests.alm.studies.scr.test_mass_lapse import UNITS, YEARS, units_only
from tests.alm.studies.scr.test_rules import NOW, REFORM
from tests.closings import POINTS, closing, figures

PAYING = {"premium": 5e4, "premium_years": 4, "premium_loading": 0.02}


@pytest.mark.parametrize(("rules", "total"), [(NOW, 1.2), (REFORM, 0.8)])
def test_a_loss_offsets_another_groups_profit_only_from_2027(rules, total):
    profits = {"A": 1.2, "B": -0.4}
    assert sum(map(profits.get, counted_groups(profits, rules.expected_profit))) == pytest.approx(total)


def test_premiums_and_fees_on_units_in_closed_form(tmp_path):
    # A keeps 2% of each premium and 1% of its units a year. B keeps nothing, and pays a commission on its units.
    paying = UNITS | PAYING | {"premium_unit_linked_share": 1.0, "unit_linked_commission": 0.0}
    points = [
        paying | {"product": "A", "unit_linked_loading": 0.007, "retrocession": 0.003},
        paying
        | {"product": "B", "unit_linked_loading": 0, "premium_loading": 0, "unit_linked_commission": 0.002},
        paying | {"product": "C", "unit_linked_loading": 0, "premium_years": 0},
    ]
    regimes = alm.scr(units_only(tmp_path, points, scr__rules=["2016", "2027"])).regimes
    now, reform = (regimes[name].expected_profit for name in ("2016", "2027"))
    years = np.arange(1, 5)
    premiums = 5e4 * 1.03**-years
    fees = 0.98 * premiums @ (1 - 0.99 ** (YEARS - years))
    profit = 0.02 * premiums.sum() + fees
    loss = 0.002 * 1.03**-0.5 * premiums @ (YEARS - years)  # on each year's opening units, paid at mid-year
    for found in (now, reform):
        assert found.by_product["value"].to_dict() == pytest.approx({"A": profit, "B": -loss}, rel=1e-6)
    assert (now.total, reform.total) == pytest.approx((profit, profit - loss), rel=1e-6)
    assert now.by_support == pytest.approx({"euro": 0, "unit_linked": profit}, rel=1e-6, abs=1e-6)
    assert now.future_fees is None
    assert reform.future_fees == pytest.approx(1e6 * (1 - 0.99**YEARS) + fees, rel=1e-6)


def test_a_products_profit_is_the_change_in_the_closing_without_its_premiums(tmp_path):
    def study(name, old, new):
        points = [
            point | PAYING | {"premium": premium} for point, premium in zip(POINTS, (old, new), strict=True)
        ]
        return closing(tmp_path / name, points, scenarios__count=8, valuation__horizon=8)

    whole = study("whole", 2e4, 5e4)
    found, base = alm.scr(whole).regimes["2016"].expected_profit, figures(whole)["best_estimate"]
    expected = {
        "Old": figures(study("old", 0, 5e4))["best_estimate"] - base,
        "New": figures(study("new", 2e4, 0))["best_estimate"] - base,
    }
    assert found.by_product["value"].to_dict() == pytest.approx(expected)
    assert expected["Old"] < 0 < expected["New"]  # Old guarantees 4.5%, and New nothing.
    assert found.total == pytest.approx(expected["New"])
