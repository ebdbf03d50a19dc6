"""Kabore's study: an imported table's credit is projected on, tested, and given its leakage."""

import pickle

import numpy as np
import pandas as pd
import pytest

import alm
from alm.assembly import shocks
from alm.assembly.moved_scenarios import side_scenarios
from alm.valuation.case import Case
from esg.continuations import continuations, terms_to_continue
from esg.reduced import Reduced
from tests.closings import BONDS, closing
from tests.imported_tables import CREDIT, LINKED, RATINGS, fund, on_table, table_of, with_defaults_times
from tests.studies import MATRIX, load, random_fund_with_options

COUNT = 256
QUICK = {"leakage": {"moment_matching": False, "ratings": []}, "scenarios__sampling": "sobol"}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = fund(tmp_path_factory.mktemp("fund"), COUNT)
    return folder, table_of(folder, range(1, 13))


def without_spreads(table):
    return table.drop(columns=[name for name in table if name.startswith("spread_")])


def failed(validation):
    return {line.partition(":")[0] for line in validation.failures}


@pytest.mark.parametrize("form", [lambda table: table, without_spreads])
@pytest.mark.parametrize("share", [1, 0.8, 0])
def test_too_few_defaults_fail_under_validate_and_run_alike(written, form, share):
    study = on_table(written[0], with_defaults_times(form(written[1]), share))
    results = alm.run(study)
    expected = set() if share == 1 else {"credit returns", "credit returns by year"}
    assert failed(alm.validate(study)) == failed(results.validation) == expected
    assert results.accounting_residual < 1e-6


def test_one_year_without_defaults_fails_however_late(written):
    folder, table = written
    table = pd.concat([table.query("year < 12"), with_defaults_times(table.query("year == 12"), 0)])
    points = alm.validate(on_table(folder, table)).tests["credit_returns_by_year"]
    assert set(points.query("not inside").year) == {12}


def test_drawing_again_hides_the_missing_defaults(written):
    study = on_table(written[0], with_defaults_times(written[1], 0), credit__draw_again=True)
    assert alm.validate(study).passed


def test_the_leakage_of_too_few_defaults_goes_to_credit(written):
    sound, wrong = (
        alm.leakage(on_table(written[0], with_defaults_times(written[1], s), **QUICK)) for s in (1, 0.5)
    )
    assert sound.verdict == "sampling noise"
    assert (wrong.verdict, wrong.biased_factors) == ("scenario bias", ("credit",))
    parts = wrong.allocation["value"]["shapley"]
    assert parts["credit"] < 0 and parts["credit"] / parts.sum() == pytest.approx(1, abs=0.1)


def test_a_bond_that_never_defaults_leaks_its_spread(tmp_path):
    """A one-year bond bought at exp(-s) of the risk-free price is repaid in full: it gains exp(s) - 1 of its value."""
    bond = BONDS[1] | {"term": 1, "market_value": 7.6e5, "book_value": 7.6e5}
    folder = closing(tmp_path, bonds=[bond], credit=CREDIT, scenarios={"count": 16}, valuation__horizon=3)
    pd.DataFrame(MATRIX).to_csv(folder / "matrix.csv", index=False)
    table = with_defaults_times(table_of(folder, [1]), 0).assign(spread_BBB_1=0.013)
    found = alm.leakage(on_table(folder, table, **QUICK))
    assert found.coalitions["value"]["credit"] == pytest.approx(-7.6e5 * np.expm1(0.013), rel=1e-9)


def test_a_price_index_that_runs_ahead_fails_and_leaks_with_rates(written):
    folder, table = written
    study = on_table(folder, table.assign(price_index=table.price_index * 1.01**table.year), **QUICK)
    assert failed(alm.validate(study)) == failed(alm.run(study).validation) == {"inflation"}
    found = alm.leakage(study)
    assert found.biased_factors == ("rates",) and found.by_class["value"]["bonds"] < 0


