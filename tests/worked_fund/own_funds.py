"""From the modules and the balance sheet to the SCR, the MCR and the eligible own funds."""

from tests.worked_fund.market import price, prices

TIERS = ("unrestricted", "restricted", "tier_2", "tier_3")


def simplified_surplus_funds(admissible, benefits, discount):
    """The admissible PPB leaves at the pace of the `benefits`, by date, that are paid after eight years."""
    late = {time: amount for time, amount in benefits.items() if time > 8}
    return admissible * sum(amount * discount(time) for time, amount in late.items()) / sum(late.values())


def surplus_funds(study, flows):
    """The vintage that is due next year is not admissible."""
    keys, vintages = study.keys["scr"].get("surplus_funds"), study.keys["balance_sheet"]["ppb"]
    if not keys:
        return study.surplus_funds
    admissible = sum(vintages[1:]) - keys["allotted"] - keys["backing_guarantees"]
    if keys["method"] == "flat":
        return keys["share"] * admissible
    benefits = {}
    for (time, support, kind), flow in flows.items():
        if support == "euro" and kind in ("guaranteed", "discretionary"):
            benefits[time] = benefits.get(time, 0.0) + flow["amount"]
    return simplified_surplus_funds(admissible, benefits, lambda time: price(study.rates, time))


def debt_value(nominal, coupon, term, spread, basic_rates):
    discount = prices([rate + spread for rate in basic_rates])
    return nominal * (coupon * sum(discount[1 : term + 1]) + discount[term])


def operational_risk(basic_scr, provisions, premiums, previous_premiums, unit_expenses):
    on_provisions = 0.0045 * max(provisions, 0.0)
    on_premiums = 0.04 * premiums + 0.04 * max(premiums - 1.2 * previous_premiums, 0.0)
    larger, cap = max(on_provisions, on_premiums), 0.3 * basic_scr
    return {
        "on_provisions": on_provisions,
        "on_premiums": on_premiums,
        "larger": larger,
        "cap": cap,
        "capped": min(larger, cap),
        "value": min(larger, cap) + 0.25 * unit_expenses,
    }


def usable_losses(profits, allowance=1e6):
    """A tax loss offsets the first million of a year's profit, and half of the rest."""
    return sum(min(profit, allowance + 0.5 * (profit - allowance)) for profit in profits if profit > 0)


def deferred_taxes(rate, taxable_gap, usable, loss):
    """`taxable_gap` is the net assets before deferred tax, less their tax value and the losses carried forward."""
    liability = max(rate * taxable_gap, 0.0)
    asset = min(max(-rate * taxable_gap, 0.0), rate * usable)
    absorption = min(rate * loss, liability + max(rate * usable - asset, 0.0))
    return {
        "liability": liability,
        "asset": asset,
        "largest": rate * loss,
        "absorption": absorption,
        "from_liability": min(absorption, liability),
        "from_future_profit": max(absorption - liability, 0.0),
    }


def minimum_capital(scr, guaranteed, discretionary, unit_linked, other_life, capital_at_risk, least=4e6):
    terms = {
        "guaranteed": (0.037, guaranteed),
        "discretionary": (-0.052, discretionary),
        "unit_linked": (0.007, unit_linked),
        "other_life": (0.021, other_life),
        "capital_at_risk": (0.0007, capital_at_risk),
    }
    linear = sum(factor * max(amount, 0.0) for factor, amount in terms.values())
    combined = min(max(linear, 0.25 * scr), 0.45 * scr)
    return {name: max(amount, 0.0) for name, (_, amount) in terms.items()} | {
        "linear": linear,
        "floor": 0.25 * scr,
        "cap": 0.45 * scr,
        "combined": combined,
        "absolute_floor": least,
        "value": max(combined, least),
    }


def eligible(available, scr, mcr):
    """The four tiers that count for the SCR, and those that count for the MCR (article 82)."""
    unrestricted, restricted, second, third = available
    kept = min(restricted, 0.25 * max(unrestricted, 0.0))
    second += restricted - kept
    for_scr = min(second, 0.5 * scr)
    return (
        (unrestricted, kept, for_scr, min(third, 0.15 * scr, 0.5 * scr - for_scr)),
        (unrestricted, kept, min(second, 0.2 * mcr), 0.0),
    )


def expected_profit(by_group, rules):
    """Groups offset each other from 2027 only."""
    return sum(by_group) if rules == "2027" else sum(max(profit, 0.0) for profit in by_group)
