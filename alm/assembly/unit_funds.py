"""The investment funds behind units: how they give a product its mix, and how they respond to a shock."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from alm.projection.fund import Fund
from assets.asset_class import Shock
from assets.funds import InvestmentFunds
from assets.market import Market
from assets.risk_lines import RiskLines
from liabilities.products import Product, UnitLinkedFund
from model_points.layers import UNIT_LINKED


def _weights(units: UnitLinkedFund, funds: InvestmentFunds) -> Mapping[str, float]:
    """Return the weight of each holding. A shock leaves stated weights alone, and moves those of the inventory."""
    if not units.follows_inventory:
        return units.holdings
    values = dict(zip(funds.ids, funds.market_values.tolist(), strict=True))
    total = sum(values[name] for name in units.holdings)
    return {name: values[name] / total for name in units.holdings} if total > 0 else units.holdings


def with_reduced_mixes(products: tuple[Product, ...], funds: InvestmentFunds) -> tuple[Product, ...]:
    """Replace each fund that a product's units hold by that fund's own weights of indices, bonds and cash."""
    weights, places = funds.mixes(), {name: place for place, name in enumerate(funds.ids)}

    def reduced(holdings: Mapping[str, float]) -> dict[str, float]:
        mix: dict[str, float] = {}
        for held, share in holdings.items():
            parts = {name: w[places[held]] for name, w in weights.items()} if held in places else {held: 1.0}
            for name, weight in parts.items():
                mix[name] = mix.get(name, 0.0) + share * float(weight)
        return mix

    def of(product: Product) -> Product:
        holdings = product.unit_linked.holdings
        if places.keys().isdisjoint(holdings):
            return product
        units = replace(
            product.unit_linked, mix=reduced(_weights(product.unit_linked, funds)), stated_mix=holdings
        )
        return replace(product, unit_linked=units)

    return tuple(map(of, products))


def shocked_unit_funds(fund: Fund, shock: Shock, market: Market) -> tuple[Fund, dict[str, float]]:
    """Shock the investment funds behind the units line by line, and price them on the curve of `market`.

    Return the fund with its products' mixes rebuilt, and the relative change in the value of each investment
    fund, by its id. The unit-linked reserves are left for the caller to move.
    """
    before = fund.unit_funds
    if before is None:
        return fund, {}
    after, old = before.shocked(shock).on(market), before.market_values
    growth = np.divide(after.market_values, old, out=np.ones_like(old), where=old > 0)
    changes = dict(zip(after.ids, (growth - 1).tolist(), strict=True))
    return replace(fund, unit_funds=after, products=with_reduced_mixes(fund.products, after)), changes


def unit_fund_lines(fund: Fund) -> RiskLines:
    """Return the lines that the unit-linked reserves hold through investment funds, in euros."""
    funds = fund.unit_funds
    if funds is None:
        return RiskLines.joined([])
    held: Counter[str] = Counter()
    for product, reserve in zip(fund.products, fund.cohorts.opening_reserves(UNIT_LINKED), strict=True):
        held.update({name: weight * reserve for name, weight in _weights(product.unit_linked, funds).items()})
    amounts, values = np.array([held[name] for name in funds.ids], dtype=float), funds.market_values
    shares = np.divide(amounts, values, out=np.zeros_like(values), where=values > 0)
    return funds.lines.scaled(shares[funds.owner])
