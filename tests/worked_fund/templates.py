"""S.12.01 and S.13.01, by the regulator's codes. Inflows are positive. None is a cell left empty."""

from math import ceil
from statistics import fmean

from tests.worked_fund.shocks import surrender_penalty
from tests.worked_fund.valuation import SUPPORTS, expected_flows

FLOW_COLUMNS = {
    "C0011": ("euro", "guaranteed", 1),
    "C0015": ("euro", "discretionary", 1),
    "C0020": ("euro", "expenses", 1),
    "C0030": ("euro", "premiums", -1),
    "C0040": ("euro", "other_inflows", -1),
    "C0051": ("unit_linked", "guaranteed", 1),
    "C0055": ("unit_linked", "discretionary", 1),
    "C0060": ("unit_linked", "expenses", 1),
    "C0070": ("unit_linked", "premiums", -1),
    "C0080": ("unit_linked", "other_inflows", -1),
}


def technical_provisions(valuation, risk_margin=None, further_surplus=0.0):
    """S.12.01. `risk_margin` is that of the euros and that of the units. `further_surplus` is the surplus funds
    that the closing has not taken off."""
    study, policies = valuation.study, valuation.study.policies
    flows = expected_flows(valuation.paths, study.rates)

    def value(*kinds, sign=1):
        """For the euros, then for the units."""
        return [
            sign
            * sum(
                flow["present_value"]
                for (_, own, kind), flow in flows.items()
                if own == support and kind in kinds
            )
            for support in SUPPORTS
        ]

    def row(with_profits=None, unit_linked=None, without_guarantees=None, with_guarantees=None, total=None):
        cells = (with_profits, unit_linked, without_guarantees, with_guarantees, total)
        return dict(zip(("C0020", "C0030", "C0040", "C0050", "C0150"), cells, strict=True))

    def both(on_euros, on_units):
        return row(on_euros, on_units, total=on_euros + on_units)

    euros, units = (valuation.by_support()["best_estimate", support]["value"] for support in SUPPORTS)
    euros -= further_surplus
    floors = fmean(path.value("death_floors") for path in valuation.paths)
    covered = sum(own["unit_linked_reserve"] for own in policies if own["death_floor"])
    with_guarantees = floors + (units - floors) * covered / sum(
        own["unit_linked_reserve"] for own in policies
    )
    guaranteed, unit_benefits = value("guaranteed")
    fdb = value("discretionary")[0] - study.surplus_funds - further_surplus
    surrender_values = [
        sum(own[column] * (1 - surrender_penalty(study, own)) for own in policies)
        for column in ("reserve", "unit_linked_reserve")
    ]
    return {
        "R0030": row(euros, None, units - with_guarantees, with_guarantees, euros + units),
        "R0100": both(*risk_margin) if risk_margin else row(),
        "R0200": both(euros + risk_margin[0], units + risk_margin[1]) if risk_margin else row(),
        "R0220": both(euros, units),
        "R0230": row(None, unit_benefits, total=guaranteed + fdb + unit_benefits),
        "R0240": row(guaranteed),
        "R0250": row(fdb),
        "R0260": both(*value("expenses")),
        "R0270": both(*value("premiums", sign=-1)),
        "R0280": both(*value("other_inflows", sign=-1)),
        "R0300": both(*surrender_values),
        "R0330": both(euros, units) if study.adjustment else row(),
        "R0340": row(),  # provisions without the VA are not computed
        "R0370": row()
        if any(own["premium"] for own in policies)
        else both(0.0, 0.0),  # nor is the profit in premiums
    }


def row_code(year):
    """Years 1 to 30 have a row each. Then come 31 to 40, 41 to 50, and the rest."""
    number = year if year <= 30 else 31 if year <= 40 else 32 if year <= 50 else 33
    return f"R{10 * number:04d}"


def projected_flows(valuation):
    """S.13.01. Surplus funds are no flow."""
    table = {row_code(year): dict.fromkeys(FLOW_COLUMNS, 0.0) for year in range(1, 52)}
    for (time, *line), flow in expected_flows(valuation.paths, valuation.study.rates).items():
        for code, (support, kind, sign) in FLOW_COLUMNS.items():
            if [support, kind] == line:
                table[row_code(ceil(time))][code] += sign * flow["amount"]
    return table


def flows_by_date(valuation):
    """The same flows by date, with the net flow, its discount factor and its present value."""
    table = {}
    for (time, *line), flow in sorted(expected_flows(valuation.paths, valuation.study.rates).items()):
        row = table.setdefault(
            time, dict.fromkeys([*FLOW_COLUMNS, "amount", "discount", "present_value"], 0.0)
        )
        for code, (support, kind, sign) in FLOW_COLUMNS.items():
            row[code] += sign * flow["amount"] * ([support, kind] == line)
        row["amount"] += flow["amount"]
        row["present_value"] += flow["present_value"]
        row["discount"] = flow["discount"]
    return table
