"""Invented funds with annuities and retirement savings: worked ones, and random ones."""

from types import SimpleNamespace

import numpy as np

from tests import life_tables
from tests.row_by_row.annuities import Annuity
from tests.studies import Choices, Invented, add_crediting_by_contract, random_fund_with_options

TABLES = ("TGH05-TGF05", "TGF05", "TH-TF-00-02", *life_tables.INVENTED)
SHARED = {
    "loading": 0.006,
    "profit_share": 0.85,
    "commission": 0.0,
    "unit_cost": 30.0,
    "last_credited_rate": 0.025,
}


def _cash_fund(rate, horizon, cash, keys):
    """The keys and curve of a fund that holds only cash, on a flat curve and with no volatility."""
    keys |= {
        "valuation": {"date": "2025-12-31", "horizon": horizon},
        "scenarios": {"count": 4, "sampling": "random"},
        "rates": {"model": "hull-white", "parameters": {"a": 0.04, "sigma": 0.0}},
    }
    keys.setdefault("balance_sheet", {})["cash"] = cash
    return {"keys": keys, "rates": np.full(horizon + 20, rate), "bonds": [], "deaths": "TGH05-TGF05"}


def single_annuity(row, table="TGH05-TGF05", rate=0.02, **keys):
    """One row without profits or expenses, projected to its end."""
    free = dict.fromkeys(SHARED, 0.0) | {"last_credited_rate": row["technical_rate"]}
    row = free | {"policies": 1.0, "annuity": 12_000.0, "with_profits": False} | row
    keys = {"annuities": {"mortality": table, "reserving_table": table, **keys}}
    return Invented(points=[], annuities=[row], **_cash_fund(rate, 80, 500_000.0, keys))


def three_year_fund(**annuity_keys):
    """Savings, a Madelin contract that converts after a year on a guaranteed table, and an annuity."""
    retirement = {
        "retirement_age": 65,
        "annuity_share": 0.75,
        "conversion_table": "TF-00-02",
        "technical_rate": 0.01,
        "frequency": 4,
        "timing": "arrears",
        "instalment_loading": 0.02,
    }
    tables = {"mortality": "TGH05-TGF05", "reserving_table": "TGH05-TGF05", "mortality_factor": 0.9}
    keys = {
        "balance_sheet": {"ppb": [10_000.0, *[0.0] * 13, 20_000.0]},
        "crediting": {"ppb_years": 15},
        "lapses": {"structural": [0.04], "dynamic": "none"},
        "annuities": tables | annuity_keys,
        "products": {"Madelin": {"structural": 0.01, "partial": 0.005, "retirement": retirement}},
    }
    saver = SHARED | {"seniority": 10, "net_guaranteed_rate": 0.0}
    points = [
        saver | {"product": "Savings", "sex": "F", "age": 60, "policies": 20.0, "reserve": 1_000_000.0},
        saver | {"product": "Madelin", "sex": "M", "age": 64, "policies": 10.0, "reserve": 800_000.0},
    ]
    annuity = SHARED | {
        "product": "Annuity",
        "sex": "M",
        "age": 75,
        "reversion": 0.6,
        "second_sex": "F",
        "second_age": 72,
        "policies": 10.0,
        "annuity": 100_000.0,
        "frequency": 12,
        "timing": "arrears",
        "technical_rate": 0.015,
        "instalment_loading": 0.03,
        "reserve": 1_800_000.0,
        "revisable": True,
    }
    return Invented(points=points, annuities=[annuity], **_cash_fund(0.04, 3, 4_000_000.0, keys))


def random_fund_with_annuities(seed, own_lapse_law=True):
    """A random fund with options, to which annuities, retirement savings and their own options are added.
    One seed in four has every option."""
    fund, options = random_fund_with_options(seed), _AnnuityOptions(seed, stream=2)
    options.tables(fund)
    options.ppb(fund)
    if has_savers := options.pick(True, True, options.on()):
        options.retirement(fund)
    if not has_savers or options.pick(True, True, options.on()):
        options.annuities(fund)
    options.products(fund)
    if not own_lapse_law:
        fund.rules.pop("lapse_law", None)
    return add_crediting_by_contract(fund, seed)


