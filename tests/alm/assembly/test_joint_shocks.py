"""Shocks that go together each act on their own part of the units and of the notes."""

import numpy as np
import pandas as pd
import pytest

import alm
from tests.alm.studies.price.test_notes import HELD, sheet
from tests.closings import closing
from tests.studies import POINT, load

UNITS = 2e6
MIX = {"equity": 0.3, "property": 0.1, "world": 0.15, "bonds": 0.4, "cash": 0.05}
KEYS = {
    "spot": np.full(20, 0.025),
    "curve": {"file": "curve.csv", "extrapolation": "flat-forward"},
    "indices": {"world": {"volatility": 0.2}},
    "scenarios__count": 8,
    "valuation__horizon": 4,
}


def fund(folder, units=UNITS, mix=MIX, **keys):
    points = [POINT | {"unit_linked_reserve": units, "unit_linked_loading": 0.008}]
    closing(folder, points, **KEYS | {"unit_linked": {"mix": mix}} | keys)
    pd.DataFrame({"maturity": [1, 20], "rate": 0.035}).to_csv(folder / "higher.csv", index=False)
    return folder


def shocked(study, own, **keys):
    found = alm.sensitivities(load(study, sensitivities={"usual": False, "own": {"joint": own}}, **keys))
    return found.table.loc["joint"], found.base["value"]


def loss_of_units(folder, own, **keys):
    """As a share of their value: the euro fund is the same with and without them."""
    held, empty = (shocked(fund(folder / str(size), size, **keys), own)[0] for size in (UNITS, 0.0))
    return (held.market_value - empty.market_value) / UNITS


def bonds(rate):
    return (1.025 / (1 + rate)) ** 10 - 1


@pytest.mark.parametrize(
    ("own", "expected"),
    [
        ({"shock": {"rates": 0.015, "equity": -0.4}}, 0.45 * -0.4 + 0.4 * bonds(0.04)),
        ({"shock": {"rates": -0.01, "property": 0.2, "spreads": 0.01}}, 0.1 * 0.2 + 0.4 * bonds(0.015)),
        (
            {"shock": {"rates": 0.01, "equity": -0.2, "property": -0.3, "volatility_adjustment": 0.002}},
            0.45 * -0.2 + 0.1 * -0.3 + 0.4 * ((1.027 / 1.037) ** 10 - 1),
        ),
        ({"curve": {"file": "higher.csv"}, "shock": {"equity": -0.4}}, 0.45 * -0.4 + 0.4 * bonds(0.035)),
        ({"curve": {"file": "higher.csv"}, "shock": {"rates": 0.01}}, 0.4 * bonds(0.045)),
    ],
)
def test_each_shock_moves_its_own_part_of_the_units(tmp_path, own, expected):
    assert loss_of_units(tmp_path, own) == pytest.approx(expected, rel=1e-10)


def test_shocked_units_are_projected_on_their_stated_mix(tmp_path):
    keys = {"bonds": [], "mix": {"world": 0.5, "bonds": 0.5}}
    nothing = {"market_value": 0.0, "book_value": 0.0, "volatility": 0.1}
    keys |= {"equity": nothing, "property": nothing, "balance_sheet": {"cash": 1.1e6}}

    before = fund(tmp_path / "before", **keys)
    left = UNITS * (1 - 0.15 + bonds(0.045) / 2)
    after = fund(tmp_path / "after", left, spot=np.full(20, 0.045), **keys)
    change, base = shocked(before, {"shock": {"rates": 0.02, "equity": -0.3}}, bonds=None)
    expected = alm.run(load(after, bonds=None)).summary.loc["best_estimate", "value"]
    assert base.best_estimate + change.best_estimate == pytest.approx(expected, rel=1e-10)


def test_a_note_that_cannot_be_priced_adds_up_its_changes(tmp_path):
    alm.scenarios(fund(tmp_path / "generated"), out=tmp_path / "out")
    own, changes = {"shock": {"rates": 0.02, "equity": -0.3}}, []
    for name, held in (("with", HELD), ("without", {})):
        sheet(tmp_path / name, held | {"beta": 0.6, "duration": 5.0})
        keys = {
            "notes": {"file": "notes.toml"},
            "scenarios": {"file": str(tmp_path / "out" / "scenarios.nc")},
        }
        mix = {"N": 0.5, "cash": 0.5} if held else {"cash": 1.0}
        changes.append(shocked(fund(tmp_path / name, mix=mix, **keys), own)[0].market_value)
    assert changes[0] - changes[1] == pytest.approx((1e5 + UNITS / 2) * (0.6 * -0.3 - 5 * 0.02))


def test_a_priced_note_in_the_units_is_priced_under_both_shocks(tmp_path):
    keys = {"notes": {"file": "notes.toml"}, "pricing": {"paths": 256}}
    for size in (UNITS, 0.0):
        sheet(tmp_path / str(size))
    own = {"shock": {"rates": 0.02, "equity": -0.3}}
    found = loss_of_units(tmp_path, own, mix={"N": 0.6, "equity": 0.4}, **keys)
    before, after = (
        alm.price(
            sheet(tmp_path, spot=level),
            fund(tmp_path / "market", spot=np.full(20, rate), pricing=keys["pricing"]),
        ).prices.price["N"]
        for level, rate in ((4000, 0.025), (2800, 0.045))
    )
    assert found == pytest.approx(0.6 * (after / before - 1) + 0.4 * -0.3)
