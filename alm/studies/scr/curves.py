"""The curve under a set of rules, and its two shocks."""

from dataclasses import replace

import numpy as np

from alm.assembly.curve_basis import EXTRAPOLATED_YEARS, CurveBasis
from alm.studies.scr.rules import Formula, RateRules
from esg.arrays import Floats
from esg.curve import Curve
from esg.extrapolation import (
    FIRST_SMOOTHING_POINT,
    AlternativeTail,
    SmithWilsonTail,
    Tail,
    last_liquid_forward,
    usual_llfr_start,
)


def extrapolated_under(basis: CurveBasis, rules: Formula) -> CurveBasis:
    """Extrapolate the curve by the rules' method, with an adjustment of the same size. Return `basis` itself if it
    already follows that method, or has no known UFR."""
    old, basic = basis.tail, basis.basic
    assert basic and basis.adjustment is not None
    if old is None:
        return basis
    tail: Tail
    if rules.extrapolation != "alternative":
        if isinstance(old, SmithWilsonTail):
            return basis
        tail = SmithWilsonTail(old.point, old.ufr)
    elif isinstance(old, AlternativeTail):
        if (old.compounded or not basis.adjustment) and not basis.finished:
            return basis
        tail = replace(old, compounded=True)
    else:
        # No market rate is known past the first smoothing point, so that point takes all the weight.
        point = max(min(int(old.point), FIRST_SMOOTHING_POINT), 1)
        weights = {point: 1.0}
        tail = AlternativeTail(
            point, old.ufr, last_liquid_forward(basic, point, weights), weights, compounded=True
        )
    return CurveBasis.adjusted(tail.extend(basic, EXTRAPOLATED_YEARS), basis.adjustment, tail)


def without_adjustment(basis: CurveBasis) -> CurveBasis:
    """Return the basic curve, with the same extrapolation."""
    assert basis.basic
    return replace(basis, curve=basis.basic, adjustment=0.0) if basis.adjustment else basis


def with_adjustment(basis: CurveBasis, adjustment: float, rules: Formula) -> CurveBasis:
    """Return the same basic curve with another volatility adjustment, added as the rules add it."""
    assert basis.basic
    return extrapolated_under(CurveBasis.adjusted(basis.basic, adjustment, basis.tail), rules)


def _before_floor(rules: RateRules, years: Floats, rates: Floats, up: bool) -> Floats:
    factors, shifts = (rules.up, rules.up_shift) if up else (rules.down, rules.down_shift)
    factor = np.interp(years, rules.maturities, factors)
    if shifts is None:
        move = factor * (np.abs(rates) if up else np.maximum(rates, 0))
    else:
        move = factor * rates + np.interp(years, rules.maturities, shifts)
    return rates + np.maximum(move, rules.least_rise) if up else rates - move


def _floored(rules: RateRules, years: Floats, base: Floats, shocked: Floats, up: bool) -> Floats:
    """The floor limits the fall. A `base` rate that is already under it falls no further."""
    if up or rules.floor is None:
        return shocked
    floor = np.interp(years, rules.floor.maturities, rules.floor.rates)
    return np.maximum(shocked, np.minimum(floor, base))


def _shocked_market(basis: CurveBasis, rules: RateRules, up: bool) -> tuple[AlternativeTail, Curve, float]:
    """Return the stressed tail, the shocked market rates that it extends, and the adjustment still to be added."""
    tail, basic, adjustment = basis.tail, basis.basic, basis.adjustment
    assert isinstance(tail, AlternativeTail) and basic and adjustment is not None
    years = np.arange(1.0, max(tail.point, *tail.weights) + 1)
    market, llfr = Curve(years, (tail.market or basic).price(years)), tail.llfr
    if rules.adjustment_shocked:
        liquid = np.minimum(years, tail.point)
        market = Curve(years, market.prices * basis.curve.price(liquid) / basic.price(liquid))
        llfr, adjustment = tail.moved_llfr(basic, 0.0, adjustment), 0.0
    rates = market.rate(years, compounding="annual")
    shocked = _before_floor(rules, years, rates, up)
    moved = Curve.from_rates(years, shocked, compounding="annual")
    if rules.llfr_stress == "spot":
        change = np.log1p(shocked) - np.log1p(rates)
        stress = sum(weight * change[year - 1] for year, weight in tail.weights.items())
    else:
        # On a market curve, whose forwards are constant between liquid maturities, `before` is the LLFR and
        # the stressed one is `after`. On a smoothed curve, the difference keeps a nil shock nil.
        start = usual_llfr_start(tail.point) if tail.llfr_start is None else tail.llfr_start
        after, before = (
            last_liquid_forward(curve, tail.point, tail.weights, start) for curve in (moved, market)
        )
        stress = after - before
    ufr = tail.ufr + (rules.ufr_shift if up else -rules.ufr_shift)
    return replace(tail, ufr=ufr, llfr=llfr + stress), moved, adjustment


def shocked_curve(basis: CurveBasis, rules: Formula, up: bool) -> Curve:
    """Return the curve shocked up or down. Under the alternative extrapolation, market rates are shocked and then
    extrapolated; otherwise every maturity is shocked. The floor comes last, on the curve with its adjustment."""
    assert basis.basic and basis.adjustment is not None
    years = np.arange(1.0, int(min(basis.curve.last_maturity, basis.basic.last_maturity)) + 1)
    base = basis.curve.rate(years, compounding="annual")
    if isinstance(basis.tail, AlternativeTail):
        tail, market, adjustment = _shocked_market(basis, rules.rates, up)
        shocked = tail.extend(market, years.size, 0.0, adjustment).rate(years, compounding="annual")
    else:
        rates = base if rules.rates.adjustment_shocked else basis.basic.rate(years, compounding="annual")
        shocked = _before_floor(rules.rates, years, rates, up) + (base - rates)
    return Curve.from_rates(years, _floored(rules.rates, years, base, shocked, up), compounding="annual")
