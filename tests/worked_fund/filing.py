"""The templates of the whole position, by row and column. Absorptions and diversification are negative."""

from statistics import fmean

from tests.worked_fund import templates
from tests.worked_fund.market_risk import EQUITY_CLASSES
from tests.worked_fund.position import DEBT_TIERS, net_assets
from tests.worked_fund.solvency import LIFE, MARKET, OTHER_EQUITY

TOTALS = {
    "R0100": "R0110 R0120",
    "R0130": "R0140 R0150 R0160 R0170",
    "R0070": "R0080 R0090 R0100 R0130 R0180 R0190 R0200 R0210",
    "R0230": "R0240 R0250 R0260",
    "R0500": "R0010 R0020 R0030 R0040 R0060 R0070 R0220 R0230 R0270 R0360 R0370 R0380 R0410 R0420",
    "R0650": "R0670 R0680",
    "R0600": "R0650",
    "R0690": "R0710 R0720",
    "R0850": "R0860 R0870",
    "R0900": "R0600 R0690 R0730 R0750 R0760 R0770 R0780 R0790 R0800 R0810 R0820 R0830 R0840 R0850 R0880",
}
CLOSED = {"C0010": ("R0010", "R0020", "R0730"), "C0020": ("R0670", "R0680", "R0710", "R0720")}
TIER_COLUMNS = ("C0020", "C0030", "C0040", "C0050")


def column(code, rows):
    return {(row, code): value for row, value in rows.items()}


def flattened(table):
    return {
        (row, code): value for row, own in table.items() for code, value in own.items() if value is not None
    }


def balance_sheet(position):
    cells = {}
    for code, sheet in (("C0010", position.solvency), ("C0020", position.book)):
        rows = {"R1000": net_assets(sheet)}
        for total, parts in TOTALS.items():
            rows |= {row: sheet[row] for row in parts.split() if row not in TOTALS}
            rows[total] = sum(rows[row] for row in parts.split())
        cells |= column(code, {row: value for row, value in rows.items() if row not in CLOSED[code]})
    return cells


def technical_provisions(position):
    def both(amounts):
        return {"C0020": amounts["euro"], "C0030": amounts["unit_linked"], "C0150": sum(amounts.values())}

    worked = position.worked
    table = templates.technical_provisions(
        worked.valuation, list(position.risk_margin.values()), worked.further_surplus
    )
    table["R0370"] = both(position.expected_profit())
    if position.study.adjustment:
        table["R0340"] = both(position.without_adjustment.provisions)
    return flattened(table)


def long_term_guarantees(position):
    def rows(own):
        ratios = {"R0120": own.coverage, "R0130": own.mcr_coverage} if own.rules == "2016" else {}
        return ratios | {
            "R0010": sum(own.provisions.values()),
            "R0020": sum(own.available),
            "R0030": own.excess,
            "R0050": sum(own.for_scr),
            "R0060": sum(own.for_scr[:2]),
            "R0070": own.for_scr[2],
            "R0080": own.for_scr[3],
            "R0090": own.scr,
            "R0100": sum(own.for_mcr),
            "R0110": own.mcr["value"],
        }

    with_it, without = rows(position), rows(position.without_adjustment)
    impact, nil = {row: without[row] - with_it[row] for row in with_it}, dict.fromkeys(with_it, 0.0)
    columns = {"C0010": with_it, "C0020": with_it, "C0040": with_it, "C0060": without, "C0080": without}
    columns |= {"C0070": impact, "C0100": impact, "C0030": nil, "C0050": nil, "C0090": nil}
    if position.rules == "2027":
        columns |= {"C0012": with_it, "C0014": nil, "C0054": nil}
    return {(row, code): value for code, own in columns.items() for row, value in own.items()}


def own_funds(position):
    def tiers(row, *amounts):
        """None is a closed cell."""
        cells = {
            (row, code): own for code, own in zip(TIER_COLUMNS, amounts, strict=False) if own is not None
        }
        return cells | {(row, "C0010"): sum(cells.values())}

    keys, capital, profit = (
        position.keys["own_funds"],
        position.capital,
        sum(position.expected_profit().values()),
    )
    ratios = {"R0620": position.coverage, "R0640": position.mcr_coverage}
    reserve = {"R0700": position.excess, "R0710": keys["own_shares"], "R0720": keys["foreseeable_dividends"]}
    reserve |= {"R0730": position.other_items, "R0760": position.reserve, "R0770": profit, "R0790": profit}
    return (
        tiers("R0010", capital["share_capital"])
        | tiers("R0030", capital["share_premium"])
        | tiers("R0040", capital["initial_fund"])
        | tiers("R0070", position.worked.surplus_funds)
        | tiers("R0130", position.reserve)
        | tiers("R0140", None, *(position.debts[tier] for tier in DEBT_TIERS))
        | tiers("R0160", None, None, None, position.tax["asset"])
        | tiers("R0290", *position.available)
        | tiers("R0500", *position.available)
        | tiers("R0510", *position.available[:3])
        | tiers("R0540", *position.for_scr)
        | tiers("R0550", *position.for_mcr[:3])
        | column("C0010", {"R0580": position.scr, "R0600": position.mcr["value"]} | ratios)
        | column("C0060", reserve)
    )