def test_an_index_linked_bond_leaks_what_its_index_gains_over_the_break_even_rate(tmp_path):
    bond = LINKED | {"kind": "inflation", "term": 1}
    keys = {"inflation": {"rate": 0.02}, "valuation__horizon": 1, "rates__parameters__sigma": 1e-9}
    alm.scenarios(closing(tmp_path, bonds=[bond], **keys), out=tmp_path / "out")
    table = pd.read_csv(tmp_path / "out/scenarios.csv").assign(price_index=lambda t: 1.05**t.year)
    found = alm.leakage(on_table(tmp_path, table, **QUICK))
    assert found.coalitions["value"]["rates"] == pytest.approx(-3.3e5 * (1.05 / 1.02 - 1), rel=1e-6)


def test_higher_prices_raise_the_expenses(written):
    folder, table = written
    plain, doubled = (
        alm.run(
            on_table(
                folder,
                table.assign(price_index=1.0 + more * (table.year > 0)),
                scenarios__count=8,
                inflation={"rate": 0},
            )
        )
        for more in (0, 1)
    )
    assert doubled.by_flow["value"]["administration"] > plain.by_flow["value"]["administration"]


def test_shocks_side_runs_reduced_sets_matching_and_workers_carry_the_paths(written):
    table = with_defaults_times(written[1], 0.5).assign(price_index=lambda t: t.price_index * 1.001**t.year)
    study = on_table(written[0], table, scenarios__moment_matching=True)
    curve = load(written[0], curve__ufr=0.04).curve
    sources = [
        study.scenarios,
        side_scenarios(study, 32),
        shocks.with_rates(Case.of(study), curve).source,
        Reduced(study.scenarios, study.central, ["rates", "credit"]),
        pickle.loads(pickle.dumps(study.scenarios)),
    ]
    rows = table.query("year == 5").iloc[8:20]
    for source in sources:
        block = source.block(8, 20, study.insurer.maturities)
        assert block.credit.transition(5)[1, -1] == pytest.approx(rows.transition_BBB_D.to_numpy())
        assert block.credit.payout(5, 3)[2, 2] == pytest.approx(np.exp(-3 * rows.spread_B_3.to_numpy()))
        assert block.inflation.index[5] == pytest.approx(rows.price_index.to_numpy())


def test_a_sensitivity_that_the_table_blunts_says_so(written):
    keys = {"sensitivities": {"count": 16, "own": {"Prices": {"inflation": {"rate": 0.03}}}}}
    found = alm.sensitivities(on_table(written[0], written[1], scenarios__count=16, **keys))
    assert any(
        "Prices, the price index stays that of scenarios.file" in warning for warning in found.warnings
    )


@pytest.mark.parametrize(
    "form", [lambda t: t, without_spreads, lambda t: with_defaults_times(without_spreads(t), 0.5)]
)
def test_a_continuation_earns_the_risk_free_rate_after_its_date(written, form):
    study = on_table(
        written[0], form(written[1]), scenarios__count=4, scenarios__missing_maturities="extrapolate"
    )
    terms = study.insurer.maturities
    credit = continuations(study.scenarios.block(2, 3, terms_to_continue(terms)), terms).credit
    moves, later = credit.transition(6)[..., :6], credit.payout(6, 4)[:, 3, :6]
    worth = (moves[:, :-1] * later).sum(axis=1) + 0.4 * moves[:, -1]
    np.testing.assert_allclose(worth, credit.payout(5, 5)[:, 4, :6], rtol=1e-12)


@pytest.mark.parametrize("seed", [0, 4, 8])
def test_both_identities_hold_on_any_migration_spreads_and_prices(tmp_path, seed):
    invented, random = random_fund_with_options(seed), np.random.default_rng(seed)
    alm.scenarios(invented.load(tmp_path), out=tmp_path / "out")
    table = pd.read_csv(tmp_path / "out/scenarios.csv")
    table["price_index"] *= random.uniform(0.8, 1.2, len(table))
    for start in RATINGS:
        table[[f"transition_{start}_{end}" for end in (*RATINGS, "D")]] = random.dirichlet(
            [3, 3, 3, 1], len(table)
        )
        table[f"spread_{start}_3"] = np.where(table.year, random.uniform(0, 0.1, len(table)), 0.02)
    invented.keys["scenarios"] |= {"file": "table.csv", "missing_maturities": "extrapolate"}
    table.to_csv(tmp_path / "table.csv", index=False)
    results = alm.run(invented.load(tmp_path))
    assert results.accounting_residual < 1e-9 * results.market_value
