"""The yearly projection, written plainly, as a reference for the engine.

One scenario, one model point and one bond line at a time. It shares no code with the engine, so that a
mistake in one shows up against the other. Short names are the symbols of the projection rules.
"""

from dataclasses import dataclass
from math import sqrt
from types import SimpleNamespace

DEFAULTS = {
    "valuation": {"horizon": 50},
    "equity": {"market_value": 0.0, "book_value": 0.0, "dividend_yield": 0.0},
    "property": {"market_value": 0.0, "book_value": 0.0, "rent_yield": 0.0},
    "balance_sheet": {"cash": 0.0, "ppb": [], "capitalisation_reserve": 0.0, "pre": 0.0},
    "strategy": {"allocation": None, "reinvestment_term": 10, "turnover": 0.0},
    "liabilities": {"mortality_factor": 1.0},
    "lapses": {"partial": 0.0, "dynamic": "acpr-mid"},
    "expenses": {"inflation": 0.0, "investment": 0.0},
    "crediting": {
        "memory": 0.5,
        "spread": 0.0,
        "margin_waiver": 0.0,
        "max_excess": 0.05,
        "terminal_gain_share": 0.85,
    },
    "tax": {"corporate": 0.2583, "social_levy": 0.172},
}
LAWS = {
    "acpr-max": {"alpha": -0.04, "beta": 0.00, "gamma": 0.01, "delta": 0.04, "min": -0.04, "max": 0.40},
    "acpr-mid": {"alpha": -0.05, "beta": -0.01, "gamma": 0.01, "delta": 0.03, "min": -0.05, "max": 0.30},
    "acpr-min": {"alpha": -0.06, "beta": -0.02, "gamma": 0.01, "delta": 0.02, "min": -0.06, "max": 0.20},
}
FLOWS = (
    "deaths",
    "surrenders",
    "partial_surrenders",
    "maturities",
    "excess_profit_sharing",
    "social_levies",
    "administration",
    "commissions",
    "investment_fees",
    "final_reserves",
    "final_ppb",
    "final_gains",
)


class CertaintyEquivalent:
    """`prices[m]` is Z(0,m), and `prices[0]` is 1."""

    def __init__(self, prices):
        self.prices = prices

    def deflator(self, t):
        return self.prices[t]

    def price(self, t, m):
        return self.prices[t + m] / self.prices[t]

    def equity(self, t):
        return 1 / self.prices[t]

    def property(self, t):
        return 1 / self.prices[t]


class Path:
    """Sequences by year from 0; `prices[t][m - 1]` is Z(t,m)."""

    def __init__(self, deflator, prices, equity, property):
        self._deflator, self._prices, self._equity, self._property = deflator, prices, equity, property

    def deflator(self, t):
        return self._deflator[t]

    def price(self, t, m):
        return self._prices[t][m - 1] if m else 1.0

    def equity(self, t):
        return self._equity[t]

    def property(self, t):
        return self._property[t]


def project(study: dict, points: list[dict], bonds: list[dict], death_rate, scenario) -> dict:
    """Present values and yearly figures of one scenario.

    `death_rate(point, age)` is the table's own rate, or None past its end. A point's optional `structural`
    and `partial` are lists by projection year that replace the study's rates.
    """
    fund = Fund(study, points, bonds, death_rate, scenario)
    opening = {"market_value": fund.market(), "own_funds": fund.own_funds}
    years = []
    for t in range(1, fund.study.valuation.horizon + 1):
        years.append(fund.year(t))
        if not fund.contracts:
            break
    fund.wind_up(t, years[-1]["theta"])
    flows = fund.by_flow
    return opening | {
        "best_estimate": sum(flows.values()),
        "vif": fund.shareholders - fund.own_funds,
        "guaranteed": fund.guaranteed,
        "expenses": flows["administration"] + flows["commissions"] + flows["investment_fees"],
        "tax": fund.tax,
        "by_flow": flows,
        "by_point": fund.by_point,
        "years": years,
    }


def plus(x):
    return max(x, 0.0)


def smallest(holds, low, high):
    """The first float of [low, high] from which `holds` is true, or `high` if there is none."""
    if holds(low):
        return low
    while low < (middle := (low + high) / 2) < high:
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def running_on(rates, index):
    return rates[min(int(index), len(rates) - 1)]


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


@dataclass
class Holding:
    market: float
    book: float


@dataclass
class Bond(Holding):
    flows: list[float]  # by year from now
    book_yield: float


def worth(flows, scenario, t):
    return sum(flow * scenario.price(t, m) for m, flow in enumerate(flows, 1))


