"""The minimum capital requirement of a life insurer (Delegated Regulation 2015/35, 248 and 251)."""

import datetime

from alm.studies.scr.position import MinimumCapital, Provisions
from alm.studies.scr.rules.balance import MinimumCapitalRules


def minimum_capital(
    provisions: Provisions, scr: float, date: datetime.date, rules: MinimumCapitalRules
) -> MinimumCapital:
    """Return the MCR. The `scr` includes any add-on, and the `date` chooses the absolute floor."""
    best_estimate = provisions.best_estimate
    guaranteed = max(best_estimate["euro"] - provisions.discretionary, 0.0)
    discretionary = max(provisions.discretionary, 0.0)
    unit_linked = max(best_estimate.get("unit_linked", 0.0), 0.0)
    other_life = max(best_estimate.get("other_life", 0.0), 0.0)
    linear = (
        rules.guaranteed * guaranteed
        - rules.discretionary * discretionary
        + rules.unit_linked * unit_linked
        + rules.other_life * other_life
        + rules.capital_at_risk * provisions.capital_at_risk
    )
    floor, cap = rules.floor * scr, rules.cap * scr
    combined = min(max(linear, floor), cap)
    absolute_floor = (
        rules.absolute_floor if date >= rules.absolute_floor_since else rules.earlier_absolute_floor
    )
    return MinimumCapital(
        guaranteed=guaranteed,
        discretionary=discretionary,
        unit_linked=unit_linked,
        other_life=other_life,
        capital_at_risk=provisions.capital_at_risk,
        linear=linear,
        floor=floor,
        cap=cap,
        combined=combined,
        absolute_floor=absolute_floor,
        value=max(combined, absolute_floor),
    )
