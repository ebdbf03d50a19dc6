"""Switches between the supports, and premiums, at year end."""

from dataclasses import dataclass

import numpy as np

from liabilities.totals import ProductTotals
from model_points.table import Floats
from model_points.terms import CreditingTerms


@dataclass(frozen=True, eq=False)
class Premiums:
    """[product, scenario]; `gross` includes the `loadings`."""

    gross: Floats
    loadings: Floats

    @property
    def net(self) -> Floats:
        return self.gross - self.loadings


@dataclass(frozen=True, eq=False)
class Switches:
    """[product, scenario], and the shadow reserves' net outflow by scenario."""

    to_unit_linked: Floats
    to_euro: Floats
    guaranteed: Floats

    @property
    def net(self) -> Floats:
        """What leaves the euro fund."""
        return self.to_unit_linked - self.to_euro


def premium_shares(terms: CreditingTerms, year: int, unit_linked: bool) -> Floats:
    """The share of each set of terms' yearly premium that is paid to this support."""
    share = terms.premium_unit_linked_share
    return (year <= terms.premium_years) * (share if unit_linked else 1 - share)


def premiums_due(terms: CreditingTerms, total: ProductTotals, shares: Floats, going_on: Floats) -> Premiums:
    """`going_on[terms, scenario]` is the weight of the policies that are in force after the year end."""
    return Premiums(total(going_on, shares), total(going_on, shares * terms.premium_loading))


def switch(
    total: ProductTotals,
    going_on: Floats,
    out_rate: Floats,
    in_rate: Floats,
    euro: Floats,
    shadow: Floats,
    units: Floats,
) -> Switches:
    """The three growth factors move in place. `out_rate` is [terms, scenario], and `in_rate` by set of terms."""
    leaving, joining = euro * out_rate, units * in_rate[:, None]
    shadow_change = joining - shadow * out_rate
    euro += joining - leaving
    units += leaving - joining
    shadow += shadow_change
    return Switches(
        total(leaving * going_on), total(joining * going_on), -np.einsum("ks,ks->s", shadow_change, going_on)
    )
