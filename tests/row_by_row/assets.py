"""The euro fund's assets, line by line."""

from dataclasses import dataclass
from itertools import groupby

from tests.row_by_row.tools import clip, plus, running_on, smallest

STEPS = ("AAA", "AA", "A", "BBB", "BB", "B", "CCC")
SALE_ORDERS = {
    "pro-rata": lambda bond: 0,
    "shortest-first": lambda bond: bond.term,
    "longest-first": lambda bond: -bond.term,
    "gains-first": lambda bond: -bond.market / bond.book,
}


def rating_weights(label, credit):
    if label is None or credit.matrix is None:
        return None
    label = str(credit.not_rated if label == "NR" else label)
    return {STEPS[int(label)] if label.isdigit() else label.rstrip("+-"): 1.0}


def dot(left, right):
    return sum(a * b for a, b in zip(left, right, strict=True))


@dataclass
class Bond:
    kind: str
    nominal: float  # scaled, and in euros of date 0 if it is inflation-linked
    coupon: float
    term: int  # years left
    ratings: dict | None
    market: float
    book: float
    book_yield: float = 0.0

    def promised(self):
        return [self.nominal * (self.coupon + (m == self.term)) for m in range(1, self.term + 1)]

    def worth(self, scenario, t, ratings):
        flows = self.promised()
        if self.kind == "floating":
            forwards = [scenario.price(t, m) / scenario.price(t, m + 1) - 1 for m in range(self.term)]
            flows = [flow + self.nominal * rate for flow, rate in zip(flows, forwards, strict=True)]
        elif self.kind == "inflation" and flows:
            levels = scenario.expected_price_index(t, self.term)
            flows = [flow * level for flow, level in zip(flows, levels, strict=True)]
        return dot(flows, scenario.risky_prices(ratings, t, self.term))

    def keep(self, share):
        self.nominal *= share
        self.market *= share
        self.book *= share

    def age(self, scenario, t):
        """Return the year's cash, and its income net of defaults."""
        flow, opening = self.promised()[0], self.book
        if self.kind == "floating":
            flow += self.nominal * (1 / scenario.price(t - 1, 1) - 1)
            self.book -= (self.book - self.nominal) / self.term + self.nominal * (self.term == 1)
        elif self.kind == "inflation":
            real = self.book / scenario.price_index(t - 1) * (1 + self.book_yield) - flow
            self.book, flow = real * scenario.price_index(t), flow * scenario.price_index(t)
        else:
            self.book += self.book_yield * self.book - flow
        self.term -= 1
        if self.ratings:
            live, default = scenario.migrate(self.ratings, t)
            recovered = scenario.drivers.credit.recovery * (flow + self.worth(scenario, t, None))
            flow = (1 - default) * flow + default * recovered
            self.keep(1 - default)
            self.ratings = {rating: weight / (1 - default) for rating, weight in live.items()}
        self.market = self.worth(scenario, t, self.ratings)
        return flow, self.book - opening + flow


def opening_bond(row, credit, scenario):
    accrued = row.get("accrued_interest") or 0.0
    bond = Bond(
        row.get("kind") or "fixed",
        row["nominal"],
        row["coupon"],
        int(row["term"]),
        None if row.get("issuer") == "government" else rating_weights(row.get("rating"), credit),
        row["market_value"] + accrued,
        row["book_value"] + accrued,
    )
    bond.nominal *= bond.market / bond.worth(scenario, 0, bond.ratings)
    flows = bond.promised()
    bond.book_yield = smallest(
        lambda y: sum(flow / (1 + y) ** m for m, flow in enumerate(flows, 1)) <= bond.book, -0.9, 9.0
    )
    return bond


@dataclass
class Line:
    index: str
    income: float
    opening: float
    market: float
    cost: float
    impairment: float


class Holdings:
    """Equity or property. A section's `lines` stand for its file."""

    def __init__(self, name, section, income):
        self.lines = []
        for row in section.get("lines") or [section]:
            market, impairment = row.get("market_value", 0.0), row.get("impairment") or 0.0
            cost, rate = row.get("book_value", 0.0) + impairment, section.get(income, row.get(income, 0.0))
            self.lines.append(Line(row.get("index") or name, rate, market, market, cost, impairment))

    def market(self):
        return sum(line.market for line in self.lines)

    def book(self):
        return sum(line.cost - line.impairment for line in self.lines)

    def unrealised(self):
        return self.market() - self.book()

    def age(self, scenario, t):
        received = 0.0
        for line in self.lines:
            line.market *= scenario.growth(line.index, t)
            received += line.income * line.market
            line.market *= 1 - line.income
        return received

    def trade_to(self, wanted):
        """Return the gain."""
        held, unrealised = self.market(), self.unrealised()
        if wanted < held:
            for line in self.lines:
                line.market *= wanted / held
                line.cost *= wanted / held
                line.impairment *= wanted / held
            return unrealised * (1 - wanted / held)
        shares = [line.market if held else line.opening for line in self.lines]
        for line, share in zip(self.lines, shares, strict=True):
            cost = (wanted - held) * (share / sum(shares) if sum(shares) else 1 / len(shares))
            line.market += cost
            line.cost += cost
        return 0.0

    def realisable(self):
        return min(plus(self.unrealised()), sum(plus(line.market - line.cost) for line in self.lines))

    def realise(self, wanted):
        """Return the gain that selling and buying back gives."""
        excesses = [plus(line.market - line.cost) for line in self.lines]
        gain = min(wanted, self.realisable())
        for line, excess in zip(self.lines, excesses, strict=True):
            line.cost += gain * excess / sum(excesses) if gain else 0.0
        return gain

    def impair(self, threshold):
        """Return the charge."""
        before = self.book()
        for line in self.lines:
            line.impairment = line.cost - line.market if line.market < (1 - threshold) * line.cost else 0.0
        return before - self.book()


