"""The life shocks and the risk margin of annuities and retirement savings."""

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

import alm
from alm.running.workers import Workers
from alm.studies.scr.life import LIFE_SHOCKS, LifeShocks
from alm.studies.scr.mass_lapse import MassLapse
from alm.studies.scr.rules import formula
from alm.tables.reading import Reading
from alm.valuation.case import Case
from alm.valuation.rows import UNSHOCKED, RowValues
from tests.annuity_cases import COUPLE, COUPLE_WITH_LONGEVITY, PRESENT_VALUES, WITH_REVISION
from tests.annuity_funds import random_fund_with_annuities, single_annuity, three_year_fund


def certain(fund, folder):
    """The study on scenarios that are all the certainty-equivalent one."""
    fund.keys["rates"]["parameters"]["sigma"] = 1e-12
    return fund.load(folder)


def solvency(fund, folder, **options):
    return alm.scr(certain(fund, folder), threads=1, **options).regimes["2016"]


def life_shocks(study, fixed_costs=0.0):
    return LifeShocks(Case.of(study), formula("2016", {}, Reading(study.path)).life, Workers(1), fixed_costs)


def shocked_best_estimate(regime, shock):
    return regime.summary["value"]["best_estimate"] + regime.shocks["best_estimate"][shock]


@pytest.fixture(scope="module")
def couple(tmp_path_factory):
    folder = tmp_path_factory.mktemp("couple")
    fund = single_annuity(COUPLE | {"revisable": True}, mortality_factor=0.9)
    return solvency(fund, folder, out=folder / "out"), folder / "out"


def test_the_life_module_of_the_worked_couple(couple):
    regime = couple[0]
    assert shocked_best_estimate(regime, "longevity") == pytest.approx(COUPLE_WITH_LONGEVITY, abs=0.01)
    longevity, revision = COUPLE_WITH_LONGEVITY - 277_941.47, 0.03 * 277_941.47
    losses = dict.fromkeys(LIFE_SHOCKS, 0.0) | {"longevity": longevity, "revision": revision}
    assert regime.shocks["best_estimate"][list(losses)].to_dict() == pytest.approx(losses, abs=0.01)
    life = (longevity**2 + revision**2 + 2 * 0.25 * longevity * revision) ** 0.5
    assert list(regime.modules.loc["life", ["gross", "net"]]) == pytest.approx([life, life], abs=0.02)
    assert list(regime.shocks["rows_shocked"][["longevity", "revision", "mass_lapse"]]) == [1, 1, 0]
    parts = regime.reference_undertaking["value"]
    assert parts["other_life_scr"] == pytest.approx(life + 0.0045 * 277_941.47, abs=0.02)
    assert [parts["euro_scr"], parts["charge_on_unit_linked_expenses"]] == pytest.approx([0, 0], abs=0.01)


def test_the_workbook_puts_its_risk_margin_in_other_life(couple):
    regime, out = couple
    rows = CalamineWorkbook.from_path(out / "scr.xlsx").get_sheet_by_name("S.12.01").to_python()
    codes = next(row for row in rows if "C0060" in row)
    cells = dict(zip(codes, next(row for row in rows if "R0200" in row), strict=True))
    assert cells["C0060"] == pytest.approx(277_941.47 + regime.summary["value"]["risk_margin"], abs=0.02)
    assert cells["C0150"] == pytest.approx(cells["C0060"], abs=0.01)
    assert "Revision" in (out / "scr.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("revisable", "expected"), [(True, WITH_REVISION), (False, PRESENT_VALUES["best_estimate"])]
)
def test_the_revision_shock_on_the_three_year_fund(revisable, expected, tmp_path):
    fund = three_year_fund()
    fund.annuities[0]["revisable"] = revisable
    assert shocked_best_estimate(solvency(fund, tmp_path), "revision") == pytest.approx(expected, abs=0.01)


def test_correlations_must_hold_with_the_revision_risk_only_where_it_is_borne(tmp_path):
    fund = three_year_fund()
    together = ("mortality_longevity", "mortality_expenses", "longevity_expenses")
    apart = ("longevity_lapse", "lapse_expenses", "mortality_catastrophe", "expenses_catastrophe")
    correlations = dict.fromkeys(together, 1.0) | dict.fromkeys(apart, 0.0)
    fund.keys["scr"] = {"parameters": {"2016": {"life": {"correlations": correlations}}}}
    with pytest.raises(alm.InputError, match="with those of the revision risk"):
        solvency(fund, tmp_path)
    fund.annuities[0]["revisable"] = False
    net = solvency(fund, tmp_path).modules["net"]
    assert net["life"] >= net["mortality"] + net["longevity"] + net["expenses"]


