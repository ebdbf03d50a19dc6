"""What the hedges are worth to policyholders and to shareholders, against their market value in cash."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import pandas as pd

from alm.assembly.funds import regrouped
from alm.assembly.hedge_prices import hedges_of
from alm.assembly.opening_assets import AssetInputs, build_assets
from alm.studies.tvog.runs import SideRuns
from alm.tables.reading import Reading
from alm.valuation.case import Valued
from alm.valuation.tables import figure, table
from assets.hedges.book import Hedges
from assets.opening import OpeningAssets
from esg.arrays import Floats

Assets = TypeVar("Assets", AssetInputs, OpeningAssets)


def _value_with_cash(side: SideRuns) -> Valued:
    """Value the funds as if the study had no hedges, and their market value more in cash."""
    case, funds = side.case, dict(side.case.funds)
    for name, fund in case.funds.items():
        if (hedges := hedges_of(fund)) is None:
            continue
        inputs = case.fund_inputs[name]
        # An allocation that the study leaves out follows the opening weights, which the cash changes.
        _, strategy, _ = build_assets(
            side.study.fund_settings[name],
            case.central,
            _sold(inputs.assets, hedges),
            Reading(side.study.path),
        )
        fund = replace(fund, assets=_sold(fund.assets, hedges), strategy=strategy)
        funds[name] = regrouped(fund, inputs, case.central) if fund.rules.lapse_law else fund
    return replace(case, funds=funds).value(side.workers)


def _sold(assets: Assets, hedges: Hedges) -> Assets:
    others = tuple(held for held in assets.other_classes if not isinstance(held, Hedges))
    return replace(assets, other_classes=others, cash=(assets.cash or 0.0) + hedges.market_value)


def hedge_jobs(side: SideRuns) -> list[Callable[[], Valued]]:
    """Return the one run without hedges, or none if no fund has any."""
    return [partial(_value_with_cash, side)] if any(map(hedges_of, side.case.funds.values())) else []


def _figures(run: Valued) -> dict[str, Floats]:
    paths = run.paths
    return {
        "policyholders": paths.best_estimate,
        # Cash is booked at its value, so the hedges' unrealised gain moves from the VIF to own funds.
        "shareholders": paths.vif + paths.own_funds,
        "leakage": paths.unallocated_leakage,
        "tvog": paths.tvog,
    }


def worth_of_hedges(side: SideRuns, base: Valued, results: Iterator[Any]) -> pd.DataFrame:
    """Compare the closing's first scenarios with the result of `hedge_jobs`. The first three lines add up to 0."""
    if not hedge_jobs(side):
        return pd.DataFrame()
    hedged, in_cash = _figures(base), _figures(next(results))
    rows = {
        name: {
            **figure(paths - in_cash[name], base.independent_units),
            "with_hedges": float(paths.mean()),
            "with_cash": float(in_cash[name].mean()),
        }
        for name, paths in hedged.items()
    }
    return table(rows, "figure")
