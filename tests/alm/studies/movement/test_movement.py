import numpy as np
import pytest

import alm
from tests.closings import BONDS, KEYS, POINTS, RATES, closing, figures, repriced, write_keys
from tests.studies import CASES, random_fund_with_options

FIGURES = ["market_value", "best_estimate", "vif", "tvog"]
CHANGES = {
    "date_and_curve": {"spot": RATES + 0.005, "valuation__date": "2027-12-31"},
    "volatilities": {"equity__volatility": 0.25},
    "assets": {"equity__market_value": 3.5e5},
    "policies": {"points": [POINTS[0], POINTS[1] | {"reserve": 1.35e6}], "balance_sheet__ppb": [6e3] * 8},
    "assumptions": {"liabilities__mortality_factor": 1.3},
    "rules": {"crediting__spread": 0.005},
    "sampling": {"scenarios__count": 32},
}


def check_ends(table, old, new):
    steps = table.iloc[1:-2][FIGURES].sum()
    np.testing.assert_allclose(table.loc["old", FIGURES].astype(float), figures(old)[FIGURES], atol=1e-6)
    np.testing.assert_allclose(
        (table.loc["old", FIGURES] + steps).astype(float), figures(new)[FIGURES], atol=1e-6
    )


def test_each_step_is_the_study_written_by_hand(tmp_path):
    every = {key: value for change in CHANGES.values() for key, value in change.items()}
    old, new = closing(tmp_path / "old"), closing(tmp_path / "new", **every)
    table = alm.movement(old, new).table
    check_ends(table, old, new)
    before, keys = figures(old), {}
    for group, change in CHANGES.items():
        keys |= change
        bonds = repriced(RATES, RATES + 0.005) if group in ("date_and_curve", "volatilities") else BONDS
        after = figures(closing(tmp_path / group, bonds=bonds, **keys))
        np.testing.assert_allclose(
            table.loc[group, FIGURES].astype(float), (after - before)[FIGURES], atol=1e-5
        )
        before = after
    assert table.loc["policies", "changes"] == "balance_sheet.ppb, liabilities.model_points"


@pytest.mark.parametrize("group", list(CHANGES)[1:])
def test_one_change_lands_in_its_own_step(group, tmp_path):
    table = alm.movement(closing(tmp_path / "old"), closing(tmp_path / "new", **CHANGES[group])).table
    assert list(table.index[table.best_estimate != 0]) == ["old", group, "total", "new"]


def test_the_old_portfolio_is_read_at_its_own_date(tmp_path):
    def dated(year):
        return [
            {k: v for k, v in BONDS[0].items() if k != "term"} | {"maturity_date": f"{year}-09-30"},
        ]

    keys = {"balance_sheet__cash": 6e5}
    old = closing(tmp_path / "old", bonds=dated(2027), balance_sheet__ppb={"2019": 1e4}, **keys)
    new = closing(
        tmp_path / "new",
        bonds=dated(2030),
        balance_sheet__ppb={"2027": 1e4},
        valuation__date="2027-12-31",
        **keys,
    )
    result = alm.movement(old, new)
    assert result.table.loc["date_and_curve", "best_estimate"] == pytest.approx(0, abs=1e-6)
    assert not [warning for warning in result.warnings if "joins" in warning]


def test_products_and_asset_classes_may_come_and_go(tmp_path):
    old = closing(tmp_path / "old", products={"Old": {"spread": 0.002}})
    points = [POINTS[0] | {"product": "Fresh"}, POINTS[1]]
    allocation = {"bonds": 0.8, "equity": 0.15}
    new = closing(
        tmp_path / "new",
        points,
        products={"Fresh": {"partial": 0.1}},
        property=None,
        strategy__allocation=allocation,
        lapses__partial=0.03,
    )
    table = alm.movement(old, new).table
    check_ends(table, old, new)
    assert not any("+" in step for step in table.index)
    check_ends(alm.movement(new, old).table, new, old)


def test_a_step_that_cannot_stand_alone_joins_the_next(tmp_path):
    old = closing(tmp_path / "old", inflation={"rate": 0.02}, expenses__inflation="index")
    new = closing(tmp_path / "new")
    result = alm.movement(old, new)
    check_ends(result.table, old, new)
    assert (
        "volatilities+assets+assumptions" in result.table.index and "needs [inflation]" in result.warnings[0]
    )


def test_unrelated_studies_still_add_up(tmp_path):
    (tmp_path / "fund").mkdir()
    pairs = (
        CASES / "ordinary",
        closing(tmp_path / "plain"),
        random_fund_with_options(4).load(tmp_path / "fund"),
    )
    for old, new in zip(pairs, pairs[1:] + pairs[:1], strict=True):
        check_ends(alm.movement(old, new).table, old, new)


def test_a_new_adjustment_moves_no_market_value(tmp_path):
    old = closing(tmp_path / "old")
    table = alm.movement(old, closing(tmp_path / "va", curve__adjustment=0.002)).table
    assert table.market_value.iloc[1:-1].abs().max() < 1e-6 and abs(table.vif["assets"]) < 1e-6
    both = alm.movement(old, closing(tmp_path / "both", spot=RATES + 0.005, curve__adjustment=0.002)).table
    fall = sum(bond["market_value"] for bond in repriced(RATES, RATES + 0.005)) - 1.41e6
    assert both.market_value["date_and_curve"] == pytest.approx(fall, rel=1e-3)


def test_two_lone_funds_are_the_same_whatever_their_names(tmp_path):
    own = {name: KEYS[name] for name in ("bonds", "balance_sheet", "liabilities")}
    own |= {
        name: {key: KEYS[name][key] for key in ("market_value", "book_value")}
        for name in ("equity", "property")
    }
    shared = {
        name: {key: value for key, value in keys.items() if key not in own.get(name, ())}
        for name, keys in KEYS.items()
    }
    keys = {name: keys for name, keys in shared.items() if keys} | {"crediting": {"spread": 0.005}}
    new = write_keys(closing(tmp_path / "new"), keys | {"funds": {"A": own}})
    table = alm.movement(closing(tmp_path / "old"), new).table
    assert list(table.index[table.best_estimate != 0]) == ["old", "rules", "total", "new"]
