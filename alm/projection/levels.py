"""The split of each product by guaranteed rate, so that the BE can be shown by rate. No figure of a fund moves."""

from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from alm.projection.consolidation import Insurer
from alm.projection.fund import Fund
from esg.arrays import Floats
from model_points.layers import UNIT_LINKED

_MOST_LEVELS, _BAND = 24, 0.005

Axis = Literal["product", "guaranteed_rate"]


class GuaranteeLevels:
    """A copy of an insurer, `insurer`, in which each product is split into one for each level of guaranteed rate.

    Beyond 24 different rates, the levels are `banded`: each rate is rounded down to a multiple of 0.5%.
    `reserves` are the opening reserves of the split products, in euros and in units.
    """

    def __init__(self, whole: Insurer) -> None:
        rates = np.concatenate(
            [fund.cohorts.crediting_terms.guaranteed_rate for fund in whole.funds.values()]
        )
        self.banded = np.unique(rates.round(8)).size > _MOST_LEVELS
        self._labels: dict[Axis, list[object]] = {"product": [], "guaranteed_rate": []}
        self.insurer = Insurer({name: self._cut(name, fund) for name, fund in whole.funds.items()})
        cohorts = [fund.cohorts for fund in self.insurer.funds.values()]
        self.reserves = np.concatenate(
            [
                fund_cohorts.opening_reserves() + fund_cohorts.opening_reserves(UNIT_LINKED)
                for fund_cohorts in cohorts
            ]
        )

    def _cut(self, name: str, fund: Fund) -> Fund:
        crediting_terms = fund.cohorts.crediting_terms
        rates = crediting_terms.guaranteed_rate
        levels = (np.floor((rates / _BAND).round(6)) * _BAND if self.banded else rates).round(8) + 0.0
        pairs, group = np.unique(np.array([crediting_terms.product, levels]), axis=1, return_inverse=True)
        products = pairs[0].astype(int)
        # The names repeat, since a user's lapse law may read them.
        names = tuple(fund.cohorts.products[product] for product in products)
        self._labels["product"] += [f"{name}: {product}" if name else product for product in names]
        self._labels["guaranteed_rate"] += pairs[1].tolist()
        cohorts = replace(
            fund.cohorts, products=names, crediting_terms=replace(crediting_terms, product=group.ravel())
        )
        return replace(fund, cohorts=cohorts, products=tuple(fund.products[product] for product in products))

    def totals(self, axis: Axis, values: Floats) -> dict[object, Floats]:
        """Sum `values[product of self.insurer, ...]` by original product, or by guaranteed rate."""
        place, labels = pd.factorize(pd.Series(self._labels[axis]), sort=axis == "guaranteed_rate")
        return {label: values[place == number].sum(axis=0) for number, label in enumerate(labels)}
