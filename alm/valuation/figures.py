"""The figures of a closing, each with its standard error."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from alm.projection.fund import Fund
from alm.projection.outcome import Outcome
from alm.projection.present_values import EXPENSE_FLOWS
from esg.arrays import Floats, Integers
from esg.estimates import estimate
from model_points.layers import UNITS


def _table(
    name: str, paths: Mapping[str, Floats], central: Mapping[str, Floats], units: Integers
) -> pd.DataFrame:
    rows = {}
    for key, values in paths.items():
        mean = estimate(values, units)
        rows[key] = (mean.value, mean.standard_error, mean.half_width(), float(central[key][0]))
    columns = ["value", "standard_error", "half_width_95", "certainty_equivalent"]
    # Nullable floats: a single scenario has no standard error, which is not a NaN.
    table = pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name=name), columns=columns)
    return table.astype("Float64") if units.max() == 0 else table


def _headline(fund: Fund, outcome: Outcome, central: Outcome) -> dict[str, Floats]:
    best_estimate, vif, guaranteed = (outcome.paths[name] for name in ("best_estimate", "vif", "guaranteed"))
    expenses = np.sum([outcome.flows[name] for name in EXPENSE_FLOWS if name in outcome.flows], axis=0)
    return {
        "best_estimate": best_estimate,
        "guaranteed": guaranteed,
        "discretionary": best_estimate - expenses - guaranteed,
        "expenses": expenses,
        "vif": vif,
        "tax": outcome.paths["tax"],
        **({} if fund.own_funds_fees_in_be else {"own_funds_fees": outcome.paths["own_funds_fees"]}),
        "tvog": best_estimate - central.paths["best_estimate"],
        "tvog_from_vif": central.paths["vif"] - vif,
        "leakage": fund.market_value - best_estimate - vif - fund.own_funds,
    }


def headline(fund: Fund, outcome: Outcome, central: Outcome, units: Integers) -> pd.DataFrame:
    return _table("figure", _headline(fund, outcome, central), _headline(fund, central, central), units)


def by_flow(outcome: Outcome, central: Outcome, units: Integers) -> pd.DataFrame:
    return _table("flow", outcome.flows, central.flows, units)


def by_product(fund: Fund, outcome: Outcome, central: Outcome, units: Integers) -> pd.DataFrame:
    def totals(of: Outcome) -> dict[str, Floats]:
        return dict(zip(fund.cohorts.products, of.products["direct"] + of.products["pooled"], strict=True))

    table = _table("product", totals(outcome), totals(central), units)
    return table.assign(
        pooled=outcome.products["pooled"].mean(axis=1),
        reserve=fund.cohorts.opening_reserves() + fund.cohorts.opening_reserves(UNITS),
    )


def by_support(outcome: Outcome, central: Outcome, units: Integers) -> pd.DataFrame:
    """BE and VIF of the euro fund and of the units, indexed by figure and support."""

    def split(of: Outcome, figure: str) -> dict[str, Floats]:
        linked = of.paths[f"unit_linked_{figure}"]
        return {"euro": of.paths[figure] - linked, "unit_linked": linked}

    tables = {
        name: _table("support", split(outcome, name), split(central, name), units)
        for name in ("best_estimate", "vif")
    }
    return pd.concat(tables, names=["figure"])
