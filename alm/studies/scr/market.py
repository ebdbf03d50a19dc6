"""The standard formula's market shocks, as cases to value."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from alm.assembly import shocks
from alm.assembly.bond_lines import BondLines
from alm.assembly.curve_basis import CurveBasis
from alm.assembly.line_changes import followed_indices
from alm.assembly.note_shocks import NoteShock
from alm.assembly.study import Study
from alm.errors import InputError, Problem
from alm.studies.scr.by_line import ADJUSTED_CLASSES, EQUITY_CLASSES, line_shocks, symmetric_adjustment
from alm.studies.scr.curves import shocked_curve
from alm.studies.scr.keys import ScrKeys
from alm.studies.scr.rules import Formula
from alm.tables.names import suggestion
from alm.tables.reading import Reading
from alm.valuation.case import Case
from alm.valuation.tables import table
from assets.risk_lines import RiskLines

Shocked = Callable[[], Case]  # built when it is run, since each holds its own cohorts

_RATES = {"rates_up": True, "rates_down": False}


def _indices_and_classes(lines: RiskLines) -> tuple[set[str], set[str]]:
    """Return the indices of the lines whose shock the keys decide, and the classes of the other lines of equity."""
    is_held = lines.exposure != 0
    is_classed = (lines.risk == "equity") & np.isin(lines.risk_class, EQUITY_CLASSES)
    indices = set(followed_indices(lines)[is_held & ~is_classed].tolist()) - {""}
    return indices, set(lines.risk_class[is_held & is_classed].tolist())


def input_problems(case: Case, keys: ScrKeys, reading: Reading) -> Iterator[Problem]:
    """Yield the missing facts about the assets that only the SCR needs. They are never guessed."""
    held, classes = _indices_and_classes(shocks.risk_lines(case, bonds=False).lines)
    options = shocks.option_indices(case)
    for name in keys.indices.keys() - case.drivers.indices:
        yield reading.about(f"scr.indices.{name}", f"no such index; {suggestion(name, case.drivers.indices)}")
    for name in (held | options) - {"equity", "property", *keys.indices}:
        expected = '"type_1", "type_2", "long_term", "long_term_type_2", "property" or "none"'
        yield reading.about(
            f"scr.indices.{name}", f"it is missing, and this index is held; expected {expected}"
        )
    if "equity" in held and keys.equity is None:
        yield reading.about(
            "scr.equity", "it is missing; expected shares such as { type_1 = 0.9, type_2 = 0.1 }"
        )
    kinds = {keys.indices.get(name, name) for name in held | options} | classes
    if (
        kinds & {"equity", *ADJUSTED_CLASSES} or shocks.has_notes(case)
    ) and keys.symmetric_adjustment is None:
        yield reading.about(
            "scr.symmetric_adjustment", "it is missing; expected EIOPA's figure at the valuation date"
        )
    for parts in case.fund_inputs.values():
        bonds = None if parts.assets.inventory else parts.assets.bonds
        if bonds and bonds.held.any() and not bonds.tells_issuers:
            message = (
                "the spread shock needs this column, with government or corporate; for a single kind, set "
                'bonds.constants = { issuer = "government" }'
            )
            yield Problem(bonds.table.label, message, column="issuer")


def check_bond_tables(study: Study) -> None:
    """Raise InputError for faults in what only the spread shock reads: issuers, ratings and yields."""
    reading = Reading(study.path)
    for parts in study.fund_inputs.values():
        bonds = parts.assets.bonds
        if bonds and bonds.held.any() and (parts.assets.inventory or bonds.tells_issuers):
            reading.attempt(bonds.credit_quality)
            reading.attempt(BondLines, bonds, study.curve)
    if reading.problems:
        raise InputError(reading.problems)


def _note_fall(keys: ScrKeys, rules: Formula) -> float:
    """Return the change in the structured notes' index, which is taken as type 1 equity."""
    return -rules.equity.type_1 - symmetric_adjustment(keys, rules)


def note_changes(case: Case, basis: CurveBasis, keys: ScrKeys, rules: Formula) -> pd.DataFrame:
    """Tabulate the change in each structured note under each shock, by full repricing and from the Greeks alone."""
    moves = {
        name: NoteShock(curves=(case.curve, shocked_curve(basis, rules, up))) for name, up in _RATES.items()
    }
    rows = {}
    for shock, move in (moves | {"equity_type_1": NoteShock(_note_fall(keys, rules))}).items():
        for fund, split, unit_linked in shocks.note_holdings(case):
            book = case.fund_inputs[fund].assets.notes
            change, held = move.of(split, book), split.market_value + unit_linked
            rows[shock, f"{fund}: {split.name}" if fund else split.name] = {
                "in_euro_fund": split.market_value,
                "in_units": unit_linked,
                "full": change.full if book and book.generation else None,
                "linear": change.linear,
                "change": held * change.full,
                "linear_change": held * change.linear,
            }
    return table(rows, "shock", "note")


def market_shocks(
    case: Case, basis: CurveBasis, keys: ScrKeys, rules: Formula, lines: RiskLines | None = None
) -> dict[str, Shocked]:
    """Return the shocks on rates, equity, property and spreads that move something in the funds, by name.

    `lines` are the case's own, if the caller has listed them already.
    """
    found: dict[str, Shocked] = {
        name: partial(shocks.with_rates, case, shocked_curve(basis, rules, up)) for name, up in _RATES.items()
    }
    lines = shocks.risk_lines(case).lines if lines is None else lines
    options = shocks.option_indices(case)
    for name, changes in line_shocks(keys, rules).items():
        by_index, notes = shocks.underlying_changes(case, changes)
        if changes(lines).any() or any(map(by_index.get, options)) or (notes and shocks.has_notes(case)):
            found[name] = partial(shocks.with_line_changes, case, changes, bonds=name == "spread")
    return found


def class_warnings(case: Case, keys: ScrKeys) -> Iterator[str]:
    """Warn of shares of equity that no line takes."""
    lines = shocks.risk_lines(case, bonds=False).lines
    indices, classes = _indices_and_classes(lines)
    if keys.equity and classes and "equity" not in indices:
        yield "scr.equity is not used, since every line of equity has a class, from its CIC code or its risk_class"
