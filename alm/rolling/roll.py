"""Each fund is projected along one path, and the study is restated at a later date."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from alm.assembly.study import Study
from alm.errors import InputError, Problem
from alm.projection.accounts import Accounts
from alm.projection.identities import check_books_balance
from alm.projection.loop import advance
from alm.projection.state import State
from alm.projection.year import Year
from alm.rolling.keys import copied
from alm.rolling.market import market_keys, path_of
from alm.rolling.part import parts_of
from alm.schema.restating import own_sections
from alm.schema.ring_fenced import FUND_OWN, MARKET_KEYS, fund_data
from alm.schema.validation import holds_no_savings
from alm.tables.reading import Reading
from assets.market import Market, MarketYear
from esg.arrays import Floats
from esg.scenarios import Scenarios

_INDICES = ("equity", "property")  # their sections hold keys of the market beside those of a fund


@dataclass(frozen=True, eq=False)
class FundYears:
    """What one fund went through: each `Year` in turn, and the lines of its accounts by date, from 0."""

    years: tuple[Year, ...]
    accounts: Mapping[str, Floats]


@dataclass(frozen=True, eq=False)
class Rolled:
    """A study at a later date of a path. `data` holds its keys, with a DataFrame for each table that has changed."""

    original: Study
    path: Scenarios
    date: int  # in years since the original's
    data: dict[str, Any]
    years: Mapping[str, FundYears]  # by fund
    remarks: tuple[str, ...]  # what could not be carried to the new date exactly, and what was done instead

    @cached_property
    def study(self) -> Study:
        """The rolled study, which is read from `data` like any other."""
        return self.original.restated(self.data)


class _RollingFund:
    """One fund on its way along the path, with the parts that follow it."""

    def __init__(self, study: Study, name: str, opening: Market) -> None:
        fund = study.funds[name]
        self.state = State(fund, opening)
        self.parts = parts_of(study.fund_settings[name], study.fund_inputs[name], fund, self.state)
        self._accounts = Accounts(self.state)
        self._years: list[Year] = []

    def advance(self, path: Scenarios, market: MarketYear) -> None:
        year = advance(self.state, market)
        check_books_balance(self.state, path)
        self._accounts.add_year(year)
        self._years.append(year)
        for part in self.parts:
            part.after_year(self.state, year, market)

    def restate(self, market: Market, keys: dict[str, Any]) -> dict[str, Any]:
        for part in self.parts:
            part.restate(self.state, market, keys)
        return keys

    def past(self) -> FundYears:
        dates = self.state.date + 1
        lines = {name: line[:dates, 0].copy() for name, line in self._accounts.lines.items()}
        return FundYears(tuple(self._years), lines)


class _Roll:
    """All of a study's funds on their way along the path."""

    def __init__(self, study: Study, path: Scenarios | None) -> None:
        self._study, self._path = study, path or path_of(study)
        if self._path.numbers.size != 1:
            raise ValueError(f"a path is one scenario, but {self._path.numbers.size} were given")
        self._market = Market.at(self._path, 0)
        self._funds = {name: _RollingFund(study, name, self._market) for name in study.funds}

    def advance(self) -> None:
        year = MarketYear(self._market, Market.at(self._path, self._market.date + 1))
        for fund in self._funds.values():
            fund.advance(self._path, year)
        self._market = year.closing

    def check_assets_are_left(self) -> None:
        for name, fund in self._funds.items():
            value = float(fund.state.portfolio.market_value[0])  # of the euro fund
            if value < 0:
                message = (
                    f"after {self._market.date} years of this scenario, the assets of {name or 'the fund'} are worth "
                    f"{value:,.0f}; a study needs them to be worth more than 0"
                )
                raise InputError(Problem(self._study.path.name, message))

    def restated(self) -> Rolled:
        study, market = self._study, self._market
        data, remarks = market_keys(study, self._path, market)
        if "funds" in data:
            data = self._with_funds_restated(data)
        else:
            self._funds[""].restate(market, data)
        past = {name: fund.past() for name, fund in self._funds.items()}
        return Rolled(study, self._path, market.date, data, past, tuple(remarks))

    def _with_funds_restated(self, data: dict[str, Any]) -> dict[str, Any]:
        """Each fund gets all of its keys in its own sections, since the funds no longer have the same."""
        funds = {
            name: own_sections(self._funds[name].restate(self._market, copied(keys)))
            for name, keys in fund_data(data, Reading(self._study.path)).items()
        }
        shared = {name: keys for name, keys in data.items() if name not in FUND_OWN or name in _INDICES}
        for name in data.keys() & _INDICES:
            shared[name] = {key: value for key, value in data[name].items() if key in MARKET_KEYS}
        return shared | {"funds": funds}


def last_date(study: Study) -> int:
    """Return the most years by which a study can be rolled: each fund must have a year left to project."""
    return min(fund.years for fund in study.insurer.funds.values()) - 1


def roll_study(study: Study, years: int, path: Scenarios | None = None) -> Rolled:
    """Roll a study forward by whole years along `path`, which is the certainty-equivalent scenario by default."""
    if not 1 <= years <= last_date(study):
        message = (
            f"it cannot be rolled forward by {years} years; expected at least 1, and fewer than the "
            f"{last_date(study) + 1} over which it is projected"
        )
        raise InputError(Problem(study.path.name, message))
    roll = _Roll(study, path)
    for _ in range(years):
        roll.advance()
    roll.check_assets_are_left()
    rolled = roll.restated()
    for name, keys in rolled.data.get("funds", {"": rolled.data}).items():
        if "liabilities" not in keys and not holds_no_savings(keys):
            message = (
                f"every contract of {name or 'the fund'} has ended by year {years} of this scenario; a study needs "
                "at least one"
            )
            raise InputError(Problem(study.path.name, message))
    return rolled


def rolls(study: Study, path: Scenarios | None = None) -> Iterator[Rolled]:
    """Give the study at each date from 1 to `last_date`, or to the end of `path`, from one projection."""
    roll = _Roll(study, path)
    for _ in range(min(last_date(study), len(path.prices) - 1) if path else last_date(study)):
        roll.advance()
        yield roll.restated()
