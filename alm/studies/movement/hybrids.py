"""A hybrid study takes some groups of inputs from the new closing, and the others from the old."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from alm.assembly import hedge_prices, shocks
from alm.assembly.study import Study
from alm.errors import InputError, Problem
from alm.schema.restating import Data, apart, leaves, together, with_files
from alm.schema.ring_fenced import OTHER_ASSET_SECTIONS
from alm.studies.movement.products import ANNUITY_ASSUMPTIONS, with_old_assumptions
from alm.tables.labels import aligned, spelt_as
from alm.tables.reading import Reading
from alm.valuation.case import Case

GROUPS = ("date_and_curve", "volatilities", "assets", "policies", "assumptions", "rules", "sampling")

_GENERATOR = ("rates", "equity", "property", "correlations", "indices")
_OWED_TO_POLICIES = (
    "profit_sharing_debit",
    "past",
    "financial_year_end",
    "accrued_profit_sharing",
    "accrued_to",
    "years_to_wind_up",
)
_PAST = "balance_sheet.past"
# These give the group of each section or key. A key that is not named follows its section.
_MARKET = {
    "valuation": "date_and_curve",
    "valuation.horizon": "rules",
    "valuation.estimator": "sampling",
    "curve": "date_and_curve",
    "scenarios": "sampling",
    **dict.fromkeys(("equity.dividend_yield", "property.rent_yield"), "assets"),
    **dict.fromkeys((*_GENERATOR, "credit", "inflation", "pricing", "historical"), "volatilities"),
}
_FUND = {
    **dict.fromkeys(
        ("inventory", "bonds", "notes", "equity", "property", *OTHER_ASSET_SECTIONS, "balance_sheet"),
        "assets",
    ),
    **dict.fromkeys(("liabilities", "annuities", "balance_sheet.ppb", "crediting.ppb_years"), "policies"),
    **{f"balance_sheet.{key}": "policies" for key in _OWED_TO_POLICIES},
    **dict.fromkeys((f"{_PAST}.zero_rates", f"{_PAST}.index_returns"), "date_and_curve"),
    **{f"annuities.{key}": "assumptions" for key in ANNUITY_ASSUMPTIONS},
    **dict.fromkeys(("lapses", "products", "unit_linked", "expenses", "tax"), "assumptions"),
    **{
        f"liabilities.{key}": "assumptions"
        for key in ("mortality", "mortality_factor", "generations_beyond_table")
    },
    **dict.fromkeys(("strategy", "provisions", "crediting"), "rules"),
}


@dataclass(frozen=True, eq=False)
class Side:
    """This is the old or the new study, with its keys parted into the market's, each fund's and those of [scr]."""

    study: Study
    market: Data
    funds: Mapping[str, Data]
    scr: Data

    @classmethod
    def of(cls, study: Study) -> "Side":
        reading = Reading(study.path)
        read = [Path(file.path) for file in study.files if file.path]

        def anchored(name: str) -> str:
            """Return the full path of a file or folder, even a deleted one. Any other name is a built-in table's."""
            path = Path(reading.full_path(name))
            return str(path) if path.exists() or any(file.is_relative_to(path) for file in read) else name

        data = with_files(study.data, anchored)
        market, funds = apart(data, reading)
        market.pop("format", None)
        if len(funds) == 1:  # so that two lone funds are the same one, whatever their names
            funds = {"": next(iter(funds.values()))}
        # The count that a tolerance reached stands for it.
        scenarios = {
            k: v for k, v in market.get("scenarios", {}).items() if k not in ("tolerance", "max_count")
        }
        market["scenarios"] = scenarios | {"count": study.settings.scenarios.count}
        return cls(study, market, funds, data.get("scr", {}))

    def named(self, fund: str) -> str:
        return spelt_as(fund, self.study.funds) or next(iter(self.study.funds))

    def spelt_like(self, other: "Side") -> "Side":
        market, funds = aligned(self.market, other.market), aligned(self.funds, other.funds, "funds")
        return replace(self, market=market, funds=funds)


def _mixed(old: Data, new: Data, groups: Mapping[str, str], swapped: Collection[str]) -> Data:
    result = {}
    for section in dict.fromkeys([*old, *new]):
        keys = {}
        for side, data in ((False, old), (True, new)):
            for key, value in data.get(section, {}).items():
                if (groups.get(f"{section}.{key}", groups[section]) in swapped) == side:
                    keys[key] = value
        if keys or section in (new if groups[section] in swapped else old):
            result[section] = keys
    return result


def _on_one_side(old: Data, new: Data) -> set[str]:
    """Return the sections of a business that only one closing has. They come or go whole, with the policies."""
    sections = {name for name in ("unit_linked", "annuities") if (name in old) != (name in new)}
    if ("model_points" in old.get("liabilities", {})) != ("model_points" in new.get("liabilities", {})):
        sections |= {"liabilities", "lapses"}
    return sections


