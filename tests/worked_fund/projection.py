"""One scenario's flows, each with its date, its support and its row of the policy table."""

from collections import namedtuple
from dataclasses import dataclass
from math import inf

from tests.row_by_row.assets import Assets
from tests.row_by_row.policies import EXPENSES, Contract, dynamic_lapse
from tests.row_by_row.projection import Fund
from tests.row_by_row.tools import clip
from tests.worked_fund.fund import DEATH_RATES

MID_YEAR = ("deaths", "surrenders", "partial_surrenders", "death_floors")
MID_YEAR += ("administration", "commissions", "investment_fees")

# `value` is deflated, and negative for an inflow. `row` is None for a flow of the whole fund.
Flow = namedtuple("Flow", "year time support name row value")


@dataclass(frozen=True)
class Stress:
    """A shock to the deaths and lapses of some `rows`."""

    rows: tuple = ()
    mortality: float = 1.0
    catastrophe: float = 0.0
    lapses: float = 1.0
    largest_fall: float = 1.0

    def lapse_rate(self, rate):
        return clip(rate * self.lapses, rate - self.largest_fall, 1.0)


class Row(Contract):
    """A row under a stress, which notes the flows that the templates show apart."""

    stress = Stress()

    def lapse_rate(self, name, t):
        rate = super().lapse_rate(name, t)
        if name == "structural":
            rate = clip(rate + self.dynamic, 0.0, 1.0)
        return rate if name == "surrender_penalty" else self.stress.lapse_rate(rate)

    def table_rate(self, row, age):
        rate = DEATH_RATES[row["sex"]][age]
        if rate == 1:
            return rate
        return rate * self.stress.mortality + self.stress.catastrophe * (age == row["age"])

    def exits(self, t, dynamic):
        self.dynamic, self.death_rate = dynamic * self.reacts, self.table_rate
        before = self.guaranteed
        super().exits(t, 0.0)
        self.guaranteed_exits, self.staying_units = self.guaranteed - before, self.units

    def close(self, t, expected):
        levy = self.study.tax.social_levy * max(self.c, 0.0)
        credited = 0.0 if self.term == t else self.S * (1 + self.c - levy)
        self.switched_out = self.scenario.deflator(t) * self.fund.to_unit_linked * credited
        return super().close(t, expected)


class SoldDown(Assets):
    """Assets of which the same share of each line is sold at date 0, to pay for a mass lapse. The gains are
    booked with those of the first rebalancing."""

    def pay(self, amount):
        kept = 1 - amount / self.market()
        self.cash *= kept
        self.bond_gain = self.sell_bonds(kept * self.classes()["bonds"])[0]
        self.other_gain = sum(held.trade_to(kept * held.market()) for held in self.at_cost.values())

    def rebalance(self, t, maturing, weights=None):
        if t > 1:
            return super().rebalance(t, maturing, weights)
        # An endless capitalisation reserve absorbs the whole gain on bonds, which so comes back apart.
        reserve, self.rc = self.rc, inf
        other_gain, bond_gain = super().rebalance(t, maturing, weights)
        bond_gain, after_tax = bond_gain + self.bond_gain, 1 - self.study.tax.corporate
        absorbed = max(bond_gain, -reserve / after_tax)
        self.rc = reserve + after_tax * absorbed
        return other_gain + self.other_gain + bond_gain - absorbed, absorbed


