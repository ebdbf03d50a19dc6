"""One model point, on both of its supports."""

from collections import defaultdict
from math import sqrt
from types import SimpleNamespace

from tests.row_by_row.retirement import RETIREMENT, converted_share, retirement_term
from tests.row_by_row.shocks import Shock
from tests.row_by_row.tools import clip, plus, running_on

LAWS = {
    "acpr-max": {"alpha": -0.04, "beta": 0.00, "gamma": 0.01, "delta": 0.04, "min": -0.04, "max": 0.40},
    "acpr-mid": {"alpha": -0.05, "beta": -0.01, "gamma": 0.01, "delta": 0.03, "min": -0.05, "max": 0.30},
    "acpr-min": {"alpha": -0.06, "beta": -0.02, "gamma": 0.01, "delta": 0.02, "min": -0.06, "max": 0.20},
}
PRODUCT = dict.fromkeys(
    ("mortality", "unit_linked", "yearly_guarantee", "clause_through_ppb")
) | dict.fromkeys(
    ("spread", "surrender_penalty", "policy_cost", "claim_cost", "claim_rate", "reserve_rate"), 0.0
)
UNITS = {"mix": {}, "fund_fee": 0.0, "to_unit_linked": 0.0, "to_euro": 0.0, "dynamic_switch": "none"}
UNITS["dynamic_lapses"] = "whole-contract"
EXPENSES = ("administration", "commissions", "investment_fees", "fund_fees", "fund_charges")


def dynamic_lapse(law, gap):
    if law == "none":
        return 0.0
    law = LAWS[law] if isinstance(law, str) else law
    if gap < law["alpha"]:
        return law["max"]
    if gap < law["beta"]:
        return law["max"] * (gap - law["beta"]) / (law["alpha"] - law["beta"])
    if gap <= law["gamma"]:
        return 0.0
    if gap < law["delta"]:
        return law["min"] * (gap - law["gamma"]) / (law["delta"] - law["gamma"])
    return law["min"]


