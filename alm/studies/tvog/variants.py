"""A fund with one thing changed. docs/tvog.md defines each change."""

from dataclasses import replace

import numpy as np

from alm.assembly.funds import FundInputs, regrouped
from alm.projection.fund import Fund
from alm.studies.common.options import crediting_only
from assets.market import Market
from assets.portfolio import Portfolio
from esg.scenarios import Scenarios


def contractual(static_lapses: Fund) -> Fund:
    """Return a fund that credits the guarantee alone, and never the PPB. It must already have no dynamic lapses."""
    return replace(crediting_only(static_lapses, ()), ppb=(0.0,) * len(static_lapses.ppb), surplus_funds=0.0)


def on_curve(fund: Fund, parts: FundInputs, central: Scenarios) -> Fund:
    """Return the fund with the same bond flows and book values, priced on the curve of `central`."""
    value = float(Portfolio(fund.assets, Market.at(central, 0)).market_value[0]) + fund.unit_linked_reserves
    return regrouped(replace(fund, market_value=value), parts, central)


def with_guarantee(fund: Fund, parts: FundInputs, central: Scenarios, shift: float) -> Fund:
    """Add `shift` to the guaranteed rate of all savings. Raise ValueError if a rate leaves its range."""
    points = parts.points
    return regrouped(fund, parts, central, replace(points, guaranteed_rate=points.guaranteed_rate + shift))


def with_spread(fund: Fund, spread: float) -> Fund:
    return replace(fund, crediting=replace(fund.crediting, bonus=spread))


def with_loading(fund: Fund, change: float) -> Fund:
    crediting_terms = replace(
        fund.cohorts.crediting_terms, loading=np.maximum(fund.cohorts.crediting_terms.loading + change, 0)
    )
    return replace(
        fund,
        cohorts=replace(fund.cohorts, crediting_terms=crediting_terms),
        other_contracts={line: each.with_loading(change) for line, each in fund.other_contracts.items()},
    )