class Projection:
    """`flows` make up the BE before surplus funds. A switch is a benefit of the support that it leaves
    (`switches_out`) and an inflow of the other (`switches_in`).

    `guaranteed` has the euro fund's guaranteed benefits by date, deflated. `years` has the stocks at each date,
    before the horizon's payout, and the year's deflated `results`, `unit_results` and `tax`.
    The euro fund pays out `paid_at_once` at date 0, which is in neither the flows nor the market value.
    """

    def __init__(self, study, scenario, stress=None, paid_at_once=0.0):
        self.scenario, self.flows, self.guaranteed, self.years = scenario, [], {}, []
        self.fund = fund = Fund(study.keys, study.policies, study.bonds, None, scenario, {})
        fund.points = fund.contracts = [Row(row, fund.study, None, scenario) for row in study.policies]
        for number in stress.rows if stress else ():
            fund.points[number].stress = stress
        if paid_at_once:
            fund.assets = SoldDown(fund.study, study.bonds, scenario)
            fund.assets.pay(paid_at_once)
            fund.capital -= paid_at_once
        self.own_funds = fund.capital + fund.assets.rc
        self._note_year({})
        self.market_value = self.years[0]["assets"]
        horizon = study.keys["valuation"]["horizon"]
        for t in range(1, horizon + 1):
            running = fund.contracts
            gains = self._deflated_gains(t)
            figures = fund.year(t)
            gains["unit_linked"] *= sum(p.staying_units for p in running)
            self._note_year(
                figures
                | {
                    "mean_reserves": [p.B * (p in running) for p in fund.points],
                    "credited": [p.c for p in fund.points],
                    "gains": gains,
                }
            )
            if t == horizon:
                fund.wind_up(t, figures["theta"])
            self._note_flows(t, running)

    def _middle(self, t):
        """The deflator of a flow in the middle of year t."""
        return self.scenario.deflator(t - 1) * self.scenario.price(t - 1, 1) ** 0.5

    def _deflated_gains(self, t):
        """Over year t, on what is held at its start; for the units, on one euro of them. Cash has none, since
        the invented deflators roll at the one-year rate."""
        scenario, assets = self.scenario, self.fund.assets
        start, end = scenario.deflator(t - 1), scenario.deflator(t)
        bonds = sum(
            flow * scenario.price(t, m) for bond in assets.bonds for m, flow in enumerate(bond.promised())
        )
        mix = self.fund.study.unit_linked.mix
        gains = {
            name: assets.classes()[name] * (end * scenario.growth(name, t) - start)
            for name in ("equity", "property")
        }
        return gains | {
            "bonds": end * bonds - start * assets.classes()["bonds"],
            "cash": 0.0,
            "unit_linked": end * sum(weight * scenario.growth(name, t) for name, weight in mix.items())
            - start,
        }

    def _note_year(self, figures):
        fund = self.fund
        units = sum(p.units for p in fund.contracts)
        self.years.append(
            figures
            | {
                "assets": fund.assets.market() + units,
                "reserves": sum(p.V for p in fund.contracts) + units,
                "own_funds": fund.capital + fund.assets.rc,
                "bond_gains": sum(bond.market - bond.book for bond in fund.assets.bonds),
            }
        )

    def _note_flows(self, t, running):
        """Take the year's present values, and set them back to 0 for the next."""
        fund = self.fund

        def note(support, row, values):
            for name, value in values.items():
                self.flows.append(Flow(t, t - 0.5 * (name in MID_YEAR), support, name, row, value))
            values.clear()

        self.years[t]["own_funds_fees"] = (
            self._middle(t) * self.years[t]["fees"] - fund.pooled["investment_fees"]
        )
        note("euro", None, fund.pooled)
        self.guaranteed |= {t - 0.5: 0.0, t: 0.0}
        for p in running:
            euro, units = p.paid["euro"], p.paid["unit_linked"]
            back = p.switched_out - euro.pop("switches")
            del units["switches"]
            euro |= {"switches_out": p.switched_out, "switches_in": -back}
            units |= {"switches_out": back, "switches_in": -p.switched_out}
            self.guaranteed[t - 0.5] += p.guaranteed_exits
            # The row's own figure is net of what comes in.
            self.guaranteed[t] += p.guaranteed - p.guaranteed_exits + back - euro["premiums"]
            p.guaranteed = 0.0
            for support, values in p.paid.items():
                note(support, fund.points.index(p), values)
        self.years[t] |= {"results": fund.shareholders, "unit_results": fund.unit_vif, "tax": fund.tax}
        fund.shareholders = fund.unit_vif = fund.tax = 0.0

    def alone(self, number, row, stress=None):
        """The value of a row's own flows and of its mean euro reserves, if it is credited the rates that row
        `number` has in this projection."""
        scenario, reserves = self.scenario, 0.0
        p = Row(row, self.fund.study, None, scenario)
        p.stress = stress or p.stress
        for t, year in enumerate(self.years[1:], 1):
            p.check_floor()
            p.exits(t, dynamic_lapse(p.product.dynamic, p.c - scenario.zero_rate(t - 1, 10)))
            reserves += self._middle(t) * p.B
            p.c = year["credited"][number]
            p.close(t, scenario.zero_rate(t, 10))
            if p.ends:
                break
        p.wind_up(scenario.deflator(t))
        return sum(sum(paid.values()) for paid in p.paid.values()), reserves

    def mean_reserves(self, row):
        """The value of a row's mean euro reserves, over all years."""
        return sum(self._middle(t) * year["mean_reserves"][row] for t, year in enumerate(self.years[1:], 1))

    def total(self, name):
        """Of the yearly `results`, `unit_results`, `own_funds_fees` or `tax`."""
        return sum(year[name] for year in self.years[1:])

    def value(self, *names, **where):
        """Of the flows with one of these `names`, if any are given, and with these values of their fields."""
        flows = [flow for flow in self.flows if flow.name in names] if names else self.flows
        for field, wanted in where.items():
            flows = [flow for flow in flows if getattr(flow, field) == wanted]
        return sum(flow.value for flow in flows)

    def by_kind(self):
        """Present values by time, support and kind of flow. No unit-linked benefit is discretionary."""
        values = {}
        for flow in self.flows:
            kind = "discretionary" if flow.support == "euro" else "guaranteed"
            kind = {"premiums": "premiums", "switches_in": "other_inflows"}.get(flow.name, kind)
            key = (flow.time, flow.support, "expenses" if flow.name in EXPENSES else kind)
            values[key] = values.get(key, 0.0) + flow.value
        for time, value in self.guaranteed.items():
            values[time, "euro", "guaranteed"] = value
            values[time, "euro", "discretionary"] -= value
        return values