def test_a_shock_on_deaths_takes_only_the_annuities_whose_best_estimate_it_raises(tmp_path):
    """A much younger second life gets twice the annuity, so the first life's death costs the insurer."""
    fund = single_annuity(COUPLE, mortality_factor=0.9)
    lives = {"age": 70, "second_age": 20, "reversion": 2.0, "annuity": 1000.0}
    fund.annuities.append(fund.annuities[0] | lives)
    fund.keys["valuation"]["horizon"], fund.rates = 100, np.full(130, 0.02)
    life = life_shocks(certain(fund, tmp_path))
    longevity, mortality = life.value("longevity"), life.value("mortality")
    loss = longevity.run.certainty_equivalent - life.base.certainty_equivalent
    assert (longevity.rows, mortality.rows) == (1, 1)
    assert loss == pytest.approx(COUPLE_WITH_LONGEVITY - 277_941.47, abs=0.01)
    assert longevity.reserves == pytest.approx(325_823.89, abs=0.01)


def savers(**retirement):
    """The three-year fund's savers alone, who retire in five years, over 70 years."""
    fund = three_year_fund()
    fund.keys["valuation"]["horizon"], fund.rates = 70, np.full(90, 0.01)
    fund.points, fund.annuities = [fund.points[1] | {"age": 60}], []
    fund.keys["balance_sheet"] = {"cash": 900_000.0, "ppb": [0.0] * 15}
    fund.keys["products"]["Madelin"]["retirement"] |= retirement
    return fund


def test_a_dear_guaranteed_table_makes_longevity_and_fewer_lapses_cost(tmp_path):
    life = life_shocks(certain(savers(), tmp_path))
    rows = {name: life.value(name).rows for name in LIFE_SHOCKS if name != "expenses"}
    assert rows == dict.fromkeys(rows, 0) | {"longevity": 1, "lapse_down": 1}


def test_lapses_down_halve_the_share_taken_as_capital(tmp_path):
    lapse_down = life_shocks(certain(savers(), tmp_path)).value("lapse_down").run.certainty_equivalent
    fund = savers(annuity_share=0.875)
    fund.keys["products"]["Madelin"] |= {"structural": 0.005, "partial": 0.0025}
    assert lapse_down == pytest.approx(
        life_shocks(certain(fund, tmp_path)).base.certainty_equivalent, rel=1e-12
    )


@pytest.mark.parametrize(("group_pension", "share"), [(False, 0.4), (True, 0.7)])
def test_a_mass_lapse_transfers_savers_and_leaves_annuities(group_pension, share, tmp_path):
    def fund(staying, paid):
        made = savers(group_pension=group_pension, conversion_loading=0.2)
        made.annuities = three_year_fund().annuities
        made.keys["products"]["Madelin"]["surrender_penalty"] = 0.01
        made.points[0] |= {"reserve": staying * 800_000, "policies": staying * 10}
        made.keys["balance_sheet"]["cash"] = 3e6 - paid
        made.rates = np.full(90, 0.04)
        return life_shocks(certain(made, tmp_path))

    paid = share * 800_000 * 0.99
    shocked = fund(1.0, 0.0).value("mass_lapse")
    assert (shocked.rows, shocked.reserves) == (1, 800_000)
    expected = paid + fund(1 - share, paid).base.certainty_equivalent
    assert shocked.run.certainty_equivalent == pytest.approx(expected, rel=1e-11)


def test_the_fixed_costs_of_savers_who_leave_go_on_after_their_retirement(tmp_path):
    fund = savers()
    fund.annuities, fund.keys["balance_sheet"]["cash"] = three_year_fund().annuities, 3e6
    fund.keys["products"]["Madelin"]["policy_cost"] = 20.0
    case = Case.of(certain(fund, tmp_path))

    def administration(of):
        return of.insurer.project(of.central).flows["administration"][0]

    all_fixed, none_fixed = MassLapse(0.4, 1.0), MassLapse(0.4, 0.0)
    assert administration(all_fixed.on(case)[0]) == pytest.approx(administration(case), rel=1e-12)
    saved = administration(case) - administration(none_fixed.on(case)[0])
    values = RowValues(case, "", case.run(Workers(1), (UNSHOCKED,))[1])
    assert (all_fixed.change(values) - none_fixed.change(values))[0, 0] == pytest.approx(saved, rel=1e-8)


@pytest.mark.parametrize("seed", range(6))
def test_no_life_shock_lowers_the_best_estimate_of_an_odd_fund(seed, tmp_path):
    """Each run also checks both identities, in every scenario."""
    life = life_shocks(random_fund_with_annuities(seed).load(tmp_path), fixed_costs=0.5)
    for name in set(LIFE_SHOCKS) - {"expenses"}:
        shocked = life.value(name)
        loss = shocked.run.paths.best_estimate.mean() - life.base.paths.best_estimate.mean()
        assert loss > 0 if shocked.rows else loss == 0
