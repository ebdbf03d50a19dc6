"""The worked script itself gives the figures of cases that were worked by other hands, in EUR m."""

import pytest

from tests.worked_fund import classes, counterparties, own_funds
from tests.worked_fund.solvency import Requirement, two_types


def near(figures):
    return pytest.approx(figures, abs=1e-4)


@pytest.mark.parametrize(("rules", "expected"), [("2016", 13.845), ("2027", 13.725)])
def test_spread_classes(rules, expected):
    lines = [("covered", 0, 7, 50), ("other_state", 2, 12, 20), ("infrastructure_project", None, 8, 10)]
    lines += [("ordinary", 3, 17, 30), ("senior_sts", 1, 4, 10)]
    assert sum(value * classes.spread_loss(*line, rules) for *line, value in lines) == near(expected)


def test_equity_classes():
    held = zip(classes.EQUITY, ((100, 20), (15, 10), (10, 0), (5, 0)), strict=True)
    first, *others = (
        sum(value * classes.equity_fall(kind, lasting, 0.05, "2016") for lasting, value in enumerate(values))
        for kind, values in held
    )
    assert two_types(first, sum(others)) == near(61.0772)


def test_concentration():
    lines = [("A", "ordinary", 2, 45), ("B", "ordinary", 2, 20), ("B", "ordinary", 4, 10)]
    lines += [("C", "covered", 0, 160), ("D", "building", None, 120), ("E", "ordinary", None, 18)]
    assert classes.root_of_squares(classes.concentration_losses(lines, 1000, "2016").values()) == near(6.1904)


def test_counterparty_default():
    derivative = counterparties.loss_given_default("margined", 8, 6, 7)
    first = counterparties.type_1(
        counterparties.single_names([("A", 2, 30), ("A", 2, derivative), ("B", 3, 15)])
    )
    assert [first, two_types(first, counterparties.type_2(2, 10))] == near([3.7682, 6.6137])


def test_from_the_modules_to_the_ratios():
    names = [
        "rates_down",
        "equity_type_1",
        "property",
        "spread",
        "concentration",
        "currency",
        "default_type_1",
    ]
    names += ["mortality", "longevity", "expenses", "revision", "mass_lapse", "catastrophe"]
    losses = {
        "gross": dict(zip(names, (5, 100, 24, 39, 6.2, 10.5, 6.6137, 2, 1, 8, 0.6, 54, 0.2), strict=True)),
        "net": dict(
            zip(names, (6.5, 41, 9.6, 14.5, 2.5, 4.2, 6.6137, 0.6, 1, 4.6, 0.6, 17, 0.1), strict=True)
        ),
    }
    surplus = own_funds.simplified_surplus_funds(34, dict.fromkeys(range(1, 29), 1), lambda t: 1.03**-t)
    debt = own_funds.debt_value(30, 0.04, 5, 0.015, [0.03] * 5)
    modules = Requirement(losses, {"rates": "rates_down", "lapse": "mass_lapse"}, "2016", 160 - surplus)
    operational = own_funds.operational_risk(modules.gross["basic"], 930 - surplus, 130, 100, 2.4)["value"]
    assert [surplus, debt, modules.absorption, operational] == near([19.9655, 29.3415, 107.0725, 6.2])

    net_assets, loss = 1342 - (930 - surplus) - 282 - 14.0459 - debt - 10, modules.scr + operational
    tax = own_funds.deferred_taxes(0.2583, net_assets - 39, 0, loss)
    with_profits = own_funds.deferred_taxes(
        0.2583, net_assets - 39, own_funds.usable_losses([7] * 5, 1), loss
    )
    scr = loss - tax["absorption"]
    mcr = own_funds.minimum_capital(scr, 770, 160 - surplus, 282, 0, 25, least=4)["value"]
    for_scr, for_mcr = own_funds.eligible((net_assets - tax["liability"] - 3, 0, debt, 0), scr, mcr)
    assert [scr, with_profits["absorption"], mcr] == near([66.3799, 20.0384, 23.1997])
    assert [sum(for_scr), sum(for_mcr)] == near([108.0472, 83.3456])


def test_the_limits_on_tiers():
    assert own_funds.eligible((60, 20, 30, 18), 100, 45) == ((60, 15, 35, 15), (60, 15, 9, 0))
