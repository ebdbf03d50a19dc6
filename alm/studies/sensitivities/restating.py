"""The SCR's shocks start from stated inputs. These functions state them as they stand after a sensitivity."""

from dataclasses import replace

import numpy as np

from alm.assembly import shocks
from alm.assembly.bond_lines import BondLines
from alm.assembly.curve_basis import CurveBasis
from alm.assembly.line_changes import PriceChanges, SpreadWidening
from alm.studies.scr.balance.other_items import OtherItems
from alm.studies.scr.keys.other_items import OtherItem
from alm.studies.sensitivities.usual import Shock
from alm.valuation.case import Case
from assets.market import Market
from esg.curve import Curve
from esg.extrapolation import AlternativeTail, shifted

_TREND = 0.08  # the rise of the index over its three-year average at which the symmetric adjustment is nil


def moved_symmetric_adjustment(adjustment: float, equity: float) -> float:
    """Return the symmetric adjustment, before its bounds, after this relative change in equity. It is half of what the
    index exceeds 108% of its average by, as a share of that average (Delegated Regulation 2015/35, article 172)."""
    index_over_average = 1 + _TREND + 2 * adjustment
    return adjustment + index_over_average * equity / 2


def moved_basis(basis: CurveBasis, shock: Shock) -> CurveBasis:
    """Return the curve after the shock, with its basic curve and its extrapolation."""
    if not (shock.rates or shock.volatility_adjustment or shock.ufr):
        return basis
    assert basis.basic and basis.adjustment is not None
    curve, tail = basis.moved(shock.rates, shock.volatility_adjustment, shock.ufr), basis.tail
    adjustment = basis.adjustment + shock.volatility_adjustment
    basic = CurveBasis(basis.basic, basis.basic, 0.0, tail).moved(shock.rates, 0.0, shock.ufr)
    if isinstance(tail, AlternativeTail):
        market = tail.market and shifted(tail.market, shock.rates)
        tail = replace(tail, llfr=tail.moved_llfr(basis.basic, shock.rates), market=market)
    tail = tail and replace(tail, ufr=tail.ufr + shock.ufr)
    return CurveBasis(curve, basic if adjustment else curve, adjustment, tail)


def with_bonds_restated(case: Case, old: Curve) -> Case:
    """Give the bond table the values that its rows have after the market has left the curve `old`.

    A spread shock or a change of discounting scales bonds to their stated values, which would undo the market's move.
    Each fund's total is exact, and it is shared between the rows by their own sensitivities.
    """
    market, kept = Market.at(case.central, 0), {}
    for name, inputs in case.fund_inputs.items():
        if (bonds := inputs.assets.bonds) and bonds.held.any():
            _, _, _, values, _ = bonds.amounts
            worth = float(case.funds[name].assets.bonds.position(market).market_value[0])
            if not np.isclose(worth, values[bonds.held].sum(), rtol=1e-10):
                shares = BondLines(bonds, old).kept_between(old, case.curve)
                kept[name] = shares * worth / (shares * values)[bonds.held].sum()
    return shocks.with_bond_losses(case, kept) if kept else case


def moved_items(items: OtherItems, shock: Shock, old: Curve, new: Curve) -> OtherItems:
    """Return the items outside the projection after the shock, and after basic rates go from `old` to `new`. An item
    that has a duration moves like a single flow at that term."""
    prices = PriceChanges({"equity": shock.equity, "property": shock.property})
    spreads = SpreadWidening(shock.spreads, shock.corporate_spreads)

    def moved(item: OtherItem) -> OtherItem:
        if not item.solvency_value:
            return item
        line = OtherItems((item,)).lines
        term = np.minimum(line.rate_duration, min(old.last_maturity, new.last_maturity))
        factor = (1 + (prices(line) + spreads(line)) / line.exposure) * new.price(term) / old.price(term)
        return item.model_copy(update={"solvency_value": item.solvency_value * float(factor[0])})

    return OtherItems(tuple(map(moved, items.items)))
