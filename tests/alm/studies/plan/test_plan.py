"""The business plan, on a small invented fund."""

import numpy as np
import pandas as pd
import pytest

import alm
from alm.rolling.paths import stated_path
from alm.schema.paths import PathKeys
from alm.studies.plan import solvency
from alm.studies.plan.study import stated_plans, years_of
from alm.studies.scr.keys import ScrKeys
from tests.closings import RATES, closing
from tests.rolling import central_figures
from tests.studies import POINT

SOLD = {
    "rows": [POINT | {"product": "New"}],
    "premiums": 2e5,
    "premium_loading": 0.02,
    "acquisition_costs": 0.03,
}
DEBT = {"nominal": 5e4, "coupon": 0.04, "term": 2, "spread_at_issue": 0.01, "tier": 2}


def load(folder, **changes):
    return alm.load_study(
        closing(folder, **{"plan__years": 2, "plan__count": 16, "tax__corporate": 0.25} | changes)
    )


def years(folder, **changes):
    study = load(folder, **changes)
    return study, list(years_of(study, stated_plans(study)[0]))


def test_paying_every_result_out_gives_the_projection_of_the_closing(tmp_path):
    balances, flows = central_figures(load(tmp_path), "")
    paid = [year["result"] - year["tax"] for year in flows[:2]]
    _, found = years(tmp_path, plan__dividends=paid)
    assert [year.income["net_result"] for year in found] == pytest.approx(paid, abs=1e-6)
    assert found[1].end.study.insurer.market_value == pytest.approx(balances[2]["market value"], abs=1e-6)


def test_new_business_joins_with_its_cash_and_its_strain_is_taxed(tmp_path):
    _, (closed,) = years(tmp_path, plan__years=1)
    _, (year,) = years(tmp_path, plan__years=1, plan__new_business={"savings": SOLD})
    added = {name: amount - closed.end.balance_sheet[name] for name, amount in year.end.balance_sheet.items()}
    strain = (4_000 - 6_000) * 0.75
    assert {name: amount for name, amount in added.items() if abs(amount) > 1e-6} == pytest.approx(
        {"reserves": 196_000, "capital": strain}
        | dict.fromkeys(("cash", "total_assets", "total_liabilities"), 196_000 + strain)
    )
    new = year.end.study.data["liabilities"]["model_points"].iloc[-1]
    assert (new["policies"], new["unit_cost"], new["generation"]) == pytest.approx(
        (1.96, 30 * 1.02, 2027 - 60)
    )


def test_a_loss_pays_no_tax_and_is_carried_forward(tmp_path):
    sold = SOLD | {"premiums": [2e5, 0], "acquisition_costs": 0.1}
    _, (first, second) = years(tmp_path, plan__new_business={"savings": sold})
    # What goes to the capitalisation reserve is not deductible.
    loss, profit = (
        sign * (year.income["result_before_tax"] - year.income["capitalisation_charge"])
        for sign, year in ((-1, first), (1, second))
    )
    assert loss > 0 == first.income["tax"]
    assert first.end.study.settings.of(ScrKeys).deferred_tax.losses_carried_forward == pytest.approx(loss)
    assert -second.income["tax"] == pytest.approx(0.25 * max(profit - loss, 0))


def test_a_mass_lapse_acts_in_its_year_alone(tmp_path):
    keys = {"lapses__structural": 0.02, "lapses__dynamic": "none", "plan__years": 3}
    _, found = years(tmp_path, **keys, plan__paths={"run": {"mass_lapse": [0, 0.25]}})
    assert [year.lapse_rate for year in found] == pytest.approx([0.02, 1 - 0.98 * 0.75, 0.02])


