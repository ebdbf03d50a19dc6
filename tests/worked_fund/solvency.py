"""From the shocks to the SCR, the risk margin, own funds and coverage."""

from functools import cached_property
from itertools import product
from statistics import fmean

from tests.worked_fund import formula
from tests.worked_fund.counterparties import Counterparties
from tests.worked_fund.market import price
from tests.worked_fund.market_risk import MarketRisk, curve_under
from tests.worked_fund.own_funds import surplus_funds
from tests.worked_fund.shocks import life_shocks
from tests.worked_fund.valuation import Valuation, expected_flows, standard_error, student

MARKET = ("rates", "equity", "property", "spread", "concentration", "currency")
LIFE = ("mortality", "longevity", "lapse", "expenses", "revision", "catastrophe")
SCENARIOS = {"rates": ("rates_down", "rates_up"), "lapse": ("lapse_up", "lapse_down", "mass_lapse")}
OTHER_EQUITY = ("equity_type_2", "equity_infrastructure_project", "equity_infrastructure_company")
SHOCKS = (
    *SCENARIOS["rates"],
    "equity_type_1",
    *OTHER_EQUITY,
    *MARKET[2:],
    "default_type_1",
    "default_type_2",
)
SHOCKS += (*SCENARIOS["lapse"], *(name for name in LIFE if name != "lapse"), "intangibles")
SIDES = ("gross", "net")


def combined(lines, names, correlations):
    squares = sum(lines[name] ** 2 for name in names)
    return (squares + 2 * sum(rho * lines[a] * lines[b] for (a, b), rho in correlations.items())) ** 0.5


def two_types(first, second):
    return (first**2 + 2 * formula.TYPES * first * second + second**2) ** 0.5


def modules(losses, retained, rules):
    """A gain counts as nil, and so does a shock that is absent."""
    lines = {name: max(losses.get(name, 0.0), 0.0) for name in SHOCKS}
    lines |= {module: lines[scenario] for module, scenario in retained.items()}
    lines["equity"] = two_types(lines["equity_type_1"], sum(lines[name] for name in OTHER_EQUITY))
    lines["default"] = two_types(lines["default_type_1"], lines["default_type_2"])
    lines["market"] = combined(
        lines, MARKET, formula.market_correlations(rules, retained["rates"] == "rates_down")
    )
    lines["life"] = combined(lines, LIFE, formula.LIFE)
    lines["basic"] = combined(lines, ("market", "default", "life"), formula.BASIC) + lines["intangibles"]
    return lines


def mean_losses(shocks):
    return {side: {name: fmean(shock.losses(side)) for name, shock in shocks.items()} for side in SIDES}


def candidates(shocks, module):
    """The scenario with the largest net loss, and those that it does not exceed at the 99% level."""
    net = {name: shocks[name].losses("net") for name in SCENARIOS[module] if name in shocks}
    if not net:
        return [SCENARIOS[module][0]]
    largest = max(net, key=lambda name: fmean(net[name]))

    def ties(other):
        gaps = [a - b for a, b in zip(net[largest], net[other], strict=True)]
        return fmean(net[largest]) > 0 and fmean(gaps) <= student(0.99, gaps) * standard_error(gaps)

    return [largest, *(name for name in net if name != largest and ties(name))]


class Requirement:
    """The modules, gross and net, from the mean `losses`, with these scenarios `retained` for rates and lapses."""

    def __init__(self, losses, retained, rules, fdb):
        self.losses, self.retained, self.rules, self.fdb = losses, retained, rules, fdb
        self.gross, self.net = (modules(losses[side], retained, rules) for side in SIDES)
        self.absorption = max(min(self.gross["basic"] - self.net["basic"], fdb), 0.0)
        self.scr = self.gross["basic"] - self.absorption

    @classmethod
    def of(cls, shocks, rules, fdb):
        """Among scenarios that tie, the one that gives the larger SCR is retained."""
        choices = product(*(candidates(shocks, module) for module in SCENARIOS))
        found = [
            cls(mean_losses(shocks), dict(zip(SCENARIOS, own, strict=True)), rules, fdb) for own in choices
        ]
        return max(found, key=lambda requirement: requirement.scr)

    def estimates(self, shocks, figures_of):
        """Each of `figures_of(requirement)`, with its standard error to first order: in each scenario, the losses
        move a little way from their means towards that scenario's own."""
        step, paths = 1e-5, []
        for number in range(len(shocks["expenses"].losses("net"))):
            losses = {
                side: {
                    name: mean + step * (shocks[name].losses(side)[number] - mean)
                    for name, mean in means.items()
                }
                for side, means in self.losses.items()
            }
            paths.append(figures_of(Requirement(losses, self.retained, self.rules, self.fdb)))
        return {
            name: {"value": value, "standard_error": standard_error([path[name] / step for path in paths])}
            for name, value in figures_of(self).items()
        }


