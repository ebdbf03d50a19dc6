"""The formulas of counterparty default risk, on plain amounts."""

from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple

import numpy as np

from alm.studies.scr.keys.counterparties import Clearing
from alm.studies.scr.rules.counterparties import DefaultRules, LossRules
from assets.risk_lines import UNRATED


class Exposure(NamedTuple):
    """One exposure of type 1: an account, a derivative or a treaty.

    `name` is the counterparty's group, whose `standing` is "bank" if it meets a bank's capital rules.
    `mitigation` is the rise in the market module, or for a treaty in the life module, if the contract were not
    there. `fund` is the insurer's fund that holds it, or None for what is outside the projection.
    """

    name: str
    kind: Literal["cash", "reinsurance"] | Clearing
    value: float
    step: int = UNRATED
    mitigation: float = 0.0
    collateral: float = 0.0
    standing: Literal["bank", "exempt", "other"] = "other"
    collateral_outside_estate: bool = False
    id: str = ""
    fund: str | None = None


class NameRisk(NamedTuple):
    """A counterparty's loss given default, and its probability of default."""

    loss_given_default: float
    probability: float


def loss_given_default(exposure: Exposure, rules: DefaultRules) -> float:
    """Return what the counterparty's default would cost (article 192). Collateral that was posted is negative."""
    if exposure.kind == "cash":
        return max(exposure.value, 0.0)
    factors: LossRules = getattr(rules, exposure.kind)
    is_kept_whole = exposure.collateral_outside_estate and exposure.collateral > 0
    covered = factors.collateral * exposure.collateral * (1.0 if is_kept_whole else factors.loss)
    return max(factors.loss * (exposure.value + factors.mitigation * exposure.mitigation) - covered, 0.0)


def probability(exposure: Exposure, rules: DefaultRules) -> float:
    """Return the probability of default within a year (article 199)."""
    if exposure.standing == "exempt":
        return 0.0
    if exposure.kind == "cleared":
        return rules.cleared_probability
    if exposure.step != UNRATED:
        return rules.probabilities[exposure.step]
    return rules.unrated_bank if exposure.standing == "bank" else rules.unrated


def by_name(exposures: Iterable[Exposure], rules: DefaultRules) -> dict[str, NameRisk]:
    """Add up each name's losses given default, which weight its probability. The largest name comes first."""
    losses: dict[str, float] = {}
    expected: dict[str, float] = {}
    for exposure in exposures:
        if loss := loss_given_default(exposure, rules):
            losses[exposure.name] = losses.get(exposure.name, 0.0) + loss
            expected[exposure.name] = expected.get(exposure.name, 0.0) + loss * probability(exposure, rules)
    order = sorted(losses, key=lambda name: (-losses[name], name))
    return {name: NameRisk(losses[name], expected[name] / losses[name]) for name in order}


def standard_deviation(names: Iterable[NameRisk]) -> float:
    """Return the standard deviation of the loss on exposures of type 1 (article 201)."""
    losses, p = np.array([name for name in names if name.probability > 0]).reshape(-1, 2).T
    weighted = p * (1 - p) * losses
    between = weighted @ (1 / (1.25 * np.add.outer(p, p) - np.outer(p, p))) @ weighted
    within = (1.5 * weighted * losses / (2.5 - p)).sum()
    return float(np.sqrt(between + within))


def type_1_charge(names: Mapping[str, NameRisk], rules: DefaultRules) -> float:
    """Return a multiple of the standard deviation, or the whole loss if that deviation is large (article 200)."""
    total, deviation = (
        sum(name.loss_given_default for name in names.values()),
        standard_deviation(names.values()),
    )
    for threshold, multiple in zip(rules.thresholds, rules.multiples, strict=True):
        if deviation <= threshold * total:
            return multiple * deviation
    return total


def type_2_losses(
    late: float, other: float, loans: float, recovery: float, rules: DefaultRules
) -> dict[str, float]:
    """Return the losses given default of type 2. `loans` are those in default or forborne, which count as any other
    credit under rules that give them no charge of their own."""
    if not rules.defaulted_loans:
        return {"late": late, "other": other + loans, "defaulted_loans": 0.0}
    return {"late": late, "other": other, "defaulted_loans": loans * max(1 - recovery, rules.least_loan_loss)}


def type_2_charge(late: float, other: float, defaulted_loans: float, rules: DefaultRules) -> float:
    """Return the charge on these losses given default (article 202)."""
    return (
        rules.late_receivables * late
        + rules.other_receivables * other
        + rules.defaulted_loans * defaulted_loans
    )
