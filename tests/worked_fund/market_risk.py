"""The fund under each market shock, line by line, with what it holds outside the projection."""

from statistics import fmean

from tests.worked_fund import classes, formula
from tests.worked_fund.lines import all_lines, bond_value, modified_duration, moved
from tests.worked_fund.market import price, prices
from tests.worked_fund.shocks import Shock, changes, figures

# Each class of equity, with its sub-module and whether it is strategic or long-term.
EQUITY_CLASSES = {kind: (kind, False) for kind in classes.EQUITY}
EQUITY_CLASSES |= dict.fromkeys(("long_term", "strategic"), ("type_1", True))
EQUITY_CLASSES |= dict.fromkeys(("long_term_type_2", "strategic_type_2"), ("type_2", True))
SPREAD_CLASSES = {
    "government": "exempt",
    "risk_free": "exempt",
    "sts_senior": "senior_sts",
    "sts": "other_sts",
    "securitisation_senior": "senior_not_sts",
    "securitisation": "other_not_sts",
}


def curve_under(study, rules):
    """The 2027 rules compound the VA with the basic rate, where the 2016 ones add it."""
    return [with_adjustment(study, rules, rate) for rate in study.basic_rates]


def with_adjustment(study, rules, rate):
    return (1 + rate) * (1 + study.adjustment) - 1 if rules == "2027" else rate + study.adjustment


def shocked_curve(study, rules, up):
    """Right up to 20 years, where extrapolation starts. No flow of the fund needs a later rate."""
    curve = []
    for years, basic in enumerate(study.basic_rates, 1):
        rate = with_adjustment(study, rules, formula.shocked_rate(rules, up, years, basic))
        floored = rules == "2027" and not up
        curve.append(max(rate, formula.interpolated(formula.FLOOR_2027, years) / 100) if floored else rate)
    return curve


def rate_change(line, old_rates, new_rates):
    """Units hold a ten-year zero-coupon bond, and an item outside the projection moves as the zero-coupon bond of
    the same modified duration, which is under a year. The bonds of investment funds float."""
    old, new = prices(old_rates), prices(new_rates)
    if line.bond:
        return bond_value(line.bond, lambda t: new[t]) / bond_value(line.bond, lambda t: old[t]) - 1
    if line.risk_class == "risk_free":
        return new[10] / old[10] - 1
    if line.place != "outside" or not line.duration:
        return 0.0
    term = line.duration * (1 + old_rates[0])
    return price(new_rates, term) / price(old_rates, term) - 1


def equity_change(line, kind, study, rules):
    if line.risk != "equity" or EQUITY_CLASSES[line.risk_class][0] != kind:
        return 0.0
    return -classes.equity_fall(
        *EQUITY_CLASSES[line.risk_class], study.keys["scr"]["symmetric_adjustment"], rules
    )


def spread_change(line, rules):
    if line.risk != "bond":
        return 0.0
    duration = modified_duration(line.bond) if line.bond else line.duration
    return -classes.spread_loss(
        SPREAD_CLASSES.get(line.risk_class, line.risk_class), line.step, duration, rules
    )


class MarketRisk:
    """`shocks` has each market shock, and `moves` the share by which it changes a line."""

    def __init__(self, study, rules):
        self.study, self.rules, self.lines, self.base = study, rules, all_lines(study), figures(study)
        self.moves, self.shocks, self.nothing = {}, {}, Shock(changes(self.base, self.base))
        for name, up in (("rates_up", True), ("rates_down", False)):
            rates = shocked_curve(study, rules, up)
            self._add(name, lambda line, rates=rates: rate_change(line, study.rates, rates), rates)
        for kind in classes.EQUITY:
            self._add(f"equity_{kind}", lambda line, kind=kind: equity_change(line, kind, study, rules))
        self._add("property", lambda line: -formula.PROPERTY / 100 * (line.risk == "property"))
        self._add("spread", lambda line: spread_change(line, rules))
        self._add_concentration()

        # By currency, the direction with the larger net loss and its shock.
        self.currencies = {}
        for currency in sorted({line.currency for line in self.lines} - {"EUR"}):
            size = classes.currency_move(currency)
            both = {
                direction: self._shock(lambda line, move=move, own=currency: move * (line.currency == own))
                for direction, move in (("rise", size), ("fall", -size))
            }
            self.currencies[currency] = max(both.items(), key=lambda own: fmean(own[1].losses("net")))
        self.shocks["currency"] = sum((shock for _, shock in self.currencies.values()), self.nothing)

    def _shock(self, move, rates=None):
        outside = sum(line.value * move(line) for line in self.lines if line.place == "outside")
        if not rates and not any(move(line) for line in self.lines if line.place != "outside"):
            return self.nothing.plus(outside)
        shocked = moved(self.study.on_curve(rates) if rates else self.study, move)
        return Shock(changes(self.base, figures(shocked))).plus(outside)

    def _add(self, name, move, rates=None):
        self.moves[name], self.shocks[name] = move, self._shock(move, rates)

    def _add_concentration(self):
        """The gross loss is that of the assets. All names lose at once in one run, whose net loss over its loss of
        assets scales the part of each name that is projected. Units count if their row has a death floor."""
        sound_banks, policies = self.study.keys["scr"].get("sound_banks", ()), self.study.policies
        units = [
            sum(row["unit_linked_reserve"] for row in policies if row["death_floor"] or every)
            for every in (0, 1)
        ]

        def counted(line):
            """The share of the line that counts."""
            share = units[0] / units[1] if line.place == "units" else 1.0
            return share * (line.risk in ("bond", "equity", "property"))

        def kind(line):
            if line.risk == "property":
                return "building"
            if line.group in sound_banks:
                return "sound_bank"
            return SPREAD_CLASSES.get(line.risk_class, line.risk_class)

        def name(line):
            return classes.single_name(line.group, kind(line), line.step)

        named = [line for line in self.lines if counted(line) and line.group]
        self.names = classes.concentration_losses(
            [(line.group, kind(line), line.step, counted(line) * line.value) for line in named],
            sum(counted(line) * line.value for line in self.lines),
            self.rules,
        )
        losing = {
            own: [line for line in named if name(line) == own] for own, loss in self.names.items() if loss
        }
        exposures = {own: sum(counted(line) * line.value for line in lines) for own, lines in losing.items()}
        self.concentrated, self.shocks["concentration"] = sum(exposures.values()), self.nothing
        if not losing:
            return

        def move(line):
            is_losing = line.place != "outside" and name(line) in losing
            return -counted(line) * self.names[name(line)] / exposures[name(line)] if is_losing else 0.0

        run = self._shock(move)
        borne = fmean(run.changes["net_assets"]) / run.changes["market_value"][0]
        outside = {
            own: sum(line.value for line in lines if line.place == "outside") for own, lines in losing.items()
        }
        gross = classes.root_of_squares(self.names.values())

        def net(share):
            return classes.root_of_squares(
                self.names[own] * (share + (1 - share) * outside[own] / exposures[own]) for own in losing
            )

        # To first order, the net loss varies with the share that own funds bear in each scenario.
        slope = (net(borne + 1e-5) - net(borne - 1e-5)) / 2e-5
        shares = [change / run.changes["market_value"][0] for change in run.changes["net_assets"]]
        absorbed = [net(borne) + slope * (share - borne) - gross for share in shares]
        by_scenario = {"best_estimate": absorbed, "discretionary": absorbed}
        by_scenario["net_assets"] = [-change for change in absorbed]
        self.shocks["concentration"] = Shock(self.nothing.changes | by_scenario).plus(-gross)
