"""A fund's balance sheet and rules at a later date."""

import numpy as np
import pytest

import alm
from alm.assembly.controls import reconcile
from alm.rolling.roll import roll_study
from alm.schema.assets import ControlTotals
from alm.tables.reading import Reading
from tests.alm.inputs.test_inventory import listed, plus
from tests.alm.projection.test_crediting_by_contract import EQUITY, study
from tests.closings import POINTS, closing
from tests.rolling import check_carries_on, check_third_identity

REFERENCES = [{"zero_rate": 10, "years": 4, "weight": 0.9}, {"index": "equity", "years": 3, "weight": 0.1}]
WITH_MEMORY = {
    "balance_sheet__profit_sharing_debit": 2e5,
    "balance_sheet__ppb": [0.0] * 7 + [1e5],
    "crediting__spread": -0.005,
    "lapses__dynamic": {"alpha": -0.05, "beta": 0.0, "gamma": 0.0, "delta": 0.05, "min": -0.02, "max": 0.3},
    "balance_sheet__tax_losses": 3e5,
    "crediting__references": REFERENCES,
    "lapses__memory": 0.5,
    "lapses__references": [
        {"zero_rate": 5, "years": 3},
        {"index": "property", "years": 2, "opening": 0.03, "weight": 0.7},
    ],
    "products__New__yearly_guarantee": {"share": 0.9, "years": 4},
    "strategy__allocation": {"bonds": [0.7, 0.6, 0.75, 0.5], "equity": [0.1, 0.2], "property": 0.05},
    "strategy__target_duration": [4.0, 5.0, 8.0, 6.0],
}


@pytest.fixture(scope="module")
def remembering(tmp_path_factory):
    points = [point | {"profit_share": 0.5} for point in POINTS]
    loaded = alm.load_study(closing(tmp_path_factory.mktemp("memory"), points, **WITH_MEMORY))
    return loaded, check_third_identity(loaded, 2)


def test_the_first_year_by_hand(tmp_path):
    """Of 80,000 of income, the law owes 67,000. 2% is credited, and the 27,000 left make the newest vintage."""
    references = [{"zero_rate": 10, "years": 3, "weight": 0.25}, {"index": "equity", "weight": 0.25}]
    sheet = {"cash": 2e6, "tax_losses": 2e4}
    loaded = study(tmp_path, crediting={"references": references}, balance_sheet=sheet, **EQUITY)
    found = roll_study(loaded, 1).study.settings.balance_sheet
    assert (found.cash, found.tax_losses) == pytest.approx((2_067_000, 7_000))
    assert found.ppb == pytest.approx([0] * 7 + [27_000], abs=1e-6)
    assert found.past.average_rates == pytest.approx([0.02, 0.02])
    assert found.past.zero_rates["10"] == found.past.index_returns["equity"] == pytest.approx([0.04])


def test_lists_by_year_lose_the_years_gone_by(remembering):
    strategy = remembering[1].data["strategy"]
    assert strategy["allocation"] == {"bonds": [0.75, 0.5], "equity": 0.2, "property": 0.05}
    assert strategy["target_duration"] == [8.0, 6.0]


@pytest.mark.parametrize(
    "key",
    [
        "profit_sharing_debit",
        "tax_losses",
        "average_rates",
        "zero_rates",
        "index_returns",
        "announced_guarantees",
    ],
)
def test_the_third_identity_fails_without_any_one_key(remembering, key):
    loaded, rolled = remembering
    sheet = rolled.data["balance_sheet"]
    sheet = {name: value for name, value in sheet.items() if name != key} | {
        "past": {name: value for name, value in sheet["past"].items() if name != key}
    }
    with pytest.raises(AssertionError, match="of the rolled study"):
        check_carries_on(loaded, loaded.restated(rolled.data | {"balance_sheet": sheet}), 2)


@pytest.mark.parametrize(("cash", "overdraft"), [(1e5, 0), (-6e4, 6e4 / 18e5)])
def test_the_opening_allocation_is_written_out(tmp_path, cash, overdraft):
    loaded = alm.load_study(closing(tmp_path, strategy__allocation=None, balance_sheet__cash=cash))
    strategy = check_third_identity(loaded, 2).study.settings.strategy
    assert strategy.allocation.equity == pytest.approx(3e5 / (186e4 + max(cash, 0)))
    assert strategy.overdraft == pytest.approx(overdraft)


def test_a_users_rules_count_the_years_on(tmp_path):
    rules = alm.Rules(
        target_rate=lambda fund: 0.01 + 0.002 * fund.year,
        lapse_law=lambda fund, cohorts: np.full_like(cohorts.credited_rate, 0.01 * fund.year),
    )
    rolled = check_third_identity(alm.load_study(closing(tmp_path), rules=rules), 3)
    assert rolled.data["balance_sheet"]["past"]["years"] == 3


def test_stated_totals_are_restated_and_reconcile_to_the_cent(tmp_path):
    points = [POINTS[0] | {"term": 2}, POINTS[1] | {"term": None}]
    sheet = {
        "controls": dict.fromkeys(ControlTotals.model_fields, 1.0),
        "own_funds": 1.0,
        "tolerance": "unlimited",
    }
    folder = closing(tmp_path, points, **{f"balance_sheet__{key}": value for key, value in sheet.items()})
    rolled, reading = roll_study(alm.load_study(folder), 2).study, Reading(folder / "study.toml")
    reconcile(
        rolled.settings.balance_sheet.model_copy(update={"tolerance": 0.0}), rolled.funds[""], {}, reading
    )
    assert len(reading.remarks) == 10


@pytest.mark.parametrize("accrued_to", ["reserves", "ppb"])
def test_accrued_profit_sharing_is_credited_once(tmp_path, accrued_to):
    sheet = {"balance_sheet__accrued_profit_sharing": 17e3, "balance_sheet__accrued_to": accrued_to}
    loaded = alm.load_study(closing(tmp_path, valuation__date="2026-06-30", **sheet))
    assert not [warning for warning in check_third_identity(loaded, 2).study.warnings if "accrued" in warning]


def test_an_inventorys_accounts_share_the_cash_and_a_derivative_keeps_its_value(tmp_path):
    folder = listed(tmp_path, plus(("OTHER BANK", "XT72", 3e5, 3e5), ("SWAP", "XTD1", 2e3, 2e3)))
    rolled = check_third_identity(alm.load_study(folder), 2)
    values = rolled.data["inventory"]["file"].set_index("id")["market_value"]
    left = rolled.years[""].accounts["cash"][2] - 2e3
    assert values[["BANK", "OTHER BANK", "SWAP"]].tolist() == pytest.approx([left / 4, 3 * left / 4, 2e3])
