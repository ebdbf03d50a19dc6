"""What the worked fund's totals cannot show: the rows behind a life shock, and the edges of some rules."""

from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest

import alm
from alm.assembly.curve_basis import CurveBasis
from alm.running.workers import Workers
from alm.studies.scr.curves import extrapolated_under, shocked_curve
from alm.studies.scr.keys.balance import OperationalKeys
from alm.studies.scr.life import LIFE_SHOCKS
from alm.studies.scr.mass_lapse import MassLapse
from alm.studies.scr.risk_margin import risk_margin
from alm.studies.scr.rules import formula
from alm.tables.reading import Reading
from alm.valuation.case import Case
from alm.valuation.figures import Figures
from alm.valuation.rows import UNSHOCKED, RowValues
from esg.curve import Curve
from esg.extrapolation import AlternativeTail, SmithWilsonTail
from liabilities.stress import Stress
from tests.alm.studies.scr.rate_shocks import shocked_rates
from tests.alm.worked.common import loaded, loaded_together, template
from tests.closings import closing
from tests.row_by_row import Path as Scenario
from tests.worked_fund.fund import worked_fund
from tests.worked_fund.shocks import projected, row_effects
from tests.worked_fund.valuation import Valuation

YEARS = np.arange(1, 151)


def rules(name, **rates):
    return formula(name, {"rates": rates}, Reading(Path("study.toml")))


def flat(rate):
    return Curve.from_rates(YEARS, np.full(150, rate), compounding="annual")


def test_each_row_s_effect_under_a_mass_lapse(tmp_path):
    fund = worked_fund()
    case = Case.of(loaded(fund, tmp_path))
    values = RowValues(case, "", case.run(Workers(1), (UNSHOCKED,))[1])
    expected = np.array(row_effects(fund, projected(fund), "mass_lapse"))
    assert MassLapse(0.4, 0.3).change(values) == pytest.approx(expected, rel=1e-9, abs=1e-4)


@pytest.mark.parametrize(("factor", "expected"), [(1.15, [0.115, 1, 1]), (0.8, [0.08, 0.72, 1])])
def test_a_shocked_death_rate_is_at_most_one_and_a_closed_table_stays_closed(factor, expected):
    assert Stress(mortality=factor).on_deaths(np.array([[0.1, 0.9, 1.0]]))[0] == pytest.approx(expected)


def test_a_deeply_negative_rate_rises_by_a_share_of_its_size():
    assert shocked_rates(rules("2016").rates, np.ones(1), np.array([-0.02]), True) == pytest.approx([-0.006])


@pytest.mark.parametrize(("shocked", "expected"), [(False, 0.03 * 1.7 + 0.002), (True, 0.032 * 1.7)])
def test_the_adjustment_is_shocked_only_on_request(shocked, expected):
    curve = shocked_curve(
        CurveBasis(flat(0.032), flat(0.03), 0.002, None), rules("2016", adjustment_shocked=shocked), True
    )
    assert curve.rate(1, compounding="annual") == pytest.approx(expected)


@pytest.mark.parametrize(("name", "adjusted"), [("2016", 0.032), ("2027", 1.03 * 1.002 - 1)])
def test_a_curve_of_the_alternative_method_under_each_set_of_rules(name, adjusted):
    tail = AlternativeTail(20, 0.033, np.log(1.03), {20: 1.0})
    basis = extrapolated_under(CurveBasis.adjusted(tail.extend(flat(0.03), 150), 0.002, tail), rules(name))
    assert basis.curve.rate(10, compounding="annual") == pytest.approx(adjusted, abs=1e-12)
    assert isinstance(basis.tail, SmithWilsonTail) == (name == "2016")
    assert (basis.tail.point, basis.tail.ufr) == (20, 0.033)


def test_without_any_euro_reserve_products_share_the_fund_s_flows_equally_and_its_assets_by_units(tmp_path):
    units = (1e5, 2e5, 3e5, 4e5, 5e5, 5e5)
    policies = {"reserve": (0.0,) * 6, "premium": (0.0,) * 6, "unit_linked_reserve": units}
    policies["net_guaranteed_rate"] = (0.0, 0.0, 0.0, 0.01, 0.0, 0.0)  # the product Multi has two rates
    fund = worked_fund({"unit_linked.to_euro": 0.0, "ifrs17.future_tvog": "driver"}, policies)
    study = loaded(fund, tmp_path)
    results = alm.run(study, threads=1)
    names = ["investment_fees", "excess_profit_sharing", "final_ppb", "final_gains", "surplus_funds"]
    assert list(results.by_product["pooled"]) == pytest.approx(
        [results.by_flow["value"][names].sum() / 5] * 5
    )
    accounts = alm.ifrs17(study, threads=1)
    shares = accounts.products.loc["all"]["underlying_items"] / accounts.groups["underlying_items"]["all"]
    assert dict(shares) == pytest.approx(
        {"Old": 0.05, "Euro": 0.1, "Term": 0.15, "Multi": 0.45, "Units": 0.25}
    )


