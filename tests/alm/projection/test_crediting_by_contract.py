"""Own clauses, bonuses, a competitor's rate and yearly guarantees, on a fund that is worked by hand.

The invented fund holds cash alone, on a flat curve of 4%. Products A and B have 1,000,000 each, a loading of 0.5%, no
guarantee and no expense. Their clauses of 100% and 90% are therefore worth 3.5% and 3.1%. The target is 2%.
"""

import numpy as np
import pandas as pd
import pytest

import alm
from alm.projection.lines.annuities import Annuities
from alm.projection.lines.euro_savings import EuroSavings
from alm.projection.loop import advance
from alm.projection.state import State
from alm.studies.common.options import crediting_only
from assets.market import Market, MarketYear
from liabilities.crediting_policy import CreditingPolicy
from liabilities.least_rates import Floors
from liabilities.ppb import PPB
from liabilities.profit_sharing import SharingAccount
from liabilities.sharing_part import SharingPart
from tests.frozen import PLAIN, copied
from tests.studies import GENERATED, POINT, Invented

FLAT = np.full(40, 0.04)
OWN = {"own_clause": True}


def study(folder, *, a=None, b=None, ppb=(0,) * 8, crediting=None, lapses=None, curve=FLAT, **sections):
    keys = GENERATED | {
        "valuation": {"date": "2025-12-31", "horizon": 3},
        "balance_sheet": {"cash": 2e6 + sum(ppb)},
        "lapses": {"structural": 0, "dynamic": "none"} | (lapses or {}),
        "crediting": {"memory": 0, "references": [{"rate": 0.02}]} | (crediting or {}),
        "tax": {"social_levy": 0},
    }
    keys["balance_sheet"]["ppb"] = list(ppb)
    point = POINT | {"net_guaranteed_rate": 0, "loading": 0.005, "commission": 0, "unit_cost": 0}
    points = [point | {"product": "A", "profit_share": 1.0} | (a or {}), point | {"product": "B"} | (b or {})]
    return Invented(keys | sections, points, [], curve, {"M": [0.0] * 100, "F": [0.0] * 100}).load(folder)


def project(study, years=1, options=None):
    """Return the state and the last year, on the certainty-equivalent scenario."""
    fund = study.insurer.funds[""]
    state = State(fund if options is None else crediting_only(fund, options), Market.at(study.central, 0))
    for number in range(1, years + 1):
        year = advance(state, MarketYear.of(study.central, number))
    assert state.assets == pytest.approx(state.liabilities, rel=1e-12)
    return state, year


def rates(state):
    by_product = np.argsort(state.fund.cohorts.crediting_terms.product)
    return pytest.approx(state.policies.credited_rates[by_product, 0].tolist(), abs=1e-12)


def target(rate):
    return {"references": [{"rate": rate}]}


# With no PPB, the law owes 85% x 80,000 + 90% x 10,000 - 10,000 = 67,000. Each euro of PPB adds 3.4 cents.
@pytest.mark.parametrize(
    ("changes", "expected", "closing_ppb"),
    [
        ({}, [0.02, 0.02], 27_000),
        ({"crediting": OWN}, [0.035, 0.031], 1_000),
        ({"crediting": OWN, "products": {"B": {"clause_through_ppb": True}}}, [0.035, 0.02], 12_000),
        ({"crediting": OWN, "a": {"profit_share": 0.9}}, [0.031, 0.031], 5_000),
        # Neither a spread, nor a limit on the rise, nor a guarantee below it cuts a clause.
        (
            {"crediting": OWN | {"max_rise": 0.001}, "products": {"A": {"spread": 0.01}}},
            [0.035, 0.031],
            1_000,
        ),
        ({"crediting": OWN, "b": {"net_guaranteed_rate": 0.0315}}, [0.035, 0.0315], 500),
        # The PPB lifts B alone to the target: as far as it can, then all the way.
        ({"crediting": OWN | target(0.033)}, [0.035, 0.032], 0),
        ({"crediting": OWN | target(0.033), "ppb": (0,) * 7 + (1e5,)}, [0.035, 0.033], 102_400),
        # The vintage that is due comes on top: 4,000 brings B level with A, and they share the other 6,000.
        ({"crediting": OWN, "ppb": (1e4,) + (0,) * 7}, [0.038, 0.038], 1_340),
        # The target lacks 1,000, and 5% of the margin of 13,000 is 650.
        ({"crediting": OWN | target(0.033) | {"margin_waiver": 0.05}}, [0.035, 0.03265], 0),
        ({"a": {"bonus_rate": 0.005}}, [0.025, 0.02], 22_000),
        # Short of the target, the 67,000 are shared so that the bonus still separates the two.
        ({"a": {"bonus_rate": 0.005}, "crediting": target(0.05)}, [0.036, 0.031], 0),
        ({"b": {"bonus_rate": 0.0115}, "crediting": OWN}, [0.035, 0.0315], 500),
    ],
)
def test_the_first_year_by_hand(tmp_path, changes, expected, closing_ppb):
    state, year = project(study(tmp_path, **changes))
    assert expected == rates(state)
    assert state.ppb.total == pytest.approx(closing_ppb, abs=1e-6)
    assert year.excess_profit_sharing == pytest.approx(0, abs=1e-6)


