"""Small invented studies for the tests."""

import copy
import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import alm
from tests import row_by_row

CASES = Path(__file__).parent / "cases"
GENERATED = {
    "scenarios": {"count": 64},
    "rates": {"model": "hull-white", "parameters": {"a": 0.04, "sigma": 0.008}},
}
POINT = {
    "age": 60,
    "sex": "F",
    "seniority": 5,
    "policies": 10.0,
    "reserve": 1e6,
    "net_guaranteed_rate": 0.01,
    "profit_share": 0.9,
    "loading": 0.006,
    "commission": 0.002,
    "unit_cost": 30.0,
    "last_credited_rate": 0.02,
}


def problems(study, **overrides):
    """The messages with which a study is refused. A double underscore in a key stands for a dot."""
    with pytest.raises(alm.InputError) as refusal:
        load(study, **overrides)
    return [str(problem) for problem in refusal.value.problems]


def load(study, **overrides):
    return alm.load_study(study, {key.replace("__", "."): value for key, value in overrides.items()})


def best_estimate(study, **overrides):
    return alm.run(load(study, **overrides)).summary.loc["best_estimate", "value"]


def edit_cells(path, *changes):
    """Set (row as a spreadsheet shows it, column, text) in a CSV file."""
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))
    for row, column, text in changes:
        rows[row - 1][rows[0].index(column)] = text
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)


@dataclass
class Invented:
    """A study as plain data, for the engine and for the row-by-row reference."""

    keys: dict
    points: list
    bonds: list
    rates: np.ndarray  # annual spot rates for 1, 2, ... years
    deaths: dict  # by sex, from age 0

    def load(self, folder):
        keys = copy.deepcopy(self.keys)
        tables = {
            "curve": {"maturity": np.arange(1, self.rates.size + 1), "rate": self.rates},
            "points": self.points,
            "mortality": {"age": np.arange(len(self.deaths["M"])), **self.deaths},
            "bonds": self.bonds,
        }
        for name, table in tables.items():
            pd.DataFrame(table).to_csv(folder / f"{name}.csv", index=False)
        keys["curve"] = {"file": "curve.csv"}
        keys.setdefault("liabilities", {}).update(model_points="points.csv", mortality="mortality.csv")
        if self.bonds:
            keys["bonds"] = {"file": "bonds.csv"}
        (folder / "study.toml").write_text("format = 1\n")
        return alm.load_study(folder, keys)

    def reference(self, study, number):
        """The row-by-row projection of one of the study's scenarios."""
        if number == 0:
            scenario = row_by_row.CertaintyEquivalent(
                [1.0, *(1 + self.rates) ** -np.arange(1.0, self.rates.size + 1)]
            )
        else:
            path = study.scenarios.block(number - 1, number, study.insurer.terms)
            prices = [prices[:, 0].tolist() for prices in path.prices]
            scenario = row_by_row.Path(path.deflator[:, 0], prices, path.equity[:, 0], path.property[:, 0])

        def death_rate(point, age):
            rates = self.deaths[point["sex"]]
            return rates[age] if age < len(rates) else None

        return row_by_row.project(self.keys, self.points, self.bonds, death_rate, scenario)


def gompertz(last_age=110):
    ages = np.arange(last_age + 1)
    return {
        sex: np.minimum(0.0005 + level * 1.1**ages, 1).tolist() for sex, level in (("M", 3e-5), ("F", 2e-5))
    }


