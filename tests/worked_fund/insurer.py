"""An invented insurer around the worked fund, which gives every input of a whole solvency position.

Its policies are those of the fund, twenty times over, so that the MCR is above its absolute floor. Its assets are
listed line by line, in the columns of an inventory. Amounts in the tables are millions of euros.
"""

from tests.worked_fund.fund import KEYS, POLICY_COLUMNS, worked_fund
from tests.worked_fund.lines import with_mixes

SCALE = 20
TOTALS = ("policies", "reserve", "unit_linked_reserve", "death_floor", "premium")
AMOUNTS = ("nominal", "market_value", "book_value", "solvency_value", "tax_value")


def table(header, *rows):
    """An empty cell is left out."""
    cells = (zip(header.split(), row, strict=True) for row in rows)
    return [
        {name: value * 1e6 if name in AMOUNTS else value for name, value in row if value is not None}
        for row in cells
    ]


# fmt: off
BONDS = table(
    "cic      risk_class                step  issuer_group currency nominal coupon term market_value book_value",
    ("FR11", "government",             1,    "France",    "EUR",   30,     0.03,  2,   30.4,        30),
    ("FR11", "government",             1,    "France",    "EUR",   24,     0.025, 9,   22.8,        24.2),
    ("US11", "other_state",            3,    "Far state", "USD",   9,      0.045, 16,  9.3,         9.1),
    ("FR21", "corporate",              2,    "Bank A",    "EUR",   14,     0.04,  4,   14.6,        14),
    ("FR27", "covered",                0,    "Bank A",    "EUR",   46,     0.028, 8,   45.5,        45.8),
    ("FR21", "corporate",              2,    "Maker",     "EUR",   5,      0.035, 14,  4.7,         4.9),
    ("GB21", "corporate",              4,    "Maker",     "GBP",   2.5,    0.06,  3,   2.55,        2.5),
    ("FR21", "corporate",              None, "Family",    "EUR",   5,      0.05,  7,   5.1,         5),
    ("FR21", "corporate",              None, "Bank C",    "EUR",   4.5,    0.04,  1,   4.52,        4.5),
    ("FR21", "infrastructure_project", None, "Bridge",    "EUR",   3,      0.045, 12,  3.1,         3),
    ("FR21", "infrastructure_company", 2,    "Grid",      "EUR",   4,      0.035, 6,   4.05,        4),
    ("FR64", "sts_senior",             1,    "Pool 1",    "EUR",   3,      0.032, 4,   3.02,        3),
    ("FR64", "sts",                    2,    "Pool 2",    "EUR",   1.5,    0.04,  3,   1.49,        1.5),
    ("FR64", "securitisation_senior",  1,    "Pool 3",    "EUR",   1.2,    0.042, 3,   1.21,        1.2),
    ("FR64", "securitisation",         3,    "Pool 4",    "EUR",   0.8,    0.06,  2,   0.79,        0.8),
)
EQUITY = table(
    "cic      risk_class                issuer_group currency market_value book_value",
    ("FR31", "type_1",                 "Luxury",    "EUR",   7,           5.5),
    ("US31", "type_1",                 "Software",  "USD",   3.5,         2.6),
    ("DK31", "long_term",              "Shipping",  "DKK",   3,           2.8),
    ("XL31", "type_2",                 "Start-up",  "EUR",   2.5,         2.4),
    ("XL31", "long_term_type_2",       "Vineyard",  "EUR",   1.4,         1.1),
    ("XL31", "infrastructure_project", "Tunnel",    "EUR",   1.8,         1.5),
    ("FR31", "infrastructure_company", "Airport",   "EUR",   1.1,         1.2),
)
PROPERTY = table(
    "cic      issuer_group currency market_value book_value",
    ("XT91", "Tower",     "EUR",   27,          22),
    ("XT92", "Flats",     "EUR",   2,           1.9),
)
CASH = table(
    "cic      step  issuer_group currency market_value book_value",
    ("XT72", 2,    "Bank A",    "EUR",   5,           5),
    ("XT72", 3,    "Bank B",    "EUR",   3,           3),
    ("XT72", None, "Bank C",    "EUR",   1,           1),
)
# The lines of the investment fund that the euro fund holds, and of the one behind units. Their bonds float.
FUND_LINES = table(
    "cic      risk        risk_class   step  duration issuer_group currency market_value",
    ("US31", "equity",   "type_1",    None, None,    "Software",  "USD",   2.4),
    ("BR31", "equity",   "type_2",    None, None,    "Mine",      "EUR",   0.9),
    ("XT91", "property", None,        None, None,    "Mall",      "EUR",   0.7),
    ("FR21", "bond",     "corporate", 3,    4.5,     "Maker",     "EUR",   1.5),
    ("XT72", "cash",     None,        3,    None,    "Bank B",    "EUR",   0.5),
)
UNIT_FUND_LINES = table(
    "cic      risk        risk_class   step  duration issuer_group currency market_value",
    ("US31", "equity",   "type_1",    None, None,    "Software",  "USD",   5),
    ("FR21", "bond",     "corporate", 4,    6.0,     "Retailer",  "EUR",   4),
    ("XT72", "cash",     None,        2,    None,    "Bank A",    "EUR",   1),
)
OTHER_ITEMS = table(
    "row      risk                risk_class step duration issuer_group currency book_value solvency_value tax_value",
    ("R0030", "intangible",         None,        None, None,    None,        "EUR",   0.9,       0.2,           None),
    ("R0060", "property",           None,        None, None,    "Office",    "EUR",   1.5,       2.2,           1.3),
    ("R0090", "equity",             "strategic_type_2", None, None, "Broker", "EUR",  0.6,       1.0,           None),
    ("R0110", "equity",             "strategic", None, None,    "Partner",   "EUR",   0.5,       0.7,           None),
    ("R0200", "bond",               "corporate", 3,    0.8,     "Maker",     "EUR",   1.2,       1.25,          None),
    ("R0240", "receivable",         None,        None, None,    None,        "EUR",   0.35,      0.35,          None),
    ("R0270", "reinsurance",        None,        1,    None,    "Reinsurer", "EUR",   0.7,       0.8,           None),
    ("R0360", "overdue_receivable", None,        None, None,    None,        "EUR",   0.3,       0.3,           None),
    ("R0380", "receivable",         None,        None, None,    None,        "EUR",   1.7,       1.6,           None),
    ("R0410", "cash",               None,        2,    None,    "Bank A",    "EUR",   0.9,       0.9,           None),
    ("R0730", None,                 None,        None, None,    None,        "EUR",   0.25,      0,             None),
    ("R0800", None,                 None,        None, 0.5,     None,        "EUR",   0.8,       1.1,           0),
    ("R0840", None,                 None,        None, None,    None,        "GBP",   3.4,       3.4,           None),
)
# fmt: on
SOLVENCY_KEYS = {
    "scr.rules": ["2016", "2027"],
    "scr.other_items": OTHER_ITEMS,
    "scr.sound_banks": ["Bank C"],
    "scr.default": {
        "reinsurance": [
            {"name": "Reinsurer", "rating": "AA", "recoverable": 8e5, "mitigation": 6e5, "collateral": 3e5}
        ]
    },
    "scr.revision_best_estimate": 4e6,
    "scr.operational": {
        "euro_premiums": 2.6e7,
        "previous_euro_premiums": 2e7,
        "unit_linked_expenses": 2.4e5,
        "unit_linked_premiums": 7e6,
        "previous_unit_linked_premiums": 6e6,
    },
    "scr.surplus_funds": {"method": "simplified", "allotted": 3e5, "backing_guarantees": 2e5},
    "scr.deferred_tax": {"losses_carried_forward": 4e5, "future_profits": [3e6, -1e6, 6e5]},
    "scr.own_funds": {
        "share_capital": 6e6,
        "share_premium": 1.5e6,
        "own_shares": 1e5,
        "foreseeable_dividends": 7e5,
        "subordinated_debt": [
            {"nominal": 2e6, "coupon": 0.06, "term": 7, "spread_at_issue": 0.03, "tier": "restricted_1"},
            {"nominal": 4e6, "coupon": 0.04, "term": 5, "spread_at_issue": 0.015, "tier": "2"},
            {"nominal": 1e6, "coupon": 0.035, "term": 3, "spread_at_issue": 0.01, "tier": "3"},
            {"nominal": 5e5, "coupon": 0.05, "term": 2, "spread_at_issue": 0.012, "tier": "none"},
        ],
    },
}


