"""The year's steps in their order, and the present values."""

from collections import defaultdict
from math import sqrt
from types import SimpleNamespace

from tests.row_by_row.annuities import Annuity
from tests.row_by_row.assets import Assets
from tests.row_by_row.policies import EXPENSES, Contract, dynamic_lapse
from tests.row_by_row.profit_sharing import ProfitSharing, market_rate
from tests.row_by_row.retirement import bought_annuity
from tests.row_by_row.tools import clip, plus

DEFAULTS = {
    "valuation": {"horizon": 50},
    "equity": {},
    "property": {},
    "inventory": {"funds": []},
    "hedges": {"rows": []},
    "credit": {"matrix": None, "not_rated": None},
    "balance_sheet": {
        "cash": 0.0,
        "ppb": [],
        "capitalisation_reserve": 0.0,
        "pre": 0.0,
        "profit_sharing_debit": 0.0,
        "tax_losses": 0.0,
        "past": {},
    },
    "provisions": {"impairment_threshold": None, "pre_years": 3},
    "strategy": {
        "allocation": None,
        "reinvestment_term": 10,
        "reinvestment": None,
        "target_duration": None,
        "longest_term": 30,
        "turnover": 0.0,
        "corridor": 0.0,
        "rebalance_to": "target",
        "bond_sales": "pro-rata",
    },
    "liabilities": {"mortality_factor": 1.0},
    "annuities": {"mortality_factor": 1.0, "reconcile": "spread"},
    "products": {},
    "unit_linked": {},
    "lapses": {
        "partial": 0.0,
        "dynamic": "acpr-mid",
        "memory": 0.0,
        "references": [{"zero_rate": 10}],
        "combine": "sum",
    },
    "expenses": {"inflation": 0.0, "investment": 0.0},
    "crediting": {
        "memory": 0.5,
        "spread": 0.0,
        "margin_waiver": 0.0,
        "max_excess": 0.05,
        "terminal_gain_share": 0.85,
        "ppb_in_base": True,
        "capitalisation_reserve_in_base": False,
        "ppb_years": 8,
        "own_clause": False,
        "guarantee_cap": {},
        "ppb_order": "oldest",
        "ppb_corridor": {},
        "ppb_release_cap": 1.0,
        "max_rise": None,
        "max_fall": None,
        "references": [{"zero_rate": 10}],
        "combine": "sum",
        "levers": ["ppb", "gains", "margin"],
        "leavers_share": 0.0,
        "net_bond_losses": False,
        "own_funds_fees": "included",
        "surplus_funds_share": 0.0,
    },
    "tax": {"corporate": 0.2583, "social_levy": 0.172},
}
AMOUNTS = ("reserve", "policies", "unit_linked_reserve", "premium", "death_floor")


def project(
    study: dict,
    points: list[dict],
    bonds: list[dict],
    death_rate,
    scenario,
    rules=None,
    annuities=(),
    life_tables=None,
) -> dict:
    """Present values and yearly figures of one scenario.

    `death_rate(point, age)` is the table's own rate, or None past its end. A point's optional `structural`
    and `partial` are lists by projection year that replace the study's rates. `rules` holds the user's
    functions by name; they see the year, zero rates, and the average and expected rates.
    `life_tables(name, sex, generation, age)` is the rate of a table that the study names for its annuities.
    """
    fund = Fund(study, points, bonds, death_rate, scenario, rules or {}, annuities, life_tables)
    market_value = fund.assets.market() + sum(p.units for p in fund.contracts)
    surplus = fund.study.crediting.surplus_funds_share * sum(fund.sharing.ppb)
    own_funds = fund.capital + fund.assets.rc
    years = []
    for t in range(1, fund.study.valuation.horizon + 1):
        years.append(fund.year(t))
        if not fund.contracts and not fund.annuities:
            break
    fund.wind_up(t, years[-1]["theta"])

    flows = defaultdict(float, fund.pooled, surplus_funds=-surplus)
    everyone = [p for parts in fund.rows for p in parts]
    for p in everyone:
        for paid in p.paid.values():
            for flow, value in paid.items():
                flows[flow] += value
    linked = [item for p in fund.points for item in p.paid["unit_linked"].items()]
    total, units = sum(flows.values()), sum(value for _, value in linked)
    euro_vif = fund.shareholders - own_funds
    return {
        "market_value": market_value,
        "own_funds": own_funds,
        "surplus_funds": surplus,
        "best_estimate": total,
        "vif": euro_vif + fund.unit_vif,
        "guaranteed": sum(p.guaranteed for p in everyone)
        + sum(value for flow, value in linked if flow not in EXPENSES),
        "expenses": sum(flows[flow] for flow in EXPENSES),
        "tax": fund.tax,
        "by_flow": flows,
        "by_point": [
            sum(sum(paid.values()) for p in parts for paid in p.paid.values()) for parts in fund.rows
        ],
        "by_support": {
            "euro": {"best_estimate": total - units, "vif": euro_vif},
            "unit_linked": {"best_estimate": units, "vif": fund.unit_vif},
        },
        "years": years,
    }