def _hashes(old: Study, new: Study) -> dict[str, str]:
    """Return the hash of each table's file. A hybrid knows a file by its path, so a path must have one content."""
    hashes: dict[str, str] = {}
    for file in (*old.files, *new.files):
        if file.path and file.key != "study" and hashes.setdefault(file.path, file.sha256) != file.sha256:
            message = (
                "the two studies read this file with different contents; keep each closing's version in a file "
                "of its own"
            )
            raise InputError(Problem(file.path, message, key=file.key))
    return hashes


class Hybrids:
    """These are the studies between two closings. In `swapped` are the groups that come from the new one.

    `fund_groups` moves some of a fund's keys to another group than their usual one.
    """

    def __init__(self, old: Study, new: Study, fund_groups: Mapping[str, str] | None = None) -> None:
        self._fund_groups = _FUND | dict(fund_groups or {})
        self._old = Side.of(old)
        self._new = Side.of(new).spelt_like(self._old)
        self._hashes = _hashes(old, new)
        self._market_groups = dict(_MARKET)
        if not (old.generation and new.generation):
            # A table of scenarios holds its curve, its volatilities and its draws together.
            tied = ("scenarios", *_GENERATOR, "valuation.horizon")
            self._market_groups |= dict.fromkeys(tied, "date_and_curve")

    @property
    def unpaired(self) -> list[str]:
        return sorted(name or "the lone fund" for name in self._old.funds.keys() ^ self._new.funds.keys())

    def data(self, swapped: Collection[str]) -> Data:
        old, new = self._old, self._new
        market = _mixed(old.market, new.market, self._market_groups, swapped)
        # The old holdings or strategy still need an index that the new study drops.
        if not {"assets", "rules"} <= set(swapped):
            market = {name: old.market[name] for name in old.market.keys() & {"equity", "property"}} | market
        # A fund that only one study has comes or goes whole, with the policies.
        funds = (new if "policies" in swapped else old).funds
        both = old.funds.keys() & new.funds.keys()
        return together(
            market, {name: self._fund(name, swapped) if name in both else funds[name] for name in funds}
        )

    def _fund(self, name: str, swapped: Collection[str]) -> Data:
        old, new = self._old.funds[name], self._new.funds[name]
        groups, whole = self._fund_groups, _on_one_side(old, new)
        groups = groups | {key: "policies" for key in groups if key.split(".")[0] in whole}
        sections = _mixed(old, new, groups, swapped)
        # Past credited rates go with the policies, but past market rates with the curve.
        was, now = ({_PAST: keys.get("balance_sheet", {}).get("past", {})} for keys in (old, new))
        sections.get("balance_sheet", {}).pop("past", None)
        if past := _mixed(was, now, groups, swapped)[_PAST]:
            sections["balance_sheet"]["past"] = past
        if "policies" in swapped and "assumptions" not in swapped:
            before, after = (side.study.fund_inputs[side.named(name)] for side in (self._old, self._new))
            return with_old_assumptions(sections, old, new, before, after)
        return sections

    def changes(self, before: Collection[str], after: Collection[str]) -> list[str]:
        """List the keys that differ between two hybrids. A file differs by its content."""

        def values(swapped: Collection[str]) -> dict[str, Any]:
            data = with_files(self.data(swapped), lambda name: self._hashes.get(name, name))
            # A DataFrame is known by its identity.
            return {
                key: id(value) if hasattr(value, "columns") else str(value) for key, value in leaves(data)
            }

        first, second = values(before), values(after)
        return [key for key in dict.fromkeys([*first, *second]) if first.get(key) != second.get(key)]

    def namesakes(self, fund: str) -> tuple[str, str] | None:
        """Return the names of a hybrid's fund in the old study and in the new one, if both have it."""
        paired = fund in self._old.funds and fund in self._new.funds
        return (self._old.named(fund), self._new.named(fund)) if paired else None

    def study(self, swapped: Collection[str], sections: Data | None = None) -> Study:
        """Assemble a hybrid from the two studies' tables, with these further `sections`. Raise an InputError if they
        do not fit together."""
        old, new = self._old.study, self._new.study
        dates = {
            group: (new if group in swapped else old).settings.valuation.date
            for group in ("assets", "policies")
        }
        rules = (new if "rules" in swapped else old).rules
        return new.restated(self.data(swapped) | (sections or {}), rules, dates, other=old)

    def case(self, swapped: Collection[str]) -> Case:
        """Return the case of a hybrid. Until the assets are swapped, the old ones are priced on its market."""
        study = self.study(swapped)
        return Case.of(study) if "assets" in swapped else self.revalued(study, Case.of(study))

    def revalued(self, study: Study, case: Case) -> Case:
        """Price the old assets, which the hybrid `study` and its `case` hold, on the hybrid's market."""
        old = self._old.study
        stated_on = study.basis.on_market_of(old.basis)
        case = shocks.with_bonds_of(case, stated_on, old.drivers, unit_linked=False)
        # The hedges were bought at the old volatilities.
        case = hedge_prices.stated_on(case, stated_on, old.scenarios)
        return shocks.with_opening_weights(case, study, lambda name: old.funds[self._old.named(name)])
