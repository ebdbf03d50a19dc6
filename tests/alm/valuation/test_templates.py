"""S.12.01 and S.13.01, cell by cell, from invented flows."""

import pandas as pd
import pytest

import alm
from alm.valuation import templates
from tests.closings import POINTS, closing

# Year, date, support, kind and amount. Each flow is worth half its amount.
FLOWS = pd.DataFrame(
    [
        (1, 0.5, "euro", "guaranteed", 1400.0),
        (30, 30.0, "euro", "discretionary", 320.0),
        (31, 30.5, "euro", "expenses", 100.0),
        (40, 40.0, "euro", "premiums", -60.0),
        (41, 41.0, "euro", "other_inflows", -14.0),
        (50, 50.0, "unit_linked", "guaranteed", 600.0),
        (51, 50.5, "unit_linked", "expenses", 22.0),
        (2, 2.0, "unit_linked", "premiums", -26.0),
        (2, 2.0, "unit_linked", "other_inflows", -10.0),
    ],
    columns=["year", "time", "support", "kind", "amount"],
).assign(discount=0.5, present_value=lambda flows: flows["amount"] / 2)


@pytest.fixture(scope="module")
def funds(tmp_path_factory):
    points = [
        point | {"unit_linked_reserve": units, "unit_linked_loading": 0.008, "death_floor": floor}
        for point, units, floor in zip(POINTS, (1e5, 3e5), (6e5, 0.0), strict=True)
    ]
    keys = {"unit_linked": {"mix": {"cash": 1.0}}, "products": {"Old": {"surrender_penalty": 0.05}}}
    return alm.load_study(closing(tmp_path_factory.mktemp("templates"), points, **keys)).fund_inputs.values()


def filled(table):
    return {row: cells.dropna().to_dict() for row, cells in table.iterrows() if cells.notna().any()}


def lines(euro, units):
    return {"C0020": euro, "C0030": units, "C0150": euro + units}


def test_every_cell_of_the_technical_provisions(funds):
    margin = {"euro": 9.0, "unit_linked": 4.0}
    table = templates.technical_provisions(
        FLOWS, funds, death_floors=5.0, surplus_funds=20.0, volatility_adjustment=True, risk_margin=margin
    )
    assert filled(table) == {
        "R0030": {"C0020": 853, "C0040": 216, "C0050": 77, "C0150": 1146},
        "R0100": lines(9, 4),
        "R0200": lines(862, 297),
        "R0220": lines(853, 293),
        "R0230": {"C0030": 300, "C0150": 1140},
        "R0240": {"C0020": 700},
        "R0250": {"C0020": 140},
        "R0260": lines(50, 11),
        "R0270": lines(30, 13),
        "R0280": lines(7, 5),
        "R0300": lines(1.68e6, 3.95e5),
        "R0330": lines(853, 293),
    }


def test_what_a_closing_does_not_give_is_empty(funds):
    flows = FLOWS[FLOWS["kind"] != "premiums"]
    cells = filled(
        templates.technical_provisions(
            flows, funds, death_floors=0.0, surplus_funds=0.0, volatility_adjustment=False
        )
    )
    assert not cells.keys() & {"R0100", "R0200", "R0330", "R0340"} and cells["R0370"] == lines(0, 0)


def test_every_cell_of_the_projected_flows():
    table = templates.projected_flows(FLOWS)
    assert table.shape == (33, 10) and filled(table[table != 0]) == {
        "R0010": {"C0011": 1400},
        "R0020": {"C0070": 26, "C0080": 10},
        "R0300": {"C0015": 320},
        "R0310": {"C0020": 100, "C0030": 60},
        "R0320": {"C0040": 14, "C0051": 600},
        "R0330": {"C0060": 22},
    }


def test_surplus_funds_are_a_line_of_their_own_on_the_way_to_the_best_estimate():
    cells = filled(templates.flows_to_best_estimate(FLOWS, 20.0))
    assert cells["surplus_funds"] == {"present_value": -20}
    assert [cells["total"][name] for name in ("C0015", "amount", "present_value")] == [320, 2332, 1146]
    assert [cells[2.0][name] for name in ("amount", "discount", "present_value")] == [-36, 0.5, -18]
    assert "surplus_funds" not in templates.flows_to_best_estimate(FLOWS, 0.0).index
