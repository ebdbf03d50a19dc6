"""The formulas that need no projection are those of the worked script, on many invented inputs."""

import datetime
from dataclasses import astuple
from itertools import product
from random import Random

import numpy as np
import pytest

from alm.studies.scr.aggregation import aggregate
from alm.studies.scr.balance.minimum_capital import minimum_capital
from alm.studies.scr.balance.own_funds import eligible
from alm.studies.scr.balance.taxes import deferred_tax
from alm.studies.scr.by_line import SpreadLosses
from alm.studies.scr.concentration import concentration
from alm.studies.scr.counterparties.formula import Exposure, by_name, type_1_charge
from alm.studies.scr.keys import ScrKeys
from alm.studies.scr.keys.balance import DeferredTaxKeys
from alm.studies.scr.position import Provisions, Tiers
from assets.risk_lines import UNRATED, RiskLines
from tests.alm.worked.test_parameters import published
from tests.worked_fund import classes, counterparties, own_funds
from tests.worked_fund.market_risk import SPREAD_CLASSES
from tests.worked_fund.solvency import SCENARIOS, SHOCKS, Requirement

RULES = {name: published(name) for name in ("2016", "2027")}
STEPS = (*range(7), None)
pytestmark = pytest.mark.parametrize("name", RULES)


def numbered(steps):
    return np.array([UNRATED if step is None else step for step in steps])


def test_each_spread_class_at_each_step_and_duration(name):
    kinds = [*classes.BANDS, *SPREAD_CLASSES.keys() - {"risk_free"}, "corporate"]
    cases = list(product(kinds, STEPS, (0.4, 3, 5, 5.5, 10, 12, 15, 17, 20, 26, 200)))
    # The regulation gives no factor here for a simple securitisation past five years, or unrated.
    cases = [
        case for case in cases if not case[0].startswith("sts") or (case[2] <= 5 and case[1] is not None)
    ]
    kind, step, duration = zip(*cases, strict=True)
    lines = RiskLines.of(
        np.ones(len(cases)), "bond", risk_class=np.array(kind), step=numbered(step), spread_duration=duration
    )
    expected = [classes.spread_loss(SPREAD_CLASSES.get(own, own), *rest, name) for own, *rest in cases]
    assert -SpreadLosses(RULES[name].spread)(lines) == pytest.approx(expected, abs=1e-14)


def test_concentration(name):
    """Each group has one to three lines, and each step comes alone in some group."""
    random, rows = Random(1), []
    for kind, step in product(
        ("corporate", "sound_bank", "other_state", "covered", "government", "building"), STEPS
    ):
        for size in (1, 3):
            steps = [step] if size == 1 else [random.choice(STEPS[2:]) for _ in range(size)]
            rows += [(f"{kind} {step} {size}", kind, own, random.uniform(1, 9)) for own in steps]
    groups, kinds, steps, values = (np.array(column) for column in zip(*rows, strict=True))
    lines = RiskLines.of(
        values,
        np.where(kinds == "building", "property", "bond"),
        risk_class=np.where(np.isin(kinds, ("building", "sound_bank")), "", kinds),
        step=numbered(steps),
        issuer_group=groups,
    )
    rules = RULES[name].concentration
    keys = ScrKeys(sound_banks=groups[kinds == "sound_bank"].tolist())
    found = concentration(lines, RiskLines.joined([]), keys, rules)
    assert found.base == pytest.approx(values.sum())
    # The thresholds bind only in a smaller portfolio, so they are scaled down on both sides.
    small = {"thresholds": [0.01 * own for own in rules.thresholds]}
    small |= {key: 0.01 * getattr(rules, key) for key in ("covered_threshold", "building_threshold")}
    found = concentration(lines, RiskLines.joined([]), keys, rules.model_copy(update=small))
    described = [(group, SPREAD_CLASSES.get(kind, kind), step, value) for group, kind, step, value in rows]
    losses = classes.concentration_losses(described, 0.01 * values.sum(), name)
    expected = {group: loss for (group, _), loss in losses.items() if loss}
    assert dict(found.names.query("asset_loss > 0")[["name", "asset_loss"]].to_numpy()) == pytest.approx(
        expected
    )
    assert -found.losses(lines).sum() == pytest.approx(sum(expected.values()))


