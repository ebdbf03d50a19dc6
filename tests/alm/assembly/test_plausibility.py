"""Values that are legal but unlikely get a warning, and a few odd rows do not."""

import pytest

from tests.closings import closing
from tests.studies import POINT, load


def said(folder, *rows, **keys):
    points = [POINT | {"product": "A", "reserve": 1.7e6}, *(POINT | {"product": "B"} | row for row in rows)]
    return " ".join(load(closing(folder, points, **keys)).warnings)


@pytest.mark.parametrize(
    ("key", "value"),
    [("ppb", [15] * 8), ("cash", 100), ("capitalisation_reserve", 20), ("pre", 10)],
)
def test_an_amount_in_thousands(tmp_path, key, value):
    assert f"balance_sheet.{key} is" in said(tmp_path, **{f"balance_sheet__{key}": value})
    euros = [1000 * each for each in value] if key == "ppb" else 1000 * value
    assert "tiny" not in said(tmp_path, **{f"balance_sheet__{key}": euros})


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        (
            {"net_guaranteed_rate": 0.05},
            "a guarantee well above their last credited rate: 5.00% against 2.00%",
        ),
        ({"commission": 0.02}, "a commission well above their loading: 2.00% against 0.60%"),
        ({"unit_cost": 3000.0}, "costs of 10.0% of their reserve a year"),
    ],
)
def test_odd_rows_are_judged_by_their_reserves(tmp_path, row, expected):
    assert f"15% of the reserves, from row 3, have {expected}" in said(tmp_path, row | {"reserve": 3e5})
    assert "of the reserves" not in said(tmp_path, row | {"reserve": 2e4, "policies": 1.0})


def test_one_products_reserves_in_thousands(tmp_path):
    assert "the mean reserve of product B is 30.00 euros a policy" in said(tmp_path, {"reserve": 300})
    assert "mean reserve" not in said(tmp_path, {"reserve": 300, "product": "A"})


def test_costs_in_keys(tmp_path):
    assert "costs of 3.0%" in said(tmp_path, products={"A": {"reserve_rate": 0.03}})
    assert 'write "0.02%"' in said(tmp_path, expenses__investment=0.02)
