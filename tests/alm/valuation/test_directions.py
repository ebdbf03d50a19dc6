"""Each key moves the figure that it should, the way that it should."""

from functools import cache

import pytest

import alm
from tests.frozen import PLAIN
from tests.studies import edit_cells, load


def figures(study, overrides):
    results = alm.run(alm.load_study(study, {"scenarios.count": 128, "valuation.horizon": 25} | overrides))
    found = dict(results.summary.value) | dict(results.by_flow.value)
    found["bond risk"] = float(results.projection.deflated_gain_bonds.std())
    found["first target's spread"] = float(results.projection.target_rate.sel(year=1).std())
    means = results.projection.mean()
    return (
        found
        | {f"mean {name}": float(value) for name, value in means.items()}
        | {"own_funds": results.own_funds}
    )


@cache
def base():
    return figures(PLAIN, {})


@pytest.mark.parametrize(
    ("key", "value", "figure", "direction"),
    [
        ("valuation.horizon", 30, "final_reserves", -1),
        ("curve.ufr", 0.04, "mean deflator", -1),
        ("curve.compounding", "continuous", "mean deflator", -1),
        ("rates.parameters.sigma", 0.012, "tvog", 1),
        ("rates.parameters.a", 0.3, "tvog", -1),
        ("equity.volatility", 0.3, "tvog", 1),
        ("equity.market_value", 170e6, "discretionary", 1),
        ("equity.book_value", 130e6, "own_funds", 1),
        ("equity.dividend_yield", 0.04, "mean dividends", 1),
        ("property.volatility", 0.3, "tvog", 1),
        ("property.rent_yield", 0.05, "mean rents", 1),
        ("correlations.equity_property", 0.95, "tvog", 1),
        ("correlations.rates_equity", -0.7, "tvog", 1),
        ("correlations.rates_property", -0.7, "tvog", 1),
        ("balance_sheet.ppb", [10e6] * 8, "discretionary", 1),
        ("balance_sheet.capitalisation_reserve", 0, "mean capitalisation_reserve", -1),
        ("balance_sheet.pre", 10e6, "own_funds", -1),
        ("strategy.allocation.equity", 0.05, "tvog", -1),
        ("strategy.reinvestment_term", 20, "bond risk", 1),
        ("strategy.turnover", 0.8, "final_gains", -1),
        ("liabilities.mortality_factor", 1.3, "deaths", 1),
        ("liabilities.mortality", "TH-TF-00-02", "deaths", 1),
        ("lapses.structural", 0.08, "surrenders", 1),
        ("lapses.partial", 0.04, "partial_surrenders", 1),
        ("lapses.dynamic", "acpr-max", "surrenders", 1),
        ("lapses.dynamic", "acpr-min", "surrenders", -1),
        ("expenses.inflation", 0.04, "administration", 1),
        ("expenses.investment", 0.002, "investment_fees", 1),
        ("crediting.memory", 1.0, "first target's spread", -1),
        ("crediting.spread", 0.02, "mean ppb", 1),
        ("crediting.margin_waiver", 1.0, "vif", -1),
        ("crediting.max_excess", 0.0, "excess_profit_sharing", 1),
        ("crediting.terminal_gain_share", 0.0, "final_gains", -1),
        ("crediting.ppb_in_base", False, "vif", 1),
        ("crediting.capitalisation_reserve_in_base", True, "vif", -1),
        ("crediting.ppb_order", "newest", "mean ppb", -1),
        ("tax.corporate", 0.35, "tax", 1),
        ("tax.social_levy", 0.3, "social_levies", 1),
    ],
)
def test_key(key, value, figure, direction):
    assert (figures(PLAIN, {key: value})[figure] - base()[figure]) * direction > 1e-9 * abs(base()[figure])


@pytest.mark.parametrize(
    ("column", "value", "figure", "direction"),
    [
        ("net_guaranteed_rate", "0.045", "guaranteed", 1),
        ("temporary_rate", "0.06", "guaranteed", 1),
        ("temporary_years", "6", "guaranteed", 1),
        ("profit_share", "1", "vif", -1),
        ("loading", "0.02", "vif", 1),
        ("commission", "0.005", "expenses", 1),
        ("unit_cost", "90", "expenses", 1),
        ("policies", "9000", "expenses", 1),
        ("term", "2", "expenses", -1),
    ],
)
def test_policy_column(ordinary, column, value, figure, direction):
    before = alm.run(load(ordinary)).summary.value[figure]
    edit_cells(ordinary / "model_points.csv", (8, column, value))
    assert (alm.run(load(ordinary)).summary.value[figure] - before) * direction > 1