def test_a_clause_credited_directly_does_not_renew_the_ppb(tmp_path):
    state, year = project(study(tmp_path, crediting=OWN, ppb=(0, 1e4) + (0,) * 6))
    assert year.allocation.credited_directly == pytest.approx(66_000)
    assert state.ppb.vintages[:, 0] == pytest.approx([1e4, 0, 0, 0, 0, 0, 0, 1_340], abs=1e-6)


@pytest.mark.parametrize(("through_ppb", "rate"), [(False, 0.033), (True, 0.02)])
def test_an_annuity_is_revalued_by_its_own_clause(tmp_path, through_ppb, rate):
    """Its clause is worth 95% x 4% - 0.5%. It is paid at year end, so the fund's yield stays at 4%."""
    annuity = {"product": "C", "sex": "F", "age": 70, "policies": 1, "annuity": 1e4, "frequency": 1}
    annuity |= {"timing": "arrears", "technical_rate": 0.01, "instalment_loading": 0, "profit_share": 0.95}
    annuity |= {"loading": 0.005, "commission": 0, "unit_cost": 0, "last_credited_rate": 0.02}
    pd.DataFrame([annuity]).to_csv(tmp_path / "annuities.csv", index=False)
    loaded = study(
        tmp_path,
        crediting=OWN,
        balance_sheet={"cash": 2.3e6},
        annuities={"file": "annuities.csv", "mortality": "TGH05-TGF05", "reserving_table": "TGH05-TGF05"},
        products={"C": {"clause_through_ppb": through_ppb}, "A": {"yearly_guarantee": {"share": 0.5}}},
    )
    state, _ = project(loaded, 2)
    assert state.line(Annuities).factors.revaluation == pytest.approx(((1 + rate) / 1.01) ** 2, rel=1e-12)
    assert rates(state) == [0.035, 0.031]


def allocate(mean_reserve, staying, ppb):
    """Share an income of 8 on assets of 200, for one contract with a clause of 100% and no target."""
    nil, one = np.zeros(1), np.ones(1)
    reserves = (np.full((1, 1), mean_reserve), np.full((1, 1), staying))
    part = SharingPart(nil, nil, nil > 0, nil, nil, one, nil, *reserves, nil, nil, nil, direct_clause=one > 0)
    account = SharingAccount(
        CreditingPolicy(),
        part,
        ppb=PPB([0] * 7 + [ppb], 1),
        capitalisation_reserve=nil,
        debit=nil,
        mean_book_assets=200 * one,
        last_average=nil,
        target_rate=nil,
    )
    return account.allocate(8 * one, nil)


def test_shareholders_and_not_the_ppb_pay_a_clause_beyond_what_is_owed():
    """Annuitants have outlived the reserving table: 4% is owed on 100, and is credited on 110."""
    allocation = allocate(100.0, 110.0, ppb=10.0)
    assert (allocation.allocated, allocation.credited) == pytest.approx((4.4, 4.4))
    assert (allocation.guarantee_top_up, allocation.ppb_left) == pytest.approx((0.4, 10))


