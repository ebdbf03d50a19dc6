import numpy as np
import pytest

import alm
from tests.studies import GENERATED, POINT, Invented, load


def guarantee_only(rate, count):
    """The fund earns far less than its guarantee and targets nothing, so only the guarantee is credited."""
    keys = GENERATED | {
        "valuation": {"date": "2025-12-31", "horizon": 12},
        "scenarios": {"count": count},
        "rates": {"model": "hull-white", "parameters": {"a": 0.1, "sigma": 0.002}},
        "balance_sheet": {"cash": 1.1e6},
        "lapses": {"structural": 0.05, "partial": 0.02, "dynamic": "none"},
        "crediting": {"memory": 0, "spread": 0.1},
        "tax": {"social_levy": 0},
    }
    point = POINT | {"net_guaranteed_rate": 0.08, "profit_share": 0, "commission": 0, "unit_cost": 0}
    return Invented(keys, [point], [], np.full(30, rate), {"M": [0.01] * 100, "F": [0.01] * 100})


@pytest.mark.parametrize("rate", [-0.005, 0.02])
def test_a_guarantee_only_fund_is_worth_its_discounted_flows(tmp_path, rate):
    results = alm.run(guarantee_only(rate, 1024).load(tmp_path))
    stays, years = 0.99 * 0.95 * 0.98, np.arange(12)
    benefits = 1e6 * (stays * 1.08) ** years * (1 - stays) * 1.04
    expected = benefits @ (1 + rate) ** -(years + 0.5) + 1e6 * (stays * 1.08 / (1 + rate)) ** 12
    figures = results.summary
    assert figures.loc["best_estimate", "certainty_equivalent"] == pytest.approx(expected, rel=1e-12)
    assert figures.loc["discretionary", "value"] == pytest.approx(0, abs=1e-6)

    error = figures.loc["best_estimate", "standard_error"]
    assert abs(figures.loc["best_estimate", "value"] - expected) < 4 * error
    paid_at_year_end = benefits @ (1 + rate) ** -(years + 1.0) + 1e6 * (stays * 1.08 / (1 + rate)) ** 12
    assert abs(figures.loc["best_estimate", "value"] - paid_at_year_end) > 4 * error


@pytest.mark.parametrize("sampling", ["sobol", "antithetic", "random"])
def test_without_volatility_there_is_no_time_value(example, sampling):
    study = load(
        example,
        scenarios={"count": 16, "sampling": sampling},
        rates__parameters__sigma=0,
        equity__volatility=0,
        property__volatility=0,
    )
    results = alm.run(study)
    assert (
        results.summary.value[["tvog", "tvog_from_vif", "leakage"]].abs().max() < 1e-10 * results.market_value
    )
    assert results.warnings == ()
