"""Small invented studies for the tests."""

import copy
import csv
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import alm
from tests import life_tables, row_by_row

CASES = Path(__file__).parent / "cases"
GENERATED = {
    "scenarios": {"count": 64},
    "rates": {"model": "hull-white", "parameters": {"a": 0.04, "sigma": 0.008}},
}
MARKET = ("valuation", "curve", "scenarios", "rates", "indices", "inflation", "credit")
MATRIX = {
    "from": ["AA", "BBB", "B"],
    "AA": [0.90, 0.04, 0.002],
    "BBB": [0.06, 0.86, 0.06],
    "B": [0.004, 0.05, 0.80],
    "D": [0.001, 0.005, 0.06],
    "NR": [0.035, 0.045, 0.078],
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
    deaths: dict | str  # by sex, from age 0; or a statutory table's name
    product_deaths: dict = field(default_factory=dict)  # the same, by product
    rules: dict = field(default_factory=dict)  # the user's functions
    annuities: list = field(default_factory=list)  # their keys name tables of tests/life_tables.py

    def written(self, folder, prefix=""):
        """The study's keys, once its tables are in `folder`."""
        keys = copy.deepcopy(self.keys)

        def write(name, table):
            pd.DataFrame(table).to_csv(folder / f"{prefix}{name}.csv", index=False)
            return f"{prefix}{name}.csv"

        def mortality(name, deaths):
            if isinstance(deaths, str):
                return deaths
            return write(name, {"age": np.arange(len(deaths["M"])), **deaths})

        keys["curve"] = {
            "file": write("curve", {"maturity": np.arange(1, self.rates.size + 1), "rate": self.rates})
        }
        if self.points or not self.annuities:
            keys.setdefault("liabilities", {}).update(
                model_points=write("points", self.points), mortality=mortality("mortality", self.deaths)
            )
        if self.annuities:
            keys["annuities"]["file"] = write("annuities", self.annuities)
        if "annuities" in keys:
            for name, deaths in life_tables.INVENTED.items():
                pd.DataFrame(deaths).to_csv(folder / name, index_label="age")
        for name, deaths in self.product_deaths.items():
            keys["products"][name]["mortality"] = mortality(f"mortality_{name}", deaths)
        if self.bonds:
            keys["bonds"] = {"file": write("bonds", self.bonds)}
        for name in ("equity", "property"):
            if "lines" in keys.get(name, {}):
                keys[name]["file"] = write(name, keys[name].pop("lines"))
        if "credit" in keys:
            keys["credit"]["matrix"] = write("matrix", keys["credit"]["matrix"])
        return keys

    def load(self, folder):
        (folder / "study.toml").write_text("format = 1\n")
        return alm.load_study(folder, self.written(folder), rules=alm.Rules(**self.rules))

    def reference(self, study, number):
        """The row-by-row projection of one of the study's scenarios."""
        if number == 0:
            prices = [1.0, *((1 + self.rates) ** -np.arange(1.0, self.rates.size + 1)).tolist()]
            scenario = row_by_row.CertaintyEquivalent(prices, study.central)
        else:
            path = study.scenarios.block(number - 1, number, study.insurer.maturities)
            prices = [prices[:, 0].tolist() for prices in path.prices]
            scenario = row_by_row.Path(
                path.deflator[:, 0], prices, path.equity[:, 0], path.property[:, 0], path
            )

        def death_rate(point, age):
            table = self.product_deaths.get(point.get("product"), self.deaths)
            if isinstance(table, str):
                generation = int(self.keys["valuation"]["date"][:4]) - point["age"]
                return life_tables.death_rate(table, point["sex"], generation, age)
            rates = table[point["sex"]]
            return rates[age] if age < len(rates) else None

        return row_by_row.project(
            self.keys,
            self.points,
            self.bonds,
            death_rate,
            scenario,
            self.rules,
            self.annuities,
            life_tables.death_rate,
        )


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


def random_fund_with_options(seed):
    """A random fund in which each option is on with a fair chance; one seed in four has them all."""
    fund, options = random_fund(seed), _Options(seed)
    options.market(fund)
    options.products(fund)
    options.contracts(fund)
    options.crediting(fund)
    options.own_rules(fund)
    options.bonds(fund)
    options.holdings(fund)
    options.strategy(fund)
    options.dynamic_lapses(fund)
    return fund


def add_crediting_by_contract(fund, seed):
    """Give a random fund with options own clauses, bonuses, a competitor's rate and yearly guarantees."""
    choices, keys = Choices(seed, stream=3), fund.keys
    pick, some = choices.pick, choices.some
    keys["crediting"] |= some(own_clause=[True])
    with_savings = {point["product"] for point in fund.points}
    for name, product in keys["products"].items():
        if "own_clause" in keys["crediting"]:
            product |= some(clause_through_ppb=[True, False, False])
        if name in with_savings:
            product |= some(yearly_guarantee=[{"share": 0.8}, {"share": 1.0, "years": pick(2, 5)}])
    if any("yearly_guarantee" in product for product in keys["products"].values()):
        caps = {"tme_share": 1.0, "upper": 2.0, "lower": 0.5, "past_share": 0.7}
        keys["crediting"] |= some(guarantee_cap=[False, caps, {"upper": 1.3}])
    if choices.on():
        for point in fund.points:
            point["bonus_rate"] = pick(None, 0.0, 0.003, 0.015)
    if fund.points and choices.on():
        keys["lapses"]["combine"] = pick("sum", "max")
        keys["lapses"]["references"] = [
            {"zero_rate": pick(1, 10, 25), "years": pick(1, 3), "weight": 0.7},
            {"rate": 0.017, "weight": 0.4},
            *[{"index": "equity", "years": pick(1, 3), "opening": 0.06, "weight": 0.1}] * ("equity" in keys),
        ]
    return fund


def load_together(funds, folder):
    """One study of ring-fenced `funds`, by name, on the market of the first."""
    written = {name: fund.written(folder, f"{name}_") for name, fund in funds.items()}
    first = next(iter(written.values()))
    keys = {section: first[section] for section in MARKET if section in first}
    for own in written.values():
        for section in MARKET:
            own.pop(section, None)
        for name in own.keys() & {"equity", "property"}:
            keys[name] = {"volatility": own[name].pop("volatility")}
    (folder / "study.toml").write_text("format = 1\n")
    return alm.load_study(folder, keys | {"funds": written})


class Choices:
    """Seeded draws. Each `stream` is independent, so a new one leaves the others' funds as they are."""

    def __init__(self, seed, stream=1):
        self.random, self.chance = np.random.default_rng([seed, stream]), 1 if seed % 4 == 0 else 0.45

    def on(self):
        return self.random.random() < self.chance

    def pick(self, *values):
        return values[self.random.integers(len(values))]

    def some(self, **choices):
        return {key: self.pick(*values) for key, values in choices.items() if self.on()}

    def shares(self, count):
        return self.random.dirichlet(np.ones(count)).tolist()


class _Options(Choices):
    def market(self, fund):
        keys = fund.keys
        if self.on():
            keys["indices"] = {"world": {"volatility": 0.25, "correlations": {"equity": 0.5}}}
        if self.on():
            noise = self.pick({}, {"volatility": 0.01, "mean_reversion": 0.3})
            keys["inflation"] = {"rate": self.pick(0.02, [0.05, -0.01, 0.015]), **noise}
            keys["expenses"] |= self.some(inflation=["index"])
        self.indices = [name for name in ("equity", "property") if name in keys] + [*keys.get("indices", ())]

    def products(self, fund):
        law = {"alpha": -0.03, "beta": -0.002, "gamma": 0.0, "delta": 0.02, "min": -0.1, "max": 0.6}
        fund.keys["products"] = {}
        for name in sorted({point["product"] for point in fund.points}):
            fund.keys["products"][name] = self.some(
                structural=[0.04, [0.0, 0.1, 0.02, 0.02, 0.3, 0.06]],
                partial=[0.0, [0.01] * 7 + [0.05]],
                dynamic=["none", "acpr-max", law],
                spread=[-0.004, 0.01],
                surrender_penalty=[0.02, [0.05, 0.04, 0.03, 0.02, 0.01, 0.01, 0.01, 0.0]],
                policy_cost=[25.0],
                claim_cost=[150.0],
                claim_rate=[0.004],
                reserve_rate=[0.002],
            )
            if self.on():
                fund.product_deaths[name] = gompertz(self.pick(103, 112))

    def units(self):
        names = [name for name in self.indices if self.on()] + self.pick(
            ["bonds"], ["cash"], ["bonds", "cash"]
        )
        return {"mix": dict(zip(names, self.shares(len(names)), strict=True))} | self.some(
            fund_fee=[0.01], to_unit_linked=[0.03, 0.9], to_euro=[0.05, 1.0], dynamic_switch=["acpr-max"]
        )

    def contracts(self, fund):
        pick, linked, premiums = self.pick, self.on(), self.on()
        floors = linked and self.on()
        if linked:
            fund.keys["unit_linked"] = self.units()
            for product in fund.keys["products"].values():
                product |= pick({}, {"unit_linked": self.units()})
        # Rows that differ only in age, term and amounts share a cohort.
        fund.points += [
            point
            | {
                "age": max(point["age"] - 9, 0),
                "term": pick(point["term"], 3),
                "reserve": point["reserve"] / 3,
            }
            for point in fund.points[:3]
        ]
        for point in fund.points:
            if linked:
                point["unit_linked_reserve"] = pick(0, 1, 1) * self.random.uniform(1e4, 5e5)
                point["unit_linked_loading"] = pick(0.008, 0.008, 0.0)
                point["retrocession"] = pick(0.005, 0.005, 0.0)
                point["unit_linked_commission"] = pick(0.0, 0.003)
            if floors:
                point["death_floor"] = pick(0, 0.9, 1.3) * (point["reserve"] + point["unit_linked_reserve"])
            if premiums:
                point["premium"] = pick(0, 1, 1) * self.random.uniform(1e3, 5e4)
                point["premium_years"] = pick(0, 1, 4, 40)
                point["premium_loading"] = pick(0.0, 0.03)
            if premiums and linked:
                point["premium_unit_linked_share"] = pick(0.0, 0.4, 1.0)

    def dynamic_lapses(self, fund):
        for holder in (fund.keys, *fund.keys["products"].values()):
            if "unit_linked" in holder:
                holder["unit_linked"] |= self.some(
                    dynamic_lapses=["euro-only", "euro-only", "whole-contract"]
                )

    def crediting(self, fund):
        references = [
            {"zero_rate": self.pick(1, 10, 20), "years": self.pick(1, 3), "weight": 0.6},
            {"rate": 0.017, "weight": 0.3},
            *({"index": name, "years": self.pick(1, 4), "weight": 0.1} for name in self.indices[-1:]),
        ]
        crediting = fund.keys["crediting"]
        crediting |= self.some(
            ppb_in_base=[False],
            capitalisation_reserve_in_base=[True],
            ppb_order=["newest"],
            ppb_corridor=[{"min": 0.02}, {"max": 0.03}, {"min": 0.01, "max": 0.06}],
            ppb_release_cap=[0.0, 0.3],
            max_rise=[0.0, 0.005],
            max_fall=[0.0, 0.004],
            references=[references],
            levers=[self.random.permutation(["ppb", "gains", "margin"]).tolist()],
            leavers_share=[0.7, 1.0],
            net_bond_losses=[True],
            own_funds_fees=["excluded"],
            surplus_funds_share=[0.7],
        )
        if "references" in crediting:
            crediting["combine"] = self.pick("sum", "max")
        fund.keys["lapses"] |= self.some(memory=[0.4, 1.0])

    def own_rules(self, fund):
        """Seldom, since each hides the keys that it replaces."""
        held = [name for name in ("equity", "property") if name in fund.keys]

        def target_rate(fund):
            return np.maximum(fund.zero_rate(5), fund.average_rate - 0.005)

        def lapse_law(fund, cohorts):
            return 0.1 + 0.15 * np.tanh(50 * (fund.expected_rate - cohorts.credited_rate - cohorts.loading))

        def allocation(fund):
            weight = 0.1 + 0.05 * np.tanh(30 * fund.zero_rate(3))
            return {"bonds": 0.6 + 0.1 / fund.year, "equity": 0, "property": 0} | dict.fromkeys(held, weight)

        fund.rules = {
            rule.__name__: rule for rule in (target_rate, lapse_law, allocation) if self.random.random() < 0.1
        }

    def bonds(self, fund):
        keys, pick = fund.keys, self.pick
        kinds = ["fixed"] + ["floating"] * self.on() + ["inflation"] * ("inflation" in keys)
        if self.on():
            premium = {"alpha": 0.2, "mu": pick(1.0, 3.0), "sigma": pick(0.0, 0.8), "pi0": pick(0.5, 4.0)}
            keys["credit"] = {
                "matrix": MATRIX,
                "recovery": pick(0.0, 0.4),
                "parameters": premium,
                "not_rated": "B",
            }
        # A line of the same term, for the sale orders to share between.
        fund.bonds += [bond | {"book_value": 0.9 * bond["book_value"]} for bond in fund.bonds[:1]]
        for bond in fund.bonds:
            bond["kind"] = pick(*kinds)
            bond["rating"] = pick(None, "AA-", "BBB", "3", "B+", "NR")
            bond["issuer"] = pick("corporate", "corporate", "government")

    def holdings(self, fund):
        keys, pick = fund.keys, self.pick
        keys["provisions"] = self.some(impairment_threshold=[0.05, 0.2], pre_years=[5, 8])
        for name, income in (("equity", "dividend_yield"), ("property", "rent_yield")):
            if name not in keys or not self.on():
                continue
            market, impaired = keys[name]["market_value"], self.on()
            lines = [
                {
                    "market_value": share * market,
                    "book_value": share * market * self.random.uniform(0.5, 1.4),
                    "impairment": share * market * pick(0, 0.1, 0.4) * impaired,
                    "index": pick(None, *self.indices),
                    income: pick(0.0, 0.02, 0.05),
                }
                for share in self.shares(pick(1, 3, 6))
            ]
            keys[name] = {"volatility": 0.2, "lines": lines}

    def strategy(self, fund):
        strategy, pick = fund.keys["strategy"], self.pick
        strategy |= self.some(
            corridor=[0.03, {"bonds": 0.1, "equity": 0.02}],
            bond_sales=["shortest-first", "longest-first", "gains-first"],
        )
        if "corridor" in strategy:
            strategy["rebalance_to"] = pick("target", "edge")
        for name, weight in strategy.get("allocation", {}).items():
            if self.on():
                strategy["allocation"][name] = [weight, pick(0, weight / 2), pick(0.1, weight), weight * 0.8]
        if self.on():
            ratings = [{}, {"rating": "AA"}, {"rating": "B"}] if "credit" in fund.keys else [{}]
            del strategy["reinvestment_term"]
            strategy["reinvestment"] = [
                {"term": pick(1, 5, 12), "weight": weight, **pick(*ratings)} for weight in self.shares(3)
            ]
