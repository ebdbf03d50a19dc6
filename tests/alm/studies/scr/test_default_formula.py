"""The formulas of counterparty default risk, on invented cases in EUR m."""

import numpy as np
import pytest

from alm.studies.scr.aggregation import aggregate
from alm.studies.scr.counterparties import formula
from alm.studies.scr.counterparties.derivatives import Contract
from alm.studies.scr.counterparties.exposures import Exposures
from alm.studies.scr.counterparties.formula import Exposure, NameRisk
from alm.studies.scr.counterparties.module import MarketLosses, default_risk, mitigation, reference_losses
from alm.studies.scr.keys.balance import OperationalKeys
from alm.studies.scr.operational import operational_risk
from tests.alm.studies.scr.test_rules import NOW, REFORM

RULES = NOW.default
SWAP = Contract("", "swap", "A", 2)
DOWN = {"rates": "rates_down", "lapse": "mass_lapse"}
NO_MARKET = MarketLosses({}, {}, DOWN, {})


def test_two_banks_a_margined_derivative_and_receivables():
    exposures = Exposures(
        cash=(Exposure("B", "cash", 15, 3), Exposure("A", "cash", 30, 2)),
        derivatives={SWAP: Exposure("A", "margined", 8, 2, collateral=7)},
        late=2,
        receivables=10,
    )
    losses = {"rates_down": 5.0}
    risk = default_risk(exposures, MarketLosses(losses, losses, DOWN, {"rates_down": {SWAP: 6.0}}), NOW)
    assert risk.contracts.loss_given_default.tolist() == pytest.approx([15, 30, 6.75])
    assert list(risk.names.index) == ["A", "B"]
    assert risk.names.to_numpy() == pytest.approx(np.array([[36.75, 0.0005], [15, 0.0024]]))
    assert risk.standard_deviation == pytest.approx(1.25606, abs=5e-6)
    assert risk.type_2_exposures == {"late": 2, "other": 10, "defaulted_loans": 0}
    module = aggregate(risk.losses, risk.losses, 0.0, NOW).gross["default"]
    assert (risk.type_1, risk.type_2, module) == pytest.approx((3.7682, 3.3, 6.6137), abs=5e-5)


@pytest.mark.parametrize(
    ("kind", "usual", "outside_estate"),
    [("cleared", 1.8, 0.98), ("margined", 9.0, 8.9), ("other", 10.8, 10.6), ("reinsurance", 4.5, 3.5)],
)
def test_each_loss_given_default(kind, usual, outside_estate):
    contract = Exposure("A", kind, 8, mitigation=6, collateral=2)
    changed = (contract, contract._replace(collateral_outside_estate=True), contract._replace(collateral=50))
    found = [formula.loss_given_default(each, RULES) for each in changed]
    assert found == pytest.approx([usual, outside_estate, 0])


def test_collateral_posted_beyond_what_is_owed_is_at_risk():
    owed = Exposure("A", "other", -10, collateral=-12, collateral_outside_estate=True)
    assert formula.loss_given_default(owed, RULES) == pytest.approx(1.8)


def test_each_probability():
    cash = Exposure("A", "cash", 1)
    by_step = [formula.probability(cash._replace(step=step), RULES) for step in range(7)]
    assert by_step == [0.00002, 0.0001, 0.0005, 0.0024, 0.012, 0.042, 0.042]
    others = [cash._replace(standing=standing) for standing in ("other", "bank", "exempt")]
    others += [cash._replace(kind="cleared", step=5), cash._replace(standing="bank", step=1)]
    assert [formula.probability(each, RULES) for each in others] == [0.042, 0.005, 0, 0.00002, 0.0001]


def test_a_name_weighs_its_probabilities_by_their_losses():
    lines = [Exposure("A", "cash", 30, 2), Exposure("A", "cash", 10, 4), Exposure("A", "cash", -50, 6)]
    assert formula.by_name(lines, RULES)["A"] == pytest.approx((40, 0.003375))


