"""A small invented closing with bonds, equity, property and two products, to shock."""

import copy

import numpy as np
import pandas as pd

import alm
from tests.studies import POINT, gompertz

YEARS = np.arange(1, 21)
RATES = 0.02 + 0.01 * (1 - np.exp(-YEARS / 6))
BONDS = [
    {
        "nominal": 9e5,
        "coupon": 0.03,
        "term": 4,
        "market_value": 9.1e5,
        "book_value": 9e5,
        "issuer": "government",
        "rating": "AA",
    },
    {
        "nominal": 8e5,
        "coupon": 0.0,
        "term": 12,
        "market_value": 5e5,
        "book_value": 5.2e5,
        "issuer": "corporate",
        "rating": "BBB",
    },
]
POINTS = [
    POINT
    | {
        "id": "007",
        "product": "Old",
        "age": 70,
        "net_guaranteed_rate": 0.045,
        "last_credited_rate": 0.045,
        "reserve": 4e5,
    },
    POINT | {"id": "008", "product": "New", "net_guaranteed_rate": 0.0, "reserve": 1.3e6},
]
KEYS = {
    "valuation": {"date": "2026-12-31", "horizon": 12},
    "curve": {"file": "curve.csv", "extrapolation": "smith-wilson", "ufr": 0.033},
    "scenarios": {"count": 64},
    "rates": {"model": "hull-white", "parameters": {"a": 0.04, "sigma": 0.008}},
    "equity": {"market_value": 3e5, "book_value": 2.6e5, "volatility": 0.18, "dividend_yield": 0.02},
    "property": {"market_value": 1.5e5, "book_value": 1.4e5, "volatility": 0.08, "rent_yield": 0.03},
    "bonds": {"file": "bonds.csv"},
    "balance_sheet": {"cash": 1e5, "ppb": [5e3] * 8, "capitalisation_reserve": 2e4},
    "strategy": {"allocation": {"bonds": 0.72, "equity": 0.15, "property": 0.08}},
    "liabilities": {"model_points": "points.csv", "mortality": "mortality.csv"},
    "lapses": {"structural": [0.02] * 8 + [0.08, 0.04], "partial": 0.02},
    "expenses": {"inflation": 0.02, "investment": 0.001},
    "scr": {"equity": {"type_1": 0.8, "type_2": 0.2}, "symmetric_adjustment": 0.02},
}


def _toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"'{key}' = {_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return str(value).lower() if isinstance(value, bool) else repr(value)


def write_keys(folder, keys):
    text = "".join(f"{name} = {_toml(section)}\n" for name, section in keys.items())
    (folder / "study.toml").write_text(text, encoding="utf-8")
    return folder


def closing(folder, points=POINTS, bonds=BONDS, spot=RATES, **changes):
    """The study's folder. A double underscore in a key stands for a dot, and None removes the key."""
    folder.mkdir(exist_ok=True)
    deaths = gompertz()
    tables = {
        "curve": {"maturity": np.arange(1, len(spot) + 1), "rate": spot},
        "points": points,
        "bonds": bonds,
        "mortality": {"age": np.arange(len(deaths["M"])), **deaths},
    }
    for name, table in tables.items():
        pd.DataFrame(table).to_csv(folder / f"{name}.csv", index=False)
    keys = copy.deepcopy(KEYS)
    for key, value in changes.items():
        *sections, last = key.split("__")
        table = keys
        for section in sections:
            table = table.setdefault(section, {})
        table.pop(last) if value is None else table.update({last: value})
    return write_keys(folder, keys)


def figures(study):
    results = alm.run(study)
    return pd.concat([results.summary["value"], pd.Series({"market_value": results.market_value})])


def price(bond, rates):
    """Of its promised flows, on annual spot rates from one year."""
    years = np.arange(1, bond["term"] + 1)
    return bond["nominal"] * (bond["coupon"] + (years == bond["term"])) @ (1 + rates[: years.size]) ** -years


def repriced(old, new):
    return [
        bond | {"market_value": bond["market_value"] * price(bond, new) / price(bond, old)} for bond in BONDS
    ]