def capital_requirement(position):
    requirement, tax, cells = position.requirement, position.tax, {}
    for code, own in (("C0030", requirement.net), ("C0040", requirement.gross)):
        rows = {
            "R0010": own["market"],
            "R0020": own["default"],
            "R0030": own["life"],
            "R0070": own["intangibles"],
        }
        cells |= column(code, rows | {"R0060": own["basic"] - sum(rows.values()), "R0100": own["basic"]})
    totals = {
        "R0130": position.operational["value"],
        "R0140": -requirement.absorption,
        "R0150": -tax["absorption"],
    }
    totals |= {"R0200": position.scr - position.add_on, "R0210": position.add_on, "R0220": position.scr}
    from_losses = min(
        tax["asset"], position.tax_rate * position.keys["deferred_tax"]["losses_carried_forward"]
    )
    for code, absorbed in (("C0110", 0.0), ("C0120", tax["absorption"])):
        net = tax["liability"] - tax["asset"] - absorbed
        asset = max(-net, 0.0)
        cells |= column(
            code, {"R0600": asset, "R0610": from_losses, "R0620": asset - from_losses, "R0630": max(net, 0.0)}
        )
    sources = {
        "R0640": "absorption",
        "R0650": "from_liability",
        "R0660": "from_future_profit",
        "R0690": "largest",
    }
    absorption = {row: -tax[name] for row, name in sources.items()}
    return cells | column("C0100", totals | {"R0460": requirement.fdb}) | column("C0130", absorption)


def charges(row, net, gross):
    return {(row, "C0060"): net, (row, "C0080"): gross}


def module_rows(requirement, rows, module, parts, diversification):
    """The `rows` that only hold a requirement, and what the `module` saves on the sum of its `parts`."""
    sides, cells = (requirement.net, requirement.gross), {}
    for row, name in rows.items():
        cells |= charges(row, *(own[name] for own in sides))
    return cells | charges(
        diversification, *(own[module] - sum(own[name] for name in parts) for own in sides)
    )


def shock_row(row, shock, assets, liabilities, share=1.0):
    """Before and after a `share` of the shock."""
    change = share * fmean(shock.changes["market_value"])
    net, gross = (share * fmean(shock.losses(side)) for side in ("net", "gross"))
    after = {
        "C0040": assets + change,
        "C0050": liabilities + change + net,
        "C0070": liabilities + change + gross,
    }
    cells = {"C0020": assets, "C0030": liabilities} | after
    return {(row, code): value for code, value in cells.items()} | charges(
        row, max(net, 0.0), max(gross, 0.0)
    )


def market_risk(position):
    market, provisions = position.worked.market, sum(position.best_estimate.values())
    totals = {"R0100": "rates", "R0200": "equity", "R0400": "spread", "R0600": "currency", "R0800": "market"}
    cells = module_rows(position.requirement, totals, "market", MARKET, "R0700")

    def held(risk, kinds=None):
        return [
            line for line in market.lines if line.risk == risk and (kinds is None or line.risk_class in kinds)
        ]

    def value(lines):
        return sum(line.value for line in lines)

    def change(name, lines):
        return sum(line.value * market.moves[name](line) for line in lines)

    def whole(row, name, assets):
        return shock_row(row, market.shocks[name], assets, provisions if assets else 0.0)

    for row, name in (("R0110", "rates_down"), ("R0120", "rates_up")):
        cells |= whole(
            row, name, value(line for line in market.lines if line.risk == "bond" or line.duration)
        )
    for row, name in zip(("R0210", "R0250", "R0292", "R0291"), ("equity_type_1", *OTHER_EQUITY), strict=True):
        kinds = [kind for kind, (own, _) in EQUITY_CLASSES.items() if name == f"equity_{own}"]
        cells |= whole(row, name, value(held("equity", kinds)))
    by_class = {"R0221": "type_1", "R0230": "strategic", "R0231": "long_term"}
    by_class |= {"R0261": "type_2", "R0270": "strategic_type_2", "R0271": "long_term_type_2"}
    for row, kind in by_class.items():
        lines, name = held("equity", [kind]), f"equity_{EQUITY_CLASSES[kind][0]}"
        cells |= {(row, "C0020"): value(lines), (row, "C0040"): value(lines) + change(name, lines)}
    cells |= whole("R0300", "property", value(held("property")))
    cells |= whole("R0500", "concentration", market.concentrated)

    ordinary, not_sts = (
        ["government", "other_state", "corporate", "covered"],
        ["securitisation_senior", "securitisation"],
    )
    spreads = {"R0412": ordinary, "R0413": ["infrastructure_project"], "R0414": ["infrastructure_company"]}
    spreads |= {"R0410": [*ordinary, *spreads["R0413"], *spreads["R0414"]], "R0420": []}
    spreads |= {
        "R0461": ["sts_senior"],
        "R0462": ["sts"],
        "R0450": ["sts_senior", "sts", *not_sts],
        "R0481": not_sts,
    }
    if position.rules == "2027":
        spreads |= {"R0463": not_sts[:1], "R0464": not_sts[1:], "R0481": []}
    bonds = held("bond", spreads["R0410"] + spreads["R0450"])
    for row, kinds in spreads.items():
        lines = held("bond", kinds)
        share, liabilities = (
            change("spread", lines) / change("spread", bonds),
            provisions * value(lines) / value(bonds),
        )
        cells |= shock_row(row, market.shocks["spread"], value(lines), liabilities, share)

    foreign = [line for line in market.lines if line.currency != "EUR"]
    for row, direction in (("R0610", "rise"), ("R0620", "fall")):
        shocks = {currency: shock for currency, (own, shock) in market.currencies.items() if own == direction}
        assets = value(line for line in foreign if line.currency in shocks)
        cells |= shock_row(row, sum(shocks.values(), market.nothing), assets, provisions if shocks else 0.0)
    return cells


