"""What a fund brings from earlier years, on the fund of tests/alm/projection/test_crediting_by_contract.py.

It holds 2,000,000 of cash on a flat curve of 4%, so year 1 earns 80,000, of which its clauses owe 66,000.
"""

import numpy as np
import pytest

import alm
from alm.projection.lines.euro_savings import EuroSavings
from tests.alm.projection.test_crediting_by_contract import EQUITY, project, rates, study
from tests.studies import Choices, add_crediting_by_contract, random_fund_with_options

GUARANTEE = {"A": {"yearly_guarantee": {"share": 1.0, "years": 3}}}


def with_sheet(folder, changes=None, **sheet):
    return study(folder, balance_sheet={"cash": 2e6, **sheet}, **changes or {})


@pytest.mark.parametrize(
    ("debit", "owed", "left"), [(0, 67_000, 0), (5e3, 62_000, 0), (1e5, -33_000, 23_000)]
)
def test_the_debit_is_taken_off_the_legal_account(tmp_path, debit, owed, left):
    """The account is 85% x 80,000 + 90% x 10,000 of loadings - debit, and the loadings are then taken off it."""
    state, year = project(with_sheet(tmp_path, profit_sharing_debit=debit))
    assert year.allocation.legal_minimum == pytest.approx(owed)
    assert state.debit == pytest.approx(left)


@pytest.mark.parametrize(("losses", "taxable", "left"), [(0, 13_000, 0), (3e3, 10_000, 0), (2e4, 0, 7_000)])
def test_tax_losses_are_set_against_the_first_profit(tmp_path, losses, taxable, left):
    state, year = project(with_sheet(tmp_path, tax_losses=losses))
    assert year.tax == pytest.approx(0.2583 * taxable)
    assert state.tax_losses == pytest.approx(left)


@pytest.mark.parametrize(
    ("crediting", "past", "target"),
    [
        ({"memory": 0.5}, {"average_rates": [0.01, 0.03]}, 0.025),
        ({"references": [{"zero_rate": 10, "years": 4}]}, {"zero_rates": {"10": [0.2, 0.01, 0.03]}}, 0.03),
        (
            {"references": [{"index": "equity", "years": 2}]},
            {"index_returns": {"equity": [0.5, -0.02]}},
            (0.98 * 1.04) ** 0.5 - 1,
        ),
    ],
)
def test_the_first_target_looks_back_on_the_past(tmp_path, crediting, past, target):
    _, year = project(with_sheet(tmp_path, {"crediting": crediting, **EQUITY}, past=past))
    assert year.target_rate == pytest.approx(target, abs=1e-12)


# 2% was credited. The law adds 7.5 points of lapses for each point by which the expected rate passes 3%.
@pytest.mark.parametrize(
    ("lapses", "past", "expected"),
    [
        ({"memory": 0.5}, {"average_rates": [0.06, 0.02]}, 0.15),
        ({"references": [{"zero_rate": 10, "years": 2}]}, {"zero_rates": {"10": [0.08]}}, 0.225),
        ({"references": [{"index": "equity", "opening": 0.0}]}, {"index_returns": {"equity": [0.05]}}, 0.15),
    ],
)
def test_the_first_lapses_look_back_on_the_past(tmp_path, lapses, past, expected):
    state, _ = project(
        with_sheet(tmp_path, {"lapses": {"dynamic": "acpr-mid"} | lapses, **EQUITY}, past=past)
    )
    assert state.line(EuroSavings).lapse_rate == pytest.approx(expected)


def test_guarantees_are_announced_from_the_past(tmp_path):
    past = {"average_rates": [0.05, 0.03], "announced_guarantees": {"A": 0.03}}
    loaded = with_sheet(tmp_path, {"products": GUARANTEE}, past=past)
    assert rates(project(loaded)[0]) == [0.03, 0.02]
    assert rates(project(loaded, 2)[0]) == [(0.05 + 0.03 + 0.025) / 3, 0.02]


def test_an_announced_guarantee_costs_what_a_temporary_rate_does(tmp_path):
    changes = {"products": GUARANTEE, "lapses": {"structural": 0.1}}
    announced = with_sheet(tmp_path, changes, past={"announced_guarantees": {"A": 0.045}})
    temporary = with_sheet(
        tmp_path,
        changes
        | {
            "a": {"temporary_rate": 0.045, "temporary_years": 1},
            "b": {"temporary_rate": 0, "temporary_years": 0},
        },
    )
    found, expected = (alm.run(each).summary.loc["best_estimate", "value"] for each in (announced, temporary))
    assert found == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("seed", [0, 4, 8, 13])
def test_a_random_fund_with_a_past_agrees_with_the_row_by_row_projection(tmp_path, seed):
    fund, uniform = (
        add_crediting_by_contract(random_fund_with_options(seed), seed),
        Choices(seed, 11).random.uniform,
    )
    keys, size = fund.keys, sum(point["reserve"] for point in fund.points)
    references = [*keys["crediting"].get("references", ()), *keys["lapses"].get("references", ())]
    terms = [each["zero_rate"] for each in references if "zero_rate" in each and each["years"] > 1]
    keys["balance_sheet"] |= {"profit_sharing_debit": 0.01 * size, "tax_losses": 0.005 * size}
    keys["balance_sheet"]["past"] = {
        "average_rates": uniform(0, 0.05, 3).tolist(),
        "zero_rates": {str(term): uniform(0, 0.08, 3).tolist() for term in terms},
        "index_returns": {
            each["index"]: uniform(-0.2, 0.3, 2).tolist() for each in references if "index" in each
        },
        "announced_guarantees": {
            name: 0.035 for name, product in keys["products"].items() if "yearly_guarantee" in product
        },
        "years": 3,
    }
    loaded = fund.load(tmp_path)
    summary = alm.run(loaded).summary["value"]
    paths = [fund.reference(loaded, number) for number in range(1, 5)]
    for name in ("best_estimate", "tax"):
        expected = np.mean([path[name] for path in paths])
        assert summary[name] == pytest.approx(expected, abs=1e-9 * paths[0]["market_value"])


@pytest.mark.parametrize(
    ("past", "message"),
    [
        ({"zero_rates": {"10": [0.03]}}, "past.zero_rates.10.*expected a term that is averaged"),
        ({"zero_rates": {"ten": [0.03]}}, "expected terms in whole years"),
        ({"index_returns": {"equty": [0.03]}}, "past.index_returns.equty.*no effect"),
        ({"announced_guarantees": {"B": 0.01}}, "has a yearly_guarantee: A"),
        ({"average_rates": [2.5]}, "at most 0.5"),
    ],
)
def test_a_past_that_cannot_be_used_is_refused(tmp_path, past, message):
    with pytest.raises(alm.InputError, match=message):
        with_sheet(tmp_path, {"products": GUARANTEE}, past=past)
