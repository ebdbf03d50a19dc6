from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import alm
from alm.assembly.study import Study
from alm.projection.present_values import PresentValues
from alm.studies.common.factors import factors_of
from assets.portfolio import Portfolio
from esg.credit.model import SimulatedCredit
from tests.closings import closing
from tests.frozen import EXAMPLE
from tests.studies import load, load_together, random_fund_with_options

pytestmark = pytest.mark.filterwarnings("ignore::alm.StudyWarning")

SMALL = {"scenarios.count": 32, "valuation.horizon": 4, "scenarios.sampling": "random"}
NO_EFFECTS = {"leakage.moment_matching": False, "leakage.ratings": []}


def with_table(folder, drift=None, count=512, years=5):
    """The study on a table of Ho-Lee scenarios made here, with a drift in one factor."""
    prices = load(folder).curve.price(np.arange(years + 41))
    draws = np.random.default_rng(0).standard_normal((3, years, count))
    columns, dates = [], np.arange(1, years + 1)[:, None]
    for t in range(years + 1):
        sizes = 0.004 * (t + np.arange(41)[:, None, None] - dates[:t])
        bonds = prices[t : t + 41, None] * np.exp((-sizes * draws[0, :t] - sizes**2 / 2).sum(axis=1))
        row = {"scenario": np.arange(count) + 1, "year": t, "deflator": bonds[0]}
        for name, size, scores in (("equity", 0.1, draws[1]), ("property", 0.05, draws[2])):
            logs = (size * scores[:t] - size**2 / 2).sum(axis=0) + 0.02 * t * (drift == name)
            row[name] = np.exp(logs) / bonds[0]
        row |= {
            f"zc_{m}": bonds[m] / bonds[0] * np.exp(0.002 * t * (m - 1) * (drift == "rates"))
            for m in range(1, 41)
        }
        columns.append(pd.DataFrame(row))
    pd.concat(columns).sort_values(["scenario", "year"]).to_csv(folder / "own.csv", index=False)
    return load(folder, scenarios__file="own.csv", valuation__horizon=years, **NO_EFFECTS)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    study, out = load(EXAMPLE, **SMALL, leakage__ratings=["AAA", "BBB"]), tmp_path_factory.mktemp("out")
    calls = []
    return study, alm.leakage(study, out=out, progress=lambda *call: calls.append(call)), out, calls


def test_the_figures_are_the_closings_and_every_split_adds_up(whole):
    study, found, _, calls = whole
    closing = alm.run(study).summary.loc[found.summary.index]
    for column in ("value", "half_width_95"):
        assert list(found.summary[column]) == pytest.approx(list(closing[column]))
    total = pytest.approx(closing["value"]["leakage"], abs=1e-3)
    assert found.by_class["value"].sum() == total
    assert found.by_year.loc["total"]["value"].sum() == total
    assert list(found.allocation.groupby("method")["value"].sum()) == [total] * 3
    assert found.moment_matching.loc[("raw", "total"), "value"] == total
    assert len(found.coalitions) == 16
    assert abs(found.coalitions["value"]["none"]) < 1e-3
    assert found.by_volume["share"].sum() == pytest.approx(1)
    assert calls[-1] == (128, 128)


def test_the_files(whole):
    _, found, out, _ = whole
    assert len(list(out.glob("leakage_*.csv"))) == 12
    assert not pd.read_csv(out / "leakage_allocation.csv").isna().any().any()
    assert CalamineWorkbook.from_path(str(out / "leakage.xlsx")).sheet_names
    assert f"Verdict: {found.verdict}." in (out / "leakage.html").read_text(encoding="utf-8")


def test_volumes_and_ratings(whole):
    found, bonds = whole[1], pd.read_csv(EXAMPLE / "bonds.csv")
    assert found.by_volume["volume"]["credit"] == pytest.approx(
        bonds.query("issuer != 'government'").market_value.sum()
    )
    credit = found.by_rating.xs("credit", level="factor")
    assert list(credit["volume"]) == pytest.approx([bonds.market_value.sum()] * 2)
    assert credit["standard_error"]["BBB"] > credit["standard_error"]["AAA"]


def test_sound_tables_leak_noise(ordinary):
    found = alm.leakage(with_table(ordinary))
    assert (found.verdict, found.biased_factors) == ("sampling noise", ())
    assert list(found.by_volume.index) == ["rates", "equity", "property"]


@pytest.mark.parametrize(
    ("factor", "held"), [("rates", "bonds"), ("equity", "equity"), ("property", "property")]
)
def test_a_planted_drift_is_attributed(ordinary, factor, held):
    found = alm.leakage(with_table(ordinary, factor))
    assert (found.verdict, found.biased_factors) == ("scenario bias", (factor,))
    assert found.by_class["value"].idxmin() == held
    assert found.allocation.loc["shapley"]["value"].idxmin() == factor
    # The assets earn too much, so the leakage is negative and comes off VIF.
    assert list(found.prudent["adjustment"][:2]) == [0, found.summary["value"]["leakage"]]


def test_planted_defaults_are_attributed_to_credit(monkeypatch):
    sound = SimulatedCredit.transition

    def transition(self, year):
        moves = 0.9 * sound(self, year)
        moves[:, -1] += 0.1
        return moves

    monkeypatch.setattr(SimulatedCredit, "transition", transition)
    found = alm.leakage(load(EXAMPLE, **SMALL | NO_EFFECTS))
    assert (found.verdict, found.biased_factors[0]) == ("scenario bias", "credit")
    assert found.allocation.loc["shapley"]["value"].idxmax() == "credit"
    assert alm.run(load(EXAMPLE, **SMALL | {"scenarios.count": 256})).controlled is None
    assert list(found.prudent["adjustment"][:2]) == [found.summary["value"]["leakage"], 0]