def default_risk(position):
    gross, counterparties = position.requirement.gross, position.worked.counterparties
    first, second = gross["default_type_1"], gross["default_type_2"]
    cells = column("C0080", {"R0100": first, "R0300": second, "R0330": gross["default"] - first - second})
    for rank, (loss, probability) in enumerate(sorted(counterparties.names.values(), reverse=True)[:10]):
        row = f"R{110 + 10 * rank:04d}"
        cells |= {(row, "C0050"): loss, (row, "C0060"): probability}
    loans = {"R0315": 0.0} if position.rules == "2027" else {}
    cells |= column("C0050", {"R0310": counterparties.late, "R0320": counterparties.others} | loans)
    return cells | {
        ("R0400", "C0070"): position.requirement.net["default"],
        ("R0400", "C0080"): gross["default"],
    }


def life_risk(position):
    cells = module_rows(position.requirement, {"R0400": "lapse", "R0900": "life"}, "life", LIFE, "R0800")
    rows = {"R0100": "mortality", "R0200": "longevity", "R0410": "lapse_up", "R0420": "lapse_down"}
    rows |= {"R0430": "mass_lapse", "R0500": "expenses", "R0600": "revision", "R0700": "catastrophe"}
    for row, name in rows.items():
        cells |= shock_row(row, position.worked.shocks[name], 0.0, sum(position.best_estimate.values()))
    return cells


def operational_risk(position):
    given = {"R0200": "euro_premiums", "R0230": "previous_euro_premiums", "R0330": "unit_linked_expenses"}
    given |= {"R0210": "unit_linked_premiums", "R0240": "previous_unit_linked_premiums"}
    found = {"R0130": "on_provisions", "R0260": "on_premiums", "R0300": "larger", "R0310": "cap"}
    found |= {"R0320": "capped", "R0340": "value"}
    past = position.keys["operational"]
    rows = {"R0100": position.best_estimate["euro"], "R0110": position.best_estimate["unit_linked"]}
    rows |= {row: past[name] for row, name in given.items() if name in past}
    return column("C0020", rows | {row: position.operational[name] for row, name in found.items()})


def minimum_capital(position):
    terms = {"R0210": "guaranteed", "R0220": "discretionary", "R0230": "unit_linked", "R0240": "other_life"}
    bounds = {"R0300": "linear", "R0320": "cap", "R0330": "floor", "R0340": "combined"}
    bounds |= {"R0350": "absolute_floor", "R0400": "value"}
    mcr = position.mcr
    return (
        column("C0050", {row: mcr[name] for row, name in terms.items()})
        | column("C0070", {row: mcr[name] for row, name in bounds.items()} | {"R0310": position.scr})
        | {("R0250", "C0060"): mcr["capital_at_risk"], ("R0200", "C0040"): mcr["linear"]}
    )


TEMPLATES = {
    "S.02.01": balance_sheet,
    "S.12.01": technical_provisions,
    "S.13.01": lambda position: flattened(templates.projected_flows(position.worked.valuation)),
    "S.22.01": long_term_guarantees,
    "S.23.01": own_funds,
    "S.25.01": capital_requirement,
    "S.26.01": market_risk,
    "S.26.02": default_risk,
    "S.26.03": life_risk,
    "S.26.06": operational_risk,
    "S.28.01": minimum_capital,
}


def filing(position):
    """Every open cell, by template, row and column."""
    return {
        (name, *cell): value for name, fill in TEMPLATES.items() for cell, value in fill(position).items()
    }
