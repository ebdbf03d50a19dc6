"""Hedges, one payment at a time. The model value of each payoff is taken as given, as the scenarios are."""

from math import log, sqrt
from statistics import NormalDist

from tests.row_by_row.tools import plus, smallest

NORMAL = NormalDist()
RISING = ("cap", "payer_swap", "payer_swaption", "call")


class Payment:
    """The payoff of one hedge that is paid at date `U`, whose model value is `v`."""

    def __init__(self, row, U, v, scenario):
        self.kind, self.N, self.K, self.n = row["kind"], row["notional"], row["strike"], row.get("tenor") or 1
        self.U, self.v, self.scenario, self.q = U, v, scenario, row.get("dividend_yield")
        self.on_equity, self.is_swaption = self.kind in ("put", "call"), self.kind.endswith("swaption")
        self.is_swap = self.kind.endswith("swap")
        self.T = U if self.on_equity or self.is_swaption else U - 1
        self.sign = 1 if self.kind in RISING else -1
        unit = v / (self.N * self.weight(0))
        self.s = 0.0 if self.is_swap else smallest(lambda s: self.gain(self.forward(0), s) >= unit, 0.0, 10.0)
        self.r = unit - self.gain(self.forward(0), self.s)

    def annuity(self, t):
        if self.on_equity:
            return self.scenario.price(t, self.T - t)
        return sum(self.scenario.price(t, self.T - t + m) for m in range(1, self.n + 1))

    def forward(self, t):
        price, wait = self.scenario.price, self.T - t
        if self.on_equity:
            return self.scenario.index("equity", t) * (1 - self.q) ** self.T / self.annuity(t)
        return (price(t, wait) - price(t, wait + self.n)) / self.annuity(t)

    def weight(self, t):
        return self.annuity(t) if self.is_swaption else self.scenario.price(t, self.U - t)

    def gain(self, F, s):
        """Bachelier's or Black's expected gain on one euro."""
        sign, K = self.sign, self.K
        if self.is_swap:
            return sign * (F - K)
        if s < 1e-150:
            return plus(sign * (F - K))
        if self.on_equity:
            d = log(F / K) / s + s / 2
            return sign * (F * NORMAL.cdf(sign * d) - K * NORMAL.cdf(sign * (d - s)))
        d = sign * (F - K) / s
        return s * (d * NORMAL.cdf(d) + NORMAL.pdf(d))

    def value(self, t, is_central):
        """The value at t, up to the payment date, where it is the payoff."""
        discount = self.scenario.price(t, self.U - t)
        if is_central:
            return self.v / self.scenario.price(0, self.U) * discount
        if t >= self.T:
            annuity = self.annuity(self.T) if self.is_swaption else 1.0
            return self.N * annuity * self.gain(self.forward(self.T), 0.0) * discount
        left = 1 - t / self.T
        return self.N * self.weight(t) * (self.gain(self.forward(t), self.s * sqrt(left)) + self.r * left)


class Hedge:
    """A row's `model_values` are those of its payments, in order. It must end within the projection."""

    def __init__(self, row, scenario, is_central):
        self.term, self.premium, self.scenario = row["term"], row["book_value"], scenario
        self.market, self.book, self.is_central = row["market_value"], row["book_value"], is_central
        once = row["kind"] in ("put", "call") or row["kind"].endswith("swaption")
        dates = [self.term] if once else range((row.get("start") or 0) + 1, self.term + 1)
        self.payments = [
            Payment(row, U, v, scenario) for U, v in zip(dates, row["model_values"], strict=True)
        ]
        model, self.factor, self.margin = sum(row["model_values"]), 1.0, 0.0
        if row["kind"].endswith("swap") or abs(self.market) >= 100 * abs(model):
            self.margin = (self.market - model) / sum(scenario.price(0, U) for U in dates)
        else:
            self.factor = self.market / model

    def age(self, t):
        """Return the year's cash, and its income."""
        values = {
            each.U: self.factor * each.value(t, self.is_central)
            + self.margin * self.scenario.price(t, each.U - t)
            for each in self.payments
            if t <= each.U
        }
        paid, opening = values.pop(t, 0.0), self.book
        self.market, self.book = sum(values.values()), self.premium * plus(1 - t / self.term)
        return paid, paid + self.book - opening
