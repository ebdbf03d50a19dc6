"""The rows of the new closing that were issued since the old one, and its funds without them."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from alm.assembly.funds import FundInputs, annuity_book, build_fund
from alm.assembly.hedge_prices import with_model_values
from alm.assembly.study import Study
from alm.errors import InputError, Problem
from alm.inputs.liabilities.policies import PolicyFile
from alm.inputs.liabilities.policy_columns import FIELDS
from alm.studies.movement.keys import MovementKeys
from alm.tables import TableOptions, TableSource, open_table
from alm.tables.faults import Faults
from alm.tables.reading import Reading
from alm.valuation.tables import table
from esg.arrays import Floats
from liabilities.decrements import years_in_force
from model_points.table import ModelPoints

Rows = TypeVar("Rows")

_AMOUNTS = ("policies", "reserve", "unit_linked_reserve", "death_floor", "premium")  # of a whole row
# Some holders' records are corrected in a year. Where more than this share differ, the ids only number the rows.
_MOST_CORRECTED = 0.05


@dataclass(frozen=True, eq=False)
class Issued:
    """The share of each row of a table that is new business, and the column by which it was told."""

    shares: Floats
    told_by: str


def _positions(new_ids: Any, old_ids: Any) -> np.ndarray:
    """Return the old row of each new id, or -1."""
    old = pd.Series(np.arange(len(old_ids)), old_ids.to_pylist())
    return old[~old.index.duplicated()].reindex(new_ids.to_pylist(), fill_value=-1).to_numpy()


def _are_same_holders(positions: np.ndarray, old: Any, new: Any) -> bool:
    """Say whether some ids are in both tables, and go with the same sex and year of birth in each."""
    now = np.flatnonzero(positions >= 0)
    was = positions[now]
    differ = (old.sex[was] != new.sex[now]) | (np.abs(old.generation[was] - new.generation[now]) > 1)
    return bool(now.size and differ.mean() <= _MOST_CORRECTED)


def _by_id(old: PolicyFile, rolled: PolicyFile | None, new: PolicyFile, asked: bool) -> Floats | None:
    if old.identifiers is None or new.identifiers is None:
        return None
    positions = _positions(new.identifiers, old.identifiers)
    is_new = positions < 0
    if rolled and rolled.identifiers is not None:  # Rolling may split a row, and give one part another id.
        is_new &= _positions(new.identifiers, rolled.identifiers) < 0
    return is_new.astype(np.float64) if asked or _are_same_holders(positions, old.exact, new.exact) else None


def _by_issue_date(old: Study, new: Study, fund: str) -> Floats | None:
    keys = new.fund_settings[fund].liabilities
    options = {name: getattr(keys, name) for name in TableOptions.model_fields}
    source = TableSource.model_construct(file=keys.model_points, **options)
    reading, date = Reading(new.path, already_read=new.already_read), new.settings.valuation.date
    policies = open_table(source.file, source, FIELDS, "liabilities", reading, "model_points", date=date)
    if not policies.has("issue_date"):
        return None
    dates = policies.dates("issue_date", blank=True)
    is_new = dates > np.datetime64(old.settings.valuation.date)
    return None if np.isnat(dates).any() else is_new.astype(np.float64)


def _issued_savings(
    old: Study, rolled: Study, new: Study, names: tuple[str, str], years: float
) -> Issued | None:
    before, after = old.fund_inputs[names[0]].policies, new.fund_inputs[names[1]].policies
    if new.fund_settings[names[1]].liabilities.model_points is None:
        return None
    assert before and after
    expected = rolled.fund_inputs[names[0]].policies
    method = new.settings.of(MovementKeys).new_business
    if method in ("auto", "id") and (shares := _by_id(before, expected, after, method == "id")) is not None:
        return Issued(shares, "id")
    if method in ("auto", "issue_date") and (shares := _by_issue_date(old, new, names[1])) is not None:
        return Issued(shares, "issue_date")
    if method in ("auto", "seniority"):
        # Seniority is in whole years, so after a quarter of a year, a quarter of the rows at 0 are new.
        return Issued(np.clip(years - after.exact.seniority, 0.0, 1.0), "seniority")
    tables = "both policy tables" if method == "id" else "every row of the new policy table"
    message = f"expected {method} in {tables}, or another way to tell new business"
    raise InputError(Problem(new.path.name, message, key="movement.new_business"))


def _issued_annuities(old: Study, rolled: Study, new: Study, names: tuple[str, str]) -> Issued | None:
    """Only ids can tell a new annuity. One that a survivor gets was in force already, and so was that of a product
    whose savers retire. Rolling splits a row by who is alive, so the ids that it gives are not new either."""
    before, after = annuity_book(old.fund_inputs[names[0]]), annuity_book(new.fund_inputs[names[1]])
    if before is None or after is None or before.identifiers is None or after.identifiers is None:
        return None
    positions = _positions(after.identifiers, before.identifiers)
    if not _are_same_holders(positions, before.rows, after.rows):
        return None
    is_new = (positions < 0) & ~after.rows.is_survivor
    if (expected := annuity_book(rolled.fund_inputs[names[0]])) and expected.identifiers is not None:
        is_new &= _positions(after.identifiers, expected.identifiers) < 0
    products = new.fund_settings[names[1]].products
    retires = np.array([name in products and bool(products[name].retirement) for name in after.products])
    return Issued(1.0 * (is_new & ~retires[after.rows.product]), "id")


def _taken(rows: Rows, kept: np.ndarray) -> Rows:
    """Return a dataclass of columns with only the `kept` rows."""
    columns = {field.name: getattr(rows, field.name) for field in fields(rows)}  # type: ignore[arg-type]
    taken = {name: each[kept] for name, each in columns.items() if isinstance(each, np.ndarray)}
    return replace(rows, **taken)  # type: ignore[type-var]


def _savings_in_force(policies: PolicyFile, shares: Floats) -> PolicyFile:
    kept = shares < 1
    kept[0] |= not kept.any()  # A table cannot be empty, so one row stays, holding nothing.

    def in_force(points: ModelPoints) -> ModelPoints:
        amounts = {
            name: held * (1 - shares) for name in _AMOUNTS if (held := getattr(points, name)) is not None
        }
        return _taken(replace(points, **amounts), kept)

    faults = Faults(policies.faults.label, policies.faults.rows[kept])
    return replace(
        policies,
        points=in_force(policies.points),
        exact=in_force(policies.exact),
        faults=faults,
        identifiers=None,
    )


class NewBusiness:
    """The rows issued between two closings. `rolled` is the old one rolled forward, and `pairs` has the old and new
    names of each fund that both have."""

    def __init__(
        self, old: Study, rolled: Study, new: Study, pairs: Mapping[str, tuple[str, str]], years: float
    ) -> None:
        self._savings = {
            fund: _issued_savings(old, rolled, new, names, years) for fund, names in pairs.items()
        }
        self._annuities = {fund: _issued_annuities(old, rolled, new, names) for fund, names in pairs.items()}
        rows = {}
        for fund, (_, name) in pairs.items():
            inputs = new.fund_inputs[name]
            if savings := self._savings[fund]:
                reserves = inputs.points.reserve + inputs.points.column("unit_linked_reserve")
                rows[name or "all", "savings"] = _summary(savings, inputs.points.policies, reserves)
            if (annuities := self._annuities[fund]) and (book := annuity_book(inputs)):
                rows[name or "all", "annuities"] = _summary(annuities, book.rows.policies, book.reserve)
        self.table = table(rows, "fund", "table") if rows else pd.DataFrame()

    @property
    def exists(self) -> bool:
        return any(
            each and each.shares.any() for each in (*self._savings.values(), *self._annuities.values())
        )

    def left_out_of(self, study: Study) -> Study:
        """Return a hybrid that holds the new closing's tables, with its funds built again without the new rows."""
        funds, fund_inputs = dict(study.funds), dict(study.fund_inputs)
        for name in self._savings:
            inputs, settings = self._in_force(study, name), study.fund_settings[name]
            assert inputs.maturities
            reading, central = Reading(study.path), study.drivers.central(study.curve, inputs.maturities)
            fund = build_fund(settings, central, inputs, study.rules, reading)
            funds[name] = with_model_values(fund, study.origin, study.settings, reading)
            fund_inputs[name] = inputs
        return replace(study, funds=funds, fund_inputs=fund_inputs)

    def _in_force(self, study: Study, name: str) -> FundInputs:
        inputs = study.fund_inputs[name]
        assert inputs.policies and inputs.decrements and inputs.maturities
        policies, lines = inputs.policies, dict(inputs.other_lines)
        if savings := self._savings[name]:
            policies = _savings_in_force(policies, savings.shares)
        if (annuities := self._annuities[name]) and (book := annuity_book(inputs)):
            kept = annuities.shares == 0
            lines["annuities"] = replace(_taken(book, kept), rows=_taken(book.rows, kept), identifiers=None)
        # The projection ends with the last contract, which may have been a new one.
        longest, products = len(inputs.maturities) - 1, study.funds[name].products
        ends = [line.years_in_force(policies.points, products) for line in lines.values()]
        years = min(
            max(years_in_force(policies.points, inputs.decrements.mortality, longest), *ends, 1), longest
        )
        return replace(
            inputs, policies=policies, other_lines=lines, maturities=inputs.maturities[: years + 1]
        )


def _summary(issued: Issued, policies: Floats, reserves: Floats) -> dict[str, Any]:
    return {
        "told_by": issued.told_by,
        "rows": int(np.count_nonzero(issued.shares)),
        "policies": float(issued.shares @ policies),
        "reserves": float(issued.shares @ reserves),
    }
