"""A new line of business needs its class, its contracts and one entry in the registry."""

from dataclasses import dataclass, field, replace
from types import SimpleNamespace
from typing import ClassVar

import numpy as np
import pytest

import alm
from alm.inputs.fund_tables import OTHER_LINES
from alm.projection.account_line import AccountLine
from alm.projection.accounts import sections
from alm.projection.block import project
from alm.projection.cash_flows import guaranteed_part, named_flows
from alm.projection.lines import LINES
from alm.projection.lines.protocol import Credited, LineOfBusiness, LineYear, Outgo
from liabilities.sharing_part import SharingPart

YEARS = 8


@dataclass(frozen=True)
class Contracts:
    """An invented annuity certain, paid at each year end, or at each start if it is in advance."""

    instalment: float
    years: int
    technical_rate: float
    in_advance: bool = False

    product: np.ndarray = field(default_factory=lambda: np.zeros(1, dtype=int))
    label = "Annuities certain"

    @property
    def guaranteed_rate(self):
        return np.array([self.technical_rate])

    @property
    def reserves(self):
        return np.array([self.reserve])

    def with_products(self, product):
        return replace(self, product=product)

    @property
    def reserve(self):
        in_arrears = self.instalment * (1 - (1 + self.technical_rate) ** -self.years) / self.technical_rate
        return in_arrears * (1 + self.technical_rate * self.in_advance)


class AnnuityCertain(LineOfBusiness):
    """What is credited above the technical rate raises the instalments for good."""

    column = "euro"
    flow_labels: ClassVar = {"instalments": "Instalments"}
    accounts: ClassVar = {
        "reserves": [AccountLine("annuity_reserves", "Annuity reserves", lambda line: line.euro_reserves)],
        "benefits": [AccountLine("instalments", "Instalments", lambda line: line.paid, sign=-1)],
    }

    def __init__(self, fund, policies):
        super().__init__(fund, policies)
        self.contracts = fund.other_contracts["annuity"]
        self.revaluation = np.ones(policies.growth.shape[1])

    @classmethod
    def is_held(cls, fund):
        return "annuity" in fund.other_contracts

    @property
    def euro_reserves(self):
        return self.revaluation * self.contracts.reserve

    def open_year(self, market, price_index):
        opening, rate, nil = self.euro_reserves, np.array([self.contracts.technical_rate]), np.zeros(1)
        self.guaranteed = np.full_like(opening, self.contracts.instalment * (self.contracts.years > 0))
        self.paid = self.revaluation * self.guaranteed
        self.contracts = replace(self.contracts, years=max(self.contracts.years - 1, 0))
        self.staying = self.euro_reserves / (1 + rate)
        part = SharingPart(
            guaranteed_rate=rate,
            floor=rate,
            has_temporary_rate=np.array([False]),
            temporary_rate=nil,
            loading=nil,
            profit_share=np.array([0.9]),
            spread=nil,
            mean_reserve=(opening - self.paid * self.contracts.in_advance)[None],
            staying=self.staying[None],
            expenses=0 * opening,
            other_income=0 * opening,
            interest_above_floor=0 * opening,
        )
        if self.contracts.in_advance:
            return Outgo(opening_outflow=self.paid, sharing=part)
        return Outgo(set_aside=self.paid, sharing=part)

    def credit(self, year, rates, to_credit):
        floor = self.contracts.technical_rate
        self.revaluation = self.revaluation * (1 + rates[0]) / (1 + floor)
        return Credited(self.staying * rates[0], to_credit - self.staying * (rates[0] - floor))

    def close_year(self, market, expected_rate):
        timing, outflow = ("start", 0.0) if self.contracts.in_advance else ("end", self.paid)
        flows = named_flows("euro", timing, "discretionary", instalments=self.paid)
        return LineYear([*flows, *guaranteed_part("euro", timing, self.guaranteed)], outflow)

    def payout(self):
        flows = named_flows("euro", "end", "discretionary", final_reserves=self.euro_reserves)
        return [*flows, *guaranteed_part("euro", "end", self.euro_reserves / self.revaluation)]


@pytest.fixture
def savings(ordinary):
    study = alm.load_study(ordinary, {"valuation.horizon": YEARS, "lapses.dynamic": "none"})
    fund = study.funds[""]
    LINES.append(AnnuityCertain)
    yield fund, study.scenarios.block(0, 8, fund.maturities)
    LINES.remove(AnnuityCertain)


