"""Switches between the supports and scheduled premiums, both at the year end, as in docs/products.md."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from liabilities.exits import Exits
from liabilities.rows import has_any
from model_points.compiled import row_kernel
from model_points.table import Floats, Integers
from model_points.terms import CreditingTerms


@dataclass(frozen=True, eq=False)
class Premiums:
    """One year's premiums into one support, as [product, scenario]. `gross` includes the `loadings`."""

    gross: Floats
    loadings: Floats

    @property
    def net(self) -> Floats:
        return self.gross - self.loadings


class Switches(NamedTuple):
    """One year's switches between the euro fund and the units."""

    to_unit_linked: Floats  # [product, scenario]
    to_euro: Floats  # [product, scenario]
    guaranteed: Floats  # [scenario]: the net amount that leaves the shadow reserves

    @property
    def net(self) -> Floats:
        """The net amount that leaves the euro fund."""
        return self.to_unit_linked - self.to_euro


def premium_shares(terms: CreditingTerms, year: int, unit_linked: bool) -> Floats:
    """Return, for each set of crediting terms, the share of the yearly premium that this support gets in `year`."""
    share = terms.premium_unit_linked_share
    return (year <= terms.premium_years) * (share if unit_linked else 1 - share)


def premiums_due(
    terms: CreditingTerms, products: int, shares: Floats, staying: Floats, maturing: Floats
) -> Premiums:
    """Return the premiums that one support receives, given its `premium_shares`.

    The weight in force after the year end is `staying - maturing`, as [crediting terms, scenario]. For a layer
    of premiums, that weight is the yearly premium itself.
    """
    gross, loadings = np.zeros((2, products, staying.shape[1]))
    _add_premiums(terms.product, shares, terms.premium_loading, staying, maturing, gross, loadings)
    return Premiums(gross, loadings)


@row_kernel
def _add_premiums(
    product: Integers,
    shares: Floats,
    loading: Floats,
    staying: Floats,
    maturing: Floats,
    gross: Floats,
    loadings: Floats,
) -> None:
    for k in range(product.size):
        p, share, loading_share = product[k], shares[k], shares[k] * loading[k]
        if share != 0:
            for s in range(staying.shape[1]):
                going_on = staying[k, s] - maturing[k, s]
                gross[p, s] += share * going_on
                loadings[p, s] += loading_share * going_on


def switch(
    product: Integers,
    products: int,
    exits: Exits,
    extra: Floats,
    out_rate: Floats,
    in_rate: Floats,
    euro: Floats,
    shadow: Floats,
    units: Floats,
) -> Switches:
    """Switch a share `out_rate + extra` of the euro reserves into units, and `in_rate` of the units into euros.

    The share that leaves the euro fund is kept within 0 and 1. `products` is the number of products.
    `product` and the two rates are by set of crediting terms. The other arrays are [crediting terms, scenario]:
    `extra` is the dynamic switch rate, and
    `euro`, `shadow` and `units` are the growth factors of the three reserves, which change in place.
    """
    scenarios = euro.shape[1]
    switches = Switches(np.zeros((products, scenarios)), np.zeros((products, scenarios)), np.zeros(scenarios))
    weights = (exits.staying_weight, exits.maturing_weight)
    _switch(product, *weights, extra, out_rate, in_rate, euro, shadow, units, switches)
    return switches


@row_kernel
def _switch(
    product: Integers,
    staying: Floats,
    maturing: Floats,
    dynamic_rate: Floats,
    to_unit_linked: Floats,
    to_euro: Floats,
    euro: Floats,
    shadow: Floats,
    units: Floats,
    switches: Switches,
) -> None:
    for k in range(product.size):
        p, structural_rate, in_rate = product[k], to_unit_linked[k], to_euro[k]
        if structural_rate == 0 and in_rate == 0 and not has_any(dynamic_rate[k]):
            continue
        for s in range(euro.shape[1]):
            out_rate = min(max(structural_rate + dynamic_rate[k, s], 0.0), 1.0)
            # Both rates apply to the amounts before either switch.
            leaving, joining = euro[k, s] * out_rate, units[k, s] * in_rate
            # The shadow reserves switch out at the same rate, and receive the actual switches in.
            shadow_outflow = shadow[k, s] * out_rate - joining
            euro[k, s] += joining - leaving
            units[k, s] += leaving - joining
            shadow[k, s] -= shadow_outflow
            going_on = staying[k, s] - maturing[k, s]
            switches.to_unit_linked[p, s] += leaving * going_on
            switches.to_euro[p, s] += joining * going_on
            switches.guaranteed[s] += shadow_outflow * going_on
