"""The euro fund's assets, line by line."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby

from tests.row_by_row.hedges import Hedge
from tests.row_by_row.scenarios import CertaintyEquivalent, Scenario
from tests.row_by_row.tools import clip, plus, running_on, smallest

STEP = 1e-20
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


class Shifted(Scenario):
    """A scenario whose annual zero-coupon rates are all moved by `shift`."""

    def __init__(self, scenario, shift):
        self.scenario, self.shift, self.drivers = scenario, shift, scenario.drivers

    def price(self, t, m):
        return (self.scenario.price(t, m) ** (-1 / m) + self.shift) ** -m if m else 1.0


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
    at_cost: bool = False  # under R343-10
    bought_back: float = 0.0  # the part of `book` that realised gains have added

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

    def fall_for_a_rise_in_rates(self, scenario, t):
        """Its value times its modified duration, from a shift of rates by an imaginary step."""
        return -self.worth(Shifted(scenario, STEP * 1j), t, self.ratings).imag / STEP

    def keep(self, share):
        self.bought_back *= share
        self.nominal *= share
        self.market *= share
        self.book *= share

    def age(self, scenario, t):
        """Return the year's cash, and its income net of defaults."""
        flow, opening = self.promised()[0], self.book
        self.book -= self.bought_back
        self.bought_back *= 1 - 1 / self.term
        if self.kind == "floating":
            flow += self.nominal * (1 / scenario.price(t - 1, 1) - 1)
            self.book -= (self.book - self.nominal) / self.term + self.nominal * (self.term == 1)
        elif self.kind == "inflation":
            real = self.book / scenario.price_index(t - 1) * (1 + self.book_yield) - flow
            self.book, flow = real * scenario.price_index(t), flow * scenario.price_index(t)
            self.bought_back *= scenario.price_index(t) / scenario.price_index(t - 1)
        else:
            self.book += self.book_yield * self.book - flow
        self.book += self.bought_back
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
        at_cost=row.get("regime") == "R343-10",
    )
    bond.nominal *= bond.market / bond.worth(scenario, 0, bond.ratings)
    bond.book_yield = yield_of(tuple(bond.promised()), bond.book)
    return bond


@lru_cache(maxsize=256)
def yield_of(flows, value):
    return smallest(lambda y: sum(flow / (1 + y) ** m for m, flow in enumerate(flows, 1)) <= value, -0.9, 9.0)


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


class Funds(Holdings):
    """Investment funds. A row gives its fund's shares of `equity`, `property` and `bonds`, and their `duration`."""

    def __init__(self, rows, scenario):
        self.rows, self.charges = rows, 0.0
        self.lines = [
            Line("", row["yield"], row["market_value"], row["market_value"], row["book_value"], 0.0)
            for row in rows
        ]
        self.ten_year_duration = 10 / (1 + scenario.zero_rate(0, 10))

    def age(self, scenario, t):
        received = self.charges = 0.0
        for row, line in zip(self.rows, self.lines, strict=True):
            mix = {name: row[name] for name in ("equity", "property")}
            mix["bonds"] = row["bonds"] * row["duration"] / self.ten_year_duration
            mix["cash"] = 1 - sum(mix.values())
            value = line.market * sum(weight * scenario.growth(name, t) for name, weight in mix.items())
            received += line.income * value
            self.charges += row["charges"] * value
            line.market = value * (1 - line.income - row["charges"])
        return received