def with_charges(shocks, charges):
    """Add `charges` that are the same gross and net."""
    return shocks | {name: shocks["expenses"].times(0.0).plus(-charge) for name, charge in charges.items()}


class RiskMargin:
    """The reference undertaking has life, credit and operational risk, no VA and no surplus funds."""

    def __init__(self, study, rules, shocks):
        shocks = with_charges(shocks, Counterparties(study, reference=True).charges)
        self.keys, self.rules, self.shocks = study.keys["scr"].get("operational", {}), rules, shocks
        self.flows = expected_flows(Valuation(study).paths, study.rates)
        fdb = self.value(lambda time, support, kind: kind == "discretionary")
        self.requirement = Requirement.of(shocks, rules, fdb)

        # The SCR runs off with the value of the flows still to come, premiums apart.
        def left(t):
            return self.value(lambda time, support, kind: time > t and kind != "premiums") / price(
                study.rates, t
            )

        self.run_off = [left(t) / left(0) for t in range(study.keys["valuation"]["horizon"])]
        self.costs = [  # of one euro of SCR at date 0
            formula.COST_OF_CAPITAL[rules]
            / 100
            * formula.margin_weight(rules, t)
            * share
            * price(study.rates, t + 1)
            for t, share in enumerate(self.run_off)
        ]
        self.table = self.requirement.estimates(shocks, self.figures)

    def value(self, chosen):
        return sum(flow["present_value"] for key, flow in self.flows.items() if chosen(*key))

    def units_share(self):
        """Of the life SCR, by the life module of each support's own net losses."""
        units = {name: fmean(shock.changes["on_units"]) for name, shock in self.shocks.items()}
        euros = {name: loss - units[name] for name, loss in self.requirement.losses["net"].items()}
        on_euros, on_units = (
            modules(own, self.requirement.retained, self.rules)["life"] for own in (euros, units)
        )
        return on_units / (on_euros + on_units)

    def figures(self, requirement):
        keys, cap = self.keys, 0.3 * requirement.gross["basic"]
        charges = {"charge_on_provisions": 0.0045 * self.value(lambda time, support, kind: support == "euro")}
        if "euro_premiums" in keys:
            growth = max(keys["euro_premiums"] - 1.2 * keys["previous_euro_premiums"], 0.0)
            charges["charge_on_premiums"] = 0.04 * keys["euro_premiums"] + 0.04 * growth
        on_units = 0.25 * keys.get(
            "unit_linked_expenses", self.flows[0.5, "unit_linked", "expenses"]["amount"]
        )
        operational = min(cap, max(charges.values())) + on_units
        scr, units_scr = requirement.scr + operational, self.units_share() * requirement.scr + on_units
        return charges | {
            "gross_life": requirement.gross["life"],
            "absorption": -requirement.absorption,
            "operational_cap": cap,
            "charge_on_unit_linked_expenses": on_units,
            "operational": operational,
            "scr": scr,
            "euro_scr": scr - units_scr,
            "unit_linked_scr": units_scr,
            "risk_margin": scr * sum(self.costs),
            "euro_risk_margin": (scr - units_scr) * sum(self.costs),
            "unit_linked_risk_margin": units_scr * sum(self.costs),
        }

    def by_year(self):
        scr = self.table["scr"]["value"]
        return {
            t: {"run_off": share, "scr": scr * share, "cost": scr * self.costs[t]}
            for t, share in enumerate(self.run_off)
        }