def random_fund(seed):
    """A fund that is odd in several ways at once, each with a fair chance."""
    random = np.random.default_rng(seed)

    def odd(chance=0.25):
        return random.random() < chance

    def pick(*values):
        return values[random.integers(len(values))]

    very_old, all_maturing, empty_rows, no_reserve = odd(), odd(), odd(0.4), odd(0.05)
    points = [
        {
            "product": pick("A", "B"),
            "age": int(random.integers(100, 118) if very_old else random.integers(20, 100)),
            "sex": pick("M", "F"),
            "seniority": int(random.integers(0, 12)),
            "policies": pick(0.0, 3.0, 40.5),
            "reserve": 0.0 if no_reserve or (empty_rows and odd(0.5)) else random.uniform(1e4, 1e6),
            "net_guaranteed_rate": pick(-0.006, 0.0, 0.0, 0.02, 0.045),
            "profit_share": pick(0.0, 0.85, 0.85, 1.0),
            "loading": pick(0.0, 0.006, 0.006),
            "commission": random.uniform(0, 0.004),
            "unit_cost": random.uniform(0, 200),
            "last_credited_rate": random.uniform(-0.005, 0.05),
            "term": int(random.integers(1, 4)) if all_maturing else pick(None, None, 1, 7),
            "temporary_rate": pick(0.01, 0.04),
            "temporary_years": pick(0, 0, 0, 2),
        }
        for _ in range(random.integers(1, 14))
    ]
    size = sum(point["reserve"] for point in points) or 1e5
    bonds = [
        {
            "nominal": (nominal := size * random.uniform(0.1, 0.3)),
            "coupon": pick(-0.004, 0.0, 0.02, 0.06),
            "term": int(random.integers(1, 30)),
            "market_value": nominal * random.uniform(0.7, 1.3),
            "book_value": nominal * random.uniform(0.9, 1.1),
            "accrued_interest": nominal * pick(0, 0.01),
        }
        for _ in range(0 if odd() else random.integers(1, 6))
    ]
    keys = {
        "valuation": {"date": "2025-12-31", "horizon": pick(1, 5, 12, 25)},
        "scenarios": {"count": 4, "seed": seed, "sampling": pick("sobol", "antithetic", "random")},
        "rates": {"model": "hull-white", "parameters": {"a": pick(0.0, 0.05), "sigma": pick(0.003, 0.015)}},
        "balance_sheet": {
            "cash": size * (pick(-0.05, 0.0, 0.1) if bonds else 1.0),
            "ppb": [0.0] * 8 if odd() else (size * random.uniform(0, pick(0.01, 0.1), 8)).tolist(),
            "capitalisation_reserve": size * pick(0, 0.02),
            "pre": size * pick(0, 0.01),
        },
        "strategy": {"reinvestment_term": pick(1, 10, 15), "turnover": pick(0, 0.1, 1)},
        "liabilities": {"mortality_factor": pick(0, 0.8, 1, 3)},
        "lapses": {
            "structural": pick([0.0], [0.02, 0.03, 0.1, 0.04], [0.01] * 8 + [0.2, 0.05], [0.05] * 6 + [1.0]),
            "partial": pick(0, 0.02),
            "dynamic": pick("none", "acpr-min", "acpr-mid", "acpr-max"),
        },
        "expenses": {"inflation": pick(0, 0.02), "investment": pick(0, 0.001)},
        "crediting": {
            "memory": pick(0, 0.5, 1),
            "spread": pick(-0.01, 0, 0.02),
            "margin_waiver": pick(0, 0.3, 1),
            "max_excess": pick(0, 0.05),
            "terminal_gain_share": pick(0, 0.85),
        },
        "tax": {"corporate": pick(0, 0.2583), "social_levy": pick(0, 0.172)},
    }
    allocation = {"bonds": pick(0, 0.5, 0.7)}
    for name, income in (("equity", "dividend_yield"), ("property", "rent_yield")):
        if not odd():
            market = size * random.uniform(0.05, 0.2)
            book = market * random.uniform(0.5, 1.4)
            keys[name] = {
                "market_value": market,
                "book_value": book,
                "volatility": 0.2,
                income: pick(0, 0.03),
            }
            allocation[name] = pick(0, 0.15)
    if odd(0.7):
        keys["strategy"]["allocation"] = allocation
    short, long = pick(-0.015, -0.005, 0.02, 0.06), pick(-0.01, 0.015, 0.04)
    rates = long + (short - long) * np.exp(-np.arange(60) / 8)
    return Invented(keys, points, bonds, rates, gompertz(pick(105, 110, 115)))
