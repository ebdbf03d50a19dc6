"""Every asset line as a shock sees it, wherever it is held, and the fund once these lines have moved."""

from dataclasses import dataclass

from tests.row_by_row.tools import smallest
from tests.worked_fund.classes import STEPS


@dataclass(frozen=True)
class Line:
    """`place` is "euro", "units" or "outside" the projection, where a liability has a negative value. `bond` has
    the terms of a bond that is held directly, and `duration` is the modified duration."""

    place: str
    risk: str
    value: float
    risk_class: str = ""
    step: int | None = None
    duration: float = 0.0
    group: str = ""
    currency: str = "EUR"
    bond: dict | None = None


def bond_value(bond, discount):
    """Of its promised flows, with `discount(year)` as the price of one euro."""
    coupons = sum(bond["coupon"] * discount(year) for year in range(1, bond["term"] + 1))
    return bond["nominal"] * (coupons + discount(bond["term"]))


def modified_duration(bond):
    rate = smallest(lambda y: bond_value(bond, lambda t: (1 + y) ** -t) <= bond["market_value"], -0.5, 1.0)
    return bond_value(bond, lambda t: t * (1 + rate) ** (-t - 1)) / bond["market_value"]


def described(row, place, risk, value, bond=None):
    step = STEPS[row["rating"]] if "rating" in row else row.get("step")
    names = row.get("issuer_group", ""), row.get("currency", "EUR")
    kind = row.get("risk_class", row.get("issuer", ""))
    return Line(place, risk, value, kind, step, row.get("duration", 0.0), *names, bond)


def index_lines(study, place, name, value):
    """An amount that follows an index. The study's keys class the equity."""
    shares = study.keys["scr"]["equity"] if name == "equity" else {"risk_free" * (name == "bonds"): 1.0}
    return [Line(place, name.removesuffix("s"), share * value, kind) for kind, share in shares.items()]


def holdings(study):
    """Each row that has a `market_value` in the euro fund, with its lines."""
    keys, inventory = study.keys, study.keys.get("inventory", {})
    for row in study.bonds:
        yield row, [described(row, "euro", "bond", row["market_value"], row)]
    for name in ("equity", "property"):
        if "lines" not in keys[name]:
            yield keys[name], index_lines(study, "euro", name, keys[name]["market_value"])
        for row in keys[name].get("lines", ()):
            yield row, [described(row, "euro", name, row["market_value"])]
    for row in inventory.get("cash", ()):
        yield row, [described(row, "euro", "cash", row["market_value"])]
    for fund in inventory.get("funds", ()):
        for row in fund["lines"]:
            yield row, [described(row, "euro", row["risk"], row["market_value"])]


def unit_lines(study):
    """The lines of the indices behind units, then each row of the investment fund behind units with its line."""
    keys, total = study.keys["unit_linked"], sum(row["unit_linked_reserve"] for row in study.policies)
    indices, in_fund = [], []
    for name, weight in keys.get("holds", keys["mix"]).items():
        if name in keys["mix"]:
            indices += index_lines(study, "units", name, weight * total)
        else:
            rows = study.keys["inventory"]["unit_fund"]["lines"]
            share = weight * total / sum(row["market_value"] for row in rows)
            in_fund += [
                (row, described(row, "units", row["risk"], share * row["market_value"])) for row in rows
            ]
    return indices, in_fund


def is_asset(item):
    return item["row"] < "R0500"


def outside_lines(study):
    return [
        described(
            item, "outside", item.get("risk", "none"), item["solvency_value"] * (1 if is_asset(item) else -1)
        )
        for item in study.keys["scr"].get("other_items", ())
    ]


def all_lines(study):
    indices, in_fund = unit_lines(study)
    held = [line for _, lines in holdings(study) for line in lines]
    return [*held, *indices, *(line for _, line in in_fund), *outside_lines(study)]


def moved(study, change):
    """The fund once each line has changed by the share `change(line)` of its value. Book values stay."""
    shocked = study.copy()
    for row, lines in list(holdings(shocked)):
        row["market_value"] += sum(line.value * change(line) for line in lines)
    indices, in_fund = unit_lines(shocked)
    lines = [*indices, *(line for _, line in in_fund)]
    total = sum(line.value for line in lines)
    for row in shocked.policies if total else ():
        row["unit_linked_reserve"] *= 1 + sum(line.value * change(line) for line in lines) / total
    for row, line in in_fund:
        row["market_value"] *= 1 + change(line)
    return with_mixes(shocked)


def with_mixes(study):
    """Give each investment fund the value and the mix of its lines. Its floating-rate bonds earn what cash earns."""

    def mix(rows):
        total = sum(row["market_value"] for row in rows)
        shares = {
            name: sum(row["market_value"] for row in rows if row["risk"] == name) / total
            for name in ("equity", "property")
        }
        return total, shares | {"bonds": 0.0, "cash": 1 - sum(shares.values())}

    inventory, units = study.keys.get("inventory", {}), study.keys["unit_linked"]
    for fund in inventory.get("funds", ()):
        fund["market_value"], shares = mix(fund["lines"])
        fund |= shares | {"duration": 0.0}
    if fund := inventory.get("unit_fund"):
        held, shares = units["holds"], mix(fund["lines"])[1]
        units["mix"] = {name: held[name] + held[fund["id"]] * share for name, share in shares.items()}
    return study
