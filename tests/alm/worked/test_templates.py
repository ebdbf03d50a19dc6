"""Every cell of S.12.01 and S.13.01, as written in the workbooks, is that of the worked fund."""

from functools import cache

import pytest

import alm
from tests.alm.worked.common import assert_same, loaded, sheet, template
from tests.worked_fund.fund import worked_fund
from tests.worked_fund.templates import flows_by_date, projected_flows, technical_provisions
from tests.worked_fund.valuation import Valuation

CLOSINGS = {
    "usual": worked_fund(),
    # Its flows reach the last row of S.13.01. It has no premiums, no VA and no surplus funds.
    "long": worked_fund(
        {"valuation.horizon": 52, "curve.adjustment": 0.0, "crediting.surplus_funds_share": 0.0},
        policies={"age": (50, 25, 48, 40, 60, 30), "premium": (0.0,) * 6},
    ),
}


@cache
def valuation(closing):
    return Valuation(CLOSINGS[closing])


@pytest.mark.parametrize("closing", CLOSINGS)
def test_the_templates_of_the_closing(closing, tmp_path):
    alm.run(loaded(CLOSINGS[closing], tmp_path), out=tmp_path / "out", threads=1)
    workbook, worked = tmp_path / "out" / "results.xlsx", valuation(closing)
    assert_same(template(workbook, "S.12.01"), technical_provisions(worked))
    assert_same(template(workbook, "S.13.01"), projected_flows(worked))
    years = [row[0] for row in sheet(workbook, "S.13.01")[4:]]
    assert years == [*map(str, range(1, 31)), "31-40", "41-50", "51+"]

    dated, rows = flows_by_date(worked), sheet(workbook, "From S.13.01 to the BE")[4:]
    found = {row[0]: dict(zip(dated[0.5], row[1:], strict=True)) for row in rows}
    assert_same({time: found.pop(time) for time in dated}, dated)
    surplus_funds = [-worked.study.surplus_funds] if worked.study.surplus_funds else []
    last = [*surplus_funds, worked.summary()["best_estimate"]["value"]]
    assert [row["present_value"] for row in found.values()] == pytest.approx(last, rel=1e-9)
