"""What a shock changes in each scenario, and the fund under each life shock."""

from dataclasses import dataclass, replace
from statistics import fmean

from tests.row_by_row.tools import running_on
from tests.worked_fund import formula
from tests.worked_fund.projection import Projection, Stress
from tests.worked_fund.valuation import best_estimate, discretionary, leakage

STRESSES = {
    "mortality": Stress(mortality=1 + formula.MORTALITY / 100),
    "longevity": Stress(mortality=1 - formula.LONGEVITY / 100),
    "lapse_up": Stress(lapses=1 + formula.LAPSES / 100),
    "lapse_down": Stress(lapses=1 - formula.LAPSES / 100, largest_fall=formula.LARGEST_FALL / 100),
    "catastrophe": Stress(catastrophe=formula.CATASTROPHE / 100),
}


@dataclass
class Shock:
    """`changes` has each figure's change by scenario. `rows` are those that a shock to the policies applies to."""

    changes: dict
    rows: tuple | None = None

    def losses(self, side):
        """By scenario. The gross loss is the net one with the FDB put back to their value before the shock."""
        net = [-change for change in self.changes["net_assets"]]
        if side == "net":
            return net
        return [loss - change for loss, change in zip(net, self.changes["discretionary"], strict=True)]

    def plus(self, assets=0.0, provisions=0.0, discretionary=0.0):
        """With these further changes, which are the same in every scenario."""
        added = {"market_value": assets, "best_estimate": provisions, "net_assets": assets - provisions}
        added["discretionary"] = discretionary
        changed = {
            name: [value + added.get(name, 0.0) for value in own] for name, own in self.changes.items()
        }
        return Shock(changed, self.rows)

    def times(self, factor):
        return Shock({name: [factor * value for value in own] for name, own in self.changes.items()})

    def __add__(self, other):
        pairs = {name: zip(own, other.changes[name], strict=True) for name, own in self.changes.items()}
        return Shock({name: [sum(pair) for pair in own] for name, own in pairs.items()})


def projected(study, stress=None, paid_at_once=0.0):
    """On the first `scr.count` scenarios."""
    scenarios = study.scenarios[: study.keys["scr"].get("count")]
    return [Projection(study, scenario, stress, paid_at_once) for scenario in scenarios]


def figures(study, paths=None, owed=0.0, owed_on_units=0.0):
    """By scenario. What is `owed` at date 0 is in the assets and in the BE."""
    paths = paths or projected(study)
    return {
        "market_value": [path.market_value + owed for path in paths],
        "best_estimate": [best_estimate(study, path) + owed for path in paths],
        "on_units": [path.value(support="unit_linked") + owed_on_units for path in paths],
        "discretionary": [discretionary(study, path) for path in paths],
        "net_assets": [path.market_value - best_estimate(study, path) for path in paths],
        "leakage": [leakage(path) for path in paths],
    }


def changes(base, shocked):
    return {name: [new - old for old, new in zip(base[name], shocked[name], strict=True)] for name in base}


def with_expenses(study):
    shocked, factor = study.copy(), 1 + formula.EXPENSES / 100
    for row in shocked.policies:
        for column in ("unit_cost", "commission", "unit_linked_commission"):
            row[column] *= factor
    for product in shocked.keys["products"].values():
        for key in product.keys() & {"policy_cost", "claim_cost", "claim_rate", "reserve_rate"}:
            product[key] *= factor
    shocked.keys["expenses"]["investment"] *= factor
    shocked.keys["expenses"]["inflation"] += formula.INFLATION / 100
    return shocked


def surrender_penalty(study, row):
    product = study.keys["products"].get(row["product"], {})
    return running_on(product.get("surrender_penalty", 0.0), row["seniority"])


def mass_lapse(study, row):
    """The row that is left, and what its leavers cost at date 0. Those who stay carry the fixed part of the
    leavers' costs per policy."""
    product, share = study.keys["products"].get(row["product"], {}), formula.MASS_LAPSE / 100
    savings = row["reserve"] + row["unit_linked_reserve"]
    cost = savings * (1 - surrender_penalty(study, row) + product.get("claim_rate", 0.0))
    cost += row["policies"] * product.get("claim_cost", 0.0)
    totals = ("policies", "reserve", "unit_linked_reserve", "death_floor", "premium")
    left = row | {column: (1 - share) * row[column] for column in totals}
    fixed = study.keys["scr"]["mass_lapse_fixed_costs"] * (row["unit_cost"] + product.get("policy_cost", 0.0))
    left["unit_cost"] += fixed * share / (1 - share)
    return left, share * cost


def after_mass_lapse(study, rows):
    """The leavers' units are sold, and the euro fund pays the rest."""
    shocked, owed, owed_on_units, units_sold = study.copy(), 0.0, 0.0, 0.0
    for number in rows:
        row, units = study.policies[number], study.policies[number]["unit_linked_reserve"]
        shocked.policies[number], cost = mass_lapse(study, row)
        owed += cost
        owed_on_units += cost * units / (row["reserve"] + units)
        units_sold += units - shocked.policies[number]["unit_linked_reserve"]
    return figures(shocked, projected(shocked, None, owed - units_sold), owed, owed_on_units)


def row_effects(study, paths, name):
    """Each row's change in its own flows, and in its reserves, at the credited rates of the base run's `paths`."""
    own, reserves = [], []
    for number, row in enumerate(study.policies):
        left, cost = mass_lapse(study, row) if name == "mass_lapse" else (row, 0.0)
        pairs = [(path.alone(number, row), path.alone(number, left, STRESSES.get(name))) for path in paths]
        own.append(cost + fmean(after[0] - before[0] for before, after in pairs))
        reserves.append(fmean(after[1] - before[1] for before, after in pairs))
    return own, reserves


def life_shocks(study):
    """A shock to the policies applies to the rows for which it raises the BE, found as docs/scr.md says."""
    paths, everyone = projected(study), tuple(range(len(study.policies)))
    base = figures(study, paths)

    def on(name, rows):
        if name == "mass_lapse":
            return Shock(changes(base, after_mass_lapse(study, rows)), rows)
        return Shock(
            changes(base, figures(study, projected(study, replace(STRESSES[name], rows=rows)))), rows
        )

    def rise(shock):
        return fmean(shock.changes["best_estimate"])

    shocks = {"expenses": Shock(changes(base, figures(with_expenses(study))))}
    for name in (*STRESSES, "mass_lapse"):
        on_all, (own, reserves) = on(name, everyone), row_effects(study, paths, name)
        # What the rows' own flows leave unexplained comes through profit sharing, and goes by reserves.
        pooled = (rise(on_all) - sum(own)) / sum(reserves)
        rows = tuple(row for row in everyone if own[row] + pooled * reserves[row] > 0)
        shocks[name] = max(on(name, ()), on(name, rows), on_all, key=rise)
    if revisable := study.keys["scr"].get("revision_best_estimate"):
        shocks["revision"] = Shock(changes(base, base)).plus(provisions=formula.REVISION / 100 * revisable)
    return shocks