def test_debt_is_served_and_the_inputs_of_the_scr_age(tmp_path):
    _, found = years(
        tmp_path,
        scr__own_funds={"subordinated_debt": [DEBT]},
        scr__operational={"euro_premiums": 1e5, "previous_euro_premiums": 9e4},
        plan__dividends=[1e3, 2e3, 3e3],
        plan__new_business={"savings": SOLD | {"premiums": [2e5, 3e5]}},
    )
    keys = [year.end.study.settings.of(ScrKeys) for year in found]
    assert [year.income["debt_interest"] for year in found] == pytest.approx([-2e3, -2e3])
    assert [year.end.balance_sheet["subordinated_debt"] for year in found] == [5e4, 0]
    assert [(each.operational.previous_euro_premiums, each.operational.euro_premiums) for each in keys] == [
        (1e5, 2e5),
        (2e5, 3e5),
    ]
    assert [each.own_funds.foreseeable_dividends for each in keys] == [2e3, 3e3]


def test_the_symmetric_adjustment_follows_the_index_against_its_average(tmp_path):
    study = load(tmp_path, scr__symmetric_adjustment=-0.04, equity__dividend_yield=0.0)  # a flat past
    path = stated_path(study, PathKeys(equity_returns=[0.0, -0.3]), "path")
    average = (24 + sum(0.7 ** (month / 12) for month in range(1, 13))) / 36
    found = [solvency.symmetric_adjustment(study, path, date) for date in (1, 2)]
    assert found == pytest.approx([-0.04, (0.7 / average - 1.08) / 2])


def test_the_value_of_a_contract_that_only_pays_a_loading_on_units(tmp_path):
    """Units that pay 1% for their last year are worth that 1%, whatever the scenario."""
    units = {"reserve": 0, "unit_linked_reserve": 1e6, "unit_linked_loading": 0.01, "unit_cost": 0, "term": 1}
    study = load(
        tmp_path,
        plan__years=1,
        plan__solvency=False,
        plan__new_business={"units": SOLD | {"rows": [POINT | units | {"age": 0}]}},
        lapses={"structural": 0.0, "dynamic": "none"},
        points=[POINT | {"unit_linked_reserve": 1e5, "unit_linked_loading": 0.01}],
        unit_linked={"mix": {"cash": 1.0}},
    )
    row = alm.plan(study).new_business.loc["central", 1]
    assert row["vif_change"] == pytest.approx(1_960, rel=1e-3)
    assert row["value"] == pytest.approx(1_960 + 4_000 - 6_000, abs=2)


def test_the_plan_opens_on_the_closing_and_a_crash_lowers_own_funds(tmp_path):
    paths = {"central": {"equity_premium": 0.03}, "<crash>": {"equity_returns": [-0.4]}}
    keys = {"scenarios__count": 16, "scr__own_funds": {"subordinated_debt": [DEBT]}, "valuation__horizon": 6}
    study = load(tmp_path / "study", **keys, plan__years=1, plan__paths=paths)
    plan = alm.plan(study, out=tmp_path / "out")
    summary, position = plan.summary, alm.scr(study).position["value"]["2016"]
    assert summary.loc[("central", 0), "coverage"] == pytest.approx(position["coverage"])
    assert summary.loc[("central", 0), "vif"] == pytest.approx(alm.run(study).summary["value"]["vif"])
    assert plan.solvency["rules"].tolist() == ["2016", "2027"] * 2
    assert np.allclose(plan.solvency["book_equity"], summary["book_equity"])
    assert plan.markets.loc[("central", 1), "equity_return"] == pytest.approx(RATES[0] + 0.03)
    for name in ("eligible_own_funds", "vif", "market_value"):
        assert summary.loc[("<crash>", 1), name] < summary.loc[("central", 1), name]
    assert len(pd.read_csv(tmp_path / "out/plan_summary.csv")) == 4
    assert "<crash>" not in (tmp_path / "out/plan.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"valuation__horizon": 2}, "plan.years.*at most 1"),
        ({"plan__fund": "other"}, "plan.fund.*single fund"),
        ({"plan__new_business": {"a": SOLD | {"rows": [POINT | {"sex": "?"}]}}}, "plan.new_business.a.*sex"),
        ({"plan__new_business": {"a": SOLD | {"rows": [POINT | {"reserve": 0}]}}}, "hold no reserve"),
        ({"scr__symmetric_adjustment": None}, "plan.solvency"),
    ],
)
def test_refusals(tmp_path, changes, message):
    with pytest.raises(alm.InputError, match=message):
        alm.plan(load(tmp_path, **changes))