class _AnnuityOptions(Choices):
    def tables(self, fund):
        fund.keys["annuities"] = {"mortality": self.pick(*TABLES), "reserving_table": self.pick(*TABLES)}
        fund.keys["annuities"] |= self.some(mortality_factor=[0.0, 0.8, 2.5], reconcile=["first-year"])

    def ppb(self, fund):
        if self.on():
            fund.keys["crediting"]["ppb_years"] = 15
            sheet = fund.keys["balance_sheet"]
            sheet["ppb"] = [amount / 2 for amount in sheet["ppb"] + sheet["ppb"][:7]]

    def payment(self):
        return {
            "technical_rate": self.pick(0.0, 0.01, 0.035),
            "frequency": self.pick(1, 2, 4, 12),
            "timing": self.pick("arrears", "advance"),
        } | self.some(instalment_loading=[0.03], guaranteed_years=[1, 4, 20], reversion=[0.6, 1.0, 2.0])

    def retirement(self, fund):
        """The first product, and perhaps the other, becomes retirement savings."""
        pick, products = self.pick, fund.keys["products"]
        for name in list(products)[: pick(1, 1, 2)]:
            products[name] = {"structural": 0.02, "partial": pick(0.0, [0.01, 0.03])} | products[name]
            products[name]["retirement"] = (
                self.payment()
                | {
                    "retirement_age": pick(62, 67),
                    "annuity_share": pick(0.0, 0.3, 0.75, 1.0),
                    "conversion_table": pick(*TABLES),
                }
                | self.some(take_up_slope=[5.0, 40.0], conversion_loading=[0.02], group_pension=[True])
            )
            if "reversion" in products[name]["retirement"]:
                products[name]["retirement"] |= self.some(second_age_gap=[3, -2])
            own_age, own_coefficient, own_generation = self.on(), self.on(), self.on()
            for point in fund.points:
                if point["product"] == name:
                    point["age"] = pick(min(max(point["age"], 25), 98), 45, 58, 60, 61, 66)
                    point["term"] = pick(None, None, point["term"])
                    if own_generation:
                        point["generation"] = 2025 - point["age"] - pick(0, 1)
                    if own_age:
                        point["retirement_age"] = pick(None, 60, 64, 70)
                    if own_coefficient:
                        point["annuity_per_euro"] = pick(None, 0.03, 0.055)

        if any("generation" in point for point in fund.points):
            fund.points = [{"generation": 2025 - point["age"]} | point for point in fund.points]

    def annuity(self, very_old):
        pick, random = self.pick, self.random

        def age():
            return int(random.integers(101, 108) if very_old else random.integers(40, 100))

        row = self.payment() | {
            "product": pick("A", "Annuity", "Annuity"),
            "age": age(),
            "sex": pick("M", "F"),
            "policies": pick(1.0, 12.5),
            "annuity": random.uniform(1e3, 3e4),
            "profit_share": pick(0.0, 0.85, 1.0),
            "loading": pick(0.0, 0.006),
            "commission": random.uniform(0, 0.004),
            "unit_cost": random.uniform(0, 200),
        }
        row["last_credited_rate"] = row["technical_rate"] + random.uniform(0, 0.02)
        if "reversion" in row:
            row |= {"second_age": age(), "second_sex": pick("M", "F")}
            row["status"] = pick("annuitant", "annuitant", "survivor")
        if row.get("status") != "survivor":
            row |= self.some(deferral=[0, 1] if very_old else [0, 1, 6])
        elif self.on():
            row |= {"age": None, "sex": None}
        return row | self.some(with_profits=[True, True, False], revisable=[True, False])

    def births(self, row, form):
        """Give a row's lives their own generations, or birth dates in place of their ages."""
        for who in ("", "second_"):
            if form == "date":
                age = row.pop(f"{who}age", None)
                row[f"{who}birth_date"] = age and f"{2025 - age}-03-15"
            elif form == "generation" and row.get(f"{who}age"):
                row[f"{who}generation"] = 2025 - row[f"{who}age"] - self.pick(0, 1)
        return row

    def annuities(self, fund):
        very_old = min(point["age"] for point in fund.points) > 90
        rows = [self.annuity(very_old) for _ in range(self.pick(1, 3, 6))]
        # A row that differs only in its life and amount shares a cohort.
        rows += [row | {"age": row["age"] - 3, "annuity": 5e3} for row in rows[:1] if row["age"]]
        for column, default in (("status", "annuitant"), ("with_profits", True), ("revisable", False)):
            if any(column in row for row in rows):
                rows = [{column: default} | row for row in rows]
        form = self.pick("age", "generation", "date")
        fund.annuities = [self.births(row, form) for row in rows]
        if self.random.random() < 0.1:
            fund.points, fund.product_deaths, fund.keys["products"] = [], {}, {}
            for section in ("liabilities", "lapses", "unit_linked"):
                fund.keys.pop(section, None)
        for name in sorted({row["product"] for row in rows} - fund.keys["products"].keys()):
            fund.keys["products"][name] = self.some(
                spread=[-0.004, 0.01], policy_cost=[25.0], claim_rate=[0.004], reserve_rate=[0.002]
            )

    def products(self, fund):
        with_annuities = {row["product"] for row in fund.annuities}
        with_savings = {point["product"] for point in fund.points}
        for name, product in fund.keys["products"].items():
            if name in with_savings:
                product |= self.some(social_levy=[0.0, 0.1])
            if name in with_annuities or "retirement" in product:
                product |= self.some(annuity_mortality=TABLES, reserving_table=TABLES)
        booked = self.on()
        for row in fund.annuities:
            reserve = _computed_reserve(fund.keys, row)
            if booked:
                row["reserve"] = reserve * self.random.uniform(0.96, 1.04)
            fund.keys["balance_sheet"]["cash"] += reserve


def _computed_reserve(keys, row):
    study = SimpleNamespace(**{name: SimpleNamespace(**section) for name, section in keys.items()})
    study.annuities.reconcile = "first-year"
    return Annuity(row, study, life_tables.death_rate, scenario=None).V
