"""One annuity, followed through the four states of a couple.

The engine adds up four signed legs instead, so the two methods check each other.
"""

from collections import defaultdict
from math import sqrt
from types import SimpleNamespace

from tests.row_by_row.shocks import Shock

PRODUCT = dict.fromkeys(("spread", "policy_cost", "claim_rate", "reserve_rate"), 0.0)
PRODUCT["clause_through_ppb"] = False
COLUMNS = {
    "reserve": None,
    "instalment_loading": 0.0,
    "deferral": 0,
    "guaranteed_years": 0,
    "reversion": 0.0,
    "status": "annuitant",
    "with_profits": True,
    "revisable": False,
    "shock": Shock(),
}
STATES = [(True, True), (True, False), (False, True), (False, False)]  # whether each life is alive


class Promise:
    """What one euro a year pays, and to whom. `death_rate(table, sex, generation, age)` is a table's own
    rate, or None past its end."""

    def __init__(self, row, study, death_rate):
        row = COLUMNS | {name: value for name, value in row.items() if value is not None}
        self.row, self.death_rate = row, death_rate
        self.i, self.d, self.h = row["technical_rate"], row["deferral"], row["guaranteed_years"]
        m = row["frequency"]
        self.alpha = (m + 1 if row["timing"] == "advance" else m - 1) / (2 * m)
        self.opening_state = (row["status"] != "survivor", row["reversion"] > 0)
        year = int(str(study.valuation.date)[:4])
        for who in ("", "second_"):
            if f"{who}birth_date" in row:  # the valuation is at a year's end
                row[f"{who}age"] = year - int(row[f"{who}birth_date"][:4])
        self.lives = [
            (row[f"{who}sex"], row.get(f"{who}generation", year - row[f"{who}age"]), row[f"{who}age"])
            if alive
            else None
            for who, alive in zip(("", "second_"), self.opening_state, strict=True)
        ]

    def table_rate(self, table, life, t):
        """In the annuity's year t."""
        if life is None:
            return 1.0
        sex, generation, age = life
        rate = self.death_rate(table, sex, generation, age + t - 1)
        return 1.0 if rate is None else rate

    def last_year(self, table):
        def last_year_of(life):
            return next(t for t in range(1, 200) if self.table_rate(table, life, t) == 1)

        return max(self.d + self.h, *map(last_year_of, self.lives))

    def paid(self, state, t):
        """The share of the amount that is due in year t to a couple in this state."""
        first, second = state
        if t <= self.d:
            return 0.0
        if first or t <= self.d + self.h:
            return 1.0
        return self.row["reversion"] if second else 0.0

    def moves(self, state, t, rates):
        """The chance of each state at the end of year t. A first death during the deferral ends it all."""
        first, second = (1 - q if alive else 0.0 for alive, q in zip(state, rates, strict=True))
        return {
            (one, two): (first if one else 1 - first) * (second if two else 1 - second)
            for one, two in STATES
            if one or t > self.d
        }

    def factors(self, table):
        """The value on `table` of what is left to pay, by date and state."""
        values = defaultdict(lambda: dict.fromkeys(STATES, 0.0))
        # A life that has outlived the table still gets what is due at the opening of each year.
        for t in range(max(self.d + self.h, 135 - min(life[2] for life in self.lives if life)), 0, -1):
            rates = [self.table_rate(table, life, t) for life in self.lives]
            for state in STATES:
                later = sum(
                    chance * ((1 - self.alpha) * self.paid(to, t) + values[t][to])
                    for to, chance in self.moves(state, t, rates).items()
                )
                values[t - 1][state] = self.alpha * self.paid(state, t) + later / (1 + self.i)
        return values

    def factor(self, table):
        return self.factors(table)[0][self.opening_state]


