"""Currency and concentration go through the projection, and the items outside it are shocked directly."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import alm
from alm.projection.records import map_arrays
from alm.running.workers import Workers
from alm.studies.scr.keys import ScrKeys
from alm.studies.scr.market_module import MarketModule
from alm.studies.scr.study import solvency_inputs
from alm.tables.reading import Reading
from alm.valuation.case import Case
from assets.asset_class import Regime
from assets.risk_lines import RiskLines
from tests.alm.studies.price.test_notes import HELD, holding, in_units
from tests.alm.studies.scr.test_by_line import CASH, FUND, bond, line, study_of
from tests.closings import BONDS, POINTS, closing


def module_of(study, outside=None):
    formulas, bases = solvency_inputs(study, Reading(study.path))
    return MarketModule(Case.of(study), bases["2016"], study.settings.of(ScrKeys), formulas["2016"], outside)


def valued(study, outside=None):
    """Return the module, what each run changes, what each shock changes, and the detail."""
    module = module_of(study, outside)
    workers = Workers(1)
    base, runs = Case.of(study).value(workers), pickle.loads(pickle.dumps(module.runs))
    by_run = {name: build().value(workers).change_from(base) for name, build in runs.items()}
    return module, by_run, module.changes(by_run, base.change_from(base)), module.detail(by_run)


@pytest.fixture(scope="module")
def insurer(tmp_path_factory):
    """The worked cases of currency and concentration, in units of 2,000 euros."""
    named = [
        bond("A", "FR21", 9e4, "2030-12-31", rating="A", issuer_group="Alpha"),
        bond("B1", "FR21", 4e4, "2030-12-31", rating="A", issuer_group="Beta S.A."),
        bond("B2", "FR21", 2e4, "2030-12-31", rating="BB", issuer_group="BETA"),
        bond("C", "FR27", 3.2e5, "2030-12-31", rating="AAA", issuer_group="Alpha"),
        line("TOWER", "XT91", 2.4e5, issuer_group="Tower"),
        line("D", "FR31", 3.6e4, issuer_group="Delta"),
        bond("STATE", "FR11", 1.158e6, "2031-12-31"),
        line("BANK", "FR71", 1e5),
    ]
    foreign = [
        line("US", "US31", 8e4, currency="USD"),
        line("UK", "GB31", 1.6e4, currency="gbp"),
        line("FORWARD", "XLE2", 0, currency="GBP", currency_exposure=-2e4),
    ]
    return study_of(
        tmp_path_factory.mktemp("market"), [*(row | {"currency": "EUR"} for row in named), *foreign]
    )


@pytest.fixture(scope="module")
def results(insurer):
    return valued(insurer)


def test_the_dollar_falls_and_the_oversold_pound_rises(results):
    _, by_run, changes, detail = results
    assert [name for name in by_run if name.startswith("currency")] == [
        "currency GBP rise",
        "currency USD fall",
    ]
    assert detail.currencies.asset_loss.to_dict() == pytest.approx({"USD": 2e3 * 10, "GBP": 2e3 * 0.5})
    assert changes["currency"].market_value[0] == pytest.approx(-2e3 * 10.5)
    assert -changes["currency"].net_assets.mean() == pytest.approx(detail.currencies.net.sum())
    assert 0 < detail.currencies.net["USD"] < 2e3 * 10


def test_all_names_lose_in_one_run_which_scales_the_net_figure(results):
    _, by_run, changes, detail = results
    run, change = by_run["concentration"], changes["concentration"]
    assert run.market_value[0] == pytest.approx(-2e3 * (3.15 + 4.05 + 1.2 + 2.4 + 2.19))
    assert -(change.net_assets + change.discretionary) == pytest.approx(2e3 * 6.1904, abs=0.1)
    assert change.net_assets == pytest.approx(run.net_assets * 6.1904 / 12.99, rel=1e-5)
    assert np.linalg.norm(detail.names.net) == pytest.approx(-change.net_assets.mean())


@pytest.mark.parametrize("shares", [(0.3, 0.5), (1e-5, 3e-5), (-0.3, 0.1)])
def test_the_net_concentration_follows_the_share_that_own_funds_bear(results, shares):
    """The worked case loses 6.1904 if own funds bear it all, and nothing if they gain on average."""
    module, by_run, *_ = results
    run = by_run["concentration"]
    shares = np.resize(shares, run.net_assets.size)
    by_run = by_run | {"concentration": replace(run, net_assets=shares * run.market_value)}
    found = module.changes(by_run, map_arrays(np.zeros_like, run))["concentration"]
    assert -found.net_assets == pytest.approx(2e3 * 6.1904 * shares * (shares.mean() > 0), rel=1e-5)


def test_a_name_outside_the_projection_adds_nothing_to_the_error_of_concentration(tmp_path):
    lines = [line("TOWER", "XT91", 5e5, issuer_group="Tower"), line("BANK", "FR71", 1.5e6)]
    office = RiskLines.of(np.array([5e5]), "property", issuer_group=np.array(["Head office"]))
    module, by_run, *_ = valued(study_of(tmp_path, lines), office)
    run = by_run["concentration"]
    shares = np.resize([0.7, 0.8], run.net_assets.size)
    by_run["concentration"] = replace(run, net_assets=shares * run.market_value)
    found = module.changes(by_run, map_arrays(np.zeros_like, run))["concentration"]
    # Each building loses 12% of 400,000. At a share of 0.75, hypot(share, 1) is 1.25, and its slope is 0.6.
    assert -found.net_assets == pytest.approx(4.8e4 * (1.25 + 0.6 * (shares - 0.75)))


@pytest.mark.parametrize(("on_dollars", "charge"), [(-300.0, 0.0), (0.5, 0.5)])
def test_a_gain_on_one_currency_offsets_no_loss_on_another(results, on_dollars, charge):
    module, by_run, *_ = results
    nil = map_arrays(np.zeros_like, by_run["concentration"])
    losses = {"currency USD fall": on_dollars, "currency GBP rise": 400.0}
    by_run = by_run | {name: replace(nil, net_assets=nil.net_assets - loss) for name, loss in losses.items()}
    assert -module.changes(by_run, nil)["currency"].net_assets == pytest.approx(400 + charge)


def test_the_classes_add_up_to_each_shock_and_unnamed_lines_are_reported(results):
    module, _, changes, detail = results
    by_shock = (detail.classes.after - detail.classes.before).groupby("shock").sum()
    moved = {name: change.market_value[0] for name, change in changes.items() if change.market_value[0]}
    assert by_shock.to_dict() == pytest.approx(moved)
    assert list(detail.classes.loc["spread", "covered"]) == pytest.approx([3.2e5, 3.2e5 * (1 - 4 * 0.007)])
    assert [(each.key.split(",")[0], each.value) for each in module.omissions()] == [("issuer_group", 9.6e4)]


def test_items_outside_the_projection_lose_their_whole_fall(tmp_path):
    outside = RiskLines.of(
        np.array([4e5, 1e5, 2e5, -8e4]),
        np.array(["property", "equity", "bond", "none"]),
        issuer_group=np.array(["Head office", "", "", ""]),
        currency=np.array(["EUR", "EUR", "EUR", "CHF"]),
        step=3,
        spread_duration=4.0,
        rate_duration=np.array([0, 0, 4.0, 0]),
    )
    _, by_run, changes, _ = valued(study_of(tmp_path, [CASH | {"market_value": 2e6}]), outside)
    expected = {"property": 1e5, "equity_type_2": 4.9e4, "spread": 2e4, "currency": 2e4}
    for name, loss in (expected | {"concentration": 0.12 * (4e5 - 7e4)}).items():
        assert -changes[name].net_assets == pytest.approx(loss)
        assert not changes[name].discretionary.any()
    direct = changes["rates_up"].net_assets - by_run["rates_up"].net_assets
    assert direct == pytest.approx(2e5 * ((1.03 / (1 + 0.03 * 1.5852)) ** 4.12 - 1), rel=1e-4)


@pytest.mark.parametrize(("floor", "base"), [(0.0, 1e6), (1e6, 1.9e6)])
def test_units_bear_currency_risk_and_count_for_concentration_only_with_a_floor(tmp_path, floor, base):
    units = {"unit_linked_reserve": 5e5, "unit_linked_loading": 0.008, "death_floor": floor}
    lines = [FUND | {"book_value": 1e6, "unit_linked": 1}, line("BANK", "FR71", 9e5, unit_linked=2)]
    lines += [line("SHARE", "FR31", 1e6, unit_linked=2, issuer_group="Alpha")]
    study = study_of(
        tmp_path, lines, points=[point | units for point in POINTS], unit_linked={"mix": {"FUND": 1.0}}
    )
    _, _, changes, detail = valued(study)
    assert detail.base == pytest.approx(base)
    assert changes["concentration"].market_value[0] == pytest.approx(-0.73 * (1e6 - 0.015 * base))
    assert list(detail.currencies.loc["USD", ["in_units", "asset_loss"]]) == pytest.approx([5e5, 1.25e5])
    assert 0 < detail.currencies.net["USD"] < 1.25e5


def assets_lost(study):
    before = study.insurer.market_value
    return {name: before - build().insurer.market_value for name, build in module_of(study).runs.items()}


def test_a_currency_that_may_lose_either_way_takes_its_larger_net_loss(tmp_path):
    """The units hold 500,000 of dollars, whose fall costs only fees, and the insurer owes 300,000."""
    points = [point | {"unit_linked_reserve": 5e5, "unit_linked_loading": 0.008} for point in POINTS]
    lines = [FUND | {"book_value": 1e6, "unit_linked": 1}, line("BANK", "FR71", 1.9e6, unit_linked=2)]
    study = study_of(tmp_path, lines, points=points, unit_linked={"mix": {"FUND": 1.0}})
    _, by_run, changes, detail = valued(study, RiskLines.of(np.array([-3e5]), "cash", currency="USD"))
    assert {"currency USD rise", "currency USD fall"} <= by_run.keys()
    assert detail.currencies.direction["USD"] == "rise"
    # The insurer gains at most four years of fees on the 125,000 that the units gain.
    assert 75e3 - 4 * 0.0085 * 125e3 < -changes["currency"].net_assets.mean() < 75e3


def test_plain_tables_take_groups_currencies_classes_and_regimes(tmp_path):
    pool = {"nominal": 5e5, "term": 4, "risk_class": "sts_senior", "rating": "AA", "regime": "R343-10"}
    bonds = [BONDS[0], BONDS[1] | pool | {"currency": "USD"}]
    files = {
        "bonds__columns": {"regime": "regime"},
        "equity": {"file": "shares.csv", "volatility": 0.18},
        "property": {"file": "buildings.csv", "volatility": 0.08},
    }
    closing(tmp_path, bonds=bonds, **files)
    amounts = {"market_value": [2e5, 1e5], "book_value": [2e5, 1e5]}
    shares = {
        "risk_class": ["infrastructure_project", ""],
        "issuer_group": ["", "Alpha"],
        "rating": ["", "A"],
    }
    pd.DataFrame(amounts | shares).to_csv(tmp_path / "shares.csv", index=False)
    pd.DataFrame(amounts | {"building": "Tower"}).to_csv(tmp_path / "buildings.csv", index=False)
    with pytest.raises(alm.InputError, match="already_in_euros"):
        alm.load_study(tmp_path)
    study = alm.load_study(tmp_path, {"bonds.already_in_euros": True})
    lost, base = assets_lost(study), 9.1e5 + 5e5 + 6e5
    expected = {
        "spread": 5e5 * 4 * 0.012,
        "currency USD fall": 0.25 * 5e5,
        "equity_infrastructure_project": 2e5 * (0.3 + 0.77 * 0.02),
        "equity_type_1": 1e5 * 0.8 * 0.41,
        "concentration": 0.21 * (1e5 - 0.03 * base) + 0.12 * (3e5 - 0.1 * base),
    }
    assert {name: lost[name] for name in expected} == pytest.approx(expected)
    groups = study.fund_inputs[""].assets.bonds.groups(())
    assert {group.regime: group.market_value.sum() for group in groups} == {
        Regime.R343_9: 9.1e5,
        Regime.R343_10: 5e5,
    }


def test_a_note_bears_its_issuers_risks_once_it_is_rated(tmp_path):
    state = {"bonds": BONDS[:1], "pricing": {"paths": 16}}
    unrated = alm.load_study(holding(tmp_path / "unrated", HELD | {"issuer": "Bank"}, **state))
    assert not {"spread", "concentration"} & module_of(unrated).runs.keys()
    assert ("notes: rating", HELD["market_value"]) in [
        (each.key, each.value) for each in module_of(unrated).omissions()
    ]

    study = alm.load_study(in_units(tmp_path / "rated", HELD | {"issuer": "Bank", "rating": "A+"}, **state))
    (note,), lost = study.funds[""].assets.notes, assets_lost(study)
    behind_units = 0.7 * study.fund_inputs[""].points.unit_linked_reserve.sum()
    factor = 0.014 * min(note.term, 5) + 0.007 * max(note.term - 5, 0)
    assert lost["spread"] == pytest.approx(factor * (note.market_value + behind_units))
    base = 9.1e5 + 3e5 + 1.5e5 + note.market_value
    assert lost["concentration"] == pytest.approx(0.21 * (note.market_value - 0.03 * base))