@pytest.mark.parametrize(
    ("next_growth", "verdict"), [(0.99, "sampling noise"), (1.0, "scenario bias"), (1.01, "scenario bias")]
)
def test_a_bias_must_show_on_the_next_seed_or_on_both_together(example, monkeypatch, next_growth, verdict):
    sound = Study.raw_scenarios.func

    def drifting(study):
        source, growth = sound(study), 1.01 if study.settings.scenarios.seed == 1 else next_growth

        def block(*arguments):
            paths = source.block(*arguments)
            return replace(paths, equity=paths.equity * growth ** np.arange(len(paths.equity))[:, None])

        return SimpleNamespace(units=source.units, block=block)

    monkeypatch.setattr(Study, "raw_scenarios", property(drifting))
    # With no volatility to speak of, the second seed's verdict does not hang on its draws.
    still = {
        "rates.parameters": {"a": 0.03, "sigma": 1e-13},
        "equity.volatility": 0.0,
        "property.volatility": 0.0,
    }
    found = alm.leakage(load(example, **SMALL | NO_EFFECTS | still, scenarios__seed=1), out=example / "out")
    assert found.verdict == verdict
    assert found.tests["next_seed_value"].notna()["factor", "equity"]


def test_matching_does_not_hide_a_drift_from_the_verdict(ordinary):
    with_table(ordinary, "equity")
    keys = {"scenarios.file": "own.csv", "valuation.horizon": 5, "scenarios.moment_matching": True}
    found = alm.leakage(load(ordinary, **keys | NO_EFFECTS))
    assert found.verdict == "scenario bias"
    assert "Moment matching hides it" in found.explanation


def test_matching_removes_a_drift_of_equity(ordinary):
    with_table(ordinary, "equity")
    study = load(ordinary, scenarios__file="own.csv", valuation__horizon=5, leakage__effect_scenarios=256)
    equity = alm.leakage(study).moment_matching.xs("equity", level="factor")
    assert list(equity["value"].abs() > 2 * equity["half_width_95"]) == [True, False]


@pytest.mark.parametrize("broken", ["books", "flows"])
def test_a_planted_fault_is_no_noise(ordinary, command, monkeypatch, broken):
    age, add_year = Portfolio.age, PresentValues.add_year

    def lose_cash(self, market, outflow):
        self.pay(100.0 * (market.opening.numbers == 5) * (market.number == 3))
        return age(self, market, outflow)

    def forget_a_flow(self, year, market):
        forgotten = 100.0 * (market.opening.numbers == 5) * (market.number == 3)
        add_year(self, replace(year, result=year.result - forgotten), market)

    planted = {
        "books": (Portfolio, "age", lose_cash),
        "flows": (PresentValues, "add_year", forget_a_flow),
    }
    monkeypatch.setattr(*planted[broken])
    result = command("leakage", ordinary)
    assert result.exit_code == 1
    assert "Verdict: accounting fault. It first shows in scenario 5, year 3." in result.stdout
    assert [path.name for path in (ordinary / "leakage").glob("*.csv")] == ["leakage_verdict.csv"]


def test_one_run_of_one_unit_gives_no_verdict(example, command):
    keys = [
        "scenarios.count=2",
        'scenarios.sampling="antithetic"',
        "valuation.horizon=3",
        "leakage.by_factor=false",
    ]
    result = command("leakage", example, *(f"--set={key}" for key in keys))
    assert (result.exit_code, "Verdict: undetermined" in result.stdout) == (0, True)
    assert not (example / "leakage/leakage_allocation.csv").exists()


def test_several_funds_with_every_option(tmp_path):
    funds = {name: random_fund_with_options(4) for name in "ab"}
    funds["a"].keys["valuation"]["horizon"] = 3
    found = alm.leakage(load_together(funds, tmp_path))
    assert found.fault is None
    assert found.by_class["value"].sum() == pytest.approx(found.summary["value"]["leakage"], abs=1e-3)


def test_a_factor_that_the_fund_lacks_is_no_player(ordinary):
    study = load(ordinary, property=None, strategy__allocation={"bonds": 0.8, "equity": 0.1})
    assert factors_of(study.insurer) == ("rates", "equity")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"ratings": ["AAA"]}, r"needs a section \[credit\]"),
        ({"by_factor": False, "moment_matching": True}, "needs leakage.by_factor"),
        ({"moment_matching": False, "effect_scenarios": 64}, "needs leakage.moment_matching"),
    ],
)
def test_idle_keys_are_refused(ordinary, keys, message):
    with pytest.raises(alm.InputError, match=message):
        alm.leakage(load(ordinary, leakage=keys))


def test_an_index_that_only_the_competitor_follows_is_a_factor(tmp_path):
    no_equity = {"equity__market_value": 0.0, "equity__book_value": 0.0, "strategy": None}
    competitor = [{"index": "equity", "years": 1, "opening": 0.03, "weight": 0.2}]
    assert "equity" not in factors_of(alm.load_study(closing(tmp_path, **no_equity)).insurer)
    study = alm.load_study(closing(tmp_path, **no_equity, lapses__references=competitor))
    assert "equity" in factors_of(study.insurer)