class Annuity:
    """A row of the annuity table, or what a saver buys at `date`. It has the figures that profit sharing
    reads of any contract."""

    promised = ()

    def __init__(self, row, study, death_rate, scenario, date=0):
        self.study, self.scenario, self.date = study, scenario, date
        self.promise = promise = Promise(row, study, death_rate)
        self.row = row = promise.row
        own = vars(study.products).get(row.get("product"), {})
        self.product = SimpleNamespace(**PRODUCT | own)
        self.spread = self.product.spread
        self.table = own.get("annuity_mortality", study.annuities.mortality)
        self.factors = promise.factors(own.get("reserving_table", study.annuities.reserving_table))
        self.last_year = date + promise.last_year(self.table)

        self.g = self.floor = self.leavers_rate = promise.i
        self.a, self.loading, self.c = row["instalment_loading"], row["loading"], row["last_credited_rate"]
        self.with_profits, self.chances = row["with_profits"], {promise.opening_state: 1.0}
        self.A = self.guaranteed_amount = row["annuity"] * (1 + row["shock"].revision * row["revisable"])
        computed = row["annuity"] * self.reserve_per_euro(0)
        self.V = self.shadow = computed if row["reserve"] is None else row["reserve"]
        self.k = self.V / computed if date == 0 and study.annuities.reconcile == "spread" else 1.0
        self.paid = {"euro": defaultdict(float), "unit_linked": defaultdict(float)}
        self.guaranteed = 0.0

    def reserve_per_euro(self, year):
        return (1 + self.a) * sum(p * self.factors[year][state] for state, p in self.chances.items())

    def due(self, year):
        return sum(p * self.promise.paid(state, year) for state, p in self.chances.items())

    def best_estimate_rate(self, life, year):
        rate = self.promise.table_rate(self.table, life, year)
        rate = 1.0 if rate == 1 else min(1.0, self.study.annuities.mortality_factor * rate)
        return self.row["shock"].death_rate(rate, self.date + year)

    def live_through(self, year):
        rates = [self.best_estimate_rate(life, year) for life in self.promise.lives]
        chances = defaultdict(float)
        for state, p in self.chances.items():
            for to, chance in self.promise.moves(state, year, rates).items():
                chances[to] += p * chance
        self.chances = chances

    def instalments(self, t):
        """Step 1. It leaves `start` and `end`, the expenses `E` and the technical result `N`."""
        promise, row, product = self.promise, self.row, self.product
        year, i, a = t - self.date, promise.i, self.a
        certain = year <= promise.d + promise.h
        in_force = row["policies"] * sum(p for state, p in self.chances.items() if certain or any(state))
        opening, u = self.reserve_per_euro(year - 1), promise.alpha * self.due(year)
        self.live_through(year)
        closing, e = self.reserve_per_euro(year), (1 - promise.alpha) * self.due(year)

        self.ends = t == self.last_year
        self.start, self.end = self.A * u, self.A * e
        self.B = self.k * (self.A * opening - (1 + a) * self.start)
        self.S = self.k * self.A * closing / (1 + i)
        self.X = 2 * (self.B - self.S)
        self.N = self.V + i * self.B - self.start - self.end - (1 + i) * self.S
        self.instalment_loadings = a * (self.start + self.end)
        self.mortality_result = self.A * ((opening - (1 + a) * u) * (1 + i) - (1 + a) * e - closing)

        before, after = self.scenario.deflator(t - 1), self.scenario.deflator(t)
        paid = self.paid["euro"]
        paid["annuities"] += before * self.start + after * self.end
        self.guaranteed += self.guaranteed_amount * (before * u + after * e)
        self.shadow = self.k * self.guaranteed_amount * closing

        inflation = self.study.expenses.inflation
        level = self.scenario.price_index(t - 1) if inflation == "index" else (1 + inflation) ** (t - 1)
        administration = in_force * level * (row["unit_cost"] + product.policy_cost)
        administration += product.reserve_rate * self.B + product.claim_rate * (self.start + self.end)
        middle = before * sqrt(self.scenario.price(t - 1, 1))
        paid["administration"] += middle * administration
        paid["commissions"] += middle * row["commission"] * self.B
        self.E = administration + row["commission"] * self.B

    def revalue(self):
        """Step 6, once `c` is set."""
        self.V = self.S * (1 + self.c)
        self.A *= (1 + self.c) / (1 + self.promise.i)

    def wind_up(self, discount):
        self.paid["euro"]["final_reserves"] += discount * self.V
        self.guaranteed += discount * self.shadow