def test_a_fund_with_no_reserve_has_no_yield_to_share():
    least_rates = allocate(0.0, 0.0, ppb=0.0).least_rates
    assert least_rates.credited_rates(np.zeros(1), np.zeros(1), np.ones(1)) == 0


def announcing(folder, share=1.0, years=2, **changes):
    """Last year's rate was 5% and year 1 credits 2%, so the two-year mean is 3.5%. A announces a guarantee."""
    last = {"last_credited_rate": 0.05}
    products = {"A": {"yearly_guarantee": {"share": share, "years": years}}}
    return study(folder, a=last, b=last, products=products, **changes)


# i is 75% x 4% = 3%, so the legal cap is min(4.5%, max(3.6%, 1.1 x 3.5%)) = 3.85%.
@pytest.mark.parametrize(
    ("share", "years", "cap", "expected"),
    [
        (1.0, 2, True, 0.035),
        (1.0, 5, True, 0.035),
        (1.2, 1, True, 0.024),
        (0.5, 2, True, 0.02),
        (1.5, 2, True, 0.0385),
        (1.5, 2, {"upper": 1.25}, 0.0375),
        (1.5, 2, {"past_share": 1}, 0.036),
        (1.5, 2, {"tme_share": 0.5}, 0.03),
        (1.5, 2, False, 0.0525),
    ],
)
def test_a_yearly_guarantee_and_its_cap(tmp_path, share, years, cap, expected):
    loaded = announcing(tmp_path, share, years, crediting={"guarantee_cap": cap})
    assert rates(project(loaded)[0]) == [0.02, 0.02]
    assert rates(project(loaded, 2)[0]) == [expected, 0.02]


def test_the_law_owes_what_a_yearly_guarantee_adds_to_the_last_average(tmp_path):
    _, year = project(announcing(tmp_path), 2)
    income = 0.04 * (2_040_000 + 27_000)
    assert year.allocation.legal_minimum == pytest.approx(0.85 * income - 0.1 * 10_200 + 1_020_000 * 0.015)
    assert year.account.guaranteed_interest == pytest.approx(1_020_000 * 0.035)


def test_leavers_earn_the_yearly_guarantee_and_it_is_discretionary(tmp_path):
    state, _ = project(announcing(tmp_path, lapses={"structural": 0.1}), 2)
    exits = state.policies.exits
    assert exits.euro.surrenders[:, 0] == pytest.approx([91_800 * (1 + 0.035 / 2), 91_800])
    assert exits.guaranteed_benefits == pytest.approx(2 * 90_000)
    assert state.policies.guaranteed_growth == pytest.approx(1)


@pytest.mark.parametrize(
    ("options", "expected"),
    [({"target_rate"}, [0, 0]), ({"profit_sharing", "target_rate"}, [0.02, 0.02])],
)
def test_the_tvog_switches_a_yearly_guarantee_off(tmp_path, options, expected):
    assert expected == rates(project(announcing(tmp_path), 2, options)[0])


@pytest.mark.parametrize(
    ("options", "expected"),
    [({"target_rate"}, [0, 0]), ({"profit_sharing"}, [0.035, 0.032])],
)
def test_own_clauses_go_with_profit_sharing_in_the_tvog(tmp_path, options, expected):
    assert expected == rates(project(study(tmp_path, crediting=OWN), 1, options)[0])


EQUITY = {"equity": {"market_value": 0, "book_value": 0, "volatility": 0.2}}
HALVES = [{"index": "equity", "opening": 0.06, "weight": 0.5}, {"rate": 0.04, "weight": 0.5}]


# 2% is credited. The law adds 7.5 points of lapses for each point by which the expected rate passes 3%.
@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, [0.075, 0.075]),
        ({"references": [{"rate": 0.05}]}, [0.15, 0.15]),
        ({"references": [{"rate": 0.06}], "memory": 0.25}, [0.15, 0.15]),
        ({"references": [{"zero_rate": 1}, {"rate": 0.06}], "combine": "max"}, [0.225, 0.225]),
        ({"references": HALVES}, [0.15, 0.075]),
    ],
)
def test_lapses_follow_the_competitor_from_year_1(tmp_path, keys, expected):
    loaded = study(tmp_path, lapses={"dynamic": "acpr-mid"} | keys, **EQUITY)
    found = [project(loaded, years)[0].line(EuroSavings).lapse_rate[0] for years in (1, 2)]
    assert found == pytest.approx(expected)