class Fund:
    """`rows` has what each row of the policy table has become, then each row of the annuity table.
    `contracts` and `annuities` are those in force."""

    def __init__(self, study, points, bonds, death_rate, scenario, rules, annuities=(), life_tables=None):
        sections = {name: SimpleNamespace(**keys | study.get(name, {})) for name, keys in DEFAULTS.items()}
        self.study = study = SimpleNamespace(**sections)
        self.scenario, self.rules, self.life_tables = scenario, rules, life_tables
        self.rows = [Contract(row, study, death_rate, scenario).parts() for row in points]
        self.points = [part for parts in self.rows for part in parts]
        self.contracts = [p for p in self.points if any(map(p.column, AMOUNTS))]
        self.annuities = [Annuity(row, study, life_tables, scenario) for row in annuities]
        self.rows += [[annuity] for annuity in self.annuities]
        self.assets = Assets(study, bonds, scenario)
        self.sharing = ProfitSharing(study, self.with_profits(), scenario)
        owed = self.reserves() + sum(self.sharing.ppb) + self.assets.pre + self.assets.rc
        self.capital = self.assets.book() - owed
        self.expected = self.expected_rate(0)
        self.pooled = defaultdict(float)
        self.shareholders = self.unit_vif = self.tax = 0.0
        self.losses = study.balance_sheet.tax_losses

    def with_profits(self):
        return [p for p in self.contracts + self.annuities if p.with_profits]

    def reserves(self):
        return sum(p.V for p in self.contracts + self.annuities)

    def expected_rate(self, t):
        lapses, sharing = self.study.lapses, self.sharing
        remembered = sharing.averages[-2:][0] if t == 0 else sharing.average
        return lapses.memory * remembered + (1 - lapses.memory) * market_rate(
            lapses, self.scenario, t, sharing.past
        )

    def own_rule(self, name, t, date, *more):
        if name not in self.rules:
            return None
        view = SimpleNamespace(
            year=t + self.sharing.past.get("years", 0),
            zero_rate=lambda term: self.scenario.zero_rate(date, term),
            average_rate=self.sharing.average,
            expected_rate=self.expected,
        )
        return self.rules[name](view, *more)

    def pay(self, flow, amount, discount):
        self.assets.cash -= amount
        self.pooled[flow] += discount * amount

    def year(self, t):
        assets, sharing, contracts = self.assets, self.sharing, self.contracts
        book, rc, z = assets.book(), assets.rc, self.scenario.price(t - 1, 1)
        fees = self.charge_fees(self.scenario.deflator(t - 1) * sqrt(z))
        for p in contracts:
            p.check_floor()
            p.announced = sharing.announced(p.row.get("product"), p.product.yearly_guarantee, t)
        for p in contracts:
            cohort = SimpleNamespace(credited_rate=p.c, guaranteed_rate=p.g, loading=p.loading)
            is_spared = p.retirement and p.product.dynamic == "none"
            own = None if is_spared else self.own_rule("lapse_law", t, t - 1, cohort)
            p.exits(t, dynamic_lapse(p.product.dynamic, p.c - self.expected) if own is None else own)
        annuities, sharers = self.annuities, self.with_profits()
        for p in annuities:
            p.instalments(t)
        start, end = sum(p.start for p in annuities), sum(p.end for p in annuities)
        E, N = sum(p.E for p in sharers), sum(p.N for p in sharers)
        without_profits = sum(p.N - p.g * p.B - p.E for p in annuities if not p.with_profits)
        expenses = sum(p.E for p in contracts + annuities)
        mid = sum(p.benefits for p in contracts) + expenses + fees

        assets.cash -= start
        interest = assets.cash * (1 / z - 1) - mid * (1 / sqrt(z) - 1)
        assets.cash += interest - mid
        F = interest - fees + assets.age(t)
        self.pooled["fund_charges"] += self.scenario.deflator(t) * assets.funds.charges
        self.expected = self.expected_rate(t)
        maturing = end + sum((1 - p.converted_share(t)) * p.S for p in contracts if p.term == t)
        gains, absorbed = assets.rebalance(t, maturing, self.own_rule("allocation", t, t))
        F += gains - assets.provide()

        target = sharing.target(t, self.own_rule("target_rate", t, t))
        figures = sharing.share(sharers, target, F, E, N, book - start - mid / 2, rc, assets.realisable())
        assets.realise(figures["x"])
        for p in annuities:
            p.c = p.floor
        left = sharing.credit(sharers, t, figures["K"])
        self.pay("excess_profit_sharing", left, self.scenario.deflator(t))
        for p in contracts:
            assets.cash -= p.close(t, self.expected)
        assets.cash -= end
        for p in annuities:
            p.revalue()
        result = self.distribute(t, figures["F"] + N - E - figures["P"] + without_profits, absorbed)
        self.annuities = [p for p in annuities if not p.ends] + self.convert(t)
        self.contracts = [p for p in contracts if not p.ends]
        return {
            "year": t,
            "mid": mid,
            "start": start,
            "end": end,
            "E": expenses,
            "N": N,
            "O": without_profits,
            "technical_result": sum(p.N for p in annuities if p.with_profits),
            "instalment_loadings": sum(p.instalment_loadings for p in annuities if p.with_profits),
            "mortality_result": sum(p.mortality_result for p in annuities if p.with_profits),
            "fees": fees,
            **figures,
            "debit": sharing.debit,
            "average": sharing.average,
            "result": result,
            "reserves": self.reserves(),
            "ppb": sum(sharing.ppb),
            "rc": assets.rc,
            "pre": assets.pre,
            "cash": assets.cash,
            **{f"{name}_market": value for name, value in assets.classes().items()},
            "bonds_book": sum(bond.book for bond in assets.bonds),
            "equity_book": assets.equity.book(),
            "property_book": assets.property.book(),
        }

    def convert(self, t):
        """Return the annuities bought at date t. Each stays with its saver's row."""
        bought = []
        for p in self.contracts:
            if p.converted:
                bought.append(bought_annuity(p, t, self.life_tables))
                next(parts for parts in self.rows if p in parts).append(bought[-1])
        return bought

    def charge_fees(self, discount):
        assets = self.assets
        fees, own = self.study.expenses.investment * plus(assets.market()), 0.0
        if self.study.crediting.own_funds_fees == "excluded" and assets.book() > 0:
            own = fees * clip((self.capital + assets.rc) / assets.book(), 0.0, 1.0)
        self.pooled["investment_fees"] += discount * (fees - own)
        self.shareholders += discount * own
        return fees

    def distribute(self, t, margin, absorbed):
        discount, corporate = self.scenario.deflator(t), self.study.tax.corporate
        result, linked = margin + corporate * absorbed, sum(p.unit_result for p in self.contracts)
        self.assets.cash -= result
        self.shareholders += discount * result
        self.unit_vif += discount * linked
        taxable = margin + absorbed + linked - self.losses
        self.tax += discount * corporate * plus(taxable)
        self.losses = plus(-taxable)
        return result

    def wind_up(self, t, theta):
        discount, assets, rules = self.scenario.deflator(t), self.assets, self.study.crediting
        for p in self.contracts + self.annuities:
            p.wind_up(discount)
            assets.cash -= p.V
        self.pay("final_ppb", sum(self.sharing.ppb), discount)
        U = assets.unrealised()
        if rules.net_bond_losses:
            U -= plus(sum(bond.book - bond.market for bond in assets.bonds if not bond.at_cost))
        self.pay("final_gains", rules.terminal_gain_share * theta * plus(U), discount)
        self.shareholders += discount * assets.market()
