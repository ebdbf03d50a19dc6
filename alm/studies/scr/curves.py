"""The curve under a set of rules, and its two shocks."""

from dataclasses import replace

import numpy as np

from alm.inputs.curves.basis import EXTRAPOLATED_YEARS, CurveBasis
from alm.studies.scr.rules import Formula, RateRules
from esg.arrays import Floats
from esg.curve import Curve
from esg.extrapolation import (
    FIRST_SMOOTHING_POINT,
    AlternativeTail,
    SmithWilsonTail,
    Tail,
    last_liquid_forward,
)


def extrapolated_under(basis: CurveBasis, rules: Formula) -> CurveBasis:
    """`basis` itself if it follows the rules' method, or has no known UFR. The adjustment keeps its size."""
    old, basic = basis.tail, basis.basic
    assert basic and basis.adjustment is not None
    if old is None or isinstance(old, AlternativeTail) == (rules.extrapolation == "alternative"):
        return basis
    tail: Tail = SmithWilsonTail(old.point, old.ufr)
    if rules.extrapolation == "alternative":
        point = max(min(int(old.point), FIRST_SMOOTHING_POINT), 1)
        tail = AlternativeTail(point, old.ufr, last_liquid_forward(basic, point, {point: 1.0}), {point: 1.0})
    return CurveBasis.adjusted(tail.extend(basic, EXTRAPOLATED_YEARS), basis.adjustment, tail)


def shocked_rates(rules: RateRules, years: Floats, rates: Floats, up: bool) -> Floats:
    factors, shifts = (rules.up, rules.up_shift) if up else (rules.down, rules.down_shift)
    factor = np.interp(years, rules.maturities, factors)
    if shifts is None:
        move = factor * (np.abs(rates) if up else np.maximum(rates, 0))
    else:
        move = factor * rates + np.interp(years, rules.maturities, shifts)
    if up:
        return rates + np.maximum(move, rules.least_rise)
    floor = np.interp(years, rules.floor.maturities, rules.floor.rates) if rules.floor else -np.inf
    # A rate that is already under the floor stays where it is.
    return np.minimum(np.maximum(rates - move, floor), rates)


def shocked_curve(basis: CurveBasis, rules: Formula, up: bool) -> Curve:
    assert basis.basic and basis.adjustment is not None
    basic, adjustment = (
        (basis.curve, 0.0) if rules.rates.adjustment_shocked else (basis.basic, basis.adjustment)
    )
    years = np.arange(1.0, int(min(basis.curve.last_maturity, basic.last_maturity)) + 1)
    rates = basic.rate(years, compounding="annual")
    shocked = shocked_rates(rules.rates, years, rates, up)
    tail = basis.tail
    if not isinstance(tail, AlternativeTail):
        added = basis.curve.rate(years, compounding="annual") - rates
        return Curve.from_rates(years, shocked + added, compounding="annual")
    moved = Curve.from_rates(years, shocked, compounding="annual")
    if rules.rates.llfr_stress == "spot":
        change = np.log1p(shocked) - np.log1p(rates)
        stress = sum(weight * change[year - 1] for year, weight in tail.weights.items())
    else:
        after, before = (last_liquid_forward(own, tail.point, tail.weights) for own in (moved, basic))
        stress = after - before
    ufr = tail.ufr + (rules.rates.ufr_shift if up else -rules.rates.ufr_shift)
    return replace(tail, ufr=ufr, llfr=tail.llfr + stress).extend(moved, years.size, 0.0, adjustment)
