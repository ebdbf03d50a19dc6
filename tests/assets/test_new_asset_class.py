"""A new class of assets takes one file, its keys and one line of the registry."""

import numpy as np
import pytest

import alm
from alm.assembly import shocks
from alm.assembly.asset_classes import OTHER_CLASSES
from alm.schema import validation
from alm.schema.assets import AssetKeys
from alm.schema.settings import Settings
from alm.valuation.case import Case
from tests.assets.commodity import CommodityKeys, read_commodity
from tests.studies import CASES, GENERATED

VALUE, COST, LEASE_RATE = 4e7, 3e7, 0.02
WITHOUT = GENERATED | {
    "valuation.horizon": 8,
    "equity.volatility": 0.2,
    "property.volatility": 0.1,
    "indices.gold.volatility": 0.25,
}
KEYS = {"index": "gold", "market_value": VALUE, "book_value": COST, "lease_rate": LEASE_RATE}


class SettingsWithCommodity(Settings):
    commodity: CommodityKeys | None = None


@pytest.fixture
def study(monkeypatch):
    monkeypatch.setattr(validation, "Settings", SettingsWithCommodity)
    monkeypatch.setitem(OTHER_CLASSES, "commodity", read_commodity)
    return alm.load_study(CASES / "ordinary", WITHOUT | {"commodity": KEYS})


def test_its_section_belongs_to_one_fund():
    assert AssetKeys.sections_of(SettingsWithCommodity) == ("commodity",)


def test_it_joins_the_opening_balance_sheet(study):
    fund, without = study.funds[""], alm.load_study(CASES / "ordinary", WITHOUT).funds[""]
    assert fund.market_value - without.market_value == pytest.approx(VALUE)
    assert fund.capital - without.capital == pytest.approx(COST)
    assert not [warning for warning in study.warnings if "gold" in warning]


def test_it_is_projected_and_both_identities_hold(study):
    results = alm.run(study)
    accounts = results.projection.transpose("year", "scenario")
    block = study.scenarios.block(0, accounts.scenario.size, study.insurer.maturities)
    before_lease = VALUE * block.indices["gold"][1:] * (1 - LEASE_RATE) ** np.arange(8)[:, None]
    assert accounts.commodity_market.values[1:] == pytest.approx((1 - LEASE_RATE) * before_lease)
    assert accounts.lease_income.values[1:] == pytest.approx(LEASE_RATE * before_lease)
    assert accounts.commodity_book.values == pytest.approx(COST)

    classes = ("bonds", "equity", "property", "commodity")
    book_assets = accounts.cash + sum(accounts[f"{name}_book"] for name in classes)
    assert book_assets.values == pytest.approx(accounts.liabilities.values, rel=1e-9)

    gains = block.deflator[1:] * before_lease - block.deflator[:-1] * accounts.commodity_market.values[:-1]
    leakage = results.leakage_by_class["value"]
    assert leakage["commodity"] == pytest.approx(-gains.sum(axis=0).mean())
    assert leakage[[*classes, "cash"]].sum() == pytest.approx(results.summary.loc["leakage", "value"])


def test_it_responds_to_a_shock_on_its_index_alone(study):
    case = Case.of(study)
    assert shocks.exposures(case)["gold"] == VALUE
    shocked = shocks.with_prices(case, {"gold": -0.3})
    assert shocked.insurer.market_value - case.insurer.market_value == pytest.approx(-0.3 * VALUE)
    assert shocked.funds[""].book_value == case.funds[""].book_value
    assert shocks.exposures(shocks.with_prices(case, {"equity": -0.3}))["gold"] == VALUE
