"""Two intermediate results of `shocked_curve`, for which there are published or worked values."""

from alm.studies.scr.curves import _before_floor, _floored, _shocked_market


def shocked_rates(rules, years, rates, up):
    """Shock and floor each annual spot rate on its own."""
    return _floored(rules, years, rates, _before_floor(rules, years, rates, up), up)


def stressed_llfr(basis, rules, up):
    """Return the last liquid forward rate from which the shocked curve is extrapolated, with any adjustment."""
    tail, market, adjustment = _shocked_market(basis, rules.rates, up)
    return tail.moved_llfr(market, 0.0, adjustment)
