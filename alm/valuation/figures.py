"""The figures of a closing, each with its standard error."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from alm.projection.consolidation import Insurer
from alm.projection.levels import Axis, GuaranteeLevels
from alm.projection.outcome import Outcome
from alm.projection.present_values import EXPENSE_FLOWS
from alm.valuation.tables import estimates, nullable_if_one_unit
from esg.arrays import Floats, Integers


def _table(
    name: str, paths: Mapping[Any, Floats], central: Mapping[Any, Floats], independent_units: Integers
) -> pd.DataFrame:
    """Tabulate the means of `paths` beside their certainty-equivalent values, `central`."""
    frame = estimates(paths, independent_units, name).assign(
        certainty_equivalent=[central[key][0] for key in paths]
    )
    return nullable_if_one_unit(frame, independent_units)


@dataclass(frozen=True, eq=False)
class Figures:
    """The headline figures of one run, each as [scenario]."""

    best_estimate: Floats
    guaranteed: Floats
    discretionary: Floats
    expenses: Floats
    vif: Floats
    tax: Floats
    tax_on_vif: Floats
    tax_on_own_funds: Floats
    vif_after_tax: Floats
    own_funds_fees: Floats
    tvog: Floats
    tvog_from_vif: Floats
    leakage: Floats  # that of the plain means
    unallocated_leakage: Floats  # what the estimator leaves of the leakage
    unit_linked_best_estimate: Floats
    market_value: Floats
    own_funds: Floats
    surplus_funds: Floats
    net_assets: Floats  # the market value less the best estimate

    @classmethod
    def of(cls, insurer: Insurer, outcome: Outcome, central: Outcome) -> "Figures":
        """Read the figures of `outcome`. The TVOG is measured from the certainty-equivalent outcome, `central`."""
        paths, count = outcome.paths, outcome.scenario_count
        expenses = np.sum([outcome.flows[name] for name in EXPENSE_FLOWS if name in outcome.flows], axis=0)
        tax_on_vif, net_assets = (
            paths.tax - paths.tax_on_own_funds,
            insurer.market_value - paths.best_estimate,
        )
        return cls(
            best_estimate=paths.best_estimate,
            guaranteed=paths.guaranteed,
            discretionary=paths.best_estimate - expenses - paths.guaranteed,
            expenses=expenses,
            vif=paths.vif,
            tax=paths.tax,
            tax_on_vif=tax_on_vif,
            tax_on_own_funds=paths.tax_on_own_funds,
            vif_after_tax=paths.vif - tax_on_vif,
            own_funds_fees=paths.own_funds_fees,
            tvog=paths.best_estimate - central.paths.best_estimate,
            tvog_from_vif=central.paths.vif - paths.vif,
            leakage=paths.leakage,
            unallocated_leakage=net_assets - paths.vif - (insurer.own_funds + insurer.surplus_funds),
            unit_linked_best_estimate=paths.unit_linked_best_estimate,
            market_value=np.full(count, insurer.market_value),
            own_funds=np.full(count, insurer.own_funds),
            surplus_funds=np.full(count, insurer.surplus_funds),
            net_assets=net_assets,
        )


def headline(
    insurer: Insurer, outcome: Outcome, central: Outcome, independent_units: Integers
) -> pd.DataFrame:
    """Tabulate the closing's summary. Fees on own funds have a row only if some are left out of the BE."""
    left_out = {"unit_linked_best_estimate", "market_value", "own_funds", "surplus_funds", "net_assets"}
    if all(fund.own_funds_fees_in_be for fund in insurer.funds.values()):
        left_out.add("own_funds_fees")
    figures = vars(Figures.of(insurer, outcome, central))
    shown = {name: paths for name, paths in figures.items() if name not in left_out}
    return _table("figure", shown, vars(Figures.of(insurer, central, central)), independent_units)


def by_flow(outcome: Outcome, central: Outcome, independent_units: Integers) -> pd.DataFrame:
    return _table("flow", outcome.flows, central.flows, independent_units)


def leakage_by_class(outcome: Outcome, central: Outcome, independent_units: Integers) -> pd.DataFrame:
    """Value that an asset class loses is leakage, so the signs are the opposite of the gains'."""

    def losses(of: Outcome) -> dict[str, Floats]:
        return {name: 0.0 - gains for name, gains in of.gains.items()}

    return _table("asset_class", losses(outcome), losses(central), independent_units)


def by_level(
    levels: GuaranteeLevels, axis: Axis, outcome: Outcome, central: Outcome, independent_units: Integers
) -> pd.DataFrame:
    """Tabulate the best estimate by product or by guaranteed rate. The outcomes are those of `levels.insurer`."""
    paths, plain = (levels.totals(axis, of.products.best_estimate) for of in (outcome, central))
    return _table(axis, paths, plain, independent_units).assign(
        pooled=list(levels.totals(axis, outcome.products.pooled.mean(axis=1)).values()),
        reserve=list(levels.totals(axis, levels.reserves).values()),
    )


def by_support(outcome: Outcome, central: Outcome, independent_units: Integers) -> pd.DataFrame:
    """Tabulate the BE and the VIF of the euro fund and of the units, by figure and support."""

    def split(of: Outcome, figure: str) -> dict[str, Floats]:
        linked = getattr(of.paths, f"unit_linked_{figure}")
        return {"euro": getattr(of.paths, figure) - linked, "unit_linked": linked}

    tables = {
        name: _table("support", split(outcome, name), split(central, name), independent_units)
        for name in ("best_estimate", "vif")
    }
    return pd.concat(tables, names=["figure"])


def by_fund(
    insurer: Insurer, outcome: Outcome, central: Outcome, independent_units: Integers
) -> pd.DataFrame:
    """Tabulate the BE, VIF, TVOG and leakage, by figure and fund."""
    names = [name or "all" for name in insurer.funds]
    free = np.array(
        [[fund.market_value - fund.own_funds - fund.surplus_funds] for fund in insurer.funds.values()]
    )

    def split(of: Outcome) -> dict[str, dict[str, Floats]]:
        best_estimate, vif = of.funds.best_estimate, of.funds.vif
        time_value = best_estimate - central.funds.best_estimate
        figures = {
            "best_estimate": best_estimate,
            "vif": vif,
            "tvog": time_value,
            "leakage": of.funds.leakage,
            "unallocated_leakage": free - best_estimate - vif,
        }
        return {figure: dict(zip(names, values, strict=True)) for figure, values in figures.items()}

    paths, plain = split(outcome), split(central)
    return pd.concat(
        {figure: _table("fund", paths[figure], plain[figure], independent_units) for figure in paths},
        names=["figure"],
    )
