"""The volatility adjustment of the 2027 rules, which each insurer computes (Directive 2009/138/EC, article 77d)."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from alm.assembly import shocks
from alm.assembly.curve_basis import CurveBasis
from alm.assembly.study import Study
from alm.errors import InputError
from alm.projection.identities import TOLERANCE
from alm.running.workers import Workers
from alm.studies.common.closing import Closing
from alm.studies.scr.curves import with_adjustment
from alm.studies.scr.keys import RulesName, ScrKeys
from alm.studies.scr.keys.adjustment import OwnAdjustmentKeys
from alm.studies.scr.omissions import Omission
from alm.studies.scr.rules import Formula
from alm.tables.reading import Reading
from alm.valuation.case import Case
from esg.extrapolation import AlternativeTail

KEY = "scr.volatility_adjustment_2027"


@dataclass(frozen=True)
class OwnAdjustment:
    """The adjustment's `value`, and its terms. The two changes are those under the notional adjustment, and are None
    if the study states the ratio."""

    risk_corrected_spread: float
    sensitivity_ratio: float
    value: float
    asset_change: float | None = None
    best_estimate_change: float | None = None


def sensitivity_ratio(asset_change: float, best_estimate_change: float) -> float:
    """Return the credit spread sensitivity ratio, which the rules hold within 0 and 1."""
    return min(max(asset_change / best_estimate_change, 0.0), 1.0)


def adjustment_value(keys: OwnAdjustmentKeys, ratio: float, spread_share: float) -> float:
    """Return the adjustment, in whole basis points. A half is rounded away from zero."""
    spread = keys.own_factor * keys.risk_corrected_spread + keys.country_add_on
    basis_points = round(1e4 * spread_share * ratio * spread, 9)  # so that 42.5 is not taken for 42.4999...
    return int(basis_points + math.copysign(0.5, basis_points)) / 1e4


def fixed_income_change(case: Case, rise: float) -> float:
    """Return the change in the euro funds' bonds, held directly or through funds, if their spreads `rise`.

    Each line moves as a zero-coupon bond of its spread duration. The bonds behind units are the policyholders' risk.
    """
    held = shocks.risk_lines(case)
    bonds = held.lines.taken((held.lines.risk == "bond") & (held.support == "euro"))
    return float(bonds.exposure @ np.expm1(-rise * bonds.spread_duration))


def _best_estimate_change(
    case: Case, basis: CurveBasis, rules: Formula, rise: float, workers: Workers
) -> float:
    """Return what an adjustment of `rise` changes in the best estimate, with the assets at the same values."""

    def best_estimate(adjustment: float) -> float:
        moved = shocks.with_discounting(case, with_adjustment(basis, adjustment, rules).curve)
        return float(moved.value(workers).paths.best_estimate.mean())

    without, adjusted = workers.runs(best_estimate, (0.0, rise), case.load())
    return adjusted - without


def _own_adjustment(
    closing: Closing, keys: OwnAdjustmentKeys, basis: CurveBasis, rules: Formula, workers: Workers
) -> OwnAdjustment:
    assert rules.volatility_adjustment
    share, spread = rules.volatility_adjustment.spread_share, keys.risk_corrected_spread
    if (ratio := keys.sensitivity_ratio) is not None:
        return OwnAdjustment(spread, ratio, adjustment_value(keys, ratio, share))
    case = closing.case(closing.study.settings.of(ScrKeys).count)
    on_liabilities = _best_estimate_change(case, basis, rules, share * spread, workers)
    if abs(on_liabilities) <= TOLERANCE * case.insurer.market_value:
        message = (
            f"it is missing, and cannot be computed, since a risk-corrected spread of {spread:g} does not move the "
            "best estimate; expected a ratio from 0 to 1"
        )
        raise InputError(Reading(closing.study.path).about(f"{KEY}.sensitivity_ratio", message))
    on_assets = fixed_income_change(case, share * spread)
    ratio = sensitivity_ratio(on_assets, on_liabilities)
    return OwnAdjustment(spread, ratio, adjustment_value(keys, ratio, share), on_assets, on_liabilities)


def with_own_adjustment(
    closing: Closing,
    bases: Mapping[RulesName, CurveBasis],
    formulas: Mapping[RulesName, Formula],
    workers: Workers,
) -> tuple[dict[RulesName, CurveBasis], OwnAdjustment | None]:
    """Return the curves, that of 2027 with the insurer's own adjustment if the study gives its keys."""
    keys = closing.study.settings.of(ScrKeys).volatility_adjustment_2027
    if keys is None or "2027" not in bases:
        return dict(bases), None
    own = _own_adjustment(closing, keys, bases["2027"], formulas["2027"], workers)
    return {**bases, "2027": with_adjustment(bases["2027"], own.value, formulas["2027"])}, own


def adjustment_warnings(study: Study, bases: Mapping[RulesName, CurveBasis]) -> Iterator[str]:
    """Warn of keys that have no effect. `bases` are the curves before the insurer's own adjustment."""
    keys = study.settings.of(ScrKeys)
    if keys.volatility_adjustment_2027 is None:
        return
    if "2027" not in bases:
        yield f"{KEY} is not used, since scr.rules does not name its rules"
    elif keys.curve_2027 and bases["2027"].adjustment:
        yield f"the volatility adjustment of scr.curve_2027 is not used, since {KEY} gives another"


def omissions(study: Study, bases: Mapping[RulesName, CurveBasis]) -> Iterator[Omission]:
    """Say so if the 2027 rules borrow the adjustment of a curve that was built for the earlier ones."""
    keys = study.settings.of(ScrKeys)
    is_given = (
        keys.volatility_adjustment_2027 or keys.curve_2027 or isinstance(study.basis.tail, AlternativeTail)
    )
    if "2027" in bases and bases["2027"].adjustment and not is_given:
        yield Omission(
            KEY,
            "The volatility adjustment is not computed anew under the 2027 rules.",
            "The 2027 figures keep today's adjustment, so own funds may be too high or too low.",
        )
