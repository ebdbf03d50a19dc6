"""The modules of an invented insurer, in EUR m, are aggregated into the basic SCR and shared out again."""

from pathlib import Path

import numpy as np
import pytest

from alm.studies.scr.aggregation import TREE, aggregate, contributions, inconsistent_modules
from alm.studies.scr.rules import formula
from alm.tables.reading import Reading

MARKET = ("rates_down", "equity_type_1", "property", "spread", "concentration", "currency")
LIFE = ("mortality", "longevity", "expenses", "revision", "mass_lapse", "catastrophe")
DEFAULT = {"default_type_1": 3 * 1.25606, "default_type_2": 3.3}
GROSS = dict(zip(MARKET + LIFE, (5, 100, 24, 39, 6.2, 10.5, 2, 1, 8, 0.6, 54, 0.2), strict=True)) | DEFAULT
NET = (
    dict(zip(MARKET + LIFE, (6.5, 41, 9.6, 14.5, 2.5, 4.2, 0.6, 1, 4.6, 0.6, 17, 0.1), strict=True)) | DEFAULT
)


def rules(name="2016", **changes):
    return formula(name, changes, Reading(Path("study.toml")))


def test_every_module_of_the_worked_insurer():
    found = aggregate(GROSS, NET, 140.0345, rules())
    names = ("market", "life", "default", "basic")
    assert [found.gross[name] for name in names] == pytest.approx(
        [156.0567, 58.8804, 6.6137, 182.1248], abs=1e-4
    )
    assert [found.net[name] for name in names] == pytest.approx([65.1491, 20.1529, 6.6137, 75.0523], abs=1e-4)
    assert found.absorption == pytest.approx(107.0725, abs=1e-4)


def test_infrastructure_adds_to_type_2_equity():
    losses = {
        "equity_type_1": 48.4,
        "equity_type_2": 10.3,
        "equity_infrastructure_project": 3.385,
        "equity_infrastructure_company": 2.03,
    }
    assert aggregate(losses, losses, 0, rules()).gross["equity"] == pytest.approx(61.0772, abs=5e-5)


def test_rising_rates_stay_correlated_with_currency_alone():
    losses = {"rates_up": 3, "spread": 4, "currency": 2}
    squared = 9 + 16 + 4 + 2 * 0.25 * (3 + 4) * 2
    assert aggregate(losses, losses, 0, rules()).gross["market"] == pytest.approx(squared**0.5)


def test_intangibles_are_added_outside_the_root():
    losses = {"property": 10, "intangibles": 2.4}
    assert aggregate(losses, losses, 0, rules()).gross["basic"] == pytest.approx(12.4)


@pytest.mark.parametrize("seed", range(4))
def test_a_contribution_is_the_amount_times_the_derivative(seed):
    shocks = [name for name in TREE if name not in {*TREE.values(), "basic"}]
    losses = dict(zip(shocks, np.random.default_rng(seed).uniform(-2, 20, len(shocks)), strict=True))
    parameters = rules(("2016", "2027")[seed % 2])
    found = aggregate(losses, losses, 0, parameters)
    parts = contributions(found.gross, found.retained, parameters)
    for name in shocks:
        moved = aggregate(losses | {name: losses[name] * (1 + 1e-7)}, losses, 0, parameters).gross["basic"]
        assert parts[name] == pytest.approx((moved - found.gross["basic"]) / 1e-7, abs=1e-5)
    for module in set(TREE.values()):
        below = [name for name in TREE if TREE[name] == module and name != "basic"]
        assert sum(parts[name] for name in below) == pytest.approx(parts[module or "basic"])


def test_correlations_must_hold_among_the_risks_that_are_borne():
    parameters = rules(market={"equity_currency": 1.0, "spread_currency": -1.0})
    for currency, expected in ((0, []), (1, ["market"])):
        losses = GROSS | {"currency": currency}
        assert inconsistent_modules(aggregate(losses, losses, 0, parameters), parameters) == expected