class Assets:
    def __init__(self, study, bonds, scenario):
        self.study, self.scenario = study, scenario
        self.bonds = [opening_bond(row, study.credit, scenario) for row in bonds]
        self.equity = Holdings("equity", vars(study.equity), "dividend_yield")
        self.property = Holdings("property", vars(study.property), "rent_yield")
        sheet = study.balance_sheet
        self.cash, self.rc, self.pre = sheet.cash, sheet.capitalisation_reserve, sheet.pre
        self.weights = study.strategy.allocation
        if self.weights is None:
            self.weights = {name: value / self.market() for name, value in self.classes().items()}

    def classes(self):
        bonds = sum(bond.market for bond in self.bonds)
        return {"bonds": bonds, "equity": self.equity.market(), "property": self.property.market()}

    def market(self):
        return self.cash + sum(self.classes().values())

    def book(self):
        return self.cash + sum(bond.book for bond in self.bonds) + self.equity.book() + self.property.book()

    def unrealised(self):
        return self.equity.unrealised() + self.property.unrealised()

    def age(self, t):
        """Return the income."""
        income = self.equity.age(self.scenario, t) + self.property.age(self.scenario, t)
        self.cash += income
        for bond in self.bonds:
            received, earned = bond.age(self.scenario, t)
            self.cash += received
            income += earned
        self.bonds = [bond for bond in self.bonds if bond.term]
        return income

    def wanted(self, name, held, weight, pot):
        strategy = self.study.strategy
        width = strategy.corridor.get(name, 0.0) if isinstance(strategy.corridor, dict) else strategy.corridor
        nearest = clip(held, (weight - width) * pot, (weight + width) * pot)
        return nearest if nearest == held or strategy.rebalance_to == "edge" else weight * pot

    def rebalance(self, t, maturing, weights=None):
        """Return the gains that go to F, and the bond gain that the capitalisation reserve absorbs."""
        pot, held, weights = plus(self.market() - maturing), self.classes(), weights or self.weights
        wanted = {
            name: self.wanted(name, value, running_on(weights.get(name, 0.0), t - 1), pot)
            for name, value in held.items()
        }
        if sum(wanted.values()) > pot * (1 + 1e-12):
            wanted = {name: running_on(weights.get(name, 0.0), t - 1) * pot for name in held}
        self.cash += sum(held.values()) - sum(wanted.values())

        gain = floating = 0.0
        if wanted["bonds"] < held["bonds"]:
            gain, floating = self.sell_bonds(wanted["bonds"])
        elif wanted["bonds"] > held["bonds"]:
            self.buy_bonds(t, wanted["bonds"] - held["bonds"])
        corporate = self.study.tax.corporate
        absorbed = max(gain, -self.rc / (1 - corporate))
        self.rc += (1 - corporate) * absorbed
        gain += floating - absorbed

        for name, holdings in (("equity", self.equity), ("property", self.property)):
            gain += holdings.trade_to(wanted[name])
            gain += holdings.realise(self.study.strategy.turnover * plus(holdings.unrealised()))
        return gain, absorbed

    def sell_bonds(self, wanted):
        """Return the gains on other bonds, and on floating-rate ones."""
        order, gains = SALE_ORDERS[self.study.strategy.bond_sales], [0.0, 0.0]
        groups = [list(group) for _, group in groupby(sorted(self.bonds, key=order), order)]
        for group in reversed(groups):  # the last to be sold are the first to be kept
            held = sum(bond.market for bond in group)
            kept = min(held, wanted)
            wanted -= kept
            for bond in group:
                gains[bond.kind == "floating"] += (1 - kept / held) * (bond.market - bond.book)
                bond.keep(kept / held)
        self.bonds = [bond for bond in self.bonds if bond.nominal]
        return gains

    def buy_bonds(self, t, amount):
        strategy = self.study.strategy
        for part in strategy.reinvestment or [{"term": strategy.reinvestment_term, "weight": 1.0}]:
            ratings, cost = rating_weights(part.get("rating"), self.study.credit), amount * part["weight"]
            prices = self.scenario.risky_prices(ratings, t, part["term"])
            coupon = (1 - prices[-1]) / sum(prices)
            self.bonds.append(Bond("fixed", cost, coupon, part["term"], ratings, cost, cost, coupon))

    def provide(self):
        """Return the charge for impairment and the PRE."""
        rules, charge = self.study.provisions, -self.pre
        if (threshold := rules.impairment_threshold) is not None:
            charge += self.equity.impair(threshold) + self.property.impair(threshold)
        loss = plus(-self.unrealised())
        self.pre = min(loss, self.pre + loss / rules.pre_years)
        return charge + self.pre

    def realisable(self):
        return min(plus(self.unrealised()), self.equity.realisable() + self.property.realisable())

    def realise(self, gain):
        self.property.realise(gain - self.equity.realise(gain))
