"""The invented fund, in the study's own keys and columns. Amounts are euros."""

import copy
from dataclasses import dataclass

from tests.worked_fund.market import BASIC_RATES, Moved, invented_scenarios

POLICY_COLUMNS = (
    ("product",                   "Old",  "Euro", "Term", "Multi", "Multi", "Units"),
    ("age",                       78,     55,     48,     72,      60,      66),
    ("sex",                       "M",    "F",    "F",    "M",     "F",     "M"),
    ("seniority",                 25,     6,      1,      3,       0,       9),
    ("policies",                  40.0,   120.0,  30.0,   25.0,    35.0,    15.0),
    ("reserve",                   2.0e6,  5.0e6,  1.2e6,  0.8e6,   0.6e6,   0.0),
    ("net_guaranteed_rate",       0.065,  0.0,    0.01,   0.0,     0.0,     0.0),
    ("last_credited_rate",        0.065,  0.021,  0.012,  0.024,   0.022,   0.0),
    ("profit_share",              0.95,   0.85,   0.9,    0.9,     0.9,     0.9),
    ("loading",                   0.004,  0.009,  0.007,  0.008,   0.008,   0.008),
    ("commission",                0.001,  0.002,  0.0025, 0.003,   0.002,   0.0),
    ("unit_cost",                 45.0,   30.0,   35.0,   50.0,    40.0,    60.0),
    ("term",                      None,   None,   3,      None,    4,       None),
    ("unit_linked_reserve",       0.0,    0.0,    0.0,    0.9e6,   0.7e6,   0.5e6),
    ("unit_linked_loading",       0.0,    0.0,    0.0,    0.009,   0.008,   0.01),
    ("retrocession",              0.0,    0.0,    0.0,    0.005,   0.004,   0.006),
    ("unit_linked_commission",    0.0,    0.0,    0.0,    0.004,   0.003,   0.0035),
    ("death_floor",               0.0,    0.0,    0.0,    1.85e6,  0.0,     0.0),
    ("premium",                   0.0,    1.0e5,  0.0,    0.0,     6.0e4,   0.0),
    ("premium_years",             0,      2,      0,      0,       3,       0),
    ("premium_loading",           0.0,    0.02,   0.0,    0.0,     0.03,    0.0),
    ("premium_unit_linked_share", 0.0,    0.0,    0.0,    0.0,     0.4,     0.0),
)  # fmt: skip
BOND_COLUMNS = (
    ("issuer",       "government", "government", "corporate", "corporate", "corporate"),
    ("rating",       "AA",         "AA",         "A",         "BBB",       "NR"),
    ("nominal",      2.4e6,        2.0e6,        1.5e6,       1.3e6,       0.6e6),
    ("coupon",       0.03,         0.025,        0.04,        0.035,       0.05),
    ("term",         2,            9,            4,           14,          7),
    ("market_value", 2.43e6,       1.9e6,        1.56e6,      1.22e6,      0.61e6),
    ("book_value",   2.4e6,        2.02e6,       1.5e6,       1.29e6,      0.6e6),
)  # fmt: skip
KEYS = {
    "valuation": {"date": "2026-12-31", "horizon": 5},
    "curve": {"adjustment": 0.002},
    "equity": {"market_value": 1.7e6, "book_value": 1.4e6, "dividend_yield": 0.025},
    "property": {"market_value": 0.9e6, "book_value": 0.8e6, "rent_yield": 0.035},
    "balance_sheet": {
        "cash": 0.8e6,
        "ppb": [2e4, 3e4, 4e4, 5e4, 6e4, 5e4, 4e4, 3e4],
        "capitalisation_reserve": 1.1e5,
    },
    "strategy": {
        "allocation": {"bonds": 0.7, "equity": 0.15, "property": 0.08},
        "reinvestment_term": 8,
        "turnover": 0.1,
    },
    "lapses": {
        "structural": [0.02, 0.025, 0.03, 0.03, 0.035, 0.035, 0.03, 0.03, 0.08, 0.05],
        "partial": 0.02,
    },
    "products": {
        # Its lapses are high enough for the limit of 20 points on their fall to bind.
        "Term": {"surrender_penalty": [0.04, 0.03, 0.02, 0.0], "structural": [0.05, 0.45, 0.1]},
        "Multi": {"surrender_penalty": [0.015, 0.01, 0.01, 0.005, 0.0], "claim_cost": 120.0},
        "Euro": {"policy_cost": 8.0, "claim_rate": 0.001, "reserve_rate": 0.0003},
    },
    "unit_linked": {
        "mix": {"equity": 0.5, "bonds": 0.25, "property": 0.15, "cash": 0.1},
        "fund_fee": 0.007,
        "to_unit_linked": 0.004,
        "to_euro": 0.03,
    },
    "expenses": {"inflation": 0.02, "investment": 0.0008},
    "crediting": {"spread": 0.003, "surplus_funds_share": 0.7},
    "tax": {"corporate": 0.2583, "social_levy": 0.172},
    "scr": {
        "equity": {"type_1": 0.55, "type_2": 0.2, "long_term": 0.15, "long_term_type_2": 0.1},
        "symmetric_adjustment": 0.115,
        "mass_lapse_fixed_costs": 0.3,
    },
}
DEATH_RATES = {
    sex: [min(0.0005 + level * 1.1**age, 1.0) for age in range(121)]
    for sex, level in (("M", 3e-5), ("F", 2e-5))
}


def rows(columns):
    return [{name: values[i] for name, *values in columns} for i in range(len(columns[0]) - 1)]


@dataclass
class Study:
    """`rates` are the basic ones plus the volatility adjustment (VA), and `scenarios` start from them."""

    keys: dict
    policies: list
    bonds: list
    basic_rates: list
    rates: list
    scenarios: list

    @property
    def adjustment(self):
        return self.keys["curve"]["adjustment"]

    @property
    def surplus_funds(self):
        return self.keys["crediting"]["surplus_funds_share"] * sum(self.keys["balance_sheet"]["ppb"])

    def on_curve(self, rates):
        """The same fund, with its scenarios moved to `rates` and its market values unchanged."""
        moved = self.copy()
        moved.rates, moved.scenarios = rates, [Moved(own, self.rates, rates) for own in self.scenarios]
        return moved

    def copy(self):
        own = copy.deepcopy((self.keys, self.policies, self.bonds))
        return Study(*own, self.basic_rates, self.rates, self.scenarios)


def worked_fund(changes=None, policies=None, bonds=None, basic_rates=BASIC_RATES, count=4):
    """`changes` replaces keys, such as {"valuation.horizon": 3}. `policies` and `bonds` replace columns."""

    def table(columns, replaced):
        return rows([(name, *(replaced or {}).get(name, values)) for name, *values in columns])

    keys = copy.deepcopy(KEYS)
    for key, value in (changes or {}).items():
        section, name = key.split(".")
        keys.setdefault(section, {})[name] = value
    rates = [rate + keys["curve"]["adjustment"] for rate in basic_rates]
    scenarios = invented_scenarios(rates, keys["valuation"]["horizon"], count)
    return Study(
        keys, table(POLICY_COLUMNS, policies), table(BOND_COLUMNS, bonds), basic_rates, rates, scenarios
    )