def test_a_fund_without_units_has_nothing_in_their_cells(tmp_path):
    study = closing(tmp_path, scenarios={"count": 2, "sampling": "antithetic"}, valuation__horizon=2)
    summary = alm.scr(study, out=tmp_path / "out", threads=1).summary.loc["2016"]
    cells = template(tmp_path / "out" / "scr.xlsx", "S.12.01")
    assert [cells["R0030"]["C0040"], cells["R0030"]["C0050"], cells["R0100"]["C0030"]] == [0, 0, 0]
    assert cells["R0100"]["C0020"] == pytest.approx(summary["value"]["risk_margin"])
    assert summary["standard_error"].isna()["own_funds"]  # there is one pair of scenarios


def test_the_prudent_estimator_gives_each_fund_its_own_leakage(tmp_path):
    def leaking(changes):
        """Equity earns 3% a year too little."""
        fund = worked_fund(changes | {"valuation.estimator": "prudent", "ifrs17.future_tvog": "driver"})
        dates = range(6)
        fund.scenarios = [
            Scenario(
                [path.deflator(t) for t in dates],
                [[path.price(t, m) for m in range(1, 21)] for t in dates],
                [path.index("equity", t) * 0.97**t for t in dates],
                [path.index("property", t) for t in dates],
            )
            for path in fund.scenarios
        ]
        return fund

    changes = {"usual": {}, "rich": {"equity.market_value": 4e6}}
    study = loaded_together({name: leaking(own) for name, own in changes.items()}, tmp_path)
    by_product, groups = alm.run(study, threads=1).by_product["value"], alm.ifrs17(study, threads=1).groups
    for name, own in changes.items():
        worked, before_surplus = (
            Valuation(leaking(own | more)) for more in ({}, {"crediting.surplus_funds_share": 0.0})
        )
        summary, parts = before_surplus.summary(), before_surplus.by_column("product")
        leakage, whole = summary["leakage"]["value"], summary["best_estimate"]["value"]
        for product, plain in worked.by_column("product").items():
            expected = plain["value"] + leakage * parts[product]["value"] / whole
            assert by_product[f"{name}: {product}"] == pytest.approx(expected, rel=1e-9)
        assert groups["tvog"][name] == pytest.approx(summary["tvog"]["value"] + leakage, rel=1e-9)


def test_the_reference_undertaking_keeps_the_dearer_of_two_lapse_shocks_that_tie(tmp_path):
    """Lapses up lose 101 net and gross. A mass lapse loses 100 net and 300 gross, with no FDB to absorb it."""
    study = loaded(worked_fund(), tmp_path)
    flows = alm.run(study, threads=1).cash_flows.query("kind != 'discretionary'")
    nothing = Figures(*[np.zeros(4)] * len(fields(Figures)))
    changes = dict.fromkeys(LIFE_SHOCKS, nothing) | {
        "lapse_up": replace(nothing, net_assets=-np.array([91.0, 91, 111, 111])),
        "mass_lapse": replace(nothing, net_assets=np.full(4, -100.0), discretionary=np.full(4, -200.0)),
    }
    margin = risk_margin(
        Case.of(study), flows, changes, np.array([0, 0, 1, 1]), OperationalKeys(), rules("2016")
    )
    assert margin.reference_undertaking["value"]["gross_life"] == pytest.approx(300)


def test_the_controlled_estimator_gives_each_fund_the_same_best_estimate_in_the_ifrs_accounts(tmp_path):
    keys = {
        "valuation.estimator": "controlled",
        "ifrs17.future_tvog": "driver",
        "crediting.surplus_funds_share": 0.0,
    }
    funds = {
        "usual": worked_fund(keys, count=128),
        "rich": worked_fund(keys | {"equity.market_value": 4e6}, count=128),
    }
    study = loaded_together(funds, tmp_path, generated=True)
    results, groups = alm.run(study, threads=1), alm.ifrs17(study, threads=1).groups
    assert results.controlled is not None
    expected = dict(results.by_fund["value"]["best_estimate"])
    assert dict(groups["deterministic"] + groups["tvog"]) == pytest.approx(expected, rel=1e-9)
