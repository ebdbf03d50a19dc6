"""The standard formula's equity, property and spread shocks, as changes by line."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from alm.assembly.held_lines import RISK_FREE
from alm.assembly.line_changes import PriceChanges
from alm.inputs.assets.inventory.cic import EQUITY_RISK_CLASSES
from alm.schema.ratings import NOT_RATED, RATINGS
from alm.studies.scr.keys import ScrKeys
from alm.studies.scr.rules import Formula
from alm.studies.scr.rules.market import SpreadRules
from assets.risk_lines import UNRATED, LineChanges, RiskLines
from esg.arrays import Floats

EQUITY_CLASSES = EQUITY_RISK_CLASSES
# The classes whose fall depends on the symmetric adjustment.
ADJUSTED_CLASSES = ("type_1", "type_2", "infrastructure_project", "infrastructure_company")
STS = ("sts_senior", "sts")
SECURITISATIONS = (*STS, "securitisation_senior", "securitisation")
_TERM_DEPOSIT = "73"  # the CIC code of a deposit of up to a year, which the projection holds as cash


def symmetric_adjustment(keys: ScrKeys, rules: Formula) -> float:
    return float(np.clip(keys.symmetric_adjustment or 0.0, -rules.equity.corridor, rules.equity.corridor))


def is_term_deposit(lines: RiskLines) -> np.ndarray:
    return np.asarray((lines.risk == "cash") & (lines.cic == _TERM_DEPOSIT))


def bears_spread(lines: RiskLines) -> np.ndarray:
    """Say which lines the spread shock applies to: bonds, term deposits, and the notes whose issuer is described."""
    is_bond = (lines.risk == "bond") & (lines.risk_class != RISK_FREE)
    return np.asarray(is_bond | is_term_deposit(lines) | ((lines.risk == "note") & (lines.risk_class != "")))


def lacks_spread_factor(lines: RiskLines, rules: SpreadRules) -> np.ndarray:
    """Say which STS securitisations are outside the table of factors, and state none of their own."""
    is_outside = (lines.step == UNRATED) | (lines.spread_duration > rules.securitisations.sts_years)
    return np.asarray(np.isin(lines.risk_class, STS) & is_outside & np.isnan(lines.spread_factor))


@dataclass(frozen=True)
class SpreadLosses:
    """The loss of each bond by its class, its credit quality step and its spread duration (articles 176 to 180)."""

    rules: SpreadRules

    def __call__(self, lines: RiskLines) -> Floats:
        rows = bears_spread(lines)
        changes, bonds = np.zeros(len(lines)), lines.taken(rows)
        if len(bonds):
            changes[rows] = -bonds.exposure * self._factors(bonds)
        return changes

    def _factors(self, bonds: RiskLines) -> Floats:
        rules, durations = self.rules, bonds.spread_duration
        place = np.where(bonds.step == UNRATED, -1, bonds.step)  # the unrated come last
        ratings = np.array([*RATINGS, NOT_RATED])[place]
        factors = rules.losses(np.where(bonds.risk_class == "government", "government", ratings), durations)
        for name, by_rating in rules.own_bands().items():
            if (in_class := bonds.risk_class == name).any():
                for rating, bands in by_rating.items():
                    rows = in_class & (ratings == rating)
                    factors[rows] = rules.losses_in(bands, durations[rows])
        for name in SECURITISATIONS:
            rows = bonds.risk_class == name
            yearly = np.array([*getattr(rules.securitisations, name), 1.0])[place[rows]]
            factors[rows] = np.minimum(yearly * np.maximum(durations[rows], 1), 1)
        return np.where(np.isnan(bonds.spread_factor), factors, bonds.spread_factor)


def price_falls(keys: ScrKeys, rules: Formula) -> dict[str, dict[str, float]]:
    """Return the fall of each class under each shock. A long-term or strategic holding stays in its own sub-module
    (articles 168 and 169)."""
    equity, added = rules.equity, symmetric_adjustment(keys, rules)
    lower = equity.long_term
    return {
        "equity_type_1": {"type_1": equity.type_1 + added, "long_term": lower, "strategic": lower},
        "equity_type_2": {
            "type_2": equity.type_2 + added,
            "long_term_type_2": lower,
            "strategic_type_2": lower,
        },
        "equity_infrastructure_project": {
            "infrastructure_project": equity.infrastructure_project + equity.project_adjustment * added,
            "long_term_project": lower,
        },
        "equity_infrastructure_company": {
            "infrastructure_company": equity.infrastructure_company + equity.company_adjustment * added,
            "long_term_company": lower,
        },
        "property": {"property": rules.property.fall},
    }


def price_changes(keys: ScrKeys, falls: Mapping[str, float]) -> PriceChanges:
    """A line of equity takes the fall of its class. One that has none takes what the keys give to its index."""
    shares: dict[str, Mapping[str, float]] = {
        "equity": dict(keys.equity or {}),
        "property": {"property": 1.0},
    }
    shares |= {name: {kind: 1.0} for name, kind in keys.indices.items()}
    by_index = {
        name: -sum(share * falls.get(kind, 0) for kind, share in by_kind.items())
        for name, by_kind in shares.items()
    }
    return PriceChanges(by_index, {kind: -falls.get(kind, 0.0) for kind in EQUITY_CLASSES})


def line_shocks(keys: ScrKeys, rules: Formula) -> dict[str, LineChanges]:
    """Return each shock by its name."""
    on_prices = {name: price_changes(keys, falls) for name, falls in price_falls(keys, rules).items()}
    return {**on_prices, "spread": SpreadLosses(rules.spread)}