class Contract:
    """`exits` adds the year's `floor`, `S`, `X`, `B` and the like. `paid` holds present values by support
    and flow, and `guaranteed` that of the shadow reserve's flows."""

    with_profits, announced = True, None  # the rate announced for the year, if the product has one

    def __init__(self, row, study, death_rate, scenario):
        self.study, self.death_rate, self.scenario = study, death_rate, scenario
        self.row, self.term, self.shock = row, row.get("term"), row.get("shock", Shock())
        self.g, self.loading = row["net_guaranteed_rate"], row["loading"]
        self.n, self.c = row["policies"], row["last_credited_rate"]
        self.V = self.shadow = row["reserve"]
        self.units, self.death_floor = self.column("unit_linked_reserve"), self.column("death_floor")
        self.premium = self.column("premium")
        self.covered = (self.V, self.units)  # what the opening savings have become, without premiums
        self.euro_share = self.V / (self.V + self.units) if self.units else 1.0

        own = vars(study.products).get(row.get("product"), {})
        inherited = vars(study.lapses) | {"social_levy": study.tax.social_levy}
        self.retirement = self.converted = None
        self.converts = False
        if "retirement" in own:
            inherited, self.retirement = (
                {"dynamic": "none", "social_levy": 0.0},
                RETIREMENT | own["retirement"],
            )
            self.term = retirement_term(row, self.retirement)
            self.converts = bool(self.retirement["annuity_share"] or self.retirement["take_up_slope"])
        self.product = SimpleNamespace(**PRODUCT | inherited | own)
        self.spread = self.product.spread - self.column("bonus_rate")
        self.fund = SimpleNamespace(**UNITS | (self.product.unit_linked or vars(study.unit_linked)))
        self.paid = {"euro": defaultdict(float), "unit_linked": defaultdict(float)}
        self.guaranteed = 0.0
        self.reacts, self.floor_shared_with = self.euro_share > 0, [self]

    def parts(self):
        """The contract itself; or, where dynamic lapses take the euros only, what was or will be paid into
        each support, as two contracts under one death floor."""
        if self.fund.dynamic_lapses != "euro-only":
            return [self]
        parts, to_units = [], self.column("premium_unit_linked_share")
        for in_units, share, premium in (
            (0, self.euro_share, 1 - to_units),
            (1, 1 - self.euro_share, to_units),
        ):
            own = {
                "reserve": self.V * (1 - in_units),
                "unit_linked_reserve": self.units * in_units,
                "policies": self.n * share,
                "death_floor": self.death_floor * share,
                "premium": self.premium * premium,
                "premium_unit_linked_share": in_units,
            }
            part = Contract(self.row | own, self.study, self.death_rate, self.scenario)
            part.reacts, part.floor_shared_with = not in_units, parts
            parts.append(part)
        return parts

    def check_floor(self):
        """At the start of the year: this part's share of what the contract's savings lack of its floor."""
        lacking = sum(part.death_floor - sum(part.covered) for part in self.floor_shared_with)
        self.lacking = self.death_floor - sum(self.covered) if lacking > 0 else 0.0

    def column(self, name):
        return self.row.get(name) or 0.0

    def lapse_rate(self, name, t):
        if self.row.get(name) is None:
            return running_on(getattr(self.product, name), self.row["seniority"] + t - 1)
        return running_on(list(self.row[name]), t - 1)

    def exits(self, t, dynamic):
        """Step 1. It leaves the euro fund's `benefits`, expenses `E` and other income `N`."""
        row, product, study = self.row, self.product, self.study
        rate = self.death_rate(row, row["age"] + t - 1)
        table_ends = rate is None or rate == 1
        q = 1.0 if table_ends else min(1.0, study.liabilities.mortality_factor * rate)
        w = clip(self.lapse_rate("structural", t) + (dynamic if self.reacts else 0.0), 0.0, 1.0)
        partial, penalty = self.lapse_rate("partial", t), self.lapse_rate("surrender_penalty", t)
        q, w, partial = self.shock.death_rate(q, t), self.shock.lapse_rate(w), self.shock.lapse_rate(partial)
        goes_on = (1 - q) * (1 - w)
        stays = goes_on * (1 - partial)
        leaving = {"deaths": q, "surrenders": (1 - q) * w, "partial_surrenders": goes_on * partial}

        self.ends = table_ends or self.term == t
        temporary = [row["temporary_rate"]] if t <= self.column("temporary_years") else []
        self.promised = temporary + [self.announced] * (self.announced is not None)
        self.floor, self.shadow_floor = max([self.g, *self.promised]), max([self.g, *temporary])
        share = study.crediting.leavers_share
        self.leavers_rate = max(self.floor, share * self.c) if share else self.floor
        self.S = self.V * stays
        self.X = self.V - self.S
        self.B = self.S + self.X / 2

        root = sqrt(self.scenario.price(t - 1, 1))
        discount = self.scenario.deflator(t - 1) * root
        euro, linked = self.paid["euro"], self.paid["unit_linked"]
        self.benefits = self.N = unit_penalties = 0.0
        for flow, share in leaving.items():
            early_release = self.retirement and flow == "partial_surrenders"
            kept = 0.0 if flow == "deaths" or early_release else penalty
            benefit = self.V * share * (1 + self.leavers_rate / 2 - kept)
            self.benefits += benefit
            self.N += self.V * share * kept
            euro[flow] += discount * benefit
            self.guaranteed += discount * self.shadow * share * (1 + self.shadow_floor / 2 - kept)
            linked[flow] += discount * self.units * share * (1 / root - kept)
            unit_penalties += self.units * share * kept
        top_up = q * self.lacking
        linked["death_floors"] += discount * top_up

        inflation = study.expenses.inflation
        level = self.scenario.price_index(t - 1) if inflation == "index" else (1 + inflation) ** (t - 1)
        claims = 1.0 if self.term == t else 1 - goes_on
        costs = self.n * level * (row["unit_cost"] + product.policy_cost + claims * product.claim_cost)

        def spend(paid, reserve, share, commission):
            X, B = reserve * (1 - stays), reserve * (1 + stays) / 2
            administration = share * costs + product.claim_rate * X + product.reserve_rate * B
            paid["administration"] += discount * administration
            paid["commissions"] += discount * commission * B
            return administration + commission * B

        self.E = spend(euro, self.V, self.euro_share, row["commission"])
        spent = spend(linked, self.units, 1 - self.euro_share, self.column("unit_linked_commission"))
        self.unit_result = (unit_penalties - spent - top_up) / root

        self.n *= goes_on
        self.premium *= goes_on
        self.shadow *= stays
        self.units *= stays
        self.death_floor *= stays
        self.covered = tuple(stays * amount for amount in self.covered)

        due = self.premium if t <= self.column("premium_years") and self.term != t else 0.0
        self.unit_premium = due * self.column("premium_unit_linked_share")
        self.euro_premium = due - self.unit_premium
        self.N += self.euro_premium * self.column("premium_loading")
        self.unit_result += self.unit_premium * self.column("premium_loading")

    def converted_share(self, t):
        """A lapse shock moves the share that is taken as capital."""
        if not self.converts:
            return 0.0
        return 1 - self.shock.lapse_rate(1 - converted_share(self.retirement, self.scenario, t))

    def close(self, t, expected):
        """Credit `c` and end the year. Return what leaves the euro fund's cash."""
        discount, levy_rate = self.scenario.deflator(t), self.product.social_levy
        euro, linked = {}, {}
        euro["social_levies"] = levy_rate * plus(self.c) * self.S
        self.V = self.S * (1 + self.c) - euro["social_levies"]
        guaranteed = levy_rate * plus(self.shadow_floor) * self.shadow
        self.shadow = self.shadow * (1 + self.shadow_floor) - guaranteed

        fund = self.fund
        growth = sum(weight * self.scenario.growth(name, t) for name, weight in fund.mix.items())
        charges = self.column("unit_linked_loading") + self.column("retrocession")
        self.units *= growth
        earned = self.units * charges
        linked["fund_fees"] = self.units * fund.fund_fee
        self.units -= earned + linked["fund_fees"]
        self.unit_result += earned

        converted_units = 0.0
        if self.term == t:
            share = self.converted_share(t)
            converted_units = share * self.units
            euro["maturities"], linked["maturities"] = (1 - share) * self.V, (1 - share) * self.units
            guaranteed += (1 - share) * self.shadow - converted_units
            if self.converts:
                self.converted = SimpleNamespace(
                    reserve=share * self.V + converted_units,
                    shadow=share * self.shadow + converted_units,
                    policies=share * self.n,
                )
            self.V = self.units = self.shadow = 0.0

        rate = clip(fund.to_unit_linked + dynamic_lapse(fund.dynamic_switch, self.c - expected), 0.0, 1.0)
        out, back, net = rate * self.V, fund.to_euro * self.units, 1 - self.column("premium_loading")
        euro["switches"] = out - back - converted_units
        linked["switches"] = -euro["switches"]
        euro["premiums"], linked["premiums"] = -self.euro_premium, -self.unit_premium
        guaranteed += rate * self.shadow - back - self.euro_premium
        self.V += back - out + net * self.euro_premium
        self.units += out - back + net * self.unit_premium
        self.shadow += back - rate * self.shadow + net * self.euro_premium
        V = self.covered[0] * (1 + self.c - levy_rate * plus(self.c))
        units = self.covered[1] * growth * (1 - charges - fund.fund_fee)
        moved = rate * V - fund.to_euro * units
        self.covered = (V - moved, units + moved)

        self.guaranteed += discount * guaranteed
        for support, flows in (("euro", euro), ("unit_linked", linked)):
            for flow, amount in flows.items():
                self.paid[support][flow] += discount * amount
        return sum(euro.values())

    def wind_up(self, discount):
        self.paid["euro"]["final_reserves"] += discount * self.V
        self.paid["unit_linked"]["final_reserves"] += discount * self.units
        self.guaranteed += discount * self.shadow
