"""A new class of assets takes one file, its keys and one line of the registry.

Where no closed form exists, the expected figures are those of a twin: the same holding, entered as property.
"""

import sys
import tomllib
from importlib import import_module

import numpy as np
import pandas as pd
import pytest
from pydantic import create_model

from tests.studies import CASES, GENERATED

pytestmark = pytest.mark.filterwarnings(
    "ignore:the leakage is", "ignore:.*has no effect on the best estimate"
)

ORDINARY = CASES / "ordinary"
VALUE, COST, LEASE_RATE = 4e7, 3e7, 0.02
WITHOUT = GENERATED | {
    "valuation.horizon": 8,
    "equity.volatility": 0.2,
    "property.volatility": 0.1,
    "indices.gold.volatility": 0.25,
}
KEYS = {"index": "gold", "market_value": VALUE, "book_value": COST, "lease_rate": LEASE_RATE}
FIGURES = ["best_estimate", "vif", "tvog", "leakage"]
SCR = {"equity": {"type_1": 1.0}, "symmetric_adjustment": 0.0}


def _take_out_alm():
    names = [
        name for name in sys.modules if name.partition(".")[0] == "alm" or name == "tests.assets.commodity"
    ]
    return {name: sys.modules.pop(name) for name in names}


@pytest.fixture(scope="module")
def alm():
    """The package as it would be after the contributors' three steps.

    It is imported afresh, since some of its modules derive their lists of sections from `Settings` on import.
    """
    original = _take_out_alm()
    try:
        commodity, keys = import_module("tests.assets.commodity"), import_module("alm.schema.assets")
        weight = keys.Allocation.model_fields["equity"].annotation
        allocation = create_model("Allocation", __base__=keys.Allocation, commodity=(weight, None))
        keys.StrategySettings = create_model(
            "StrategySettings", __base__=keys.StrategySettings, allocation=(allocation | None, None)
        )
        settings = import_module("alm.schema.settings")
        settings.Settings = create_model(
            "Settings", __base__=settings.Settings, commodity=(commodity.CommodityKeys | None, None)
        )
        import_module("alm.inputs.assets.asset_tables").OTHER_CLASSES["commodity"] = commodity.read_commodity
        yield import_module("alm")
    finally:
        _take_out_alm()
        sys.modules.update(original)


def held_to_term(alm, **keys):
    return alm.load_study(ORDINARY, WITHOUT | {"strategy.allocation": None, "commodity": KEYS} | keys)


def twins(alm, value=VALUE, weight=0.07, rules=(None, None), **keys):
    """Return a fund that trades the commodity in its allocation, and one that trades the same holding as property."""
    holding = {"market_value": value, "book_value": COST}
    shared = WITHOUT | {"scr": SCR, "bonds.constants": {"issuer": "corporate", "rating": "A"}}
    as_commodity = {
        "commodity": KEYS | holding | {"index": "property", "in_allocation": True},
        "property": {"market_value": 0.0, "book_value": 0.0, "volatility": 0.1},
        "strategy.allocation": weight
        and {"bonds": 0.78, "equity": 0.12, "property": 0.0, "commodity": weight},
    }
    as_property = {
        "property": holding | {"volatility": 0.1, "rent_yield": LEASE_RATE},
        "strategy.allocation": weight and {"bonds": 0.78, "equity": 0.12, "property": weight},
    }
    return [
        alm.load_study(ORDINARY, shared | own | keys, **({"rules": rule} if rule else {}))
        for own, rule in zip((as_commodity, as_property), rules, strict=True)
    ]


def assert_same_figures(found, expected):
    pd.testing.assert_frame_equal(
        found.select_dtypes("number"), expected.select_dtypes("number"), rtol=1e-9, atol=1e-2
    )


def test_it_joins_the_opening_balance_sheet(alm):
    study = held_to_term(alm)
    fund, without = study.funds[""], alm.load_study(ORDINARY, WITHOUT).funds[""]
    assert fund.market_value - without.market_value == pytest.approx(VALUE)
    assert fund.capital - without.capital == pytest.approx(COST)
    assert not [warning for warning in study.warnings if "gold" in warning]


def test_it_is_projected_and_both_identities_hold(alm):
    study = held_to_term(alm)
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


def test_it_responds_to_a_shock_on_its_index_alone(alm):
    shocks, case = (
        import_module("alm.assembly.shocks"),
        import_module("alm.valuation.case").Case.of(held_to_term(alm)),
    )
    assert shocks.exposures(case)["gold"] == VALUE
    shocked = shocks.with_prices(case, {"gold": -0.3})
    assert shocked.insurer.market_value - case.insurer.market_value == pytest.approx(-0.3 * VALUE)
    assert shocked.funds[""].book_value == case.funds[""].book_value
    assert shocks.exposures(shocks.with_prices(case, {"equity": -0.3}))["gold"] == VALUE


@pytest.mark.parametrize("weight", [None, 0.0001, [0.1, 0.02, 0.06]], ids=["opening", "sold", "by year"])
def test_in_the_allocation_it_is_traded_as_property_is(alm, weight):
    commodity, twin = (alm.run(study) for study in twins(alm, weight=weight))
    assert_same_figures(commodity.summary, twin.summary)
    assert commodity.projection.commodity_book.values == pytest.approx(twin.projection.property_book.values)
    assert commodity.projection.lease_income.values == pytest.approx(twin.projection.rents.values)


