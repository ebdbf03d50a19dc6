"""The worked fund and its variants, which between them take each branch of the standard formula."""

from functools import cache

from tests.worked_fund.filing import filing
from tests.worked_fund.fund import worked_fund
from tests.worked_fund.insurer import worked_insurer
from tests.worked_fund.market import BASIC_RATES
from tests.worked_fund.position import Position
from tests.worked_fund.solvency import Solvency

EXTRAPOLATED = {"curve.extrapolation": "smith-wilson", "curve.ufr": 0.033, "curve.last_liquid_point": 20}
SHORT = {"curve.adjustment": 0.0, "valuation.horizon": 3}
LATE_PENALTY = {"surrender_penalty": [0.07, 0.0]}

FUNDS = {
    "usual": worked_fund(EXTRAPOLATED | {"scr.count": 6, "scr.rules": ["2016", "2027"]}, count=8),
    # Growing premiums set the operational risk.
    "growing": worked_fund(
        SHORT | {"scr.operational": {"euro_premiums": 1.17e6, "previous_euro_premiums": 0.95e6}}, count=6
    ),
    # High guarantees, short bonds and rates near zero, where the floor of 2027 binds.
    "low rates": worked_fund(
        SHORT
        | {
            "scr.rules": ["2016", "2027"],
            "scr.symmetric_adjustment": -0.14,
            "scr.operational": {
                "euro_premiums": 2.6e5,
                "previous_euro_premiums": 1.9e5,
                "unit_linked_expenses": 1.2e4,
            },
        },
        policies={"net_guaranteed_rate": (0.05, 0.035, 0.03, 0.02, 0.02, 0.0)},
        bonds={"term": (1, 1, 1, 2, 1), "market_value": (2.42e6, 2.0e6, 1.52e6, 1.31e6, 0.61e6)},
        basic_rates=[rate - 0.025 for rate in BASIC_RATES],
        count=6,
    ),
    # A penalty makes a mass lapse today harmless, and many leave once it has ended. Large surplus funds
    # leave too little FDB for the absorption.
    "late lapses": worked_fund(
        SHORT
        | {f"products.{name}": LATE_PENALTY for name in ("Old", "Euro", "Term", "Multi", "Units")}
        | {
            "lapses.structural": [0.0, 0.3],
            "crediting.surplus_funds_share": 1.0,
            "balance_sheet.ppb": [1e5] * 8,
            "scr.mass_lapse_fixed_costs": 0.0,
            "scr.operational": {"euro_premiums": 1.4e6, "previous_euro_premiums": 1.3e6},
        },
        policies={"seniority": (0,) * 6, "net_guaranteed_rate": (0.0,) * 6, "premium": (0.0,) * 6},
        count=6,
    ),
}

INSURERS = {
    # It lasts past the eighth year, from which the surplus funds are paid out.
    "sound": worked_insurer(EXTRAPOLATED | {"valuation.horizon": 9}),
    # High guarantees leave it a deferred tax asset and little tier 1, so that its debts are limited.
    "weak": worked_insurer(
        SHORT
        | {
            "scr.rules": ["2016"],
            "scr.add_on": 9e6,
            "scr.surplus_funds": {"method": "flat", "share": 0.7, "allotted": 0.0, "backing_guarantees": 1e6},
            "scr.deferred_tax": {
                "losses_carried_forward": 5e5,
                "future_profits": [3e7, 2.5e7],
                "surplus_funds_taxed": False,
            },
            "scr.operational": {
                "euro_premiums": 1e7,
                "previous_euro_premiums": 9e6,
                "unit_linked_expenses": 3e5,
            },
            "scr.own_funds": {
                "initial_fund": 2e6,
                "own_shares": 0.0,
                "foreseeable_dividends": 0.0,
                "subordinated_debt": [
                    {
                        "nominal": 3e6,
                        "coupon": 0.06,
                        "term": 7,
                        "spread_at_issue": 0.03,
                        "tier": "restricted_1",
                    },
                    {"nominal": 8e6, "coupon": 0.04, "term": 5, "spread_at_issue": 0.015, "tier": "2"},
                    {"nominal": 4e6, "coupon": 0.035, "term": 3, "spread_at_issue": 0.01, "tier": "3"},
                ],
            },
        },
        policies={"net_guaranteed_rate": (0.07, 0.05, 0.05, 0.04, 0.04, 0.0)},
    ),
}


@cache
def position(fund, rules):
    return Solvency(FUNDS[fund], rules)


@cache
def whole_position(insurer, rules):
    return Position(Solvency(INSURERS[insurer], rules))


@cache
def filed(insurer, rules):
    return filing(whole_position(insurer, rules))