def worked_insurer(changes=None, policies=None, count=4):
    """`changes` replaces keys, and `policies` columns, as for the worked fund."""
    fund = {"id": "FUND", "cic": "LU44", "book_value": 5.6e6, "yield": 0.015, "charges": 0.006}
    listed = {
        "equity.lines": EQUITY,
        "property.lines": PROPERTY,
        "inventory.cash": CASH,
        "inventory.funds": [fund | {"lines": FUND_LINES}],
        "inventory.unit_fund": {"id": "UNITS", "lines": UNIT_FUND_LINES},
        "unit_linked.holds": {"UNITS": 0.4, "equity": 0.25, "bonds": 0.2, "property": 0.1, "cash": 0.05},
        "balance_sheet.cash": sum(line["market_value"] for line in CASH),
        "balance_sheet.ppb": [SCALE * vintage for vintage in KEYS["balance_sheet"]["ppb"]],
        "balance_sheet.capitalisation_reserve": 2.2e6,
        "strategy.allocation": {"bonds": 0.7, "equity": 0.1, "property": 0.12, "funds": 0.03},
        "crediting.surplus_funds_share": 0.0,
    }
    scaled = {name: [SCALE * value for value in values] for name, *values in POLICY_COLUMNS if name in TOTALS}
    study = worked_fund(listed | SOLVENCY_KEYS | (changes or {}), scaled | (policies or {}), count=count)
    study.bonds = BONDS
    return with_mixes(study.copy())