def test_a_competitor_may_follow_a_longer_rate_than_any_other_rule(tmp_path):
    lapses = {"dynamic": "acpr-mid", "references": [{"zero_rate": 30}]}
    state, _ = project(study(tmp_path, lapses=lapses, curve=0.02 + 0.001 * np.arange(1, 41)))
    assert state.line(EuroSavings).lapse_rate == pytest.approx(0.15)  # the 30-year rate is 5%


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lapses": {"references": [{"index": "equity"}]}}, "an index needs the key opening"),
        ({"lapses": {"references": [{"rate": 0.02, "opening": 0.02}]}}, "opening goes with index alone"),
        ({"lapses": {"references": [{"index": "gold", "opening": 0}]}}, "lapses.references.*no such index"),
        ({"lapses": {"combine": "max"}}, "it needs lapses.references"),
        ({"a": {"bonus_rate": 0.5}}, "row 2.*bonus_rate"),
        ({"products": {"A": {"yearly_guarantee": {"share": 80}}}}, "yearly_guarantee.share"),
        ({"crediting": {"guarantee_cap": {"upper": 1}}}, "expected lower <= upper"),
    ],
)
def test_bad_input_is_refused(tmp_path, changes, message):
    with pytest.raises(alm.InputError, match=message):
        study(tmp_path, **changes)


@pytest.mark.parametrize("seed", range(5))
def test_the_gross_rate_spends_the_amount_above_rates_that_vary_by_scenario(seed):
    random = np.random.default_rng(seed)
    staying = random.uniform(0, 1e6, (12, 50)) * (random.random((12, 50)) < 0.7)
    staying[:, 0] = 0
    floors, raised, deductions = (
        random.uniform(0, 0.02, 12),
        random.uniform(-0.02, 0.05, (12, 50)),
        random.uniform(0, 0.01, 12),
    )
    least = np.maximum(floors[:, None], raised)
    expected = np.maximum(least, random.uniform(0, 0.07, 50) - deductions[:, None])
    amount = (staying * (expected - least)).sum(axis=0)
    found = Floors(staying, floors).raised_to(raised)[0].credited_rates(deductions, amount, np.ones(50))
    assert np.isfinite(found).all()
    assert found[staying > 0] == pytest.approx(expected[staying > 0], abs=1e-14)


def by_product(folder, share, overrides):
    path = folder / "model_points.csv"
    points = pd.read_csv(path)
    points.loc[points["product"] == "Avenir 2005", "profit_share"] = share
    points.to_csv(path, index=False)
    return alm.run(alm.load_study(folder, {"scenarios.count": 32} | overrides)).by_product.value


def test_a_higher_clause_benefits_its_own_product(tmp_path):
    folder = copied(PLAIN, tmp_path / "study")

    reserves = pd.read_csv(folder / "model_points.csv").groupby("product").reserve.sum()

    def gains(overrides):
        """Return what the product gains, and what the others gain, for each euro of their reserves."""
        change = by_product(folder, 1.0, overrides) - by_product(folder, 0.9, overrides)
        others = reserves.index.drop("Avenir 2005")
        return change["Avenir 2005"] / reserves["Avenir 2005"], change[others].sum() / reserves[others].sum()

    own, others = gains({"crediting.own_clause": True})
    assert abs(others) < 0.2 * own
    own, others = gains({})
    assert others > 0.5 * own > 0


def test_model_points_add_up_with_every_option(tmp_path):
    folder = copied(PLAIN, tmp_path / "study")
    points = pd.read_csv(folder / "model_points.csv")
    points.assign(bonus_rate=0.003 * (points.index % 2)).to_csv(folder / "model_points.csv", index=False)
    overrides = {
        "scenarios.count": 16,
        "report.by_model_point": True,
        "crediting.own_clause": True,
        "lapses.references": [{"zero_rate": 5, "years": 3}],
        'products."Essentiel 2013".yearly_guarantee': {"share": 0.9},
    }
    results = alm.run(alm.load_study(folder, overrides))
    total = results.summary.value["best_estimate"]
    assert results.by_model_point.best_estimate.sum() == pytest.approx(total, rel=1e-10)
