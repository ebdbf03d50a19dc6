"""The standard formula's equity, property and spread shocks, as changes by line."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from alm.assembly.held_lines import RISK_FREE
from alm.assembly.line_changes import PriceChanges
from alm.schema.ratings import NOT_RATED, RATINGS
from alm.studies.scr.keys import ScrKeys
from alm.studies.scr.rules import Formula
from alm.studies.scr.rules.market import SpreadRules
from assets.risk_lines import UNRATED, LineChanges, RiskLines
from esg.arrays import Floats

# Infrastructure equity has no sub-module of its own here, and so takes the larger fall of type 2.
TAKEN_AS_TYPE_2 = ("infrastructure_project", "infrastructure_company")
EQUITY_CLASSES = ("type_1", "type_2", "long_term", "long_term_type_2", *TAKEN_AS_TYPE_2)


def symmetric_adjustment(keys: ScrKeys, rules: Formula) -> float:
    return float(np.clip(keys.symmetric_adjustment or 0.0, -rules.equity.corridor, rules.equity.corridor))


@dataclass(frozen=True)
class SpreadLosses:
    """The loss of each bond by its credit quality step and its spread duration (articles 176 and 180)."""

    rules: SpreadRules

    def __call__(self, lines: RiskLines) -> Floats:
        rows = (lines.risk == "bond") & (lines.risk_class != RISK_FREE)
        changes, bonds = np.zeros(len(lines)), lines.taken(rows)
        if len(bonds):
            ratings = np.array([*RATINGS, NOT_RATED])[np.where(bonds.step == UNRATED, -1, bonds.step)]
            classes = np.where(bonds.risk_class == "government", "government", ratings)
            changes[rows] = -bonds.exposure * self.rules.losses(classes, bonds.spread_duration)
        return changes


def line_shocks(keys: ScrKeys, rules: Formula) -> dict[str, LineChanges]:
    """Return each shock by its name. Long-term equity stays in its own type (articles 168 and 169).

    A line of equity takes the fall of its class. One that has none takes the fall that the keys give to its index.
    """
    equity, added = rules.equity, symmetric_adjustment(keys, rules)
    type_2 = dict.fromkeys(("type_2", *TAKEN_AS_TYPE_2), equity.type_2 + added)
    falls = {
        "equity_type_1": {"type_1": equity.type_1 + added, "long_term": equity.long_term},
        "equity_type_2": type_2 | {"long_term_type_2": equity.long_term},
        "property": {"property": rules.property.fall},
    }
    shares: dict[str, Mapping[str, float]] = {
        "equity": dict(keys.equity or {}),
        "property": {"property": 1.0},
    }
    shares |= {name: {kind: 1.0} for name, kind in keys.indices.items()}

    def changes(fall: Mapping[str, float]) -> PriceChanges:
        by_index = {
            name: -sum(share * fall.get(kind, 0) for kind, share in by_kind.items())
            for name, by_kind in shares.items()
        }
        return PriceChanges(by_index, {kind: -fall.get(kind, 0.0) for kind in EQUITY_CLASSES})

    return {**{name: changes(fall) for name, fall in falls.items()}, "spread": SpreadLosses(rules.spread)}
