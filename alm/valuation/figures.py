"""The figures of a closing, each with its standard error."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from alm.projection.consolidation import Insurer
from alm.projection.levels import Axis, GuaranteeLevels
from alm.projection.outcome import Outcome
from alm.projection.present_values import EXPENSE_FLOWS
from esg.arrays import Floats, Integers
from esg.estimates import estimate


def _table(
    name: str, paths: Mapping[Any, Floats], central: Mapping[Any, Floats], units: Integers
) -> pd.DataFrame:
    rows = {}
    for key, values in paths.items():
        mean = estimate(values, units)
        rows[key] = (mean.value, mean.standard_error, mean.half_width(), float(central[key][0]))
    columns = ["value", "standard_error", "half_width_95", "certainty_equivalent"]
    # Nullable floats: a single scenario has no standard error, which is not a NaN.
    table = pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name=name), columns=columns)
    return table.astype("Float64") if units.max() == 0 else table


def headline_paths(insurer: Insurer, outcome: Outcome, central: Outcome) -> dict[str, Floats]:
    """`leakage` is that of the plain means. What the estimator leaves of it is `unallocated_leakage`."""
    best_estimate, vif, guaranteed = (outcome.paths[name] for name in ("best_estimate", "vif", "guaranteed"))
    expenses = np.sum([outcome.flows[name] for name in EXPENSE_FLOWS if name in outcome.flows], axis=0)
    tax, tax_on_own_funds = outcome.paths["tax"], outcome.paths["tax_on_own_funds"]
    others = insurer.own_funds + insurer.surplus_funds
    return {
        "best_estimate": best_estimate,
        "guaranteed": guaranteed,
        "discretionary": best_estimate - expenses - guaranteed,
        "expenses": expenses,
        "vif": vif,
        "tax": tax,
        "tax_on_vif": tax - tax_on_own_funds,
        "tax_on_own_funds": tax_on_own_funds,
        "vif_after_tax": vif - (tax - tax_on_own_funds),
        **(
            {}
            if all(fund.own_funds_fees_in_be for fund in insurer.funds.values())
            else {"own_funds_fees": outcome.paths["own_funds_fees"]}
        ),
        "tvog": best_estimate - central.paths["best_estimate"],
        "tvog_from_vif": central.paths["vif"] - vif,
        "leakage": outcome.paths["leakage"],
        "unallocated_leakage": insurer.market_value - best_estimate - vif - others,
    }


def headline(insurer: Insurer, outcome: Outcome, central: Outcome, units: Integers) -> pd.DataFrame:
    return _table(
        "figure", headline_paths(insurer, outcome, central), headline_paths(insurer, central, central), units
    )


def by_flow(outcome: Outcome, central: Outcome, units: Integers) -> pd.DataFrame:
    return _table("flow", outcome.flows, central.flows, units)


def leakage_by_class(outcome: Outcome, central: Outcome, units: Integers) -> pd.DataFrame:
    """Value that an asset class loses is leakage, so the signs are the opposite of the gains'."""

    def losses(of: Outcome) -> dict[str, Floats]:
        return {name: 0.0 - gains for name, gains in of.gains.items()}

    return _table("asset_class", losses(outcome), losses(central), units)


def by_level(
    levels: GuaranteeLevels, axis: Axis, outcome: Outcome, central: Outcome, units: Integers
) -> pd.DataFrame:
    """The best estimate by product or by guaranteed rate. The outcomes are those of `levels.insurer`."""
    paths, plain = (
        levels.totals(axis, of.products["direct"] + of.products["pooled"]) for of in (outcome, central)
    )
    return _table(axis, paths, plain, units).assign(
        pooled=list(levels.totals(axis, outcome.products["pooled"].mean(axis=1)).values()),
        reserve=list(levels.totals(axis, levels.reserves).values()),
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


def by_fund(insurer: Insurer, outcome: Outcome, central: Outcome, units: Integers) -> pd.DataFrame:
    """BE, VIF, TVOG and leakage, indexed by figure and fund."""
    names = [name or "all" for name in insurer.funds]
    free = np.array(
        [[fund.market_value - fund.own_funds - fund.surplus_funds] for fund in insurer.funds.values()]
    )

    def split(of: Outcome) -> dict[str, dict[str, Floats]]:
        best_estimate, vif = of.funds["best_estimate"], of.funds["vif"]
        time_value = best_estimate - central.funds["best_estimate"]
        figures = {
            "best_estimate": best_estimate,
            "vif": vif,
            "tvog": time_value,
            "leakage": of.funds["leakage"],
            "unallocated_leakage": free - best_estimate - vif,
        }
        return {figure: dict(zip(names, values, strict=True)) for figure, values in figures.items()}

    paths, plain = split(outcome), split(central)
    return pd.concat(
        {figure: _table("fund", paths[figure], plain[figure], units) for figure in paths}, names=["figure"]
    )
