"""Random funds whose assets are listed in an inventory, with investment funds and hedges. All are invented."""

import pandas as pd

from tests.studies import Choices, Invented, random_fund_with_options

HEDGES = ("cap", "floor", "payer_swap", "receiver_swap", "payer_swaption", "receiver_swaption", "put", "call")
LINE_COLUMNS = ("market_value", "book_value", "impairment", "index")


class Listed(Invented):
    """`inventory.funds` and `hedges.rows`, which the reference reads, are written as files for the engine."""

    def written(self, folder, prefix=""):
        keys = super().written(folder, prefix)
        lines = [
            {"cic": "FR11" if row.get("issuer") == "government" else "FR21"}
            | {name: value for name, value in row.items() if name != "issuer"}
            | {"margin": row["coupon"] if row.get("kind") == "floating" else None}
            for row in self.bonds
        ]
        keys.pop("bonds", None)
        for name, cic, income in (("equity", "FR31", "dividend_yield"), ("property", "XT91", "rent_yield")):
            section = self.keys[name]
            for row in section.get("lines") or [section]:
                rate = section.get(income, row.get(income, 0.0))
                lines.append({"cic": cic, "yield": rate} | {key: row.get(key) for key in LINE_COLUMNS})
            keys[name] = {"volatility": section["volatility"]}
        cash = keys["balance_sheet"].pop("cash")
        lines.append({"cic": "XT72", "market_value": cash, "book_value": cash})
        lines = [{"id": f"LINE{number}"} | line for number, line in enumerate(lines)]

        funds = keys["inventory"].pop("funds")
        listed = ("id", "market_value", "book_value", "yield", "charges")
        lines += [{"cic": "LU44"} | {name: row[name] for name in listed} for row in funds]
        pd.DataFrame(lines).to_csv(folder / f"{prefix}inventory.csv", index=False)
        pd.concat(map(_tpt, funds)).to_csv(folder / f"{prefix}tpt.csv", index=False)
        keys["inventory"] = {"file": f"{prefix}inventory.csv", "look_through": [f"{prefix}tpt.csv"]}

        hedges = pd.DataFrame(keys["hedges"].pop("rows")).drop(columns="model_values", errors="ignore")
        hedges.to_csv(folder / f"{prefix}hedges.csv", index=False)
        keys["hedges"] = {"file": f"{prefix}hedges.csv"}
        return keys

    def reference(self, study, number):
        (fund,) = study.insurer.funds.values()
        (hedges,) = (held for held in fund.assets.classes if held.kind.name == "hedges")
        for place, row in enumerate(self.keys["hedges"]["rows"]):
            row["model_values"] = hedges.model_values[hedges.payoffs.hedge == place].tolist()
        return super().reference(study, number)


def _tpt(row):
    shares = [row["equity"], row["property"], row["bonds"]]
    return pd.DataFrame(
        {
            "1_Portfolio": row["id"],
            "4_Currency": "EUR",
            "5_Net_asset_value": 1e6,
            "6_Valuation_date": "2025-12-31",
            "12_CIC": ["FR31", "XT91", "FR21", "XT72"],
            "24_Market_value": [1e6 * share for share in (*shares, 1 - sum(shares))],
            "59_Step": [None, None, 2, None],
            "90_Duration": [None, None, row["duration"], None],
        }
    )


def random_fund_with_inventory(seed, fund=None):
    """A random fund with options, which also holds investment funds, hedges, and bonds under R343-10."""
    fund, choices = Listed(**vars(fund or random_fund_with_options(seed))), Choices(seed, stream=7)
    pick, uniform, keys = choices.pick, choices.random.uniform, fund.keys
    size = sum(point["reserve"] for point in fund.points) or 1e5
    for name in ("equity", "property"):
        keys.setdefault(name, {"market_value": 0.02 * size, "book_value": 0.02 * size, "volatility": 0.15})
    for bond in fund.bonds:
        bond["regime"] = pick("R343-9", "R343-9", "R343-10")
        bond["rating"] = bond["rating"] or "NR"  # in an inventory, a bond without a rating has credit risk
    keys["strategy"] |= choices.some(target_duration=[6.0, [3.0, 7.5, 5.0]])
    if "target_duration" in keys["strategy"]:
        keys["strategy"]["longest_term"] = 10
    if allocation := keys["strategy"].get("allocation"):
        keys["strategy"]["allocation"] = {
            name: [0.8 * each for each in weight] if isinstance(weight, list) else 0.8 * weight
            for name, weight in ({"equity": 0.05, "property": 0.0} | allocation).items()
        } | {"funds": pick(0.0, 0.1, 0.2)}

    funds = [
        dict(zip(("equity", "property", "bonds"), choices.shares(4), strict=False))
        | {"id": f"FUND{number}", "market_value": (value := size * uniform(0.02, 0.1))}
        | {"book_value": value * uniform(0.7, 1.4), "duration": uniform(1, 15)}
        | {"yield": pick(0.0, 0.02), "charges": pick(0.0, 0.012)}
        for number in range(pick(1, 3))
    ]
    keys["inventory"] = {"funds": funds}
    # Contracts last at least as long as this one, so that every hedge ends within the projection.
    fund.points.append(fund.points[0] | {"age": 40, "term": None, "reserve": size / 10, "policies": 5.0})
    kinds = HEDGES if seed % 4 == 0 else [pick(*HEDGES), pick(*HEDGES)]
    keys["hedges"] = {"rows": [_hedge(kind, size, fund, choices) for kind in kinds]}
    return fund


def _hedge(kind, size, fund, choices):
    pick, term = choices.pick, min(choices.pick(2, 5, 9), fund.keys["valuation"]["horizon"])
    notional = size * pick(0.05, 0.2, -0.05)
    row = {"kind": kind, "notional": notional, "term": term, "book_value": notional * pick(0.0, 0.02)}
    row["market_value"] = notional * choices.random.uniform(0.002, 0.02)
    if kind in ("put", "call"):
        return row | {"strike": pick(0.85, 1.1), "dividend_yield": pick(0.0, 0.02)}
    row |= {"strike": float(fund.rates[term]) + pick(-0.004, 0.003), "tenor": pick(1, 10)}
    return row if kind.endswith("swaption") else row | {"start": pick(0, term - 1)}
