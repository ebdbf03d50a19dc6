"""The figures of a closing."""

from statistics import fmean, stdev

from scipy import stats

from tests.row_by_row.policies import EXPENSES
from tests.worked_fund.market import central, price
from tests.worked_fund.projection import Projection

SUPPORTS = ("euro", "unit_linked")


def standard_error(values):
    """Of a mean over pairs of opposite scenarios. The pairs are independent, and the scenarios are not."""
    pairs = [fmean(values[i : i + 2]) for i in range(0, len(values), 2)]
    return stdev(pairs) / len(pairs) ** 0.5


def student(level, values):
    """How many standard errors make half the confidence interval of their mean."""
    return stats.t.ppf((1 + level) / 2, len(values) // 2 - 1)


def best_estimate(study, path):
    return path.value() - study.surplus_funds


def discretionary(study, path):
    benefits = sum(value for (_, _, kind), value in path.by_kind().items() if kind == "discretionary")
    return benefits - study.surplus_funds


def vif(path):
    return path.total("results") + path.total("unit_results") - path.own_funds


def leakage(path):
    return path.market_value - path.value() - vif(path) - path.own_funds


class Valuation:
    """Each table gives, for each figure, its mean, its standard error and its certainty-equivalent value."""

    def __init__(self, study):
        self.study = study
        self.paths = [Projection(study, scenario) for scenario in study.scenarios]
        self.central = Projection(study, central(study.rates))

    def _table(self, figures_of):
        paths = [figures_of(path) for path in self.paths]
        table = {}
        for name, plain in figures_of(self.central).items():
            values = [figures[name] for figures in paths]
            table[name] = {
                "value": fmean(values),
                "standard_error": standard_error(values),
                "certainty_equivalent": plain,
            }
        return table

    def summary(self):
        fees_apart = self.study.keys["crediting"].get("own_funds_fees") == "excluded"

        def figures(path):
            scenario, dates = path.scenario, range(1, len(path.years))
            interest = sum(scenario.deflator(t) * (1 / scenario.price(t - 1, 1) - 1) for t in dates)
            frictional = self.study.keys["tax"]["corporate"] * path.own_funds * interest
            # Guaranteed benefits are shown net of premiums and switches.
            benefits = ("guaranteed", "premiums", "other_inflows")
            return {
                "best_estimate": best_estimate(self.study, path),
                "guaranteed": sum(
                    value for (_, _, kind), value in path.by_kind().items() if kind in benefits
                ),
                "discretionary": discretionary(self.study, path),
                "expenses": path.value(*EXPENSES),
                "vif": vif(path),
                "tax": path.total("tax"),
                "tax_on_own_funds": frictional,
                "tax_on_vif": path.total("tax") - frictional,
                "vif_after_tax": vif(path) - path.total("tax") + frictional,
                "tvog": path.value() - self.central.value(),
                "tvog_from_vif": vif(self.central) - vif(path),
                "leakage": leakage(path),
                "unallocated_leakage": leakage(path),
            } | ({"own_funds_fees": path.total("own_funds_fees")} if fees_apart else {})

        return self._table(figures)

    def by_flow(self):
        names = {flow.name for flow in self.central.flows} - {"switches_in", "switches_out"}
        if not self.study.keys.get("inventory"):
            names.discard("fund_charges")
        surplus = {"surplus_funds": -self.study.surplus_funds} if self.study.surplus_funds else {}
        return self._table(lambda path: {name: path.value(name) for name in names} | surplus)

    def by_support(self):
        return self._table(
            lambda path: {
                ("best_estimate", "euro"): path.value(support="euro") - self.study.surplus_funds,
                ("best_estimate", "unit_linked"): path.value(support="unit_linked"),
                ("vif", "euro"): path.total("results") - path.own_funds,
                ("vif", "unit_linked"): path.total("unit_results"),
            }
        )

    def leakage_by_class(self):
        names = self.central.years[1]["gains"]
        return self._table(
            lambda path: {name: -sum(year["gains"][name] for year in path.years[1:]) for name in names}
        )

    def mean_terms(self):
        """The mean date of the flows, weighted by present value."""
        flows = expected_flows(self.paths, self.study.rates)

        def mean_term(chosen):
            values = [(key[0], flow["present_value"]) for key, flow in flows.items() if chosen(*key[1:])]
            return {
                "mean_term": sum(time * value for time, value in values) / sum(value for _, value in values)
            }

        return {
            "best_estimate": mean_term(lambda support, kind: True),
            "euro_best_estimate": mean_term(lambda support, kind: support == "euro"),
            "euro_guaranteed": mean_term(lambda support, kind: (support, kind) == ("euro", "guaranteed")),
        }

    def by_column(self, column):
        """The BE by product or by guaranteed rate, with its `pooled` part and the opening `reserve`."""
        policies, surplus = self.study.policies, self.study.surplus_funds

        def totals(values):
            found = {}
            for row, value in zip(policies, values, strict=True):
                found[row[column]] = found.get(row[column], 0.0) + value
            return found

        def whole(path):
            return totals(path.value(row=row) + part for row, part in enumerate(pooled(path, surplus)))

        table = self._table(whole)
        parts = [totals(pooled(path, surplus)) for path in self.paths]
        for name, reserve in totals(row["reserve"] + row["unit_linked_reserve"] for row in policies).items():
            table[name] |= {"pooled": fmean(part[name] for part in parts), "reserve": reserve}
        return table


def pooled(path, surplus_funds=0.0):
    """Each row's part of the flows of the whole fund, by its mean euro reserve in the year of the flow.
    Surplus funds go by those of the first year."""
    parts = [0.0] * len(path.fund.points)
    for t, year in enumerate(path.years[1:], 1):
        value = path.value(row=None, year=t) - surplus_funds * (t == 1)
        for row, reserve in enumerate(year["mean_reserves"]):
            parts[row] += value * reserve / sum(year["mean_reserves"])
    return parts


def expected_flows(paths, rates):
    """By time, support and kind. The undiscounted `amount` is what the curve discounts to the mean value."""
    values, flows = [path.by_kind() for path in paths], {}
    for key in values[0]:
        mean, discount = fmean(own[key] for own in values), price(rates, key[0])
        flows[key] = {"present_value": mean, "discount": discount, "amount": mean / discount}
    return flows