def with_annuity(fund, years, technical_rate=0.01, in_advance=False):
    """The annuity comes with cash equal to its reserve."""
    contracts = Contracts(fund.reserves / 50, years, technical_rate, in_advance)
    return replace(
        fund,
        other_contracts={"annuity": contracts},
        assets=replace(fund.assets, cash=fund.assets.cash + contracts.reserve),
        market_value=fund.market_value + contracts.reserve,
    )


@pytest.mark.parametrize("in_advance", [False, True])
@pytest.mark.parametrize("years", [5, 12])
def test_an_annuity_certain_keeps_both_identities_and_shares_in_profits(savings, years, in_advance):
    alone, scenarios = savings
    fund = with_annuity(alone, years, in_advance=in_advance)
    outcome, contracts = project(fund, scenarios), fund.other_contracts["annuity"]
    lines, rounding = outcome.lines, 1e-12 * fund.market_value
    assert fund.capital == pytest.approx(alone.capital)
    assert np.abs(lines["assets_book"] - lines["liabilities"]).max() < rounding
    assert np.abs(outcome.paths.accounting_residual).max() < rounding
    statement = sum(row.sign * lines[row.name] for row in sections([fund])["Income statement"])
    assert np.abs(statement - lines["result"]).max() < rounding
    assert lines["instalments"][1] == pytest.approx(contracts.instalment)
    assert (lines["instalments"][5] > contracts.instalment).all()

    # With no dynamic lapse the savings' guarantees do not move, so the annuity adds its own deflated instalments.
    left = sum(contracts.instalment / 1.01 ** (year - in_advance) for year in range(1, years - YEARS + 1))
    paid = scenarios.deflator[np.arange(1, min(years, YEARS) + 1) - in_advance]
    expected = contracts.instalment * paid.sum(axis=0) + left * scenarios.deflator[YEARS]
    assert outcome.flows["instalments"].min() > 0
    assert outcome.paths.guaranteed - project(alone, scenarios).paths.guaranteed == pytest.approx(
        expected, rel=1e-10
    )


def test_a_closing_carries_the_line_from_its_reader_to_its_files(savings, ordinary, tmp_path, monkeypatch):
    alone, _ = savings
    keys = {"valuation.horizon": YEARS, "lapses.dynamic": "none"}
    before = alm.run(alm.load_study(ordinary, keys))
    contracts = Contracts(alone.reserves / 500, 5, 0.01)
    inputs = SimpleNamespace(
        products=alone.cohorts.products,
        last_crediting=(contracts.reserve, 0.02 * contracts.reserve),
        years_in_force=lambda *_: contracts.years,
        contracts=lambda *_: {"annuity": contracts},
    )
    monkeypatch.setitem(OTHER_LINES, "annuity", lambda *_: inputs)
    study = alm.load_study(ordinary, keys | {"balance_sheet.cash": alone.assets.cash + contracts.reserve})
    after = alm.run(study, out=tmp_path)
    deflators = after.projection["deflator"].sel(year=slice(1, 5)).mean("scenario")
    guaranteed = [results.summary.loc["guaranteed", "value"] for results in (before, after)]
    assert after.own_funds == pytest.approx(before.own_funds)
    assert guaranteed[1] - guaranteed[0] == pytest.approx(contracts.instalment * float(deflators.sum()))
    assert "Instalments" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_higher_technical_rate_costs_the_shareholders(savings):
    fund, scenarios = savings
    low, high = (project(with_annuity(fund, 12, rate), scenarios).paths.vif.mean() for rate in (0.01, 0.08))
    assert high < low


@pytest.mark.parametrize(
    ("kind", "name", "message"),
    [("guaranteed", "bonus", "has no label"), ("expenses", "instalments", "of kind")],
)
def test_a_flow_that_the_results_would_misplace_stops_the_run(savings, monkeypatch, kind, name, message):
    fund, scenarios = savings

    def close_year(line, *_):
        return LineYear(named_flows("euro", "end", kind, **{name: line.paid}), line.paid)

    monkeypatch.setattr(AnnuityCertain, "close_year", close_year)
    with pytest.raises(ValueError, match=message):
        project(with_annuity(fund, 5), scenarios)


def test_a_line_that_does_not_pay_what_it_reports_stops_the_run(savings, monkeypatch):
    fund, scenarios = savings
    monkeypatch.setattr(AnnuityCertain, "close_year", lambda *_: LineYear([], 0.0))
    with pytest.raises(alm.IdentityError, match="the books do not balance in scenario 1, year 1"):
        project(with_annuity(fund, 5), scenarios)
