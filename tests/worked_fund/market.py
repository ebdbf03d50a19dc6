"""An invented curve and a handful of scenarios. A curve is a list of annual spot rates for 1, 2, ... years."""

from math import exp, prod, sin

from tests.row_by_row import CertaintyEquivalent, Path
from tests.row_by_row.scenarios import Scenario

BASIC_RATES = [0.032 - 0.012 * exp(-years / 5) for years in range(1, 81)]
LONGEST_TERM = 20


def prices(rates):
    """Zero-coupon prices for 0, 1, 2, ... years."""
    return [1.0] + [(1 + rate) ** -years for years, rate in enumerate(rates, 1)]


def price(rates, time):
    """Log-linear between whole years."""
    known, whole = prices(rates), int(time)
    return known[whole] * (known[whole + 1] / known[whole]) ** (time - whole)


def central(rates):
    return CertaintyEquivalent(prices(rates))


def invented_scenarios(rates, horizon, count):
    """Pairs of opposite paths. Forward rates move in parallel, and each index earns the one-year rate plus a
    shock. They are too few to reprice the assets, so there is some leakage to report."""
    today, scenarios = prices(rates), []
    for number in range(count):
        pair, sign = number // 2 + 1, (-1) ** number
        shift, deflator, equity, real_estate = 0.0, [1.0], [1.0], [1.0]
        curves = [today[1 : LONGEST_TERM + 1]]
        for t in range(1, horizon + 1):
            one_year = curves[-1][0]
            shift += 0.008 * sign * sin(1.1 * pair * t + pair)
            deflator.append(deflator[-1] * one_year)
            equity.append(equity[-1] / one_year * exp(0.16 * sign * sin(2.3 * t + 4 * pair) - 0.004))
            real_estate.append(
                real_estate[-1] / one_year * exp(0.07 * sign * sin(1.7 * t * pair + 2) - 0.001)
            )
            curves.append([today[t + m] / today[t] * exp(-shift * m) for m in range(1, LONGEST_TERM + 1)])
        scenarios.append(Path(deflator, curves, equity, real_estate))
    return scenarios


class Moved(Scenario):
    """A scenario moved from one curve to another, with the same volatilities."""

    def __init__(self, scenario, old_rates, new_rates):
        self.scenario = scenario
        self.ratio = [new / old for new, old in zip(prices(new_rates), prices(old_rates), strict=False)]

    def deflator(self, t):
        return self.scenario.deflator(t) * self.ratio[t]

    def price(self, t, m):
        return self.scenario.price(t, m) * self.ratio[t + m] / self.ratio[t]

    def index(self, name, t):
        return self.scenario.index(name, t) / self.ratio[t]


class Continued(Scenario):
    """A scenario up to `date`, and the forward rates of that date from there on. Flows are discounted at each
    year's one-year rate."""

    def __init__(self, scenario, date):
        self.scenario, self.date = scenario, date

    def _forward(self, t):
        return self.scenario.price(self.date, t - self.date) if t > self.date else 1.0

    def deflator(self, t):
        return prod(self.price(date, 1) for date in range(t))

    def price(self, t, m):
        return self.scenario.price(t, m) if t <= self.date else self._forward(t + m) / self._forward(t)

    def index(self, name, t):
        return self.scenario.index(name, min(t, self.date)) / self._forward(t)
