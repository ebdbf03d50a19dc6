"""A planted fault stops the run."""

import numpy as np
import pytest

import alm
from alm.projection.present_values import PresentValues
from assets.portfolio import Portfolio


@pytest.mark.parametrize("lost", [100.0, np.nan])
def test_cash_that_vanishes_names_its_scenario_and_year(ordinary, monkeypatch, command, lost):
    age = Portfolio.age

    def faulty(self, year, outflow):
        income = age(self, year, outflow)
        if year.number == 3 and self.cash.size > 1:
            self.cash[6] -= lost
        return income

    monkeypatch.setattr(Portfolio, "age", faulty)
    result = command("run", ordinary)
    assert result.exit_code == 1
    assert "the books do not balance in scenario 7, year 3" in result.stderr
    assert not (ordinary / "results").exists()


def test_a_flow_left_out_of_the_present_values(ordinary, monkeypatch):
    add_flows = PresentValues._add_flows

    def faulty(self, flows, market):
        add_flows(self, [flow for flow in flows if flow.name != "deaths"], market)

    monkeypatch.setattr(PresentValues, "_add_flows", faulty)
    with pytest.raises(alm.IdentityError, match="leakage of scenario 0 is not explained"):
        alm.run(ordinary)
