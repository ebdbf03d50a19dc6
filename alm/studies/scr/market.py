"""The standard formula's market shocks, as cases to value."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np
import pandas as pd

from alm.assembly import shocks
from alm.assembly.bond_lines import BondLines
from alm.assembly.curve_basis import CurveBasis
from alm.assembly.note_shocks import NoteShock
from alm.assembly.study import Study
from alm.errors import InputError, Problem
from alm.studies.scr.curves import shocked_curve
from alm.studies.scr.keys import ScrKeys
from alm.studies.scr.rules import Formula
from alm.tables.names import suggestion
from alm.tables.reading import Reading
from alm.valuation.case import Case
from alm.valuation.tables import table

Shocked = Callable[[], Case]  # built when it is run, since each holds its own cohorts

_RATES = {"rates_up": True, "rates_down": False}
# A bond that loses all its value keeps this share, since its book value still needs flows to amortise on.
_LEAST_KEPT = 1e-6


def input_problems(case: Case, keys: ScrKeys, reading: Reading) -> Iterator[Problem]:
    """Yield the missing facts about the assets that only the SCR needs. They are never guessed."""
    held = shocks.exposures(case)
    for name in keys.indices.keys() - case.drivers.indices:
        yield reading.about(f"scr.indices.{name}", f"no such index; {suggestion(name, case.drivers.indices)}")
    for name in held.keys() - {"equity", "property", *keys.indices}:
        expected = '"type_1", "type_2", "long_term", "long_term_type_2", "property" or "none"'
        yield reading.about(
            f"scr.indices.{name}", f"it is missing, and this index is held; expected {expected}"
        )
    if "equity" in held and keys.equity is None:
        yield reading.about(
            "scr.equity", "it is missing; expected shares such as { type_1 = 0.9, type_2 = 0.1 }"
        )
    kinds = {keys.indices.get(name, name) for name in held}
    if (
        kinds & {"equity", "type_1", "type_2"} or shocks.has_notes(case)
    ) and keys.symmetric_adjustment is None:
        yield reading.about(
            "scr.symmetric_adjustment", "it is missing; expected EIOPA's figure at the valuation date"
        )
    for parts in case.fund_inputs.values():
        if (bonds := parts.assets.bonds) and bonds.held.any() and not bonds.table.has("issuer"):
            message = (
                "the spread shock needs this column, with government or corporate; for a single kind, set "
                'bonds.constants = { issuer = "government" }'
            )
            yield Problem(bonds.table.label, message, column="issuer")


def check_bond_tables(study: Study) -> None:
    """Raise InputError for faults in what only the spread shock reads: issuers, ratings and yields."""
    reading = Reading(study.path)
    for parts in study.fund_inputs.values():
        if (bonds := parts.assets.bonds) and bonds.held.any() and bonds.table.has("issuer"):
            reading.attempt(bonds.credit_quality)
            reading.attempt(BondLines, bonds, study.curve)
    if reading.problems:
        raise InputError(reading.problems)


def symmetric_adjustment(keys: ScrKeys, rules: Formula) -> float:
    return float(np.clip(keys.symmetric_adjustment or 0.0, -rules.equity.corridor, rules.equity.corridor))


def _price_changes(case: Case, keys: ScrKeys, rules: Formula) -> dict[str, dict[str, float]]:
    """Return the relative changes of prices by shock, then by index. Long-term equity stays in its own type
    (articles 168 and 169)."""
    equity, added = rules.equity, symmetric_adjustment(keys, rules)
    falls = {
        "equity_type_1": {"type_1": equity.type_1 + added, "long_term": equity.long_term},
        "equity_type_2": {"type_2": equity.type_2 + added, "long_term_type_2": equity.long_term},
        "property": {"property": rules.property.fall},
    }
    shares: dict[str, Mapping[str, float]] = {
        "equity": dict(keys.equity or {}),
        "property": {"property": 1.0},
    }
    shares |= {name: {kind: 1.0} for name, kind in keys.indices.items()}
    held = shocks.exposures(case)
    return {
        shock: {
            name: -sum(share * by_kind.get(kind, 0) for kind, share in shares[name].items()) for name in held
        }
        for shock, by_kind in falls.items()
    }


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


def market_shocks(case: Case, basis: CurveBasis, keys: ScrKeys, rules: Formula) -> dict[str, Shocked]:
    """Return the market shocks that move something in the funds, by name."""
    found: dict[str, Shocked] = {
        name: partial(shocks.with_rates, case, shocked_curve(basis, rules, up)) for name, up in _RATES.items()
    }
    for name, changes in _price_changes(case, keys, rules).items():
        notes = _note_fall(keys, rules) * (name == "equity_type_1" and shocks.has_notes(case))
        if notes or any(changes.values()):
            found[name] = partial(shocks.with_prices, case, changes, notes)
    kept = {}
    for name, parts in case.fund_inputs.items():
        if (bonds := parts.assets.bonds) and bonds.held.any() and (quality := bonds.credit_quality()):
            classes = np.where(*quality, "government")
            losses = rules.spread.losses(classes, BondLines(bonds, case.curve).modified_durations())
            if losses[bonds.held].any():
                kept[name] = np.maximum(1 - losses, _LEAST_KEPT)
    return found | ({"spread": partial(shocks.with_bond_losses, case, kept)} if kept else {})
