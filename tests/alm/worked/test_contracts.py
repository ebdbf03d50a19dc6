"""Derivatives, unnamed counterparties and receivables in funds, which the worked insurer does not have."""

import pytest

from alm.studies.scr.counterparties.derivatives import Contract
from alm.studies.scr.counterparties.exposures import Exposures, _Register
from alm.studies.scr.counterparties.formula import Exposure
from alm.studies.scr.counterparties.module import MarketLosses, default_risk, mitigation
from alm.studies.scr.keys import ScrKeys
from assets.risk_lines import UNRATED, RiskLines
from tests.alm.worked.test_formulas import RULES
from tests.worked_fund.solvency import modules

SWAP = Contract("", "swap", "Bank", 2)


def market_module(losses, rates):
    return modules(losses, {"rates": rates, "lapse": "lapse_up"}, "2016")["market"]


@pytest.mark.parametrize(
    ("retained", "gains", "retained_without"),
    [
        ("rates_up", {"rates_up": 0.4}, "rates_up"),
        ("rates_up", {"rates_down": 0.7}, "rates_down"),
        ("rates_down", {"rates_up": 0.4}, "rates_down"),  # the fall was retained in a tie, and stays
        ("rates_up", {"property": 0.3}, "rates_up"),
        ("rates_up", {}, "rates_up"),
    ],
)
def test_the_mitigating_effect_is_the_rise_in_the_market_module(retained, gains, retained_without):
    losses = {"rates_up": 0.5, "equity_type_1": 2.0}
    by_shock = {name: {SWAP: gain} for name, gain in gains.items()} | {"spread": {}}
    market = MarketLosses(losses, losses, {"rates": retained, "lapse": "lapse_up"}, by_shock)
    without = {name: losses.get(name, 0.0) + gains.get(name, 0.0) for name in losses | gains}
    expected = market_module(without, retained_without) - market_module(losses, retained)
    assert mitigation(SWAP, market, RULES["2016"]) == pytest.approx(expected, abs=1e-12)


def register(**keys):
    return _Register(ScrKeys(default=keys), ["", "Bank"], RiskLines.joined([]))


@pytest.mark.parametrize(
    ("kind", "step", "keys", "expected", "gaps"),
    [
        ("cash", 2, {}, 2, {"name"}),
        ("cash", UNRATED, {}, None, {"cash"}),
        ("other", UNRATED, {}, None, {"derivatives"}),
        ("cash", 2, {"unnamed_rating": "BBB"}, 2, set()),
        ("cash", UNRATED, {"unnamed_rating": "BBB"}, 3, set()),
    ],
)
def test_an_unnamed_line_keeps_its_rating_or_takes_the_stated_one(kind, step, keys, expected, gaps):
    names = register(**keys)
    found = names.completed(Exposure("", kind, 10.0, step))
    assert (found and found.step, names.gaps) == (expected, gaps)


@pytest.mark.parametrize(
    ("contract", "keys", "kind", "gaps"),
    [
        (SWAP, {}, "other", {"clearing"}),
        (SWAP, {"clearing": {"swap": "margined"}}, "margined", set()),
        (SWAP._replace(is_future=True), {}, "cleared", set()),
    ],
)
def test_the_kind_of_clearing(contract, keys, kind, gaps):
    names = register(**keys)
    assert (names.derivative(contract, 10.0).kind, names.gaps) == (kind, gaps)


def test_the_receivables_of_investment_funds_stay_out_of_the_reference_undertaking():
    market = MarketLosses({}, {}, {}, {})
    found = default_risk(Exposures(late=2.0, receivables=10.0, in_funds=4.0), market, RULES["2027"])
    assert [found.type_2, found.reference_losses["default_type_2"]] == pytest.approx([3.9, 3.3])


def test_a_name_that_is_stated_as_unrated_is_not_taken_for_a_sound_bank():
    names = register(counterparties=[{"name": "Bank", "rating": "A"}])
    found = names.completed(Exposure("Bank", "cash", 10.0), is_rated=True)
    assert (found.step, found.standing) == (UNRATED, "other")
