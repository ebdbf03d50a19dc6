"""The figures of a closing, each with its standard error."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from alm.projection.consolidation import Insurer
from alm.projection.levels import Axis
from alm.projection.outcome import Outcome
from alm.projection.present_values import EXPENSE_FLOWS
from alm.valuation import annuities
from alm.valuation.closing_run import ClosingRun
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
        tax_on_vif = paths.tax - paths.tax_on_own_funds
        net_assets = insurer.market_value - paths.best_estimate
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


def _breakdown(run: ClosingRun, name: str, read: Callable[[Outcome], Mapping[Any, Floats]]) -> pd.DataFrame:
    """Tabulate what `read` takes from the run's outcome, and from its certainty-equivalent one."""
    return _table(name, read(run.outcome), read(run.central), run.independent_units)


def by_flow(run: ClosingRun) -> pd.DataFrame:
    return _breakdown(run, "flow", lambda of: of.flows)


def leakage_by_class(run: ClosingRun) -> pd.DataFrame:
    """Value that an asset class loses is leakage, so the signs are the opposite of the gains'."""
    return _breakdown(run, "asset_class", lambda of: {name: 0.0 - gains for name, gains in of.gains.items()})


def by_level(run: ClosingRun, axis: Axis) -> pd.DataFrame:
    """Tabulate the best estimate by product, guaranteed rate or line of business. The run is that of
    `study.levels.insurer`."""
    levels = run.study.levels
    return _breakdown(run, axis, lambda of: levels.totals(axis, of.products.best_estimate)).assign(
        pooled=list(levels.totals(axis, run.outcome.products.pooled.mean(axis=1)).values()),
        reserve=list(levels.totals(axis, levels.reserves).values()),
    )


def technical_result(run: ClosingRun) -> pd.DataFrame:
    """Tabulate the present value of each part of the annuities' technical result, and of their total."""

    def present_values(of: Outcome) -> dict[str, Floats]:
        parts = {
            name: np.einsum("ts,ts->s", of.lines["deflator"], amounts)
            for name, amounts in annuities.technical_result(run.study.insurer, of.lines.__getitem__)
        }
        return parts | {"total": np.sum(list(parts.values()), axis=0)}

    paths = {name: run.estimator.results(values) for name, values in present_values(run.plain).items()}
    return _table("part", paths, present_values(run.central), run.independent_units)


def by_support(run: ClosingRun) -> pd.DataFrame:
    """Tabulate the BE and the VIF of the euro fund and of the units, by figure and support."""

    def split(figure: str, of: Outcome) -> dict[str, Floats]:
        linked = getattr(of.paths, f"unit_linked_{figure}")
        return {"euro": getattr(of.paths, figure) - linked, "unit_linked": linked}

    tables = {name: _breakdown(run, "support", partial(split, name)) for name in ("best_estimate", "vif")}
    return pd.concat(tables, names=["figure"])


def by_fund(run: ClosingRun) -> pd.DataFrame:
    """Tabulate the BE, VIF, TVOG and leakage, by figure and fund."""
    funds = run.study.insurer.funds
    names = [name or "all" for name in funds]
    free = np.array([[fund.market_value - fund.own_funds - fund.surplus_funds] for fund in funds.values()])

    def split(of: Outcome) -> dict[str, dict[str, Floats]]:
        best_estimate, vif = of.funds.best_estimate, of.funds.vif
        figures = {
            "best_estimate": best_estimate,
            "vif": vif,
            "tvog": best_estimate - run.central.funds.best_estimate,
            "leakage": of.funds.leakage,
            "unallocated_leakage": free - best_estimate - vif,
        }
        return {figure: dict(zip(names, values, strict=True)) for figure, values in figures.items()}

    paths, central = split(run.outcome), split(run.central)
    tables = {name: _table("fund", paths[name], central[name], run.independent_units) for name in paths}
    return pd.concat(tables, names=["figure"])