def test_a_rule_of_allocation_shares_out_what_it_leaves(alm):
    fully_invested = alm.Rules(allocation=lambda fund: {"bonds": 0.8, "equity": 0.2, "property": 0.0})
    spelt_out = alm.Rules(allocation=lambda fund: {"bonds": 0.72, "equity": 0.18, "property": 0.1})
    commodity, twin = (alm.run(study) for study in twins(alm, weight=0.1, rules=(fully_invested, spelt_out)))
    assert_same_figures(commodity.summary, twin.summary)


def test_its_scr_is_that_of_its_twin(alm):
    commodity, twin = (alm.scr(study, threads=1) for study in twins(alm))
    assert_same_figures(commodity.shocks, twin.shocks)
    assert_same_figures(commodity.summary, twin.summary)


def test_the_scr_asks_for_the_type_of_its_index(alm):
    with pytest.raises(alm.InputError, match=r"scr\.indices\.gold"):
        alm.scr(held_to_term(alm, scr=SCR), threads=1)


def test_its_sensitivities_are_those_of_its_twin(alm):
    commodity, twin = (alm.sensitivities(study, threads=1) for study in twins(alm, weight=None))
    assert_same_figures(commodity.table, twin.table)


def test_its_change_of_value_is_a_movement_of_the_assets(alm):
    closings = zip(twins(alm, weight=None), twins(alm, 1.2 * VALUE, weight=None), strict=True)
    commodity, twin = (alm.movement(old, new, threads=1).table for old, new in closings)
    assert_same_figures(commodity, twin)
    assert commodity.loc["assets", "changes"] == "commodity.market_value"


def test_its_purchase_is_a_movement_of_the_assets(alm):
    old, new = alm.load_study(ORDINARY, WITHOUT | {"strategy.allocation": None}), held_to_term(alm)
    before, after = (alm.run(study).summary.loc["best_estimate", "value"] for study in (old, new))
    assert alm.movement(old, new, threads=1).table.loc["assets", "best_estimate"] == pytest.approx(
        after - before
    )


def test_a_movement_may_bring_it_into_the_allocation(alm):
    new, old = twins(alm)
    table = alm.movement(old, new, threads=1).table
    assert table.loc["total", "best_estimate"] == pytest.approx(0, abs=1e-2)


def test_one_of_several_funds_holds_it(alm, tmp_path):
    keys = tomllib.loads((ORDINARY / "study.toml").read_text(encoding="utf-8"))
    for section, key in (
        ("curve", "file"),
        ("bonds", "file"),
        ("liabilities", "model_points"),
        ("liabilities", "mortality"),
    ):
        keys[section][key] = str(ORDINARY / keys[section][key])
    del keys["strategy"]["allocation"], keys["scenarios"]
    own = {name: keys.pop(name) for name in ("bonds", "balance_sheet", "liabilities")}
    for name in ("equity", "property"):
        own[name] = {key: keys[name].pop(key) for key in ("market_value", "book_value")}
    (tmp_path / "study.toml").write_text("format = 1\n")
    keys |= WITHOUT | {"funds": {"plain": own, "golden": own | {"commodity": KEYS}}}

    together = alm.run(alm.load_study(tmp_path, keys), out=tmp_path / "out")
    alone = {
        "plain": alm.load_study(ORDINARY, WITHOUT | {"strategy.allocation": None}),
        "golden": held_to_term(alm),
    }
    alone = {name: alm.run(study) for name, study in alone.items()}
    for name, results in alone.items():
        for figure in FIGURES:
            assert together.by_fund.loc[(figure, name), "value"] == pytest.approx(
                results.summary.loc[figure, "value"]
            )
    assert together.projection.commodity_market.values == pytest.approx(
        alone["golden"].projection.commodity_market.values
    )
    assert together.leakage_by_class["value"]["commodity"] == pytest.approx(
        alone["golden"].leakage_by_class["value"]["commodity"]
    )
    with pytest.raises(alm.InputError, match=r"expected it as funds\.NAME\.commodity"):
        alm.load_study(tmp_path, keys | {"commodity": KEYS})


def test_an_index_that_the_study_lacks_is_refused(alm):
    with pytest.raises(alm.InputError, match=r"key commodity.*silver.*\[indices\.silver\]"):
        held_to_term(alm, commodity=KEYS | {"index": "silver"})


def test_a_movement_may_sell_it_and_drop_its_index(alm):
    without_gold = {key: value for key, value in WITHOUT.items() if "gold" not in key}
    old, new = held_to_term(alm), alm.load_study(ORDINARY, without_gold | {"strategy.allocation": None})
    before, after = (alm.run(study).summary.loc["best_estimate", "value"] for study in (old, new))
    table = alm.movement(old, new, threads=1).table
    assert table.loc["total", "best_estimate"] == pytest.approx(after - before)


def test_a_movement_scales_it_on_as_many_maturities_as_it_reads(alm, monkeypatch):
    commodity, lengths = import_module("tests.assets.commodity").Commodity, []

    def shocked(self, shock):
        if shock.scaling_market:
            lengths.append(len(shock.scaling_market.prices))
        return self

    monkeypatch.setattr(commodity, "maturities", 40)
    monkeypatch.setattr(commodity, "shocked", shocked)
    changes = {"equity.volatility": 0.25, "balance_sheet.cash": 6e7}
    alm.movement(held_to_term(alm), held_to_term(alm, **changes), threads=1)
    assert min(lengths) >= 40


def test_a_class_that_no_part_restates_is_not_rolled(alm):
    roll_study = import_module("alm.rolling.roll").roll_study
    with pytest.raises(alm.InputError, match=r"commodity.*cannot be rolled forward"):
        roll_study(held_to_term(alm), 1)