@pytest.mark.parametrize(
    ("p", "expected"),
    [(0.0, 0), (0.0024, 14.67929), (0.0049, 20.94848), (0.005, 35.26684), (0.0417, 99.95145), (0.042, 100)],
)
def test_one_name_on_each_side_of_the_thresholds(p, expected):
    """The variance of one name is that of a coin: p (1 - p) times the square of its loss."""
    assert formula.type_1_charge({"A": NameRisk(100, p)}, RULES) == pytest.approx(expected, abs=1e-4)


def test_an_exempt_name_adds_no_variance_but_counts_in_the_total():
    names = {"A": NameRisk(100, 0.012), "State": NameRisk(100, 0.0)}
    assert formula.type_1_charge(names, RULES) == pytest.approx(300 * (0.012 * 0.988) ** 0.5)


def test_splitting_a_name_lowers_the_deviation_and_amounts_scale_it():
    random = np.random.default_rng(7)
    for _ in range(20):
        names = [NameRisk(random.uniform(1, 50), random.choice(RULES.probabilities)) for _ in range(4)]
        whole, half = formula.standard_deviation(names), NameRisk(names[0][0] / 2, names[0][1])
        assert formula.standard_deviation([half, half, *names[1:]]) < whole
        assert formula.standard_deviation(NameRisk(3 * loss, p) for loss, p in names) == pytest.approx(
            3 * whole
        )


def test_the_ten_largest_names():
    cash = tuple(Exposure(f"Bank {size}", "cash", size, 2) for size in range(1, 13))
    largest = default_risk(Exposures(cash=cash), NO_MARKET, NOW).largest_names
    assert largest.loss_given_default.tolist() == list(range(12, 2, -1))
    nothing = default_risk(Exposures(), NO_MARKET, NOW)
    assert (nothing.type_1, nothing.type_2, len(nothing.names), len(nothing.contracts)) == (0, 0, 0, 0)


@pytest.mark.parametrize(("recovery", "expected"), [(0.3, 7.0), (0.9, 3.6)])
def test_defaulted_loans_have_their_own_charge_in_2027(recovery, expected):
    loans = Exposures(defaulted_loans=10, loan_recovery=recovery)
    assert default_risk(loans, NO_MARKET, REFORM).type_2 == pytest.approx(expected)
    assert default_risk(loans, NO_MARKET, NOW).type_2 == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("gains", "expected"),
    [
        ({"rates_down": 20}, (50**2 + 50 * 50 + 50**2) ** 0.5 - 70),
        ({"equity_type_1": 30}, (30**2 + 30 * 80 + 80**2) ** 0.5 - 70),
        ({"rates_up": 4, "rates_down": -1}, 0),  # a small cap, while the fall in rates is retained
        ({"rates_up": 110, "rates_down": -1}, 130 - 70),  # without a large one, the rise is retained
    ],
)
def test_the_risk_mitigating_effect(gains, expected):
    gross = {"rates_down": 30, "rates_up": 10, "equity_type_1": 50}
    net = {"rates_down": 12, "rates_up": 5, "equity_type_1": 20}
    market = MarketLosses(gross, net, DOWN, {shock: {SWAP: gain} for shock, gain in gains.items()})
    assert mitigation(SWAP, market, NOW) == pytest.approx(expected)


def test_the_reference_undertaking_bears_receivables_and_revision_but_no_cash():
    exposures = Exposures(
        cash=(Exposure("A", "cash", 30, 2),), late=2, receivables=10, in_funds=5, revisable=20
    )
    direct = reference_losses(exposures, NOW)
    assert direct == pytest.approx({"default_type_1": 0, "default_type_2": 3.3, "revision": 0.6})
    gross = {"mortality": 2, "longevity": 1, "expenses": 8, "mass_lapse": 54, "catastrophe": 0.2}
    net = {"mortality": 0.6, "longevity": 1, "expenses": 4.6, "mass_lapse": 17, "catastrophe": 0.1}
    found = aggregate(gross | direct, net | direct, 160, NOW)
    keys = OperationalKeys(euro_premiums=130.0, previous_euro_premiums=100.0, unit_linked_expenses=2.4)
    operational = operational_risk(found.gross["basic"], 930, 0.0, keys, NOW.operational).total
    assert (found.gross["basic"], found.net["basic"], found.scr + operational) == pytest.approx(
        (59.7908, 21.2199, 27.4199), abs=5e-5
    )