class Assets:
    def __init__(self, study, bonds, scenario):
        self.study, self.scenario = study, scenario
        self.bonds = [opening_bond(row, study.credit, scenario) for row in bonds]
        self.equity = Holdings("equity", vars(study.equity), "dividend_yield")
        self.property = Holdings("property", vars(study.property), "rent_yield")
        self.funds = Funds(study.inventory.funds, scenario)
        self.at_cost = {"equity": self.equity, "property": self.property, "funds": self.funds}
        is_central = isinstance(scenario, CertaintyEquivalent)
        self.hedges = [Hedge(row, scenario, is_central) for row in study.hedges.rows]
        sheet = study.balance_sheet
        self.cash, self.rc, self.pre = sheet.cash, sheet.capitalisation_reserve, sheet.pre
        self.weights = study.strategy.allocation
        if self.weights is None:
            self.weights = {name: value / self.allocated() for name, value in self.classes().items()}

    def classes(self):
        bonds = sum(bond.market for bond in self.bonds)
        return {"bonds": bonds} | {name: held.market() for name, held in self.at_cost.items()}

    def allocated(self):
        return self.cash + sum(self.classes().values())

    def market(self):
        return self.allocated() + sum(hedge.market for hedge in self.hedges)

    def book(self):
        amortised = sum(line.book for line in self.bonds + self.hedges)
        return self.cash + amortised + sum(held.book() for held in self.at_cost.values())

    def unrealised(self):
        return sum(held.unrealised() for held in self.at_cost.values()) + self.unrealised_on_bonds_at_cost()

    def unrealised_on_bonds_at_cost(self):
        return sum(bond.market - bond.book for bond in self.bonds if bond.at_cost)

    def age(self, t):
        """Return the income."""
        income = sum(held.age(self.scenario, t) for held in self.at_cost.values())
        self.cash += income
        for hedge in self.hedges:
            received, earned = hedge.age(t)
            self.cash += received
            income += earned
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
        pot, held, weights = plus(self.allocated() - maturing), self.classes(), weights or self.weights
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

        for name, holdings in self.at_cost.items():
            gain += holdings.trade_to(wanted[name])
            gain += holdings.realise(self.study.strategy.turnover * plus(holdings.unrealised()))
        return gain, absorbed

    def sell_bonds(self, wanted):
        """Return the gains that go to the capitalisation reserve, and the others."""
        order, gains = SALE_ORDERS[self.study.strategy.bond_sales], [0.0, 0.0]
        groups = [list(group) for _, group in groupby(sorted(self.bonds, key=order), order)]
        for group in reversed(groups):  # the last to be sold are the first to be kept
            held = sum(bond.market for bond in group)
            kept = min(held, wanted)
            wanted -= kept
            for bond in group:
                gains[bond.kind == "floating" or bond.at_cost] += (1 - kept / held) * (
                    bond.market - bond.book
                )
                bond.keep(kept / held)
        self.bonds = [bond for bond in self.bonds if bond.nominal]
        return gains

    def par_bonds(self, t, amount, term=None):
        """The strategy's mix, at its own terms or all at `term`."""
        strategy = self.study.strategy
        for part in strategy.reinvestment or [{"term": strategy.reinvestment_term, "weight": 1.0}]:
            ratings, cost = rating_weights(part.get("rating"), self.study.credit), amount * part["weight"]
            prices = self.scenario.risky_prices(ratings, t, term or part["term"])
            coupon = (1 - prices[-1]) / sum(prices)
            yield Bond("fixed", cost, coupon, len(prices), ratings, cost, cost, coupon)

    def buy_bonds(self, t, amount):
        strategy = self.study.strategy
        if strategy.target_duration is None:
            self.bonds += self.par_bonds(t, amount)
            return

        def fall(bonds):
            return sum(bond.fall_for_a_rise_in_rates(self.scenario, t) for bond in bonds)

        value = amount + sum(bond.market for bond in self.bonds)
        wanted = (running_on(strategy.target_duration, t - 1) * value - fall(self.bonds)) / amount
        durations = {term: fall(self.par_bonds(t, 1.0, term)) for term in range(1, strategy.longest_term + 1)}
        term = next((term for term in durations if durations[term] >= wanted), None)
        if term in (None, 1):
            shares = {term or max(durations, key=durations.get): 1.0}
        else:
            share = (wanted - durations[term - 1]) / (durations[term] - durations[term - 1])
            shares = {term - 1: 1 - share, term: share}
        for term, share in shares.items():
            self.bonds += self.par_bonds(t, share * amount, term) if share else ()

    def provide(self):
        """Return the charge for impairment and the PRE."""
        rules, charge = self.study.provisions, -self.pre
        if (threshold := rules.impairment_threshold) is not None:
            charge += sum(held.impair(threshold) for held in self.at_cost.values())
        loss = plus(-self.unrealised())
        self.pre = min(loss, self.pre + loss / rules.pre_years)
        return charge + self.pre

    def realisable(self):
        on_bonds = plus(self.unrealised_on_bonds_at_cost())
        return min(
            plus(self.unrealised()), sum(held.realisable() for held in self.at_cost.values()) + on_bonds
        )

    def realise(self, gain):
        for held in self.at_cost.values():
            gain -= held.realise(gain)
        if (available := self.unrealised_on_bonds_at_cost()) > 0:
            for bond in self.bonds:
                added = min(gain / available, 1) * (bond.market - bond.book) * bond.at_cost
                bond.book += added
                bond.bought_back += added
