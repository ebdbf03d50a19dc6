"""Small invented closings with annuities and retirement savings, on the market and the assets of closings.py."""

import copy

import pandas as pd

from tests.closings import KEYS, POINTS, closing, write_keys

ANNUITY = {
    "product": "Pension",
    "sex": "M",
    "age": 75,
    "policies": 10,
    "annuity": 3e4,
    "frequency": 12,
    "timing": "arrears",
    "technical_rate": 0.015,
    "loading": 0.006,
    "profit_share": 0.85,
    "commission": 0.0,
    "unit_cost": 30.0,
    "last_credited_rate": 0.025,
    "with_profits": True,
}
TABLES = {"mortality": "TGH05-TGF05", "reserving_table": "TGH05-TGF05"}
SAVER = POINTS[1] | {"id": "009", "product": "PER", "sex": "M", "age": 62, "reserve": 4e5}
SAVERS = [POINTS[1] | {"reserve": 8e5}, SAVER]
RETIREMENT = {
    "retirement_age": 65,
    "annuity_share": 0.6,
    "take_up_slope": 10.0,
    "conversion_table": "TF-00-02",
    "technical_rate": 0.01,
    "frequency": 4,
    "timing": "arrears",
}
PER = {"structural": 0.01, "partial": 0.005, "retirement": RETIREMENT}
SMALL = {"valuation__horizon": 7, "scenarios__count": 16}


def _with_table(folder, annuities):
    folder.mkdir(exist_ok=True)
    pd.DataFrame(annuities).to_csv(folder / "annuities.csv", index=False)
    return {"annuities": TABLES | {"file": "annuities.csv"}}


def mixed(folder, annuities=(ANNUITY,), points=SAVERS, **changes):
    """Savings, retirement savings and annuities in one fund."""
    keys = _with_table(folder, annuities) | {"products": {"PER": PER}} | SMALL
    return closing(folder, points, **copy.deepcopy(keys | changes))


def annuities_alone(folder, annuities=(ANNUITY | {"annuity": 1.2e5},), **changes):
    keys = _with_table(folder, annuities) | {"liabilities": None, "lapses": None} | SMALL
    return closing(folder, **keys | changes)


def partly_without_profits(folder, **changes):
    rows = [ANNUITY | {"annuity": 6e4, "with_profits": flag} for flag in (True, False)]
    return annuities_alone(folder, rows, **changes)


def two_funds(folder, retirement=RETIREMENT, **sections):
    """A fund of savings, and a ring-fenced PER that holds only cash."""
    _with_table(folder, [ANNUITY | {"product": "PER"}])
    closing(folder)
    pd.DataFrame([SAVER]).to_csv(folder / "savers.csv", index=False)
    keys = {name: KEYS[name] for name in ("curve", "rates")}
    keys |= {"valuation": KEYS["valuation"] | {"horizon": 7}, "scenarios": {"count": 16}}
    general = {name: KEYS[name] for name in ("bonds", "liabilities", "lapses")}
    per = {
        "balance_sheet": {"cash": 9e5},
        "crediting": {"ppb_years": 15},
        "liabilities": KEYS["liabilities"] | {"model_points": "savers.csv"},
        "lapses": {"structural": 0.0},
        "annuities": TABLES | {"file": "annuities.csv"},
        "products": {"PER": PER | {"retirement": retirement}},
    }
    funds = {"General": general | {"balance_sheet": {"cash": 4e5}}, "Retraite": per}
    return write_keys(folder, keys | {"funds": funds} | sections)


KINDS = [mixed, annuities_alone, partly_without_profits, two_funds]