def test_default_of_type_1(name):
    random, rules, multiples = Random(2), RULES[name].default, set()
    for _ in range(150):
        exposures, lines = [], []
        for _ in range(random.randint(1, 4)):
            group, kind = random.choice("ABC"), random.choice(["cash", *counterparties.CONTRACTS])
            value, mitigation, collateral = (random.uniform(0, 2) for _ in range(3))
            apart, step = random.random() < 0.3, random.choice([*STEPS, "sound_bank", "exempt"])
            standing = {"sound_bank": "bank", "exempt": "exempt"}.get(step, "other")
            if (kind, step) == ("cleared", "exempt"):
                continue
            number = step if isinstance(step, int) else UNRATED
            exposures.append(Exposure(group, kind, value, number, mitigation, collateral, standing, apart))
            if kind != "cash":
                value = counterparties.loss_given_default(kind, value, mitigation, collateral, not apart)
            lines.append((group, "cleared" if kind == "cleared" else step, value))
        found, expected = by_name(exposures, rules), counterparties.single_names(lines)
        assert {group: pytest.approx(own) for group, own in expected.items()} == {
            group: tuple(own) for group, own in found.items()
        }
        charge = counterparties.type_1(expected)
        assert type_1_charge(found, rules) == pytest.approx(charge, rel=1e-12)
        multiples.add(0 < charge == sum(loss for loss, _ in expected.values()))
    assert multiples == {True, False}


def test_deferred_taxes(name):
    random = Random(3)
    for _ in range(100):
        gap, loss, carried = random.uniform(-2e7, 2e7), random.uniform(0, 3e7), random.choice([0, 4e6])
        profits = [random.uniform(-2e6, 6e6) for _ in range(random.randint(0, 5))]
        keys = DeferredTaxKeys(losses_carried_forward=carried, future_profits=profits)
        found = deferred_tax(gap, loss, 0.25, keys, RULES[name].deferred_tax)
        expected = own_funds.deferred_taxes(0.25, gap - carried, own_funds.usable_losses(profits), loss)
        figures = [found.liability, found.asset, found.largest_absorption, found.absorption]
        figures += [found.absorption_from_liability, found.absorption_from_future_profit]
        assert figures == pytest.approx(list(expected.values()), abs=1e-6)


def test_the_mcr(name):
    random, bounds = Random(4), set()
    for _ in range(100):
        euros, fdb, units, other, at_risk = (
            random.uniform(-0.2, 1) * size for size in (5e8, 1e8, 2e8, 5e7, 1e8)
        )
        scr, at_risk = random.uniform(0, 6e7), abs(at_risk)
        lines = {"euro": euros, "unit_linked": units, "other_life": other}
        provisions = Provisions(lines, fdb, dict.fromkeys(lines, 1e6), 2e6, at_risk)
        found = minimum_capital(provisions, scr, datetime.date(2026, 12, 31), RULES[name].mcr)
        expected = own_funds.minimum_capital(scr, euros - fdb, fdb, units, other, at_risk)
        assert vars(found) == pytest.approx(expected, abs=1e-6)
        bounds |= {
            key for key in ("linear", "floor", "cap", "absolute_floor") if expected[key] == expected["value"]
        }
    assert len(bounds) == 4


def test_the_limits_on_tiers(name):
    random = Random(5)
    for _ in range(100):
        available = (random.uniform(-20, 100), *(random.uniform(0, size) for size in (30, 50, 25)))
        scr, mcr = random.uniform(40, 150), random.uniform(20, 70)
        found = eligible(Tiers(*available), scr, mcr, RULES[name].tiers)
        for tiers, expected in zip(found, own_funds.eligible(available, scr, mcr), strict=True):
            assert astuple(tiers) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(("date", "floor"), [((2022, 9, 30), 3.7e6), ((2022, 10, 1), 4e6)])
def test_the_mcr_of_a_small_fund_in_euros(name, date, floor):
    provisions = Provisions({"euro": 100.0}, 0.0, {}, 0.0, 0.0)
    found = minimum_capital(provisions, 10.0, datetime.date(*date), RULES[name].mcr)
    assert (found.unit_linked, found.other_life, found.value) == (0, 0, floor)


def test_the_modules_when_some_shocks_are_absent_or_gain(name):
    random = Random(6)
    for _ in range(30):
        borne = random.sample(SHOCKS, 14)
        gross, net = ({shock: random.uniform(-0.2, 1) for shock in borne} for _ in range(2))
        retained = {
            module: max(own, key=lambda shock: (max(net.get(shock, 0), 0), gross.get(shock, 0)))
            for module, own in SCENARIOS.items()
        }
        found = aggregate(gross, net, 0.3, RULES[name])
        expected = Requirement({"gross": gross, "net": net}, retained, name, 0.3)
        assert found.gross == pytest.approx(expected.gross) and found.net == pytest.approx(expected.net)
        assert found.absorption == pytest.approx(expected.absorption)
