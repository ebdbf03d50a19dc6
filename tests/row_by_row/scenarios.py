"""One scenario's figures, taken as given."""


class Scenario:
    """`drivers` is a block of one scenario, read for further indices, inflation and credit only."""

    drivers = None

    def zero_rate(self, t, m):
        return self.price(t, m) ** (-1 / m) - 1

    def growth(self, name, t):
        """Of an index, or of a unit-linked fund's cash or bonds, over year t."""
        if name == "cash":
            return 1 / self.price(t - 1, 1)
        if name == "bonds":
            return self.price(t, 9) / self.price(t - 1, 10)
        return self.index(name, t) / self.index(name, t - 1)

    def price_index(self, t):
        return float(self.drivers.inflation.index[t, 0])

    def expected_price_index(self, t, terms):
        return (self.price_index(t) * self.drivers.inflation.expected_growth(t, terms)[:, 0]).tolist()

    def migrate(self, weights, t):
        """The weights by rating after year t, and the weight that has defaulted."""
        credit = self.drivers.credit
        rows = dict(zip(credit.ratings, credit.transition(t)[:, :, 0].tolist(), strict=True))
        *live, default = (
            sum(weight * rows[rating][to] for rating, weight in weights.items())
            for to in range(len(rows) + 1)
        )
        return dict(zip(credit.ratings, live, strict=True)), default

    def risky_prices(self, weights, t, terms):
        """For 1 to `terms` years. `weights` is None without credit risk."""
        prices = [self.price(t, m) for m in range(1, terms + 1)]
        if weights is None or not terms:
            return prices
        credit = self.drivers.credit
        payout = dict(zip(credit.ratings, credit.payout(t, terms)[:, :, 0].tolist(), strict=True))
        return [
            price * sum(weight * payout[rating][m] for rating, weight in weights.items())
            for m, price in enumerate(prices)
        ]


class CertaintyEquivalent(Scenario):
    """`prices[m]` is Z(0,m), and `prices[0]` is 1."""

    def __init__(self, prices, drivers=None):
        self.prices, self.drivers = prices, drivers

    def deflator(self, t):
        return self.prices[t]

    def price(self, t, m):
        return self.prices[t + m] / self.prices[t]

    def index(self, name, t):
        return 1 / self.prices[t]


class Path(Scenario):
    """Sequences by year from 0; `prices[t][m - 1]` is Z(t,m)."""

    def __init__(self, deflator, prices, equity, property, drivers=None):
        self._deflator, self._prices, self.drivers = deflator, prices, drivers
        self._indices = {"equity": equity, "property": property}

    def deflator(self, t):
        return float(self._deflator[t])

    def price(self, t, m):
        return self._prices[t][m - 1] if m else 1.0

    def index(self, name, t):
        return float(self._indices[name][t] if name in self._indices else self.drivers.index(name)[t, 0])