class Solvency:
    """The position under one set of rules. The BE takes all the scenarios, and the shocks the first ones."""

    def __init__(self, study, rules):
        self.study, self.rules = study.on_curve(curve_under(study, rules)), rules
        self.valuation = Valuation(self.study)
        self.closing = self.valuation.summary()
        self.life, self.market = life_shocks(self.study), MarketRisk(self.study, rules)
        self.counterparties = Counterparties(self.study)
        intangibles = sum(line.value for line in self.market.lines if line.risk == "intangible")
        charges = self.counterparties.charges | {"intangibles": formula.INTANGIBLES / 100 * intangibles}
        self.shocks = with_charges(self.market.shocks | self.life, charges)
        # The closing's figures are after the surplus funds that `crediting` gives, and `scr` may give others.
        self.surplus_funds = surplus_funds(self.study, expected_flows(self.valuation.paths, self.study.rates))
        self.further_surplus = self.surplus_funds - study.surplus_funds
        fdb = self.closing["discretionary"]["value"] - self.further_surplus
        self.requirement = Requirement.of(self.shocks, rules, fdb)

    @cached_property
    def without_adjustment(self):
        if not self.study.adjustment:
            return self
        basic = self.study.on_curve(self.study.basic_rates)
        basic.keys["curve"]["adjustment"] = 0.0
        return Solvency(basic, self.rules)

    @cached_property
    def risk_margin(self):
        basic = self.without_adjustment
        return RiskMargin(basic.study, self.rules, basic.life)

    def modules(self, side):
        table = self.requirement.estimates(self.shocks, lambda requirement: getattr(requirement, side))
        return {name: row for name, row in table.items() if name != "revision" or name in self.shocks}

    def summary(self):
        def totals(own):
            gross, net = own.gross["basic"], own.net["basic"]
            return {"basic_scr": gross, "net_basic_scr": net, "absorption": -own.absorption, "scr": own.scr}

        rows = self.requirement.estimates(self.shocks, totals)
        for name in ("best_estimate", "discretionary", "leakage"):
            rows[name] = {key: self.closing[name][key] for key in ("value", "standard_error")}
        assets, provisions = self.valuation.central.market_value, rows["best_estimate"]
        margin = self.risk_margin.table["risk_margin"]
        own_funds = assets - provisions["value"] - margin["value"]
        return rows | {
            "market_value": {"value": assets, "standard_error": 0.0},
            "risk_margin": margin,
            "unallocated_leakage": rows["leakage"],
            "own_funds": {
                "value": own_funds,
                "standard_error": provisions["standard_error"] + margin["standard_error"],
            },
            "coverage": {"value": own_funds / self.requirement.scr, "standard_error": None},
        }

    def by_shock(self):
        table = {}
        for name, shock in (self.market.shocks | self.life).items():
            row = {
                "market_value": shock.changes["market_value"][0],
                "rows_shocked": None,
                "reserves_shocked": None,
            }
            for figure in ("best_estimate", "discretionary", "net_assets", "leakage"):
                values = shock.changes[figure]
                row |= {figure: fmean(values), f"{figure}_standard_error": standard_error(values)}
            if shock.rows is not None:
                shocked = [self.study.policies[number] for number in shock.rows]
                reserves = sum(own["reserve"] + own["unit_linked_reserve"] for own in shocked)
                row |= {"rows_shocked": len(shocked), "reserves_shocked": reserves}
            table[name] = row
        return table

    def ties(self):
        """The position under each scenario that is in a tie."""
        kept, own_funds, table = self.requirement, self.summary()["own_funds"]["value"], {}
        for module in SCENARIOS:
            names = candidates(self.shocks, module)
            for name in names if len(names) > 1 else ():
                other = Requirement(kept.losses, kept.retained | {module: name}, self.rules, kept.fdb)
                table[module, name] = {
                    "net_loss": kept.losses["net"][name],
                    "basic_scr": other.gross["basic"],
                    "scr": other.scr,
                    "coverage": own_funds / other.scr,
                    "retained": name == kept.retained[module],
                }
        return table