def bullet(nominal, coupon, term):
    return [nominal * coupon] * (term - 1) + [nominal * (1 + coupon)]


def opening_bond(row, scenario):
    accrued = row.get("accrued_interest") or 0.0
    market, book = row["market_value"] + accrued, row["book_value"] + accrued
    flows = bullet(row["nominal"], row["coupon"], int(row["term"]))
    scale = market / worth(flows, scenario, 0)
    flows = [scale * flow for flow in flows]
    book_yield = smallest(lambda y: sum(f / (1 + y) ** m for m, f in enumerate(flows, 1)) <= book, -0.9, 9.0)
    return Bond(market, book, flows, book_yield)


class Contract:
    """A model point. `Fund.exits` adds the year's `floor`, `S`, `X`, `B` and the like."""

    def __init__(self, index, row):
        self.index, self.row, self.term = index, row, row.get("term")
        self.g, self.loading = row["net_guaranteed_rate"], row["loading"]
        self.n, self.c = row["policies"], row["last_credited_rate"]
        self.V = self.shadow = row["reserve"]


class Fund:
    def __init__(self, study, points, bonds, death_rate, scenario):
        sections = {name: SimpleNamespace(**keys | study.get(name, {})) for name, keys in DEFAULTS.items()}
        self.study = study = SimpleNamespace(**sections)
        self.death_rate, self.scenario = death_rate, scenario

        self.contracts = [
            Contract(i, row) for i, row in enumerate(points) if row["reserve"] or row["policies"]
        ]
        self.bonds = [opening_bond(row, scenario) for row in bonds]
        self.equity = Holding(study.equity.market_value, study.equity.book_value)
        self.property = Holding(study.property.market_value, study.property.book_value)
        sheet = study.balance_sheet
        self.cash, self.rc, self.pre = sheet.cash, sheet.capitalisation_reserve, sheet.pre
        self.ppb = [*sheet.ppb] + [0.0] * (8 - len(sheet.ppb))

        reserves = self.reserves()
        self.own_funds = self.book() - reserves - sum(self.ppb) - self.pre
        self.average = sum(p.V * p.c for p in self.contracts) / reserves if reserves else 0.0
        self.debit = self.losses = 0.0
        self.weights = study.strategy.allocation
        if self.weights is None:
            self.weights = {
                "bonds": sum(bond.market for bond in self.bonds) / self.market(),
                "equity": self.equity.market / self.market(),
                "property": self.property.market / self.market(),
            }

        self.by_flow = dict.fromkeys(FLOWS, 0.0)
        self.by_point = [0.0] * len(points)
        self.guaranteed = self.shareholders = self.tax = 0.0

    def market(self):
        return self.cash + sum(line.market for line in [*self.bonds, self.equity, self.property])

    def book(self):
        return self.cash + sum(line.book for line in [*self.bonds, self.equity, self.property])

    def reserves(self):
        return sum(p.V for p in self.contracts)

    def unrealised(self):
        return sum(line.market - line.book for line in (self.equity, self.property))

    def ten(self, t):
        return self.scenario.price(t, 10) ** -0.1 - 1

    def pay(self, flow, amount, discount, contract=None):
        self.cash -= amount
        self.by_flow[flow] += discount * amount
        if contract:
            self.by_point[contract.index] += discount * amount

    def year(self, t):
        cash, book = self.cash, self.book()
        mid, E, fees = self.exits(t)
        z = self.scenario.price(t - 1, 1)
        interest = cash * (1 / z - 1) - mid * (1 / sqrt(z) - 1)
        self.cash += interest
        F = interest - fees + self.age_assets(t)
        gains, absorbed = self.rebalance(t)
        F += gains

        loss = plus(-self.unrealised())
        pre = min(loss, self.pre + loss / 3)
        F -= pre - self.pre
        self.pre = pre

        figures = self.share_profit(t, F, E, book - mid / 2)
        self.credit(t, figures["K"], figures["G"], figures.pop("base"))
        result = self.distribute(t, figures["F"] - E - figures["P"], absorbed)
        self.contracts = [p for p in self.contracts if not p.ends]
        return {
            "year": t,
            "mid": mid,
            "E": E,
            "fees": fees,
            **figures,
            "debit": self.debit,
            "average": self.average,
            "result": result,
            "reserves": self.reserves(),
            "ppb": sum(self.ppb),
            "rc": self.rc,
            "pre": self.pre,
            "cash": self.cash,
            "bonds_market": sum(bond.market for bond in self.bonds),
            "bonds_book": sum(bond.book for bond in self.bonds),
            "equity_market": self.equity.market,
            "equity_book": self.equity.book,
            "property_market": self.property.market,
            "property_book": self.property.book,
        }

    def exits(self, t):
        lapses, expenses = self.study.lapses, self.study.expenses
        discount = self.scenario.deflator(t - 1) * sqrt(self.scenario.price(t - 1, 1))
        fees = expenses.investment * plus(self.market())
        self.pay("investment_fees", fees, discount)
        benefits = E = 0.0
        for p in self.contracts:
            row = p.row
            rate = self.death_rate(row, row["age"] + t - 1)
            table_ends = rate is None or rate == 1
            q = 1.0 if table_ends else min(1.0, self.study.liabilities.mortality_factor * rate)
            if row.get("structural") is None:
                structural = running_on(lapses.structural, row["seniority"] + t - 1)
            else:
                structural = running_on(row["structural"], t - 1)
            partial = lapses.partial if row.get("partial") is None else running_on(row["partial"], t - 1)
            w = min(1.0, plus(structural + dynamic_lapse(lapses.dynamic, p.c - self.ten(t - 1))))

            p.ends = table_ends or p.term == t
            p.temporary = t <= (row.get("temporary_years") or 0)
            p.floor = max(p.g, row["temporary_rate"]) if p.temporary else p.g
            stays = (1 - q) * (1 - w) * (1 - partial)
            p.S = p.V * stays
            p.X = p.V - p.S
            p.B = p.S + p.X / 2

            paid = 1 + p.floor / 2
            self.pay("deaths", p.V * q * paid, discount, p)
            self.pay("surrenders", p.V * (1 - q) * w * paid, discount, p)
            self.pay("partial_surrenders", p.V * (1 - q) * (1 - w) * partial * paid, discount, p)
            benefits += p.X * paid
            self.guaranteed += discount * p.shadow * (1 - stays) * paid
            p.shadow *= stays

            administration = p.n * row["unit_cost"] * (1 + expenses.inflation) ** (t - 1)
            commission = row["commission"] * p.B
            self.pay("administration", administration, discount, p)
            self.pay("commissions", commission, discount, p)
            E += administration + commission
            p.n *= (1 - q) * (1 - w)
        return benefits + E + fees, E, fees

    def age_assets(self, t):
        income = 0.0
        for bond in self.bonds:
            earned, received = bond.book_yield * bond.book, bond.flows.pop(0)
            income += earned
            self.cash += received
            bond.book += earned - received
            bond.market = worth(bond.flows, self.scenario, t)
        self.bonds = [bond for bond in self.bonds if bond.flows]
        for line, index, rate in (
            (self.equity, self.scenario.equity, self.study.equity.dividend_yield),
            (self.property, self.scenario.property, self.study.property.rent_yield),
        ):
            line.market *= index(t) / index(t - 1)
            received = rate * line.market
            line.market -= received
            self.cash += received
            income += received
        return income

    def sell(self, line, fraction):
        gain = fraction * (line.market - line.book)
        self.cash += fraction * line.market
        line.market *= 1 - fraction
        line.book *= 1 - fraction
        return gain

    def rebalance(self, t):
        """Return the gains that go to F, and the bond gain that the capitalisation reserve absorbs."""
        strategy, corporate = self.study.strategy, self.study.tax.corporate
        pot = plus(self.market() - sum(p.S for p in self.contracts if p.term == t))

        held, wanted = sum(bond.market for bond in self.bonds), self.weights.get("bonds", 0.0) * pot
        gain = 0.0
        if wanted < held:
            for bond in self.bonds:
                gain += self.sell(bond, 1 - wanted / held)
                bond.flows = [flow * wanted / held for flow in bond.flows]
        elif wanted > held:
            cost, term = wanted - held, strategy.reinvestment_term
            coupon = (1 - self.scenario.price(t, term)) / worth([1.0] * term, self.scenario, t)
            self.bonds.append(Bond(cost, cost, bullet(cost, coupon, term), coupon))
            self.cash -= cost
        absorbed = max(gain, -self.rc / (1 - corporate))
        self.rc += (1 - corporate) * absorbed
        gain -= absorbed

        for name, line in (("equity", self.equity), ("property", self.property)):
            cost = self.weights.get(name, 0.0) * pot - line.market
            if cost < 0:
                gain += self.sell(line, -cost / line.market)
            else:
                line.market += cost
                line.book += cost
                self.cash -= cost
            turned = strategy.turnover * plus(line.market - line.book)
            line.book += turned
            gain += turned
        return gain, absorbed

    def share_profit(self, t, F, E, mean_assets):
        rules, contracts = self.study.crediting, self.contracts
        PPB, due = sum(self.ppb), self.ppb[0]
        base = sum(p.B for p in contracts) + PPB
        theta = base / max(base, mean_assets) if base else 0.0
        L = sum(p.loading * p.B for p in contracts)
        IT = sum(p.g * p.B for p in contracts)
        G = sum(p.floor * p.B for p in contracts)
        target = rules.memory * self.average + (1 - rules.memory) * self.ten(t) - rules.spread
        # Built on G so that C equals contract(F) to the bit when both are just the guarantees: otherwise
        # rounding would decide whether gains are realised.
        C = G + sum(p.S * plus(target - p.floor) for p in contracts)
        extra = sum(p.B * plus(p.row["temporary_rate"] - self.average) for p in contracts if p.temporary)

        def account(F):
            return 0.85 * theta * F + 0.90 * plus(L - E) - plus(E - L) - self.debit

        def owed(F):
            earned = theta * F / base if base else 0.0
            contract = sum(max(p.g, p.row["profit_share"] * earned - p.loading) * p.B for p in contracts)
            return max(account(F) - L + extra, contract)

        x = smallest(
            lambda x: theta * (F + x) >= IT + L and owed(F + x) + PPB >= C, 0.0, plus(self.unrealised())
        )
        from_equity = min(x, plus(self.equity.market - self.equity.book))
        self.equity.book += from_equity
        self.property.book += x - from_equity
        F += x

        P = owed(F)
        self.debit = plus(-account(F))
        P += min(plus(C - P - PPB), rules.margin_waiver * plus(F - E - P))
        P = max(P, G - PPB)
        K = max(min(C, P + PPB), IT + due)

        self.ppb.append(P - IT)
        wanted = K - IT
        for i, vintage in enumerate(self.ppb):
            drawn = min(vintage, wanted)
            self.ppb[i] -= drawn
            wanted -= drawn
        del self.ppb[0]  # empty, since K >= IT + due
        return {
            "base": base,
            "theta": theta,
            "x": x,
            "F": F,
            "L": L,
            "IT": IT,
            "G": G,
            "C": C,
            "P": P,
            "K": K,
        }

    def credit(self, t, K, G, base):
        contracts, discount, levy_rate = self.contracts, self.scenario.deflator(t), self.study.tax.social_levy
        staying = sum(p.S for p in contracts)
        budget = K - sum(p.X * p.floor / 2 for p in contracts)
        for p in contracts:
            p.c = p.floor
        if staying > 0 and 1e-12 * base < K - G:
            kinks = [p.floor + p.loading for p in contracts]
            R = smallest(
                lambda R: sum(p.S * max(p.floor, R - p.loading) for p in contracts) >= budget,
                min(kinks),
                max(kinks) + (K - G) / staying,
            )
            ceiling = plus(self.ten(t)) + self.study.crediting.max_excess
            for p in contracts:
                p.c = max(p.floor, min(R - p.loading, ceiling))
        credited = sum(p.S * p.c for p in contracts)
        self.pay("excess_profit_sharing", budget - credited, discount)
        if staying > 0:
            self.average = credited / staying

        for p in contracts:
            levy = levy_rate * plus(p.c) * p.S
            self.pay("social_levies", levy, discount, p)
            p.V = p.S * (1 + p.c) - levy
            levy = levy_rate * plus(p.floor) * p.shadow
            self.guaranteed += discount * levy
            p.shadow = p.shadow * (1 + p.floor) - levy
            if p.term == t:
                self.pay("maturities", p.V, discount, p)
                self.guaranteed += discount * p.shadow

    def distribute(self, t, margin, absorbed):
        discount, corporate = self.scenario.deflator(t), self.study.tax.corporate
        result = margin + corporate * absorbed
        self.cash -= result
        self.shareholders += discount * result
        taxable = margin + absorbed - self.losses
        self.tax += discount * corporate * plus(taxable)
        self.losses = plus(-taxable)
        return result

    def wind_up(self, t, theta):
        discount = self.scenario.deflator(t)
        for p in self.contracts:
            self.pay("final_reserves", p.V, discount, p)
            self.guaranteed += discount * p.shadow
        self.pay("final_ppb", sum(self.ppb), discount)
        gains = self.study.crediting.terminal_gain_share * theta * plus(self.unrealised())
        self.pay("final_gains", gains, discount)
        self.shareholders += discount * self.market()
