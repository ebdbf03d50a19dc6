"""The technical provisions, after surplus funds; and the capital at risk."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from alm.assembly.case import CaseInputs
from alm.projection.cash_flows import COLUMNS
from alm.studies.scr.keys.balance import BalanceKeys, SurplusFundsKeys
from alm.studies.scr.position import Provisions
from alm.studies.scr.rules.balance import BalanceRules
from alm.valuation.rows import RowValues
from esg.curve import Curve


def admissible_ppb(vintages_by_fund: Iterable[Sequence[float]], keys: SurplusFundsKeys) -> float:
    """Return the PPB less the vintage that is due next year, and less the parts that the study excludes."""
    later = sum(sum(vintages[1:]) for vintages in vintages_by_fund)
    return later - (keys.allotted or 0.0) - (keys.backing_guarantees or 0.0)


def mean_discount(flows: pd.DataFrame, curve: Curve, years_held: int) -> float:
    """Return the value of one euro that joins the reserves after `years_held`, and then leaves without interest at
    the pace of the euro fund's benefits. If no benefit comes that late, it leaves at once."""
    is_benefit = (flows["support"] == "euro") & flows["kind"].isin(("guaranteed", "discretionary"))
    later = flows[is_benefit & (flows["year"] > years_held)]
    if (amount := later["amount"].sum()) > 0:
        return float(later["present_value"].sum() / amount)
    return float(curve.price(np.array([years_held]))[0])


def surplus_funds(case: CaseInputs, flows: pd.DataFrame, keys: BalanceKeys, rules: BalanceRules) -> float:
    """Return all the surplus funds: those of the study's method, or else those of `crediting.surplus_funds_share`."""
    if (chosen := keys.surplus_funds) is None:
        return case.insurer.surplus_funds
    admissible = admissible_ppb((fund.ppb for fund in case.funds.values()), chosen)
    if chosen.method == "simplified":
        return admissible * mean_discount(flows, case.curve, rules.surplus_funds.years_held)
    return admissible * chosen.share if chosen.share else 0.0


def _before_surplus_funds(fund: RowValues) -> RowValues:
    """Give back to the products what `crediting.surplus_funds_share` has taken off their best estimates."""
    if not fund.case.funds[fund.name].surplus_funds:
        return fund
    products = fund.outcome.products
    products = replace(products, pooled=products.pooled + products.surplus_funds)
    return replace(fund, outcome=replace(fund.outcome, products=products))


def capital_at_risk(funds: Iterable[RowValues]) -> float:
    """Return the sum over the policy rows of what is due on death today, less the row's best estimate, where that is
    positive (Delegated Regulation 2015/35, 251).

    The best estimate is before surplus funds, which belong to no contract. An annuity pays nothing on death.
    """
    total = 0.0
    for fund in funds:
        if not fund.has_savings:
            continue
        points, rows = fund.case.fund_inputs[fund.name].points, _before_surplus_funds(fund).table()
        best_estimate = rows.loc[rows["table"] == "policies", "best_estimate"].to_numpy()
        due = np.maximum(points.reserve + points.column("unit_linked_reserve"), points.column("death_floor"))
        total += float(np.maximum(due - best_estimate, 0.0).sum())
    return total


def provisions_of(
    case: CaseInputs,
    flows: pd.DataFrame,
    risk_margin: Mapping[str, float],
    at_risk: float,
    keys: BalanceKeys,
    rules: BalanceRules,
) -> Provisions:
    """Return the provisions from the expected `flows`, which are before any surplus funds, the risk margin of each
    line of business, and the capital `at_risk` that the policy table gives."""
    surplus, values = surplus_funds(case, flows, keys, rules), flows["present_value"]
    best_estimate = {line: float(values[flows["support"] == line].sum()) for line in COLUMNS}
    best_estimate["euro"] -= surplus
    return Provisions(
        best_estimate=best_estimate,
        discretionary=float(values[flows["kind"] == "discretionary"].sum()) - surplus,
        risk_margin={line: float(risk_margin.get(line, 0.0)) for line in COLUMNS},
        surplus_funds=surplus,
        capital_at_risk=at_risk if keys.capital_at_risk is None else keys.capital_at_risk,
    )
